//! The table reader that the examples share.

#[path = "../examples/common/mod.rs"]
mod common;

use std::io::Write;

use common::{Batches, Decimal, Kind, Options, Result, Schema, Table};
use tempfile::NamedTempFile;

const CLEAN: &str = "size,colour,mass,class\n1.5,red,10,café\n-2.25,blue,20,b\n3,red,30.5,b\n";
const VALUES: [f64; 12] = [1.5, 0., 1., 10., -2.25, 1., 0., 20., 3., 0., 1., 30.5];

fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

fn train_with(bytes: impl AsRef<[u8]>, options: &Options) -> Result<(Table, Schema)> {
    common::read_training(file(bytes), options)
}

fn train(bytes: impl AsRef<[u8]>) -> Result<(Table, Schema)> {
    train_with(bytes, &Options::default())
}

fn test(training: &str, text: &str) -> Result<Table> {
    common::read_test(file(text), &train(training)?.1, &Options::default())
}

fn labels(table: &Table) -> Vec<&str> {
    table.labels.iter().collect()
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn every_way_of_saving_gives_the_same_table() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{CLEAN}");
    let mut files: Vec<Vec<u8>> = vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into(),
    ];
    let texts = [
        marked.clone(),
        CLEAN.trim_end().into(),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n,,,\n  \n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "\t").replace('.', ","),
        CLEAN.replace(',', " , "),
        CLEAN.replace(',', "   "),
        CLEAN.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\", \""))).collect(),
        CLEAN.split_once('\n').unwrap().1.into(),
        format!("Survey, spring 2024\n\n{CLEAN}"),
        format!("Survey,,,\n{CLEAN}"),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        CLEAN
            .lines()
            .zip(["", "0", "1", "2"])
            .map(|(line, row)| format!("{row},{line}\n"))
            .collect(),
    ];
    files.extend(texts.map(String::into_bytes));
    for bytes in files {
        let shown = String::from_utf8_lossy(&bytes);
        let (table, _) = train(&bytes).unwrap_or_else(|error| panic!("{shown}: {error}"));
        assert_eq!(table.values, VALUES, "{shown}");
        assert_eq!(labels(&table), ["café", "b", "b"], "{shown}");
    }
}

#[test]
fn another_code_page_is_asked_for_and_not_guessed() {
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
    let table = |word: &str| CLEAN.replace("café", word);
    for (encoding, word) in [(GBK, "是"), (SHIFT_JIS, "はい"), (WINDOWS_1251, "да")] {
        let bytes = encoding.encode(&table(word)).0.into_owned();
        assert_fails(train(&bytes), "line 2, column 4 (class): this is not UTF-8");
        let options = Options { encoding: Some(encoding), ..Options::default() };
        for bytes in [bytes, format!("\u{feff}{}", table(word)).into_bytes()] {
            assert_eq!(labels(&train_with(bytes, &options).unwrap().0), [word, "b", "b"]);
        }
    }
    let stray_byte = [b"size,colour,class\n1,r\xe9d,", "café\n2,blue,b\n".as_bytes()].concat();
    assert_eq!(labels(&train(stray_byte).unwrap().0), ["café", "b"]);
    for word in ["à", "ação", "päämäärä", "þýðing", "€€€", "20 °C"] {
        let bytes = WINDOWS_1252.encode(&table(word)).0.into_owned();
        assert_eq!(labels(&train(bytes).unwrap().0), [word, "b", "b"]);
    }
}

#[test]
fn labels_keep_their_spelling_and_may_be_in_any_column() {
    for label in ["KIND", "1"] {
        let options = Options { label: Some(label.into()), ..Options::default() };
        let (table, schema) = train_with("Kind,x\n1,5\n01,6\n 1.0 ,7\n1,8\n", &options).unwrap();
        assert_eq!(labels(&table), ["1", "01", "1.0", "1"]);
        assert_eq!(table.labels.codes(), [0, 1, 2, 0]);
        assert_eq!(table.values, [5., 6., 7., 8.]);
        assert_eq!(schema.label_name(), Some("Kind"));
    }
    let options = Options { label: Some("9".into()), ..Options::default() };
    assert_fails(train_with(CLEAN, &options), "from 1 to 4 or one of size, colour");
}

#[test]
fn headers_are_told_from_rows() {
    for (text, rows) in [
        ("f1,f2,y\n1,2,0\n3,4,1\n", 2),
        ("1,2,0\n3,4,1\n", 2),
        ("1,2,only\n3,4,b\n5,6,b\n7,9,b\n", 4),
        ("red,1,a\nblue,2,b\n", 2),
        ("?,?,a\n1,2,a\n3,4,b\n", 3),
        ("0,1,class\n0.5,2,a\n3,4,b\n", 2),
        ("hue,kind\nred,a\nred,b\nblue,a\nblue,b\n", 4),
        ("red,a\nred,b\nblue,a\nblue,b\n", 4),
    ] {
        assert_eq!(train(text).unwrap().0.rows(), rows, "{text}");
    }
}

#[test]
fn an_ambiguous_first_row_is_left_to_the_user() {
    let numbered = "0,1,2\n.5,.1,1\n.2,.3,0\n.7,.1,1\n.9,.4,0\n";
    for text in ["age,2020,y\n1,2,0\n3,4,1\n", "red,a\nblue,b\n", numbered] {
        assert_fails(train(text), "line 1: cannot tell whether this is a header");
        let options = Options { header: Some(true), ..Options::default() };
        assert_eq!(train_with(text, &options).unwrap().0.rows(), text.lines().count() - 1);
    }
}

#[test]
fn thousands_are_never_guessed() {
    let text = "x;y\n1,234;a\n12,500;b\n";
    assert_fails(train(text), "line 2, column 1 (x): \"1,234\" could be 1234 or 1.234");
    for (mark, values) in [(Decimal::Comma, [1.234, 12.5]), (Decimal::Point, [1234., 12500.])] {
        let options = Options { decimal: Some(mark), ..Options::default() };
        assert_eq!(train_with(text, &options).unwrap().0.values, values);
    }
    assert_eq!(train("x;y\n1.234;a\n−1.000,5;b\n").unwrap().0.values, [1234., -1000.5]);
    assert_eq!(train("x,y\n1.234,a\n2.500,b\n").unwrap().0.values, [1.234, 2.5]);
}

#[test]
fn missing_cells_are_nan() {
    let (table, _) = train("x,c,y\n,u,a\nNA,v,a\n?,u,b\nNaN,u,b\n1,,b\n").unwrap();
    let missing: Vec<_> = (0..15).filter(|&at| table.values[at].is_nan()).collect();
    assert_eq!(missing, [0, 3, 6, 9, 13, 14]);
}

#[test]
fn errors_name_the_line_and_column() {
    for end in ["\n", "\r\n", "\r"] {
        for (row, expected) in [
            ("oops,2,a", "line 6, column 1 (x): \"oops\" is not a number"),
            ("1,-inf,a", "line 6, column 2 (z): \"-inf\" is infinite"),
            ("1,1e999,a", "line 6, column 2 (z): \"1e999\" is infinite"),
            ("1,2,", "line 6, column 3 (y): the label is missing"),
            ("1,2", "line 6: expected 3 cells like the other rows, found 2"),
            ("1,2,\"a", "line 6: a quote opens"),
            ("x,z,y", "line 6: the header is repeated"),
        ] {
            let text = format!("Title\nx,z,y\n1,2,a\n3,4,b\n\n{row}\n5,6,b\n");
            assert_fails(train(text.replace('\n', end)), expected);
        }
    }
    assert_fails(train("1,2\n3,4,a\n5,6,b\n"), "line 1: expected 3 cells");
    assert_fails(train(""), "the file is empty");
    assert_fails(train("x,y\n"), "no rows below the header");
    assert_fails(train(b"PK\x03\x04\0\0"), "a workbook");
}

#[test]
fn disguised_numbers_do_not_become_categories() {
    assert_fails(train("x,class\n5%,a\n7%,b\n"), "line 2, column 1 (x)");
    assert_fails(train("x,class\n-,a\n-,b\n-,a\n1,a\n2,b\n"), "line 2, column 1 (x)");
    let masses: String = (0..30).map(|row| format!("{row} kg,{row},a\n")).collect();
    assert_fails(train(&masses), "column 1: this column has too many different values");
    let options = Options { ignore: vec!["1".into()], ..Options::default() };
    assert_eq!(train_with(&masses, &options).unwrap().0.width, 1);
    let options = Options { text: vec!["doors".into()], ..Options::default() };
    assert_eq!(train_with("doors,y\n2,0\n4,1\nmore,1\n", &options).unwrap().0.width, 3);
}

#[test]
fn a_last_column_of_measurements_is_not_taken_as_the_class() {
    let text: String = (0..30).map(|row| format!("{},{row}.5\n", row % 2)).collect();
    assert_fails(train(&text), "column 2 is taken as the class");
    let options = Options { label: Some("2".into()), ..Options::default() };
    assert_eq!(train_with(&text, &options).unwrap().0.labels.names().len(), 30);
}

#[test]
fn a_column_may_show_its_kind_late() {
    let start = format!("x,late,y\n{}", "1,,a\n".repeat(1500));
    let (table, schema) = train(format!("{start}2,v,b\n3,u,b\n")).unwrap();
    assert_eq!(schema.columns[1].kind, Kind::Text(vec!["u".into(), "v".into()]));
    assert_eq!(table.values[4500..], [2., 0., 1., 3., 1., 0.]);
    assert_fails(train(format!("{start}2,oops,b\n3,1,b\n3,2,b\n")), "line 1502, column 2 (late)");
}

#[test]
fn test_columns_match_by_name_or_else_by_position() {
    let table = test(CLEAN, "Class,MASS,id,Colour,size\nb,7,x1,green,8\n\nb,9,x2,red,1\n").unwrap();
    assert_eq!(table.values, [8., 0., 0., 7., 1., 0., 1., 9.]);
    assert_eq!(labels(&table), ["b", "b"]);
    assert!(table.locate(1, 2).ends_with(", line 4, column 4 (Colour)"));
    for text in ["mass,colour,size\n7,blue,8\n", "8,blue,7\n", "8,blue,7,?\n", "8;blue;7;\n"] {
        let table = test(CLEAN, text).unwrap();
        assert_eq!(table.values, [8., 1., 0., 7.], "{text}");
        assert!(table.labels.is_empty());
    }
    assert!(test(CLEAN, "8,blue,\n").unwrap().values[3].is_nan());
    assert_eq!(test("x,X,y\n1,2,0\n", "X,x\n3,4\n").unwrap().values, [4., 3.]);
    assert_eq!(test("x,y\n1,0\n", "x\n1,5\n2,5\n").unwrap().values, [1.5, 2.5]);
    assert_fails(test(CLEAN, "size,colour,weight\n1,red,2\n"), "no column is named \"mass\"");
    assert_fails(test(CLEAN, "1,red\n"), "expected 4 columns");
}

#[test]
fn a_schema_survives_serde() {
    let (_, schema) = train(CLEAN).unwrap();
    let loaded = serde_json::from_str(&serde_json::to_string(&schema).unwrap()).unwrap();
    assert_eq!(
        common::read_test(file(CLEAN), &loaded, &Options::default()).unwrap().values,
        VALUES
    );
}

#[test]
fn wide_numbers_need_no_header_or_label() {
    let values: Vec<f64> = (0..30 * 4097).map(|at| f64::from(at * 37 % 201 - 100)).collect();
    let line = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join(",") + "\n";
    let text: String = values.chunks(4097).map(line).collect();
    let table = common::read_numbers(file(text), &Options::default()).unwrap();
    assert_eq!((table.rows(), table.width), (30, 4097));
    assert_eq!(table.values, values);
}

#[test]
fn batches_add_up_to_the_whole_and_stop_at_an_error() {
    let batches = Batches::open(file(CLEAN), 1, &Options::default()).unwrap();
    let batches = batches.collect::<Result<Vec<_>>>().unwrap();
    assert_eq!(batches.iter().flat_map(|batch| batch.values.clone()).collect::<Vec<_>>(), VALUES);
    assert_eq!(batches.iter().flat_map(labels).collect::<Vec<_>>(), ["café", "b", "b"]);
    assert!(batches[2].locate_row(0).ends_with(", line 4"));

    let broken = file(format!("{CLEAN}oops,red,1,b\n1,red,1,b\n"));
    let mut batches = Batches::open(broken, 2, &Options::default()).unwrap();
    assert_eq!(batches.next().unwrap().unwrap().rows(), 2);
    assert_fails(batches.next().unwrap(), "line 5, column 1 (size)");
    assert!(batches.next().is_none());
}
