//! The paper's grid for each model.

use r2vfl::Rvfl;
use r2vfl::evaluate::Search;

use super::Protocol;
use crate::common::Model;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Grid {
    /// The paper's
    Paper,
    /// Every other value of each of its axes, but all node counts
    Coarse,
    /// Each preset's defaults
    None,
}

pub fn search<'a>(model: Model, settings: Rvfl, protocol: &Protocol) -> Search<'a> {
    let mut search = Search::new(settings);
    if !protocol.activation.is_empty() {
        search = search.vary("activation", protocol.activation.clone(), Rvfl::activation);
    }
    let step = match protocol.grid {
        Grid::Paper => 1,
        Grid::Coarse => 2,
        Grid::None => return search,
    };
    let powers = |base: f64| (-5..=5).step_by(step).map(move |exponent| base.powi(exponent));
    let readings = &protocol.readings;
    let widths = powers(2.0).map(|mu| readings.width(mu));
    let taus: Vec<_> = [0.5, 0.625, 0.75, 0.875, 1.0].into_iter().step_by(step).collect();

    let search = search.vary("gamma", powers(10.0), Rvfl::gamma);
    let search = match model {
        Model::TotalVar | Model::Mcvelm => search.vary("lambda", powers(10.0), Rvfl::lambda),
        Model::NfK | Model::NfC | Model::NfR => {
            search.vary("rules", (5..=50).step_by(5 * step), Rvfl::rules)
        }
        Model::Ifrvfl => readings.vary_fuzzy(search.vary("width", widths, Rvfl::width)),
        Model::R2vflA | Model::R2vflM => {
            readings.vary_huber(search.vary("width", widths, Rvfl::width), model, &taus)
        }
        _ => search,
    };
    search.vary("nodes", (3..=203).step_by(20), Rvfl::nodes)
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        protocol: Protocol,
    }

    #[test]
    fn grids_have_the_papers_sizes() {
        let protocol = Command::parse_from(["test"]).protocol;
        for (model, size) in [
            (Model::Elm, 11 * 11),
            (Model::Mcvelm, 11 * 11 * 11),
            (Model::Ifrvfl, 11 * 11 * 11),
            (Model::NfC, 11 * 10 * 11),
            (Model::R2vflM, 6_655),
        ] {
            let search = format!("{:?}", search(model, model.settings(), &protocol));
            assert!(search.contains(&format!("settings: {size},")), "{model}: {search}");
        }
    }
}
