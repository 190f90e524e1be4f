//! A saved schema with every kind of column, which every later release must open.
//!
//! `data/schema.r2vfl` holds `Regression::new().nodes(3)`, fitted on `orders(0..60)` to `days`
//! with the weights `weight`. `data/schema.json` holds what it then predicted for `orders(55..65)`.

use r2vfl::Regressor;
use r2vfl::table::{Column, Kind, Table};

use crate::path;

fn orders(rows: std::ops::Range<u32>) -> Table {
    let text = |name, cell: fn(u32) -> String| Column::text(name, rows.clone().map(cell));
    let columns = [
        text("key", |row| format!("order {row}")),
        text("price", |row| if row % 9 == 0 { String::new() } else { format!("{},5 €", row % 11) }),
        text("shop", |row| format!("Shop {}", row * row % 31 + row / 60)),
        text("size", |row| ["S", "L"][row as usize % 2].into()),
        text("member", |row| (row % 3 == 0).to_string()),
        text("placed", |row| {
            format!("{}/{}/202{} {}:00", row % 28 + 1, row % 12 + 1, row % 3, row % 24)
        }),
        text("delivered", |row| format!("{}:30", row * 7 % 24)),
        text("weight", |row| (1 + row % 2).to_string()),
        text("days", |row| (row % 11 + row % 3).to_string()),
    ];
    Table::new(columns).unwrap()
}

#[test]
fn a_saved_schema_gives_its_recorded_predictions() {
    let model = Regressor::<f64>::load(path("schema.r2vfl")).unwrap();
    let kinds: Vec<_> = model.schema().unwrap().fields().iter().map(|field| field.kind()).collect();
    use Kind::{Boolean, Category, Date, Ignored, Number, Time};
    assert_eq!(kinds, [Ignored, Number, Category, Category, Boolean, Date, Time]);
    let expected: Vec<f64> =
        serde_json::from_slice(&std::fs::read(path("schema.json")).unwrap()).unwrap();
    let found = model.predict(&orders(55..65)).unwrap();
    approx::assert_relative_eq!(found[..], expected[..], max_relative = 1e-11);
}
