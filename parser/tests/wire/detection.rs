//! What is claimed as AMP, and what is not.

use dtnma_parser::{Dialect, Hints, Severity, detect};

use crate::stored::{hex, samples};

#[test]
fn none_of_a_million_random_payloads_is_claimed() {
    let (mut random, mut payload) = (fastrand::Rng::with_seed(2013), [0; 96]);
    for _ in 0..1_000_000 {
        let payload = &mut payload[..random.usize(1..=96)];
        random.fill(payload);
        assert_eq!(detect(payload, Hints::default()), None, "{payload:02x?}");
    }
}

#[test]
fn every_sample_is_claimed_with_its_own_dialect_among_the_candidates() {
    for (dialect, payload) in samples() {
        let detection = detect(&payload, Hints::default()).unwrap();
        assert!(
            detection.candidates.iter().any(|candidate| candidate == dialect),
            "{payload:02x?}: {detection:?}"
        );
    }
}

#[test]
fn todays_amp_is_known_by_how_it_opens_and_the_older_ones_only_when_exact() {
    for (payload, is_claimed) in [
        ("01 82 14", true),
        ("01 9f 14", true),
        ("18 01 98 02 18 15 ff", true),
        ("61 78 01 82 15 00", true),
        ("85 01 05 20 00 81 01 01 82 14 1c", true),
        ("01 82 13 80", false),
        ("81 01 01 82 14", false),
        ("01", false),
        ("82 00 43 02 00 80", true),
        ("82 00 43 02 00 80 00", false),
        ("82 00 44 02 00 80 00", false),
        ("01 86d99ce11e 58 00 00", true),
        ("01 86d99ce11e 58 00 00 00", false),
    ] {
        assert_eq!(detect(&hex(payload), Hints::default()).is_some(), is_claimed, "{payload}");
    }
}

#[test]
fn deep_nesting_in_the_older_generations_meets_the_limit() {
    let flat = [hex("02 00 81 41 41 61"), hex("05 01 23").repeat(5000), vec![0]].concat();
    let flat = [hex("82 00 59"), (flat.len() as u16).to_be_bytes().to_vec(), flat].concat();
    let blob = |content: Vec<u8>| {
        [vec![0x80 | (content.len() >> 7) as u8, content.len() as u8 & 0x7f], content].concat()
    };
    let collection = (0..200).fold(vec![0], |inner, _| [hex("02 01 18"), blob(inner)].concat());
    let late = [hex("01 86d99ce11e 58 00 01 43 01 2b"), collection].concat();
    for payload in [flat, late] {
        let dialect = detect(&payload, Hints::default()).unwrap().dialect;
        assert_ne!(dialect, Dialect::Ietf);
        let severities: Vec<_> =
            dialect.parse(&payload, &mut Vec::new()).faults().map(|fault| fault.cause.severity()).collect();
        assert_eq!(severities, [Severity::Limit], "{dialect:?}");
    }
}
