//! The forms of ARI that the vectors leave out, and what the draft forbids.

use dtnma_parser::{Cause, Dialect, ari};

use crate::stored::{hex, json_lines};

fn decode(cbor: &str) -> (String, Vec<Cause>) {
    let (bytes, mut storage) = (hex(cbor), Vec::new());
    let tree = ari::parse(&bytes, &mut storage);
    (tree.roots().next().unwrap().to_string(), tree.faults().map(|fault| fault.cause).collect())
}

#[test]
fn every_vector_gives_its_text() {
    for vector in json_lines("made/ari.jsonl") {
        assert_eq!(
            decode(vector["cbor"].as_str().unwrap()),
            (vector["text"].as_str().unwrap().replace("e+", "e"), vec![])
        );
    }
}

#[test]
fn legal_forms() {
    for (cbor, text) in [
        ("84 f6 f6 23 05", "./EDD/5"),
        ("85 f6 61 6d 22 61 63 81 01", "../m/CTRL/c(1)"),
        ("85 01 02 d903ec 6a323032342d30362d3235 23 04", "ari://1/2@2024-06-25/EDD/4"),
        ("85 01 02 d864 194dbb 23 04", "ari://1/2@2024-06-25/EDD/4"),
        ("84 01 02 63656464 04", "ari://1/2/EDD/4"),
        ("84 01 02 39ffff 04", "ari://1/2/-65536/4"),
        ("82 1a00010000 07", "ari:/65536/7"),
        ("82 10 6475696e74", "ari:/ARITYPE/UINT"),
        ("82 08 fa3dcccccd", "ari:/REAL32/0.1"),
        ("f9 7e00", "ari:NaN"),
        ("63 4e614e", "ari:%22NaN%22"),
        ("61 01", "ari:%22%5Cu0001%22"),
        ("82 0d 82 21 3a00057e44", "ari:/TD/-PT1H0.05S"),
        ("82 0d 1a00015180", "ari:/TD/P1DT"),
        ("82 0c 82 28 20", "ari:/TP/19991231T235959.999999999Z"),
        ("82 0c 82 28 3b7fffffffffffffff", "ari:/TP/17070922T001243.145224192Z"),
        ("82 0c 1abc66dc00", "ari:/TP/21000301T000000Z"),
    ] {
        assert_eq!(decode(cbor), (text.into(), vec![]));
    }
}

#[test]
fn each_fault_has_its_cause() {
    use Cause::*;
    for (cbor, cause) in [
        ("3b8000000000000000", OutOfRange),
        ("82 04 1a80000000", OutOfRange),
        ("82 07 20", OutOfRange),
        ("82 08 fb3fb999999999999a", OutOfRange),
        ("82 01 00", TypeMismatch),
        ("82 11 a0", TypeMismatch),
        ("82 0f 42 0102", BadEmbeddedCbor),
        ("62 c328", BadUtf8),
        ("82 0c 82 29 01", BadExponent),
        ("82 0d 1b0000000400000000", TimeOutOfRange),
        ("82 0d f93c00", BadTime),
        ("84 01 1a80000000 23 00", BadIdentifier),
        ("84 01 62 3161 23 00", BadIdentifier),
        ("84 01 01 f6 00", BadReference),
        ("85 01 01 22 00 07", BadParameters),
        ("82 12 a1 80 00", BadKey),
        ("82 13 82 00 01", RaggedTable),
        ("82 1818 84 f5 f5 f5 81 01", BadPattern),
        ("a0", NotAnAri),
        ("c1 00", NotAnAri),
        ("9f 11 80 00 ff", Surplus),
        ("f8 14", ReservedHead),
        ("7f 41 00 ff", BadChunk),
        ("82 11 81 ff", StrayBreak),
        ("5a ffffffff", LengthPastEnd),
    ] {
        assert_eq!(decode(cbor).1, [cause], "{cbor}");
    }
}

#[test]
fn a_bad_target_does_not_hide_the_next() {
    let (payload, mut storage) = (hex("01 82 14 84 07 a1 01 82 02 03 c1 00 84 01 01 22 05"), Vec::new());
    let tree = Dialect::Ietf.parse(&payload, &mut storage);
    assert_eq!(
        tree.messages().next().unwrap().to_string(),
        "ari:/EXECSET/n=7;(/CBOR/h'A101820203',/CBOR/h'C100',//1/1/CTRL/5)"
    );
    assert_eq!(tree.faults().map(|fault| fault.span.range()).collect::<Vec<_>>(), [5..10, 10..12]);
}
