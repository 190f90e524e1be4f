//! Reading and encoding tables of 20 mixed columns.

use r2vfl::table::{Csv, Schema};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::Serialize;

use crate::harness::Bench;

/// Ten numbers, six categories of 3 to 5,000 levels, a boolean, a date, a timestamp and the class.
#[derive(Serialize)]
struct Order {
    price: f64,
    weight: f64,
    distance: f64,
    margin: f64,
    score: Option<f64>,
    discount: Option<f64>,
    items: u32,
    age: u32,
    visits: u32,
    account: u32,
    channel: String,
    region: String,
    carrier: String,
    category: String,
    shop: String,
    product: String,
    member: bool,
    joined: String,
    ordered_at: String,
    returned: bool,
}

impl Order {
    fn draw(rng: &mut ChaCha8Rng) -> Self {
        let amount = |rng: &mut ChaCha8Rng| f64::from(rng.random_range(0..1_000_000)) / 100.0;
        let level =
            |rng: &mut ChaCha8Rng, name, count| format!("{name} {}", rng.random_range(0..count));
        let date = |rng: &mut ChaCha8Rng| {
            let [year, month, day] =
                [2020..2025, 1..13, 1..29].map(|range| rng.random_range(range));
            format!("{year}-{month:02}-{day:02}")
        };
        let [hour, minute, second] = [24, 60, 60].map(|count| rng.random_range(0..count));
        Self {
            price: amount(rng),
            weight: amount(rng),
            distance: amount(rng),
            margin: amount(rng),
            score: rng.random_bool(0.9).then(|| amount(rng)),
            discount: rng.random_bool(0.5).then(|| amount(rng)),
            items: rng.random_range(1..20),
            age: rng.random_range(18..90),
            visits: rng.random_range(0..1_000),
            account: rng.random_range(0..100_000),
            channel: level(rng, "channel", 3),
            region: level(rng, "region", 5),
            carrier: level(rng, "carrier", 8),
            category: level(rng, "category", 12),
            shop: level(rng, "shop", 200),
            product: level(rng, "product", 5_000),
            member: rng.random(),
            joined: date(rng),
            ordered_at: format!("{} {hour:02}:{minute:02}:{second:02}", date(rng)),
            returned: rng.random(),
        }
    }
}

fn orders(rows: usize) -> Vec<u8> {
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    let mut file = csv::Writer::from_writer(Vec::new());
    (0..rows).for_each(|_| file.serialize(Order::draw(rng)).unwrap());
    file.into_inner().unwrap()
}

pub fn reading(bench: &Bench) {
    if !bench.wants("tables") {
        return;
    }
    let read = |file: &[u8]| Csv::new().read_from(file).unwrap();
    for rows in [250_000, 500_000, 1_000_000] {
        let file = orders(rows);
        bench.time(&format!("tables/read and encode, {rows} rows"), 0.0, || {
            Schema::for_classes::<f64>(&read(&file), "returned").unwrap()
        });
        bench.time(&format!("tables/read alone, {rows} rows"), 0.0, || read(&file));
    }
    let (schema, _) = Schema::for_classes::<f64>(&read(&orders(100_000)), "returned").unwrap();
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let requests: Vec<Order> = (0..1_000).map(|_| Order::draw(rng)).collect();
    // The milliseconds of a thousand are the microseconds of one.
    bench.time("tables/encode 1,000 structs, one by one", 0.0, || {
        requests
            .iter()
            .map(|order| schema.encode_struct::<f64>(order).unwrap().values()[0])
            .sum::<f64>()
    });
}
