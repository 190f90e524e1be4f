//! Structs and maps as rows.

use r2vfl::table::{Kind, NoticeKind, Schema};
use r2vfl::{Regression, Rvfl, Table};
use serde::Serialize;
use serde_json::json;

use crate::{assert_fails, kinds, sample, shown};

#[derive(Serialize)]
enum City {
    Berlin,
}

#[derive(Serialize)]
struct Signup {
    signup_date: &'static str,
    newsletter: bool,
    city: City,
    age: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    income: Option<f64>,
    request: u64,
}

/// The first row of `signups.csv`.
const FIRST: Signup = Signup {
    signup_date: "2024-01-14",
    newsletter: false,
    city: City::Berlin,
    age: 34,
    income: Some(3922.47),
    request: u64::MAX,
};

#[test]
fn a_struct_is_predicted_as_its_row_of_the_file() {
    let signups = sample("signups.csv");
    let model = Rvfl::rvfl().fit_table(&signups, "outcome").unwrap();
    let expected: Vec<f64> =
        model.probabilities(&signups).unwrap().row(0).iter().copied().collect();
    assert_eq!(model.probabilities_struct(&FIRST).unwrap(), expected);
    assert_eq!(model.predict_struct(&FIRST).unwrap(), &model.predict(&signups).unwrap()[0]);

    let no_income = model.schema().unwrap().encode_struct::<f64>(&Signup { income: None, ..FIRST });
    assert_eq!(kinds(no_income.unwrap().notices()), [("income", NoticeKind::Gaps, 1)]);

    let houses = sample("houses_thousands.csv");
    let model = Regression::new().fit_table(&houses, "price").unwrap();
    let house = json!({"area": 116, "rooms": "6", "district": "north", "Garden": false});
    assert_eq!(model.predict_struct(&house).unwrap(), model.predict(&houses).unwrap()[0]);
    assert_fails(model.predict_struct(&json!({"area": 116})), "no column is named \"rooms\"");
}

#[test]
fn one_struct_is_encoded_as_a_table_of_it_is() {
    let cells = json!([
        null,
        0,
        1,
        2.5,
        20240114,
        1e300,
        true,
        "",
        "NA",
        "none",
        "yes",
        "n",
        "7",
        "7%",
        "$7",
        "1,234",
        "inf",
        "red",
        " RED",
        "2024-01-14",
        "01/02/2024",
        "9:30",
        [1]
    ]);
    let columns = json!([
        [0, 1],
        [3, null],
        ["5%", "6%"],
        ["$5", "$6"],
        [true, false],
        ["red", "7"],
        ["red", null],
        ["2024-01-14", "2024-03-01"],
        ["13/02/2024", null],
        ["9:00", "17:00"]
    ]);
    for column in columns.as_array().unwrap() {
        let rows = [json!({"x": column[0], "y": "a"}), json!({"x": column[1], "y": "b"})];
        let mut table = Table::from_structs(&rows).unwrap();
        if column[0] == "red" {
            table = table.with_kind("x", Kind::Category).unwrap();
        }
        let (schema, _) = Schema::for_classes::<f32>(&table, "y").unwrap();
        for cell in cells.as_array().unwrap() {
            let row = json!({"x": cell});
            let by_table =
                Table::from_structs(&[&row]).and_then(|table| schema.encode::<f32>(&table));
            let [direct, by_table] =
                [schema.encode_struct(&row), by_table].map(|encoded| match encoded {
                    Ok(encoded) => shown(encoded.values()) + &shown(encoded.notices()),
                    Err(error) => error.to_string(),
                });
            assert_eq!(direct, by_table, "{cell} after {column}");
        }
    }
}

#[test]
fn fields_become_columns() {
    let table = Table::from_structs(&[
        json!({"id": u64::MAX, "home": {"city": "Oslo", "floor": 2}}),
        json!({"id": 5, "pets": true}),
    ])
    .unwrap();
    let cells = |name| [0, 1].map(|row| table.column(name).unwrap().get(row).unwrap_or_default());
    assert_eq!(cells("id"), ["18446744073709551615", "5"]);
    assert_eq!(cells("home.city"), ["Oslo", ""]);
    assert_eq!(cells("home.floor"), ["2", ""]);
    assert_eq!(cells("pets"), ["", "true"]);
    assert_fails(Table::from_structs(&[json!({"tags": ["a"]})]), "row 0, column \"tags\": a list");
    assert_fails(Table::from_structs(&[1, 2]), "a single value cannot be read as a row");
}
