//! Trains on handwritten digits of which a fifth are mislabelled and a tenth are garbled, and
//! prints each model's accuracy on clean rows that it has not seen.

use r2vfl::Rvfl;
use r2vfl::evaluate::{Folds, accuracy};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn main() -> r2vfl::Result<()> {
    // Alpaydin and Kaynak's 8 × 8 digits from the UCI repository, as bundled with smartcore.
    let digits = smartcore::dataset::digits::load_dataset();
    let rows: Vec<&[f32]> = digits.data.chunks(digits.num_features).collect();
    let labels: Vec<u8> = digits.target.iter().map(|&digit| digit as u8).collect();

    let fold = &Folds::stratified(3).split(&labels)?[0];
    let pick = |numbers: Vec<usize>| -> (Vec<Vec<f32>>, Vec<u8>) {
        numbers.into_iter().map(|row| (rows[row].to_vec(), labels[row])).unzip()
    };
    let (clean, (test_rows, truth)) = (pick(fold.train()), pick(fold.test()));

    let (mut dirty, mut rng) = (clean.clone(), ChaCha8Rng::seed_from_u64(0));
    for (row, label) in dirty.0.iter_mut().zip(&mut dirty.1) {
        if rng.random_bool(0.2) {
            *label = (*label + rng.random_range(1..10)) % 10;
        }
        if rng.random_bool(0.1) {
            row.iter_mut().for_each(|pixel| *pixel += rng.random_range(-100.0..100.0));
        }
    }

    println!("Accuracy on {} held-out digits, after training on {}", truth.len(), clean.1.len());
    println!("{:10}{:>8}{:>10}", "model", "clean", "damaged");
    let models = [
        ("RVFL", Rvfl::rvfl()),
        ("R²VFL-A", Rvfl::r2vfl_a()),
        ("R²VFL-M", Rvfl::r2vfl_m()),
        ("auto", Rvfl::auto()),
    ];
    for (name, settings) in models {
        let percent = |(rows, labels): &(Vec<Vec<f32>>, Vec<u8>)| -> r2vfl::Result<f64> {
            let model = settings.fit(rows, labels)?;
            Ok(100.0 * accuracy(&truth, &model.predict(&test_rows)?)?)
        };
        println!("{name:10}{:7.1}%{:9.1}%", percent(&clean)?, percent(&dirty)?);
    }
    Ok(())
}
