//! The loss of every candidate on every row, as three products in the basis of a [`Spectrum`].

use super::rows::{TrainingRows, left_out_prediction};
use crate::compute::{Packed, summed};
use crate::ridge::settings::Ridge;
use crate::ridge::spectrum::Spectrum;
use crate::ridge::system::System;
use crate::{Float, Result};

/// Rough flops, with the eigendecomposition counted at the speed of a product.
pub(super) fn cost<T: Float>(rows: &TrainingRows<'_, T>, candidates: usize) -> f64 {
    let features = rows.features() as f64;
    let predictions = candidates as f64 * rows.outputs() as f64;
    let each_row = 2.0 * features * (features + predictions) + 20.0 * predictions;
    10.0 * features.powi(3) + rows.len() as f64 * each_row
}

pub(super) fn losses<T: Float>(
    ridge: &Ridge,
    system: &System<'_>,
    spectrum: &Spectrum<'_>,
    rows: &TrainingRows<'_, T>,
) -> Result<Vec<f64>> {
    let candidates = spectrum.candidates();
    let outputs = rows.outputs();
    let (basis, offsets) = system.on_centered_rows(spectrum.basis());
    let rotation = Packed::<f64>::from_matrix(basis, &offsets)?;
    let readouts = Packed::<f64>::new(system.unknowns(), candidates * outputs, |at, weights| {
        for (direction, weight) in weights.iter_mut().enumerate() {
            *weight = spectrum.coefficient(direction, at / outputs, at % outputs);
        }
        Ok(system.baseline(at % outputs))
    })?;
    let shrinkages = Packed::<f64>::new(system.unknowns(), candidates, |candidate, weights| {
        for (direction, weight) in weights.iter_mut().enumerate() {
            *weight = spectrum.shrinkage(direction, candidate);
        }
        Ok(system.intercept_leverage())
    })?;

    let losses_on = |part| {
        let mut losses = vec![0.0; candidates];
        let [mut rotated, mut fitted, mut leverages] = [(); 3].map(|()| Vec::new());
        rows.scan(part, |numbers, centered| {
            let mut rotated = rotation.multiply_into(centered, &mut rotated);
            let fitted = readouts.multiply_into(rotated.reborrow().freeze(), &mut fitted).freeze();
            rotated.rows().for_each(|row| row.iter_mut().for_each(|value| *value *= *value));
            let leverages = shrinkages.multiply_into(rotated.freeze(), &mut leverages).freeze();
            for ((row, fitted), leverages) in numbers.zip(fitted.rows()).zip(leverages.rows()) {
                let weight = rows.loss_weights()[row];
                if weight == 0.0 {
                    continue;
                }
                for (candidate, fitted) in fitted.chunks_exact(outputs).enumerate() {
                    let leverage = rows.leverage(row, leverages[candidate]);
                    for (&target, &fitted) in rows.targets(row).iter().zip(fitted) {
                        let predicted = left_out_prediction(target, fitted, leverage);
                        losses[candidate] += weight * ridge.loss(target, predicted);
                    }
                }
            }
        })?;
        Ok(losses)
    };
    rows.split(rotation.cost() + readouts.cost()).reduce(losses_on, summed)
}
