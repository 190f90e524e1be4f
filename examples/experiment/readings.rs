//! Other ways to read what the paper leaves open about its scores, built from public parts.

use clap::ValueEnum;
use r2vfl::Rvfl;
use r2vfl::evaluate::Search;
use r2vfl::weighting::{
    ClassProbability, Huber, IntuitionisticFuzzy, Mean, Median, SampleWeighting, Samples,
};

use super::protocol::flag_value;
use crate::common::Model;

#[derive(clap::Args)]
#[command(next_help_heading = "Other readings of the paper")]
pub struct Readings {
    /// How the grid's μ enters the kernel, at a distance d
    #[arg(long, value_name = "SCALING", default_value = "width")]
    kernel: Scaling,

    /// The neighbourhood Δ, below √2; several are searched [default: the largest class radius]
    #[arg(long, value_name = "NUMBERS", value_delimiter = ',')]
    delta: Vec<f64>,

    /// The radius of a class, of which R²VFL's threshold is the share τ
    #[arg(long, value_name = "KIND", default_value = "largest")]
    radius: Radius,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Scaling {
    /// exp(−d²/μ²)
    Width,
    /// exp(−d²/2μ²)
    Deviation,
    /// exp(−μd²)
    Rate,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Radius {
    /// The largest distance to the centre, in kernel space
    Largest,
    /// The mean distance to the centre, in kernel space
    Mean,
    /// The largest distance to the centre, with all distances to it taken in input space
    InputSpace,
}

impl Readings {
    /// The readings that differ from the library's.
    pub fn names(&self) -> Vec<String> {
        let Self { kernel, delta, radius } = self;
        let kernel = (*kernel != Scaling::Width).then(|| format!("kernel-{}", flag_value(kernel)));
        let radius = (*radius != Radius::Largest).then(|| format!("radius-{}", flag_value(radius)));
        let deltas = delta.iter().map(|delta| format!("delta-{delta}"));
        kernel.into_iter().chain(deltas).chain(radius).collect()
    }

    /// The library's width for the grid's `mu`.
    pub fn width(&self, mu: f64) -> f64 {
        match self.kernel {
            Scaling::Width => mu,
            Scaling::Deviation => mu * std::f64::consts::SQRT_2,
            Scaling::Rate => mu.sqrt().recip(),
        }
    }

    /// `None` stands for the largest class radius.
    fn deltas(&self) -> Vec<Option<f64>> {
        if self.delta.is_empty() {
            vec![None]
        } else {
            self.delta.iter().copied().map(Some).collect()
        }
    }

    pub fn vary_fuzzy<'a>(&self, search: Search<'a>) -> Search<'a> {
        search.vary("delta", self.deltas(), |settings, delta| {
            let fuzzy = IntuitionisticFuzzy::new();
            settings.weighting(delta.map_or(fuzzy, |delta| fuzzy.delta(delta)))
        })
    }

    pub fn vary_huber<'a>(&self, search: Search<'a>, model: Model, taus: &[f64]) -> Search<'a> {
        if self.delta.is_empty() && self.radius == Radius::Largest {
            return search.vary("tau", taus.to_vec(), Rvfl::tau);
        }
        // Both numbers go into one part, so they make one axis.
        let pairs =
            self.deltas().into_iter().flat_map(|delta| taus.iter().map(move |&tau| (delta, tau)));
        search.vary("(delta, tau)", pairs, |settings, (delta, tau)| {
            let huber = if model == Model::R2vflA { Huber::new(Mean) } else { Huber::new(Median) };
            let share = ClassProbability::new();
            let share = delta.map_or(share, |delta| share.delta(delta));
            settings.weighting(match self.radius {
                Radius::Largest => huber.tau(tau).times(share),
                Radius::Mean => MeanRadius { huber, tau }.times(share),
                Radius::InputSpace => huber.tau(tau).input_space().times(share),
            })
        })
    }
}

/// Huber weights whose threshold is `tau` times the class's mean distance.
#[derive(Debug)]
struct MeanRadius {
    huber: Huber,
    tau: f64,
}

impl SampleWeighting for MeanRadius {
    fn scores(&self, samples: &Samples<'_>) -> r2vfl::Result<Vec<f64>> {
        // With a threshold near zero, Huber's weight is inversely proportional to the distance.
        let weights = self.huber.clone().tau(1e-12).scores(samples)?;
        let classes = samples.classes();
        let mut totals = vec![(0.0, 0.0); classes.iter().max().map_or(0, |last| last + 1)];
        for (weight, &class) in weights.iter().zip(classes) {
            totals[class] = (totals[class].0 + weight.recip(), totals[class].1 + 1.0);
        }
        let score = |(&weight, &class): (&f64, &usize)| {
            let (sum, count) = totals[class];
            let at_center = weight == 1.0;
            if at_center { 1.0 } else { (self.tau * sum / count * weight).min(1.0) }
        };
        Ok(weights.iter().zip(classes).map(score).collect())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use r2vfl::weighting::Kernel;

    use super::*;

    #[test]
    fn widths_give_the_stated_kernels() {
        let (d, mu) = (3.0, 4.0);
        for (kernel, exponent) in [
            (Scaling::Width, d * d / (mu * mu)),
            (Scaling::Deviation, d * d / (2.0 * mu * mu)),
            (Scaling::Rate, mu * d * d),
        ] {
            let width = Readings { kernel, delta: Vec::new(), radius: Radius::Largest }.width(mu);
            assert_abs_diff_eq!(d * d / (width * width), exponent, epsilon = 1e-12);
        }
    }

    #[test]
    fn the_mean_radius_sets_the_threshold() {
        // Class 0 lies 2, 0 and 10 from its median: the mean is 4 and the threshold 2.
        let rows = [[-2.0], [0.0], [10.0], [7.0]];
        let samples = Samples::new(&rows, &[0, 0, 0, 1], Kernel::new()).unwrap();
        let weighting = MeanRadius { huber: Huber::new(Median).input_space(), tau: 0.5 };
        let scores = weighting.scores(&samples).unwrap();
        assert_abs_diff_eq!(scores[..], [1.0, 1.0, 0.2, 1.0], epsilon = 1e-9);
    }
}
