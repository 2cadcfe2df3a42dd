use std::collections::BTreeSet;

use serde_json::json;

use super::column;
use crate::helpers::*;

fn export(capture: &str, flags: &[&str]) -> Ran {
    let capture = repository(&format!("captures/{capture}.pcap"));
    Folder::new().dtnma(&[&["export", capture.to_str().unwrap()], flags].concat())
}

fn distinct(csv: &str, name: &str) -> Vec<String> {
    BTreeSet::from_iter(column(csv, name)).into_iter().collect()
}

#[test]
fn agents_and_objects_choose_rows() {
    let flags =
        ["--agent", "ipn:2.6", "--agent", "IPN:4.6", "--object", "num-msg-?x", "--object", "EDD/sw-vendor"];
    let (all, chosen) =
        (export("network/rough/node1", &[]).out, export("network/rough/node1", &flags).exits(0));
    let is_wanted = |row: &&str| {
        [",ipn:2.6,", ",ipn:4.6,"].iter().any(|agent| row.contains(agent))
            && ["/num-msg-rx,", "/num-msg-tx,", "/sw-vendor,"].iter().any(|object| row.contains(object))
    };
    assert_eq!(Vec::from_iter(chosen.out.lines().skip(1)), Vec::from_iter(all.lines().filter(is_wanted)));
    assert_eq!((distinct(&chosen.out, "agent").len(), chosen.errors.as_str()), (2, ""));

    let ran = export("ietf/proxy", &["--agent", "ipn:2", "--object", "sw-vendr"]).exits(0);
    ran.complains("--agent ipn:2 matches no row").complains("--object sw-vendr matches no row");
}

#[test]
fn a_period_includes_its_start_and_not_its_end_and_keeps_earlier_names() {
    let all = export("ietf/udp-odm", &[]).out;
    let times = distinct(&all, "capture_time");
    let (since, until) = (&times[times.len() - 6], &times[times.len() - 2]);
    let chosen = export("ietf/udp-odm", &["--since", since, "--until", until]).exits(0);
    let is_wanted = |row: &&str| {
        times[times.len() - 6..times.len() - 2].iter().any(|time| row.split(',').nth(2) == Some(time))
    };
    assert_eq!(Vec::from_iter(chosen.out.lines().skip(1)), Vec::from_iter(all.lines().filter(is_wanted)));
    assert_eq!(chosen.errors, "");
}

#[test]
fn what_is_assumed_of_a_time_is_said() {
    let whole = export("ietf/proxy", &["--since", "2026-12-20T01:36:05Z"]).exits(0).prints(",10,").out;
    for typed in ["2026-12-20 01:36:05", "01:36:05"] {
        let ran = export("ietf/proxy", &["--since", typed])
            .exits(0)
            .complains("is taken as 2026-12-20T01:36:05Z: in UTC");
        assert_eq!(ran.out, whole);
    }
    export("ietf/proxy", &["--since", "01/02/2026"]).exits(2).complains("either order");
    export("ietf/proxy", &["--since", "2026-12-21", "--until", "2026-12-20"])
        .exits(2)
        .complains("not before");
}

#[test]
fn a_series_keeps_its_id_when_it_gains_a_name() {
    let rows =
        export("network/clean/node1", &["--columns", "object,id", "--object", "//65535/-7/CONST/1[4]"])
            .exits(0)
            .out;
    assert_eq!(distinct(&rows, "id"), ["//65535/-7/CONST/1[4]"]);
    assert!(distinct(&rows, "object").len() > 1, "{rows}");
}

#[test]
fn commands_have_their_parameters_and_outcomes() {
    let rows = export("ietf/proxy", &["--commands", "-f", "jsonl"]).exits(0).json();
    // As in proxy.expected.jsonl.
    let first = ["frame", "agent", "manager", "nonce", "target", "outcome"].map(|name| &rows[0][name]);
    let inspect = "//ietf/dtnma-agent/CTRL/inspect(//ietf/dtnma-agent/EDD/sw-version)";
    assert_eq!(json!(first), json!([2, "ipn:2.6", "ipn:1.7", "701", inspect, "answered"]));
    assert!(rows[0]["response_time"].as_f64().is_some_and(|seconds| 0.0 < seconds && seconds < 0.01));
    assert_eq!(rows.iter().filter(|row| row["outcome"] == "failed").count(), 1);

    for capture in [
        "group/ion413-bpv7-udp-agent",
        "group/ion362-bpv6-udp",
        "mid/amp03-ion361",
        "mid/amp00-ion201509",
        "mid/dtnmp00-ion320",
    ] {
        let targets = column(&export(capture, &["--commands"]).exits(0).out, "target");
        assert!(!targets.is_empty() && !targets.contains(&String::new()), "{capture}");
    }
    export("ietf/proxy", &["--commands", "--columns", "unit"]).exits(2).complains("has no column unit");
    export("ietf/proxy", &["--columns", "outcome"]).exits(2).complains("needs --commands");
}

#[test]
fn an_empty_table_has_a_row_only_on_request() {
    let folder = Folder::new();
    // /TBL/c=2; and /TBL/c=1;(7)
    folder.write_bundles(
        "link.pcap",
        &[bundle_from(&ipn(2, 6), 0, &report_of(&[bytes("82138102"), bytes("8213820107")]))],
    );
    let rows = |flags: &[&str]| {
        folder
            .dtnma(
                &[&["export", "--no-header", "--columns", "object,row,type,value", "link.pcap"], flags]
                    .concat(),
            )
            .exits(0)
            .out
    };
    let cell = "//65535/100/EDD/0[2],1,uint,7\n";
    assert_eq!(rows(&[]), cell);
    assert_eq!(rows(&["--empty-tables"]), format!("//65535/100/EDD/0[1],,empty_table,\n{cell}"));
}

#[test]
fn no_part_between_semicolons_is_a_formula_in_a_spreadsheet() {
    let folder = Folder::new();
    let items = ["x;=1+1", "x; \"@A1;-1;y", "x;'y", "x;y"].map(cbor_text);
    folder.write_bundles("link.pcap", &[bundle_from(&ipn(2, 6), 0, &report_of(&items))]);
    let rows = folder.dtnma(&["export", "-f", "spreadsheet", "link.pcap"]).exits(0).out;
    assert_eq!(column(&rows, "value"), ["x;'=1+1", "x;' \"@A1;'-1;y", "x;''y", "x;y"]);
}
