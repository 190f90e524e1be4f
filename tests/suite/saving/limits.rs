//! What a hostile or damaged file may cost, and a longer fuzz of the loader.

use std::io::Write;
use std::time::{Duration, Instant};

use r2vfl::features::FittedMap;
use r2vfl::{Accumulator, Classifier, Regressor};
use rand::RngExt;

use super::{golden, rows, sealed};
use crate::tables::rng;

/// The start of a version-1 `FittedMap` in `f64`, with one input.
const MAP_START: &[u8] = b"\x89R2VFL\r\n\x01\x00\x01\x01";

/// Why the file is refused, and the most bytes that this thread held meanwhile.
fn refusal(file: &tempfile::NamedTempFile) -> (String, u64) {
    let mut reason = String::new();
    let used = allocation_counter::measure(|| {
        reason = FittedMap::<f64>::load(file).unwrap_err().to_string();
    });
    (reason, used.bytes_max)
}

#[test]
fn millions_of_one_byte_stages_are_refused_within_the_stated_memory() {
    const STAGES: usize = 5_000_000;
    let mut file = tempfile::NamedTempFile::new().unwrap();
    let count = postcard::to_stdvec(&STAGES).unwrap();
    file.write_all(&sealed(&[MAP_START, &count, &vec![0; STAGES]].concat())).unwrap();
    let (reason, bytes) = refusal(&file);
    assert!(reason.contains("64 MiB"), "{reason}");
    // A list that grows holds up to three times its items for a moment.
    assert!(bytes < 3 * ((64 << 20) + 4 * STAGES as u64), "{bytes}");
}

#[test]
fn a_long_damaged_file_is_refused_without_being_held() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(MAP_START).unwrap();
    // Sparse, where the file system allows it.
    let lengths: &[u64] = if cfg!(unix) { &[50 << 20, (4 << 30) + 1] } else { &[50 << 20] };
    for (&length, expected) in lengths.iter().zip(["checksum", "4 GiB"]) {
        file.as_file().set_len(length).unwrap();
        let (reason, bytes) = refusal(&file);
        assert!(reason.contains(expected) && bytes < 8 << 20, "{reason}: {bytes}");
    }
}

/// Loads the bytes as every kind, and uses what loads. Returns whether anything did.
fn load_and_use(bytes: &[u8]) -> bool {
    let single =
        Classifier::<String, f32>::from_bytes(bytes).map(|model| model.predict(&rows(0..2)));
    let rows = rows::<f64>(0..2);
    let double = Classifier::<String>::from_bytes(bytes)
        .map(|model| (model.probabilities(&rows), model.to_bytes()));
    let numbers = Regressor::<f64>::from_bytes(bytes).map(|model| model.predict_multi(&rows));
    let map = FittedMap::<f64>::from_bytes(bytes).map(|map| map.transform(&rows));
    let stream = Accumulator::<String>::from_bytes(bytes)
        .map(|mut state| (state.merge(&state.clone()), state.solve(&Default::default())));
    single.is_ok() || double.is_ok() || numbers.is_ok() || map.is_ok() || stream.is_ok()
}

/// `cargo test --test suite fuzz_the_loader -- --ignored --nocapture`
#[test]
#[ignore = "runs for minutes"]
fn fuzz_the_loader() {
    let mut files: Vec<Vec<u8>> = golden::files().into_iter().map(|file| file.0).collect();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden-2")).unwrap()
    {
        files.push(std::fs::read(entry.unwrap().path()).unwrap());
    }
    files.retain(|file| file.starts_with(&MAP_START[..8]));
    let extremes = [0.0, -1.0, 5e-324, 1e-300, 1e300, f64::MAX, f64::INFINITY, f64::NAN];
    let rng = &mut rng(1);
    let start = Instant::now();
    let mut tried = 0;
    let mut loaded = 0;
    while start.elapsed() < Duration::from_secs(180) {
        let mut bytes = files[rng.random_range(0..files.len())].clone();
        bytes.truncate(bytes.len() - 4);
        for _ in 0..rng.random_range(1..4) {
            let new = match rng.random_range(0..5) {
                0 => vec![rng.random_range(0..16)],
                1 => vec![rng.random()],
                2 => extremes[rng.random_range(0..extremes.len())].to_le_bytes().to_vec(),
                3 => postcard::to_stdvec(&(u64::MAX >> rng.random_range(0..64))).unwrap(),
                _ => {
                    let other = &files[rng.random_range(0..files.len())];
                    let piece = other.iter().skip(rng.random_range(0..other.len()));
                    piece.take(rng.random_range(0..200)).copied().collect()
                }
            };
            let at = rng.random_range(8..=bytes.len());
            let removed = [0, 1, new.len(), new.len()][rng.random_range(0..4)];
            bytes.splice(at..bytes.len().min(at + removed), new);
        }
        tried += 1;
        loaded += usize::from(load_and_use(&sealed(&bytes)));
    }
    println!("{loaded} of {tried} altered files loaded");
    assert!(loaded > 0 && loaded < tried);
}
