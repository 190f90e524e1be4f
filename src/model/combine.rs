//! The shares of a stack's members.

use faer::Mat;

use crate::data::Missing;
use crate::ridge::Problem;
use crate::{Float, Result};

/// Non-negative least squares of the targets on the members' leave-one-out predictions.
pub(super) fn shares<T: Float>(
    predictions: &[Vec<f64>],
    problem: Problem<'_, T>,
) -> Result<Vec<f64>> {
    let (targets, outputs) =
        (problem.targets.to_vec::<f64>(Missing::Rejected)?, problem.targets.ncols());
    let dot = |a: &[f64], b: &[f64]| -> f64 {
        let rows = a.chunks(outputs).zip(b.chunks(outputs)).zip(problem.weights);
        rows.map(|((a, b), weight)| weight * a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>()).sum()
    };
    let count = predictions.len();
    let gram = Mat::from_fn(count, count, |i, j| dot(&predictions[i], &predictions[j]));
    let right: Vec<f64> = predictions.iter().map(|member| dot(member, &targets)).collect();
    let mut shares = vec![0.0; count];
    for _ in 0..10_000 {
        let mut moved = 0.0_f64;
        for i in (0..count).filter(|&i| gram[(i, i)] > 0.0) {
            let slope = right[i] - (0..count).map(|j| gram[(i, j)] * shares[j]).sum::<f64>();
            let share = (shares[i] + slope / gram[(i, i)]).max(0.0);
            moved = moved.max((share - shares[i]).abs());
            shares[i] = share;
        }
        if moved < 1e-12 {
            break;
        }
    }
    if shares.iter().all(|&share| share == 0.0) {
        shares.fill(1.0 / count as f64);
    }
    Ok(shares)
}
