//! Files as editors and spreadsheets save them.

use dpda_model::Diagnostic;

use crate::support::{Folder, assert_points_at, assert_refused, load, refusal, unmarked};

const PRICES: [f64; 3] = [1.5, -2.0, 1234.25];

/// The entries of the constant `{ file = 'table.csv', keys }`.
fn read(csv: impl AsRef<[u8]>, keys: &str) -> Result<Vec<f64>, Diagnostic> {
    let folder = Folder::new();
    folder.write("table.csv", csv);
    let text = format!(
        "format = 1\nagents.a = {{}}\nresources.r.equal = {{ file = 'table.csv', {keys} }}"
    );
    Ok(folder.load(text)?.resources.remove(0).total)
}

/// Text of Latin-1 characters, in each way that it may be saved.
pub fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let wide =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    vec![
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|character| u8::try_from(character).unwrap()).collect(),
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(text, u16::to_le_bytes),
        wide(text, u16::to_be_bytes),
    ]
}

#[test]
fn every_encoding_gives_the_same_problem_and_the_same_column() {
    let text = "format = 1\n[agents.'Zürich Süd']\nminimize = '''\n1 +\n2'''\n";
    let wanted = format!("{:?}", load(text).unwrap());
    for bytes in encodings(text) {
        assert_eq!(format!("{:?}", load(&bytes).unwrap()), wanted, "{bytes:?}");
    }
    for bytes in encodings("coût,h\n1.5,0\n-2,1\n1234.25,2\n") {
        assert_eq!(read(&bytes, "column = 'coût'").unwrap(), PRICES, "{bytes:?}");
    }
}

#[test]
fn what_is_not_text_is_refused() {
    assert!(refusal(load(b"PK\x03\x04\x14\0\0\0\x08\0")).contains("as CSV"));
    assert!(refusal(load(b"\xef\xbb\xbfformat = 1\n# \xe9\n")).contains("line 2"));
}

#[test]
fn a_no_break_space_is_named_outside_of_text() {
    assert_refused("format = 1\nagents.a.minimize =«\u{a0}»'1'", "a no-break space (U+00A0)");
    assert!(load("format = 1 # \u{a0}\nagents.'\u{a0}a'.minimize = '1\u{a0}+ 1'").is_ok());
}

#[test]
fn json_spells_infinity_as_text_within_lists_too() {
    let problem = |x: &str| {
        load(format!(r#"{{"format": 1, "agents": {{"a": {{"variables": {{"x": {x}}}}}}}}}"#))
    };
    let lowered = problem(r#"{"size": 2, "min": ["-inf", 0], "max": [1, "inf"]}"#).unwrap();
    let wanted =
        load("format = 1\nagents.a.variables.x = { size = 2, min = [-inf, 0], max = [1, inf] }");
    assert_eq!(format!("{lowered:?}"), format!("{:?}", wanted.unwrap()));
    assert!(refusal(problem(r#"{"size": 2, "max": [1, "many"]}"#)).contains("needs a number"));
}

#[test]
fn a_column_is_found_in_every_layout() {
    for csv in [
        "hour,unit price\n0,1.5\n1,-2\n2,1234.25",
        "hour;unit price\n0;1,5\n1;-2\n2;1234,25\n",
        "hour;unit price\n0;1,50\n1;−2\n2;1.234,25\n",
        "hour\tunit price\n0\t1,5\n1\t-2\n2\t1\u{a0}234,25\n",
        "sep=;\nhour;unit price\n0;1.5\n1;-2\n2;1'234.25\n",
        "Hour , Unit_PRICE \n0 , +1.5 \n1 , -2e0\n2 , 1234.25\n",
        "\"hour\",\"unit price\"\n\"a,\nb\",\"1.5\"\nc;d,-2\ne,\"1,234.25\"\n",
        "Tariffs, spring\n\nhour;unit price;;\n\n0;1,5;;\n;;;\n1;-2\n2;1234,25\n\n",
        "Unit price\n,\n,unit price\n0,1.5\n1,-2\n2,1234.25\n",
        "Unit Price,unit price\n0,1.5\n1,-2\n2,1234.25\n",
        "unit price\n1.5\n\n-2\n1234.25\n",
        "Tariffs, spring\nunit price\n1,5\n-2\n1234,25\n",
        "unit price,owners,remark\n1.5,a; b,\n-2,a; b,\n1234.25,a; b,\n",
        "unit price;\n1,5;\n-2;\n1234,25;\n",
    ] {
        let found = read(csv, "column = 'unit price'");
        assert_eq!(found.unwrap_or_else(|refusal| panic!("{csv}\n{refusal}")), PRICES, "{csv}");
    }
}

#[test]
fn a_matrix_is_read_row_by_row() {
    for csv in ["1.5,2\n3,4.5\n", "1,5;2\n3;4,5", "Routes\n\n1.5\t2\t\n\n3\t4.5\t\n"] {
        assert_eq!(read(csv, "").unwrap(), [1.5, 2.0, 3.0, 4.5], "{csv}");
    }
}

#[test]
fn the_decimal_mark_comes_from_the_key_or_from_other_numbers() {
    let cases: [(_, _, &[f64]); 7] = [
        ("h;p\n0;1,234\n", "column = 'p', decimal = ','", &[1.234]),
        ("h;p\n0;1,234\n", "column = 'p', decimal = '.'", &[1234.0]),
        ("h;p\n0;1.234\n1;2,5\n", "column = 'p'", &[1234.0, 2.5]),
        ("h;p\n0,5;1,234\n", "column = 'p'", &[1.234]),
        ("h,p\n0,1.234\n", "column = 'p'", &[1.234]),
        ("1,5\n2,5\n", "", &[1.0, 5.0, 2.0, 5.0]),
        ("1,5\n2,5\n", "decimal = ','", &[1.5, 2.5]),
    ];
    for (csv, keys, wanted) in cases {
        assert_eq!(read(csv, keys).unwrap(), wanted, "{csv}");
    }
}

#[test]
fn a_doubtful_cell_is_refused_at_its_place() {
    const COLUMN: &str = "column = 'p'";
    for (marked, keys, words) in [
        ("h;p\n0;«1,234»\n", COLUMN, "`decimal = \",\"`"),
        ("h;p\n0;«1.234»\n", COLUMN, "1.234 or 1234"),
        ("h;p\n01.02;«1,234»\n", COLUMN, "ambiguous"),
        ("h,p\n0,\"«1,234»\"\n", COLUMN, "ambiguous"),
        ("h;p\n0;1.5\n1;«2,5»\n", COLUMN, "other decimal mark"),
        ("h,p\n0,1,«5»\n", COLUMN, "semicolons"),
        ("h,p\n0,«12 kW»\n", COLUMN, "without a unit"),
        ("h,p\n0,«NaN»\n", COLUMN, "not a number"),
        ("h,p\n0,«1e999»\n", COLUMN, "not a number"),
        ("h,p,q\n0,«,»1\n", COLUMN, "missing"),
        ("p\n1\n\"«\"»\n2\n", COLUMN, "missing"),
        ("p,h\n1,«\"a»\n2,b\n", COLUMN, "never closed"),
        ("h,«p»\n", COLUMN, "no numbers"),
        ("«p»\n1\n2\n", "", "`column = "),
        ("1,2\n3,4,«5»\n", "", "same length"),
    ] {
        assert_points_at(&refusal(read(unmarked(marked), keys)), "table.csv", marked, words);
    }
    assert!(refusal(read("hour,price\n0,1\n", "column = 'prize'")).contains("mean `price`?"));
    assert!(refusal(read("p,p\n0,1\n", COLUMN)).contains("several columns"));
}

#[test]
fn an_agents_file_that_is_empty_is_refused() {
    let folder = Folder::new();
    folder.write("a.json", "\n");
    let marked = "format = 1\nagents.a.file = «'a.json'»";
    assert_points_at(&refusal(folder.load(unmarked(marked))), "problem.toml", marked, "is empty");
}
