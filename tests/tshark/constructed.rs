//! The constructed captures of `captures/made/`.

use std::{collections::BTreeSet, fs};

use crate::support::{
    Json,
    bundles::{Capture, reporting},
    capture, expected, hex, json_lines, project, texts,
    tshark::tshark,
};

/// Checks each line's `expect`, and returns how many there are.
fn meets_expectations(name: &str) -> usize {
    let capture = capture(name);
    let options = fs::read_to_string(capture.with_extension("options")).unwrap_or_default();
    let lines = expected(&capture);
    let names: BTreeSet<_> = lines
        .iter()
        .flat_map(|line| line["expect"].as_object().unwrap().keys())
        .map(String::as_str)
        .collect();
    for passes in [None, Some("-2").filter(|_| !options.contains("-2"))] {
        let run = tshark(&capture).in_folder(&project("captures/made")).args(options.lines().chain(passes));
        let frames = run.fields(&Vec::from_iter(names.clone()));
        for line in &lines {
            let frame = &frames[line["frame"].as_u64().unwrap() as usize - 1];
            for (field, wanted) in line["expect"].as_object().unwrap() {
                match wanted {
                    Json::Bool(is_present) => assert_eq!(frame.has(field), *is_present, "{field} in {line}"),
                    Json::Object(negation) => {
                        assert!(
                            frame.get(field).iter().all(|value| negation["not"] != *value),
                            "{field} in {line}"
                        )
                    }
                    values => assert_eq!(frame.get(field), texts(values), "{field} in {line}"),
                }
            }
        }
    }
    lines.len()
}

#[test]
fn messages() {
    assert_eq!(meets_expectations("made/messages"), 25);
}

#[test]
fn security() {
    assert_eq!(meets_expectations("made/bpsec"), 17);
}

#[test]
fn exchanges() {
    assert_eq!(meets_expectations("made/exchanges"), 12);
}

#[test]
fn agents_names_and_times_that_could_be_mistaken() {
    for (name, frames) in
        [("agents", 10), ("templates", 10), ("ion-objects", 3), ("anms1", 1), ("anms1-times", 1)]
    {
        assert_eq!(meets_expectations(&format!("made/{name}")), frames);
    }
}

#[test]
fn scopes_wrong_keys_and_cose() {
    for (name, frames) in [("scopes", 5), ("wrong-key", 3), ("cose", 64)] {
        assert_eq!(meets_expectations(&format!("made/{name}")), frames);
    }
}

#[test]
fn health() {
    assert_eq!(meets_expectations("made/health"), 39);
}

#[test]
fn the_drafts_of_the_older_generations() {
    for (name, frames) in [("dtnmp-draft", 18), ("amp00-draft", 9), ("amp08-draft", 7), ("amp06-draft", 4)] {
        assert_eq!(meets_expectations(&format!("made/{name}")), frames);
    }
}

#[test]
fn other_traffic_dissects_exactly_as_without_the_plugin() {
    for options in [&["-V"][..], &["-V", "-2", "-x"], &[]] {
        let run = || tshark(&capture("made/not-amp")).args(options);
        assert_eq!(crate::views::without_no_key(&run().text()), run().without_plugin().text());
    }
}

#[test]
fn every_ari_vector_gives_its_text() {
    let vectors = json_lines(&project("captures/made/ari.jsonl"));
    let capture =
        Capture::of_payloads(vectors.iter().map(|vector| reporting(&hex(vector["cbor"].as_str().unwrap()))));
    let frames = tshark(&capture).fields(&["dtnma.report.item", "dtnma.malformed"]);
    assert_eq!(frames.len(), 410);
    for (vector, frame) in vectors.iter().zip(frames) {
        // An exponent means the same without its plus.
        assert_eq!(
            frame.get("dtnma.report.item"),
            [vector["text"].as_str().unwrap()["ari:".len()..].replace("e+", "e")]
        );
        assert!(!frame.has("dtnma.malformed"));
    }
}
