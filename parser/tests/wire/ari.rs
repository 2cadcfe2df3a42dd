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
        ("82 08 fb3fb999999999999a", "ari:/REAL32/0.1"),
        ("82 181e 82 01 02", "ari:/30/(1,2)"),
        ("82 181e a1 6161 83 01 80 c100", "ari:/30/(a=(1,(),/CBOR/h'C100'))"),
        ("82 181e c1 00", "ari:/30//CBOR/h'C100'"),
        ("82 0e 646e756c6c", "ari:/LABEL/null"),
        ("82 0e 6454727565", "ari:/LABEL/True"),
        ("82 0a 646e756c6c", "ari:/TEXTSTR/%22null%22"),
        ("85 01 02 d903ec 6a323030302d30322d3239 23 04", "ari://1/2@2000-02-29/EDD/4"),
        ("85 01 02 d864 1a002cc0a0 23 04", "ari://1/2@9999-12-31/EDD/4"),
        ("82 12 a5 6161 00 4161 00 f93c00 00 01 00 21 00", "ari:/AM/(a=0,h'61'=0,1.0=0,1=0,-2=0)"),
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
        ("82 08 fb48078287f49c4a1d", OutOfRange),
        ("82 20 00", NegativeLiteralType),
        ("82 22 81 00", NegativeLiteralType),
        ("84 01 01 03 00", BadObjectType),
        ("84 01 01 00 00", BadObjectType),
        ("84 01 01 23 20", NegativeObject),
        ("85 f6 f6 d864 00 23 00", BadReference),
        ("85 01 02 d903ec 6a323032332d30322d3239 23 04", ImpossibleDate),
        ("85 01 02 d903ec 6a313930302d30322d3239 23 04", ImpossibleDate),
        ("85 01 02 d903ec 6a323032342d31332d3031 23 04", ImpossibleDate),
        ("85 01 02 d903ec 6a323032342d30342d3331 23 04", ImpossibleDate),
        ("85 01 02 d903ec 6a323032342d30312d3030 23 04", ImpossibleDate),
        ("85 01 02 d864 1a002cc0a1 23 04", ImpossibleDate),
        ("82 12 a2 01 00 01 00", RepeatedKey),
        ("82 12 a3 02 00 01 00 1802 00", RepeatedKey),
        ("82 12 bf 62 6162 00 7f 6161 6162 ff 00 ff", RepeatedKey),
        ("82 12 a2 f93c00 00 fb3ff0000000000000 00", RepeatedKey),
        ("85 01 01 22 05 a2 6161 00 6161 01", RepeatedKey),
        ("82 14 82 f6 05", BadTarget),
        ("82 14 82 f6 82 0a 6178", BadTarget),
        ("82 14 82 f6 84 01 01 f6 f6", BadTarget),
        ("82 14 82 f6 82 11 81 05", BadTarget),
        ("82 15 83 f6 00 82 00 84 01 01 f6 f6", BadSource),
        ("82 181e 81 62c328", BadUtf8),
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

#[test]
fn a_repeated_key_is_found_in_a_long_unsorted_map() {
    let pairs: String = (0..3000).rev().map(|key| format!("19{key:04x} 00")).collect();
    assert_eq!(decode(&format!("82 12 bf {pairs} ff")).1, []);
    assert_eq!(decode(&format!("82 12 bf {pairs} 19{:04x} 00 ff", 2000)).1, [Cause::RepeatedKey]);
}

#[test]
fn every_form_meets_the_limit_of_depth_at_the_same_cbor_level() {
    // Each has this many CBOR containers inside one another.
    for (innermost, levels) in [
        ("82 07 01", 1),
        ("84 01 01 23 00", 1),
        ("82 11 80", 2),
        ("85 01 01 22 05 80", 2),
        ("82 15 83 f6 82 28 01 82 00 84 01 01 23 00", 4),
        ("82 181e 81 81 00", 3),
    ] {
        for lists in 60..=65 {
            let too_deep = 2 * lists + levels > dtnma_parser::limits::MAX_DEPTH;
            let faults = decode(&format!("{}{innermost}", "82 11 81".repeat(lists))).1;
            assert_eq!(faults, Vec::from_iter(too_deep.then_some(Cause::TooDeep)), "{innermost} in {lists}");
        }
    }
}

#[test]
fn bad_utf8_is_found_at_every_position_of_a_text() {
    for length in 1..24 {
        for position in 0..length {
            let text = format!("{}80{}", "61".repeat(position), "61".repeat(length - position - 1));
            assert_eq!(decode(&format!("{:02x} {text}", 0x60 + length)).1, [Cause::BadUtf8], "{text}");
        }
    }
}
