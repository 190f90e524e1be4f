//! The method written as plainly as possible: a whole kernel matrix, and least squares by QR.

use r2vfl::faer::linalg::solvers::SolveLstsq;
use r2vfl::faer::{Mat, MatRef};

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0
}

/// Each point's distance from the point whose coordinates are `locate` of the points'.
pub fn distances_to_center(points: &[Vec<f64>], locate: fn(&[f64]) -> f64) -> Vec<f64> {
    let column = |j: usize| points.iter().map(|point| point[j]).collect::<Vec<_>>();
    let center: Vec<f64> = (0..points[0].len()).map(|j| locate(&column(j))).collect();
    points.iter().map(|point| distance(point, &center)).collect()
}

pub struct Scores<'a> {
    kernel: Vec<Vec<f64>>,
    labels: &'a [usize],
}

impl<'a> Scores<'a> {
    pub fn new(rows: &[Vec<f64>], labels: &'a [usize], width: f64) -> Self {
        let against =
            |a: &Vec<f64>| rows.iter().map(|b| (-(distance(a, b) / width).powi(2)).exp()).collect();
        Self { kernel: rows.iter().map(against).collect(), labels }
    }

    /// Each row's distance and its class's radius; `of_block` measures a class's kernel matrix.
    fn by_class(&self, of_block: impl Fn(&[Vec<f64>]) -> Vec<f64>) -> Vec<(f64, f64)> {
        let mut found = vec![(0.0, 0.0); self.labels.len()];
        for class in 0..=*self.labels.iter().max().unwrap() {
            let rows: Vec<usize> =
                (0..found.len()).filter(|&row| self.labels[row] == class).collect();
            let block: Vec<Vec<f64>> =
                rows.iter().map(|&i| rows.iter().map(|&j| self.kernel[i][j]).collect()).collect();
            let distances = of_block(&block);
            let radius = distances.iter().copied().fold(0.0, f64::max);
            rows.iter().zip(distances).for_each(|(&row, distance)| found[row] = (distance, radius));
        }
        found
    }

    pub fn to_mean(&self) -> Vec<(f64, f64)> {
        self.by_class(|block| {
            let all = mean(&block.concat());
            block.iter().map(|row| (1.0 - 2.0 * mean(row) + all).max(0.0).sqrt()).collect()
        })
    }

    pub fn to_center(&self, locate: fn(&[f64]) -> f64) -> Vec<(f64, f64)> {
        self.by_class(|block| distances_to_center(block, locate))
    }

    pub fn class_probability(&self, delta: Option<f64>) -> Vec<f64> {
        let delta =
            delta.unwrap_or_else(|| self.to_mean().iter().map(|row| row.1).fold(0.0, f64::max));
        let share = |(kernel, label): (&Vec<f64>, &usize)| {
            let near =
                kernel.iter().zip(self.labels).filter(|(k, _)| (2.0 - 2.0 * *k).sqrt() <= delta);
            near.clone().filter(|other| other.1 == label).count() as f64 / near.count() as f64
        };
        self.kernel.iter().zip(self.labels).map(share).collect()
    }

    pub fn contribution(&self, distances: &[(f64, f64)], tau: f64) -> Vec<f64> {
        huber(distances, tau)
            .iter()
            .zip(self.class_probability(None))
            .map(|(m, cp)| m * cp)
            .collect()
    }

    pub fn intuitionistic(&self) -> Vec<f64> {
        let score = |((distance, radius), cp): ((f64, f64), f64)| {
            let u = 1.0 - distance / (radius + 1e-4);
            let v = (1.0 - u) * (1.0 - cp);
            if v == 0.0 {
                u
            } else if u <= v {
                0.0
            } else {
                (1.0 - v) / (2.0 - u - v)
            }
        };
        self.to_mean().into_iter().zip(self.class_probability(None)).map(score).collect()
    }
}

pub fn huber(distances: &[(f64, f64)], tau: f64) -> Vec<f64> {
    distances
        .iter()
        .map(|&(d, radius)| if d <= tau * radius { 1.0 } else { tau * radius / d })
        .collect()
}

/// Minimises `Σ wᵢ‖aᵢβ + b − yᵢ‖² + (‖β‖² + ‖extra·β‖² + (constant·b)²) / γ`, with `b` last.
pub fn least_squares(
    (design, targets, weights): (MatRef<'_, f64>, MatRef<'_, f64>, &[f64]),
    gamma: f64,
    constant: f64,
    extra: MatRef<'_, f64>,
) -> Mat<f64> {
    let (rows, columns) = design.shape();
    let height = rows + columns + 1 + extra.nrows();
    let left = Mat::from_fn(height, columns + 1, |i, j| match i.checked_sub(rows) {
        None => weights[i].sqrt() * if j < columns { design[(i, j)] } else { 1.0 },
        Some(i) if i <= columns => {
            f64::from(i == j) * if j < columns { 1.0 } else { constant } / gamma.sqrt()
        }
        Some(i) if j < columns => extra[(i - columns - 1, j)] / gamma.sqrt(),
        Some(_) => 0.0,
    });
    let right = |i: usize, k| if i < rows { weights[i].sqrt() * targets[(i, k)] } else { 0.0 };
    left.qr().solve_lstsq(Mat::from_fn(height, targets.ncols(), right))
}

/// Weights with the intercept as a last row.
pub fn with_intercept(weights: MatRef<'_, f64>, intercept: &[f64]) -> Mat<f64> {
    let rows = weights.nrows();
    Mat::from_fn(
        rows + 1,
        weights.ncols(),
        |i, k| if i < rows { weights[(i, k)] } else { intercept[k] },
    )
}
