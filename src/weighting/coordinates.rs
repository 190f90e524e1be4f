//! A class's centre in kernel space, one coordinate at a time.
//!
//! The coordinate along anchor `j` is the centre of the kernel values between `j` and its class.

use std::ops::Range;

use super::anchors::Anchors;
use super::center::AnyCenter;
use super::screen::Screen;
use crate::Result;
use crate::compute::{Curve, Split, blocks, order};

/// Rows of a class's kernel matrix that are held at once.
const STRIP_ROWS: usize = 12;

/// The coordinate along each anchor of the centre of its own class.
pub(super) fn of(anchors: &Anchors, center: &AnyCenter) -> Result<Vec<f64>> {
    let classes = (0..anchors.class_count()).map(|class| anchors.of_class(class));
    let strips: Vec<Range<usize>> = classes.flat_map(|class| blocks(class, STRIP_ROWS)).collect();
    let pairs: u64 = (0..anchors.len()).map(|j| anchors.classmates(j).len() as u64).sum();
    let pairs_in_strip = (pairs / strips.len() as u64) as usize;
    let cost = pairs_in_strip.saturating_mul(anchors.points().pairs().cost());
    let screen = if *center == AnyCenter::Median { Screen::new(anchors.points())? } else { None };
    let finder = Finder { anchors, center, gaussian: anchors.gaussian()? };
    let of_part = |part: Range<usize>| {
        let mut coordinates = Vec::new();
        let mut key_tile = Vec::new();
        let mut tile = Vec::new();
        for strip in &strips[part] {
            match screen.as_ref().and_then(|screen| finder.screened(screen, strip, &mut key_tile)) {
                Some(found) => coordinates.extend(found),
                None => coordinates.extend(finder.plain(strip, &mut tile)?),
            }
        }
        Ok(coordinates)
    };
    Split::new(strips.len(), cost).reduce(of_part, |left, right| [left, right].concat())
}

struct Finder<'a> {
    anchors: &'a Anchors,
    center: &'a AnyCenter,
    gaussian: Curve,
}

impl Finder<'_> {
    /// The medians along a strip of anchors, if the screen can settle them all.
    fn screened(
        &self,
        screen: &Screen<'_>,
        strip: &Range<usize>,
        tile: &mut Vec<f32>,
    ) -> Option<Vec<f64>> {
        let class = self.anchors.classmates(strip.start);
        if class.len() < Screen::MIN_POINTS {
            return None;
        }
        let rows = screen.keys().rows().subrows(strip.clone());
        let keys = strip.clone().zip(screen.keys().products(rows, class.clone(), tile));
        keys.map(|(j, keys)| Some(self.median(screen.middle_distances(j, class.start, keys)?)))
            .collect()
    }

    fn plain(&self, strip: &Range<usize>, tile: &mut Vec<f64>) -> Result<Vec<f64>> {
        let points = self.anchors.points();
        let class = self.anchors.classmates(strip.start);
        let dots =
            points.pairs().products(points.rows().subrows(strip.clone()), class.clone(), tile);
        let coordinate = |(j, values): (usize, &mut [f64])| {
            points.to_distances(values, points.norms()[j], class.start);
            if *self.center == AnyCenter::Median {
                // Numbers that are not negative sort as their bits do, and integers compare faster.
                let middle = order::middle(values, |a, b| a.to_bits().cmp(&b.to_bits()));
                return Ok(self.median(middle.into()));
            }
            self.gaussian.apply_to_slice(values);
            self.center.locate(values, self.anchors.table_rows()[j])
        };
        strip.clone().zip(dots).map(coordinate).collect()
    }

    /// `exp` is monotonic, so the middle squared distances give the middle kernel values.
    fn median(&self, mut middle: [f64; 2]) -> f64 {
        self.gaussian.apply_to_slice(&mut middle);
        middle[0].midpoint(middle[1])
    }
}
