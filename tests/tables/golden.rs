//! A saved schema with every kind of column, which every later release must open.

use std::fs::File;
use std::io::Write;

use r2vfl::table::{Column, Kind, Table, Target};
use r2vfl::{Regression, Regressor};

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

#[test]
#[ignore = "writes to the source tree"]
fn write_missing_files() {
    if std::env::var_os("R2VFL_WRITE_GOLDEN").is_none() || path("schema.r2vfl").exists() {
        return;
    }
    let target = Target::new("days").weight("weight");
    let model = Regression::new().nodes(3).fit_table(&orders(0..60), target).unwrap();
    let predicted = model.predict(&orders(55..65)).unwrap();
    writeln!(File::create_new(path("schema.json")).unwrap(), "{predicted:?}").unwrap();
    model.save_background(false).save(path("schema.r2vfl")).unwrap();
}
