use serde_json::{Value, json};

use super::column;
use crate::helpers::*;

#[test]
fn columns_come_as_they_are_named() {
    let folder = Folder::new();
    folder.write_capture("link.pcap", &[report_of(&[vec![7], cbor_text("a,b")])]);
    let export = |arguments: &[&str]| folder.dtnma(&[&["export", "link.pcap"], arguments].concat());
    assert_eq!(export(&["--columns", "value,frame"]).exits(0).out, "value,frame\n7,1\n\"a,b\",1\n");
    assert_eq!(
        export(&["--columns", "value,number", "--columns", "row", "-f", "jsonl"]).exits(0).out,
        "{\"value\":\"7\",\"number\":7,\"row\":null}\n{\"value\":\"a,b\",\"number\":null,\"row\":null}\n"
    );
    // Readers skip an empty line, and would lose the row.
    assert_eq!(export(&["--columns", "number", "--no-header"]).exits(0).out, "7\n\"\"\n");
    export(&["--columns", "frame,vaule"]).exits(2).complains("'vaule'").complains("security_source");
    export(&["--columns", "frame,value,frame"]).exits(2).complains("--columns names frame twice");
}

#[test]
fn number_holds_only_finite_numbers() {
    // From RFC 8949's examples: 43, -1000, 2^64 - 1, 1.5, 1e300, NaN and -Infinity. Then 90 s as a TD, true and "5".
    let items = [
        "182b",
        "3903e7",
        "1bffffffffffffffff",
        "f93e00",
        "fb7e37e43c8800759c",
        "f97e00",
        "f9fc00",
        "820d185a",
        "f5",
        "6135",
    ];
    let folder = Folder::new();
    folder.write_capture("link.pcap", &[report_of(&items.map(bytes))]);
    let export =
        |format| folder.dtnma(&["export", "--columns", "number", "-f", format, "link.pcap"]).exits(0);
    let numbers = json!([43, -1000, u64::MAX, 1.5, 1e300, null, null, 90, null, null]);
    assert_eq!(pluck(&export("jsonl").json(), "number"), numbers);
    let cells = ["43", "-1000", "18446744073709551615", "1.5", "1e300", "", "", "90", "", ""];
    assert_eq!(column(&export("csv").out, "number"), cells);
    assert_eq!(column(&export("spreadsheet").out, "number"), cells);
}

#[test]
fn label_is_the_name_that_the_model_gives_a_value() {
    let mode = |number| [bytes("01821583f60083008419ffff18642301"), vec![number]].concat();
    let folder = Folder::new();
    folder.write_capture("link.pcap", &[mode(2), mode(0), mode(9), report_of(&[vec![2]])]);
    folder.copy("docs/examples/example-rover.yang", "rover.yang");
    let ran = folder.dtnma(&["export", "--models", "rover.yang", "--columns", "value,label", "link.pcap"]);
    assert_eq!(ran.exits(0).out, "value,label\n2,stuck\n0,parked\n9,\n2,\n");
}

#[test]
fn the_nonce_and_the_sources_are_the_recorded_ones() {
    let folder = Folder::new();
    folder.copy("captures/ietf/bib-hmac.pcap", "link.pcap");
    let columns = "frame,nonce,source,security_source";
    let rows = folder.dtnma(&["export", "-f", "jsonl", "--columns", columns, "link.pcap"]).exits(0).json();
    let recording = recorded("ietf/bib-hmac");
    // Wireshark's own dissector of BPSec gives the security source.
    let sources =
        folder.shell(r#"DTNMA_PLUGIN=none "$DTNMA_TSHARK" -r link.pcap -T fields -e bpsec.asb.secsrc.uri"#);
    let sources: Vec<_> = sources.exits(0).out.lines().map(str::to_owned).collect();
    assert!(rows.iter().any(|row| row["nonce"] == "401") && rows.iter().any(|row| row["nonce"].is_null()));
    for row in &rows {
        let payload = recording.iter().find(|payload| payload["frame"] == row["frame"]).unwrap();
        let nonce = row["nonce"].as_str().unwrap_or("null");
        assert!(payload["ari"].to_string().contains(&format!("RPTSET/n={nonce};")), "{row}");
        assert_eq!(row["source"], payload["src"]);
        assert_eq!(row["security_source"], sources[row["frame"].as_u64().unwrap() as usize - 1]);
    }

    folder.write_capture("bare.pcap", &[report_of(&[vec![1]])]);
    let rows = folder.dtnma(&["export", "-f", "jsonl", "--columns", columns, "bare.pcap"]).exits(0).json();
    assert_eq!([&rows[0]["source"], &rows[0]["security_source"]], [&Value::Null; 2]);
}
