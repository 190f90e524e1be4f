//! Trains natively, and writes the model and some of its answers to a folder.

#[path = "../disc.rs"]
mod disc;

use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = PathBuf::from(std::env::args().nth(1).ok_or("usage: train FOLDER")?);
    let (rows, labels) = disc::rows(300);
    let model = r2vfl::Rvfl::auto().nodes(48).fit(&rows, &labels)?;
    model.save(folder.join("model.r2vfl"))?;

    let probabilities = model.probabilities(&rows)?;
    let answers: Vec<[f64; 3]> =
        rows.iter().enumerate().map(|(row, &[x, y])| [x, y, probabilities[(row, 1)]]).collect();
    Ok(std::fs::write(folder.join("expected.json"), format!("{answers:?}"))?)
}
