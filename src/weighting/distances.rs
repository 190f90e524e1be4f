//! Each row's distance to the centre of its class.
//!
//! Where the anchors are a sample, a sum over a row's classmates is scaled up from the sampled
//! ones, while the row's term with itself counts once. With every row an anchor the scale is 1.

use std::ops::Range;
use std::sync::Arc;

use super::anchors::{Anchors, TILE_COLUMNS, TILE_ROWS};
use super::center::AnyCenter;
use crate::Result;
use crate::compute::{Block, Split, add_to, blocks, order, squared_distance, sum, vectorized};

/// Rows of a class's kernel matrix that are held at once.
const STRIP_ROWS: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Measure {
    Kernel(AnyCenter),
    Input(AnyCenter),
}

pub(super) const KERNEL_MEAN: Measure = Measure::Kernel(AnyCenter::Mean);

#[derive(Debug)]
pub(super) struct ClassCenters {
    /// Each anchor's distance.
    pub(super) distances: Vec<f64>,
    /// For the kernel mean, each class's mean kernel value. For another kernel centre, its
    /// coordinate along each anchor. In input space, a row for each class.
    location: Vec<f64>,
}

impl Anchors {
    pub(super) fn centers(&self, measure: &Measure) -> Result<Arc<ClassCenters>> {
        self.centers.get_or(measure.clone(), || match measure {
            Measure::Kernel(AnyCenter::Mean) => Ok(self.mean_centers(&self.kernel_sums()?)),
            Measure::Kernel(center) => self.coordinate_centers(center),
            Measure::Input(center) => self.input_centers(center),
        })
    }

    /// Each class's largest distance.
    pub(super) fn radii(&self, centers: &ClassCenters) -> Vec<f64> {
        let radius =
            |class| centers.distances[self.of_class(class)].iter().copied().fold(0.0, f64::max);
        (0..self.class_count()).map(radius).collect()
    }

    /// How many of a row's classmates one of the `seen` stands for.
    fn classmates_each(&self, class: usize, seen: usize) -> f64 {
        (self.population[class] - 1) as f64 / seen.max(1) as f64
    }

    /// For each anchor, the sum of the kernel over the other anchors of its class.
    fn kernel_sums(&self) -> Result<Vec<f64>> {
        let gaussian = self.gaussian()?;
        let class_end = |i: usize| self.of_class(self.classes[i]).end;
        self.sweep_pairs(class_end, self.len(), |i, first, values, sums: &mut [f64]| {
            self.points.to_distances(values, self.points.norms[i], first);
            gaussian.apply_to_slice(values);
            vectorized(
                #[inline(always)]
                || {
                    sums[i] += sum(values);
                    add_to(&mut sums[first..], values);
                },
            );
        })
    }

    fn mean_centers(&self, kernel_sums: &[f64]) -> ClassCenters {
        let (mut distances, mut location) = (Vec::new(), Vec::new());
        for class in 0..self.class_count() {
            let sums = &kernel_sums[self.of_class(class)];
            let means = sums.iter().map(|&sum| self.row_mean(class, sum, sums.len() - 1));
            let grand_mean = means.clone().sum::<f64>() / sums.len() as f64;
            distances.extend(means.map(|mean| mean_distance(mean, grand_mean)));
            location.push(grand_mean);
        }
        ClassCenters { distances, location }
    }

    fn row_mean(&self, class: usize, kernel_sum: f64, seen: usize) -> f64 {
        (1.0 + self.classmates_each(class, seen) * kernel_sum) / self.population[class] as f64
    }

    /// The kernel matrix is symmetric, so row `j` gives the centre's coordinate `j` and that
    /// coordinate's share of every distance. The rows' sums come free, and `Δ` needs them.
    fn coordinate_centers(&self, center: &AnyCenter) -> Result<ClassCenters> {
        let strips: Vec<Range<usize>> = (0..self.class_count())
            .flat_map(|class| blocks(self.of_class(class), STRIP_ROWS))
            .collect();
        let pairs: usize =
            (0..self.class_count()).map(|class| self.of_class(class).len().pow(2)).sum();
        let split = Split::new(strips.len(), pairs / strips.len() * (self.pair_cost() + 100));
        self.width()?;
        let (columns, squares) = split.reduce(
            |part| self.center_strips(center, &strips[part]),
            |(mut columns, mut squares), right| {
                columns.extend(right.0);
                add_to(&mut squares, &right.1);
                (columns, squares)
            },
        )?;
        let (location, sums): (Vec<f64>, Vec<f64>) = columns.into_iter().unzip();
        self.centers.get_or(KERNEL_MEAN, || Ok(self.mean_centers(&sums)))?;
        let distance = |i: usize| {
            let class = self.classes[i];
            let scale = self.classmates_each(class, self.of_class(class).len() - 1).max(1.0);
            let others = (squares[i] - (1.0 - location[i]).powi(2)).max(0.0);
            (squares[i] + (scale - 1.0) * others).sqrt()
        };
        Ok(ClassCenters { distances: (0..self.len()).map(distance).collect(), location })
    }

    /// The coordinate and kernel sum of each anchor in `strips`, and their share of every
    /// anchor's squared distance.
    #[expect(clippy::type_complexity, reason = "used once, and named where it is taken apart")]
    fn center_strips(
        &self,
        center: &AnyCenter,
        strips: &[Range<usize>],
    ) -> Result<(Vec<(f64, f64)>, Vec<f64>)> {
        let gaussian = self.gaussian()?;
        let (mut columns, mut squares) = (Vec::new(), vec![0.0; self.len()]);
        let (mut tile, mut spare) = (Vec::new(), Vec::new());
        for strip in strips {
            let class = self.of_class(self.classes[strip.start]);
            let dots =
                self.points.dots(self.rows().subrows(strip.clone()), class.clone(), &mut tile);
            for (j, values) in strip.clone().zip(dots) {
                self.points.to_distances(values, self.points.norms[j], class.start);
                let coordinate = if *center == AnyCenter::Median {
                    // `exp` is monotonic, so the middle distances give the middle kernel values.
                    let mut middle = order::middle_of_non_negative(values, &mut spare);
                    gaussian.apply_to_slice(&mut middle);
                    gaussian.apply_to_slice(values);
                    middle[0].midpoint(middle[1])
                } else {
                    gaussian.apply_to_slice(values);
                    values.clone_into(&mut spare);
                    center.locate(&mut spare, self.source[j])?
                };
                let total = vectorized(
                    #[inline(always)]
                    || {
                        for (square, value) in squares[class.start..].iter_mut().zip(&*values) {
                            *square += (value - coordinate) * (value - coordinate);
                        }
                        sum(values)
                    },
                );
                columns.push((coordinate, total - 1.0));
            }
        }
        Ok((columns, squares))
    }

    fn input_centers(&self, center: &AnyCenter) -> Result<ClassCenters> {
        let cost = 200 * self.len() / self.class_count();
        let location = Split::new(self.class_count() * self.columns, cost).map(|at| {
            let (members, column) = (self.of_class(at / self.columns), at % self.columns);
            let rows = self.rows().subrows(members.clone());
            let mut values: Vec<f64> = rows.rows().map(|row| row[column]).collect();
            center.locate(&mut values, self.source[members.start])
        })?;
        let distance = |(row, class): (&[f64], &usize)| {
            squared_distance(row, &location[class * self.columns..]).sqrt()
        };
        let distances = self.rows().rows().zip(&self.classes).map(distance).collect();
        Ok(ClassCenters { distances, location })
    }

    /// The distances of at most [`TILE_ROWS`] rows of one class that are not anchors.
    pub(super) fn distances_of(
        &self,
        (measure, centers): (&Measure, &ClassCenters),
        class: usize,
        rows: Block<'_, f64>,
        tile: &mut Vec<f64>,
    ) -> Result<Vec<f64>> {
        debug_assert!(rows.len() <= TILE_ROWS);
        let norms = self.points.norms_of(rows)?;
        if let Measure::Input(_) = measure {
            let center = &centers.location[class * self.columns..];
            return Ok(rows.rows().map(|row| squared_distance(row, center).sqrt()).collect());
        }
        let (gaussian, members) = (self.gaussian()?, self.of_class(class));
        let is_mean = *measure == KERNEL_MEAN;
        let mut sums = vec![0.0; rows.len()];
        for columns in blocks(members.clone(), 2 * TILE_COLUMNS) {
            let dots = self.points.dots(rows, columns.clone(), tile);
            for ((values, &norm), total) in dots.zip(&norms).zip(&mut sums) {
                self.points.to_distances(values, norm, columns.start);
                gaussian.apply_to_slice(values);
                *total += vectorized(
                    #[inline(always)]
                    || {
                        if !is_mean {
                            for (value, at) in
                                values.iter_mut().zip(&centers.location[columns.start..])
                            {
                                *value = (*value - at) * (*value - at);
                            }
                        }
                        sum(values)
                    },
                );
            }
        }
        let seen = members.len();
        if is_mean {
            let distance =
                |sum| mean_distance(self.row_mean(class, sum, seen), centers.location[class]);
            return Ok(sums.into_iter().map(distance).collect());
        }
        // The centre's coordinate along the row itself is unknown; a typical one stands in.
        let own = (1.0 - sum(&centers.location[members]) / seen as f64).powi(2);
        Ok(sums.iter().map(|sum| (own + self.classmates_each(class, seen) * sum).sqrt()).collect())
    }
}

fn mean_distance(row_mean: f64, grand_mean: f64) -> f64 {
    (1.0 - 2.0 * row_mean + grand_mean).max(0.0).sqrt()
}
