//! What each step of `auto` is worth: the recipe rebuilt from public parts, less one step.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use r2vfl::features::{Activation, Distance, Draw, FeatureMap, HiddenLayer, Identity, Impute};
use r2vfl::features::{PrototypeLayer, RankScaler, RobustScaler, Standardize};
use r2vfl::ridge::{Intercept, Ridge};
use r2vfl::weighting::{Huber, Median};
use r2vfl::{Rvfl, Stack};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use crate::common::one_hot::Dense;
use crate::common::{Options, Result};
use crate::damage::{Damage, Data};

const MAX_ROWS: usize = 1_200;
const CONDITIONS: [(&str, Damage, f64); 5] = [
    ("clean", Damage::Flip, 0.0),
    ("flip20", Damage::Flip, 0.2),
    ("pair30", Damage::Pair, 0.3),
    ("leverage", Damage::Leverage, 0.1),
    ("cells", Damage::Cells, 0.02),
];

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Without {
    Nothing,
    RobustScaling,
    RowWeights,
    Relevance,
    FittedShares,
    NoiseCorrection,
    HalfTheNodes,
    /// Not a removal: adds a sparse layer on ranks, a cosine layer and a linear member
    PlusRandomLayers,
}

fn recipe(without: Without) -> Rvfl {
    let prototypes = |distance| PrototypeLayer::new(distance).with_direct_links();
    let power = |power: f64| if without == Without::Relevance { 0.0 } else { power };
    let mut members = Stack::new()
        .member(prototypes(Distance::Manhattan))
        .member(prototypes(Distance::Squared).sharpness(2.0))
        .member(prototypes(Distance::Mahalanobis))
        .member(prototypes(Distance::Manhattan).sharpness(2.0).relevance(power(2.0)))
        .member(prototypes(Distance::Capped(0.8)).relevance(power(1.0)))
        .member(prototypes(Distance::Squared).relevance(power(1.0)));
    if without == Without::PlusRandomLayers {
        members = members
            .member(
                RankScaler.then(HiddenLayer::new(256, Activation::Tanh).draw(Draw::sparse(3, 2.0))),
            )
            .member(HiddenLayer::new(256, Activation::Cosine).draw(Draw::fourier(0.7)))
            .member(Identity);
    }
    let mut model = Rvfl::new()
        .stack(if without == Without::FittedShares { members.averaged() } else { members })
        .solver(Ridge::leave_one_out().intercept(Intercept::Free));
    model = match without {
        Without::RobustScaling => model.scaling(Impute.then(Standardize)),
        _ => model.scaling(Impute.then(RobustScaler::new().soft_clip(3.0))),
    };
    if without != Without::RowWeights {
        model = model.weighting(Huber::new(Median).input_space().mad(4.5).power(3));
    }
    if without != Without::NoiseCorrection {
        model = model.correct_label_noise();
    }
    if without == Without::HalfTheNodes { model.nodes(192) } else { model }
}

fn read(path: &Path) -> Result<Data> {
    let (features, labels) = Dense::labelled(path, &Options::default())?;
    let rows = features.values.chunks(features.width).map(<[f64]>::to_vec).collect();
    // Classes go by their sorted labels, so that "the next class" does not depend on row order.
    let mut names: Vec<&String> = labels.iter().collect();
    names.sort_by_key(|name| (name.len(), *name));
    names.dedup();
    let labels =
        labels.iter().filter_map(|label| names.iter().position(|name| *name == label)).collect();
    let mut order: Vec<usize> = (0..features.table.nrows()).collect();
    order.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(0));
    order.truncate(MAX_ROWS);
    Ok(Data { rows, labels }.pick(&order))
}

pub fn run(folder: &Path, steps: &[Without], out: &mut dyn Write) -> Result {
    let entries =
        std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "csv"));
    paths.sort();
    if paths.len() < 2 {
        return Err(format!("{}: the folder needs at least two CSV files", folder.display()).into());
    }
    let sets: Vec<Data> = paths.iter().map(|path| read(path)).collect::<Result<_>>()?;

    let names = CONDITIONS.map(|condition| format!("{:>9}", condition.0)).concat();
    writeln!(out, "{:16}{names}{:>9}{:>9}{:>9}", "without", "mean", "even", "odd")?;
    for &without in if steps.is_empty() { Without::value_variants() } else { steps } {
        let (settings, bar) = (recipe(without), indicatif::ProgressBar::new(sets.len() as u64));
        let score = |data: &Data| {
            let scores = CONDITIONS
                .iter()
                .map(|&(_, damage, share)| data.accuracy(&settings, damage, share, 0));
            scores.collect::<Result<Vec<f64>>>().inspect(|_| bar.inc(1))
        };
        let scores: Vec<Vec<f64>> = sets.par_iter().map(score).collect::<Result<_>>()?;
        bar.finish_and_clear();
        let mean =
            |values: Vec<f64>| format!("{:9.2}", values.iter().sum::<f64>() / values.len() as f64);
        let columns = (0..CONDITIONS.len())
            .map(|column| mean(scores.iter().map(|set| set[column]).collect()));
        let groups = [(0, 1), (0, 2), (1, 2)].map(|(first, step)| {
            mean(scores.iter().skip(first).step_by(step).flatten().copied().collect())
        });
        writeln!(
            out,
            "{:16}{}",
            format!("{without:?}"),
            columns.chain(groups).collect::<String>()
        )?;
        out.flush()?;
    }
    Ok(())
}

#[test]
fn the_whole_recipe_is_the_preset() {
    let data = crate::regions::moons(200, 0).damaged(Damage::Leverage, 0.1, 0);
    let values = |settings: Rvfl| {
        settings.fit(&data.rows, &data.labels).unwrap().decision_values(&data.rows).unwrap()
    };
    assert_eq!(values(recipe(Without::Nothing)), values(Rvfl::auto()));
    for &without in &Without::value_variants()[1..] {
        assert_ne!(values(recipe(without)), values(Rvfl::auto()), "{without:?}");
    }
}
