//! Files that would take unbounded time, memory or stack.
#![cfg(feature = "adm")]

#[path = "models/helpers.rs"]
mod helpers;

use std::fs;

use dtnma_parser::adm::load;
use helpers::*;

/// One statement for each level, from its own number and the next.
fn levels(count: usize, statement: impl Fn(usize, usize) -> String) -> String {
    (0..count).map(|level| statement(level, level + 1)).collect()
}

#[track_caller]
fn assert_refused(statements: &str, cause: &str) {
    let error = only_error(load_yang(statements));
    assert!(error.ends_with(cause), "{error}");
}

#[test]
fn a_file_over_16_mib_is_refused() {
    let mut bytes = module("m", "").into_bytes();
    bytes.resize(16 << 20, b' ');
    assert_eq!(only_model(load::from_bytes("m.yang".as_ref(), &bytes)).name, "m");
    bytes.push(b' ');
    assert_eq!(only_error(load::from_bytes("m.yang".as_ref(), &bytes)), "m.yang: larger than 16 MiB");

    let root = folder("large", &[]);
    fs::File::create(root.join("m.json")).unwrap().set_len((16 << 20) + 1).unwrap();
    assert!(only_error(load::folders(&[root])).ends_with("m.json: larger than 16 MiB"));
}

#[test]
fn cycles_are_refused() {
    let cause = "is defined in terms of itself";
    assert_refused("amm:typedef a { amm:type b; } amm:typedef b { amm:ulist { amm:type a; } }", cause);
    assert_refused("grouping a { uses b; } grouping b { amm:parameter p { uses a; } }", cause);

    let [a, b] = [("a", "b"), ("b", "a")]
        .map(|(own, other)| module(own, &format!("amm:typedef t {{ amm:type '../{other}/TYPEDEF/t'; }}")));
    let loaded = load::folders(&[folder("cycle", &[("a.yang", &a), ("b.yang", &b)])]);
    assert_eq!(loaded.errors.iter().map(|error| error.cause.ends_with(cause)).collect::<Vec<_>>(), [true; 2]);
}

#[test]
fn exponential_expansion_is_refused() {
    let cause = "expand to more than 250000 parts";
    let groupings = levels(40, |own, next| format!("grouping g{own} {{ uses g{next}; uses g{next}; }}"));
    assert_refused(&format!("{groupings} grouping g40 {{ amm:type '/ARITYPE/INT'; }}"), cause);
    let tables = levels(20, |own, next| {
        let columns = format!("amm:column a {{ amm:type t{next}; }} amm:column b {{ amm:type t{next}; }}");
        format!("amm:typedef t{own} {{ amm:tblt {{ {columns} }} }}")
    });
    assert_refused(&format!("{tables} amm:typedef t20;"), cause);
}

#[test]
fn deep_nesting_is_refused() {
    assert_refused(&"amm:ulist {".repeat(100_000), "statements nest more than 64 deep");
    let cause = "types and groupings nest more than 64 deep";
    assert_refused(&levels(5000, |own, next| format!("amm:typedef t{own} {{ amm:type t{next}; }}")), cause);
    assert_refused(&levels(5000, |own, next| format!("grouping g{own} {{ uses g{next}; }}")), cause);
    let growing =
        levels(5000, |own, next| format!("amm:typedef t{next} {{ amm:ulist {{ amm:type t{own}; }} }}"));
    assert_refused(&format!("amm:typedef t0; {growing}"), cause);

    let error = only_error(load::from_bytes("m.json".as_ref(), "[".repeat(100_000).as_bytes()));
    assert_eq!(error, "m.json:1: not valid JSON: recursion limit exceeded");
}

#[test]
fn a_damaged_file_gives_at_most_one_model_or_one_line_of_error() {
    for name in ["example-rover.yang", "weather_station.json"] {
        let clean = fs::read(example(name)).unwrap();
        for at in 0..clean.len() - 1 {
            assert!(!only_error(load::from_bytes(name.as_ref(), &clean[..at])).is_empty());
            let mut damaged = clean.clone();
            damaged[at] = b"\"'\\{};+/*:\0\xe9\x1b"[at % 13];
            let loaded = load::from_bytes(name.as_ref(), &damaged);
            assert!(loaded.models.len() + loaded.errors.len() <= 1);
            assert!(loaded.errors.iter().all(|error| !error.to_string().contains(char::is_control)));
        }
    }
}
