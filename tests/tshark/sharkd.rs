//! One process that outlives a capture, as the GUI does: nothing from before may linger.

use std::{
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Child, ChildStdout, Stdio},
};

use serde_json::json;

use crate::{
    array,
    models::rover,
    support::{
        Json,
        bundles::{Capture, execset},
        capture, project,
        tshark::program,
    },
};

struct Sharkd(Child, BufReader<ChildStdout>);

impl Sharkd {
    fn start() -> Self {
        let mut command = program("sharkd").args(["-"]).0;
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        Self(child, answers)
    }

    fn ask(&mut self, method: &str, params: Json) -> Json {
        writeln!(
            self.0.stdin.as_mut().unwrap(),
            "{}",
            json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params })
        )
        .unwrap();
        let answer = (&mut self.1).lines().map(Result::unwrap).find(|line| !line.is_empty()).unwrap();
        let mut answer: Json = serde_json::from_str(&answer).unwrap();
        assert!(answer["error"].is_null(), "{answer}");
        answer["result"].take()
    }

    fn set(&mut self, name: &str, value: &str) {
        self.ask("setconf", json!({ "name": name, "value": value }));
    }

    /// Loads a capture, and gives the tree of one frame as text.
    fn tree(&mut self, capture: &impl AsRef<Path>, frame: u32) -> String {
        self.ask("load", json!({ "file": capture.as_ref() }));
        self.ask("frame", json!({ "frame": frame, "proto": true }))["tree"].to_string()
    }
}

impl Drop for Sharkd {
    fn drop(&mut self) {
        drop(self.0.stdin.take());
        let _ = self.0.wait();
    }
}

#[test]
fn reloading_or_opening_another_file_forgets_names_bundles_and_requests() {
    let mut sharkd = Sharkd::start();
    for _ in 0..2 {
        let tree = sharkd.tree(&capture("ietf/udp-odm"), 9);
        assert!(
            tree.contains("wheel-count") && tree.contains("Request in: 8") && !tree.contains("Duplicate of"),
            "{tree}"
        );
    }
    let tree = sharkd.tree(&Capture::of_payloads([execset(203, [array![65535, -7, -11, 1]])]), 1);
    assert!(
        tree.contains("//65535/-7/VAR/1")
            && !tree.contains("wheel-count")
            && tree.contains("dtnma.unanswered"),
        "{tree}"
    );
}

#[test]
fn keys_preferences_and_edited_models_take_effect() {
    let (mut sharkd, secured) = (Sharkd::start(), capture("ietf/bcb-gcm"));
    let tree = sharkd.tree(&secured, 1);
    assert!(tree.contains("dtnma.no_key") && !tree.contains("Authenticity"), "{tree}");
    sharkd.set("dtnma.services", "7");
    assert!(sharkd.tree(&secured, 1).contains("Authenticity: unverified"));
    let key = std::fs::read_to_string(secured.with_extension("key.hex")).unwrap();
    sharkd.set("uat", &format!(r#"dtnma_keys:"*","BCB","{}""#, key.trim()));
    assert!(sharkd.tree(&secured, 1).contains("Authenticity: verified"));

    let folder = tempfile::tempdir().unwrap();
    let model = std::fs::read_to_string(project("docs/examples/example-rover.yang")).unwrap();
    sharkd.set("dtnma.adm_path", folder.path().to_str().unwrap());
    let deepest = folder.path().join("1/2/3/4/5/6/7/8");
    std::fs::create_dir_all(&deepest).unwrap();
    for name in ["distance", "odometer_reading"] {
        std::fs::write(deepest.join("rover.yang"), model.replace("distance", name)).unwrap();
        assert!(sharkd.tree(&rover(), 1).contains(&format!("dtnma.adm.example.rover.{name} == 120")));
    }
}

/// The filter that Apply as Filter makes of the first line whose label starts so.
fn filter_of_line<'t>(lines: &'t Json, label: &str) -> Option<&'t str> {
    lines.as_array()?.iter().find_map(|line| match line["l"].as_str() {
        Some(own) if own.starts_with(label) => line["f"].as_str(),
        _ => filter_of_line(&line["n"], label),
    })
}

#[test]
fn a_filter_from_a_learned_value_selects_its_object() {
    let mut sharkd = Sharkd::start();
    sharkd.ask("load", json!({ "file": capture("ietf/udp-odm") }));
    let frame = sharkd.ask("frame", json!({ "frame": 9, "proto": true }));
    let filter = filter_of_line(&frame["tree"], "wheel-count").unwrap();
    assert!(
        filter.starts_with("dtnma.report.object == ") && filter.ends_with("/VAR/wheel-count\""),
        "{filter}"
    );
}

#[test]
fn the_dialog_of_agents_can_be_filled_again() {
    let mut sharkd = Sharkd::start();
    sharkd.ask("load", json!({ "file": capture("network/rough/node1") }));
    for _ in 0..2 {
        let taps = sharkd.ask("tap", json!({ "tap0": "nstat:dtnma,agents" }));
        let rows = taps["taps"][0]["tables"][0]["i"].as_array().unwrap();
        let silent: Vec<_> = rows.iter().filter(|row| row[1] == "silent").map(|row| &row[0]).collect();
        assert!(rows.len() == 4 && silent == ["ipn:4.6"], "{taps}");
    }
}
