mod columns;
mod influx;
mod rows;
mod streams;

use std::{ffi::OsStr, fs, os::unix::ffi::OsStrExt};

use serde_json::json;

use crate::helpers::*;

fn column(csv: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let at = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
    reader.records().map(|record| record.unwrap()[at].to_owned()).collect()
}

#[test]
fn recorded_values_stay_exact() {
    let folder = Folder::new();
    folder.copy("captures/ietf/udp-odm.pcap", "odm.pcap");
    let rows = folder.dtnma(&["export", "-f", "jsonl", "odm.pcap"]).exits(0).json();
    let report: Vec<_> = rows.iter().filter(|row| row["frame"] == 77).collect();
    // The items of frame 77 in udp-odm.expected.jsonl.
    let values = json!([
        "true",
        "200",
        "-40",
        "4000000000",
        "",
        "18446744073709551615",
        "21.5",
        "3.141592653589793",
        "Température nominale",
        "00ff10",
        "2030-01-02T03:04:05.250000000Z",
        "-3600.001",
    ]);
    assert_eq!(pluck(report[..12].iter().copied(), "value"), values);
    assert_eq!(report[5]["type"], "uint");
    assert_eq!(report[5]["report_time"], "2026-12-19T20:35:28.932097295Z");
    assert_eq!(report[5]["agent"], "ipn:2.6");
    let cell = report.iter().find(|row| row["value"] == "beta").unwrap();
    assert_eq!((&cell["row"], &cell["column"]), (&json!(2), &json!("2")));

    let csv = folder.dtnma(&["export", "odm.pcap"]).exits(0).out;
    let header = "file,frame,capture_time,report_time,agent,object,row,column,type,value,unit,authenticity";
    assert_eq!(csv.lines().next(), Some(header));
    assert_eq!(header.split(',').count(), rows[0].as_object().unwrap().len());
    for name in header.split(',') {
        let cell = |row: &serde_json::Value| match &row[name] {
            serde_json::Value::Number(number) => number.to_string(),
            other => other.as_str().unwrap_or_default().to_owned(),
        };
        assert_eq!(column(&csv, name), rows.iter().map(cell).collect::<Vec<_>>(), "{name}");
    }
}

#[test]
fn an_inspected_value_belongs_to_its_object() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    let rows = folder.dtnma(&["export", "-f", "jsonl", "link.pcap"]).exits(0).json();
    let counter = rows.iter().filter(|row| row["object"] == "//ietf/dtnma-agent/EDD/num-msg-rx");
    assert_eq!(pluck(counter, "value"), json!(["4"]));
}

#[test]
fn text_stays_text() {
    let texts = [
        "=1+1",
        " @x",
        "-2",
        "'quoted",
        "a,\"b\"",
        "\t=x\r\n\u{1b}\u{9b}",
        "007",
        "Mar 1",
        "TRUE",
        "plain 1",
    ];
    let numbers = [bytes("21"), bytes("1bffffffffffffffff"), bytes("f9fc00")];
    let folder = Folder::new();
    folder.write_capture("=a.pcap", &[report_of(&[&texts.map(cbor_text)[..], &numbers].concat())]);
    let export = |format| folder.dtnma(&["export", "--format", format, "=a.pcap"]).exits(0);

    let guarded = ["'=1+1", "' @x", "'-2", "''quoted", "a,\"b\"", r"'\t=x\r\n\u001b\u009b"];
    let csv = export("csv").out;
    let rest = ["007", "Mar 1", "TRUE", "plain 1", "-2", "18446744073709551615", "-Infinity"];
    assert_eq!(column(&csv, "value"), [&guarded[..], &rest].concat());
    assert_eq!(column(&csv, "file")[0], "'=a.pcap");

    let sheet = export("spreadsheet").prints("\u{feff}file,").out;
    let rest = ["'007", "'Mar 1", "'TRUE", "plain 1", "-2", "'18446744073709551615", "'-Infinity"];
    assert_eq!(column(&sheet, "value"), [&guarded[..], &rest].concat());

    let exact = export("jsonl");
    assert_eq!(pluck(&exact.json()[..texts.len()], "value"), json!(texts));
    assert!(!exact.out.contains(|it: char| it.is_control() && it != '\n'));
}

#[test]
fn a_control_character_and_its_spelling_stay_apart() {
    let texts_and_cells = [
        ("a\nb", r"a\nb"),
        (r"a\nb", r"a\\nb"),
        ("a\\\nb", r"a\\\nb"),
        (r"a\\nb", r"a\\\\nb"),
        ("\u{1b}", r"\u001b"),
        (r"\u001b", r"\\u001b"),
        (r"\\host\users\é\", r"\\host\users\é\"),
    ];
    let folder = Folder::new();
    folder.write_capture("link.pcap", &[report_of(&texts_and_cells.map(|(text, _)| cbor_text(text)))]);
    for format in ["csv", "spreadsheet"] {
        let cells = column(&folder.dtnma(&["export", "--format", format, "link.pcap"]).exits(0).out, "value");
        let unguarded: Vec<_> = cells.iter().map(|cell| cell.trim_start_matches('\'')).collect();
        assert_eq!(unguarded, texts_and_cells.map(|(_, cell)| cell));
    }
}

#[test]
fn the_order_is_that_of_the_files_however_many_jobs_run() {
    let folder = Folder::new();
    // The first takes longest, and the second has more output than waits in memory.
    let wide = report_of(&vec![cbor_text(&"x".repeat(250)); 20]);
    for (name, frames) in [("a.pcap", 1000), ("b.pcap", 700), ("c/d.pcapng", 1), ("e.PCAP1", 2)] {
        folder.write(name, "");
        folder.write_capture(name, &vec![wide.clone(); frames]);
    }
    let [serial, parallel] =
        ["1", "4"].map(|jobs| folder.dtnma(&["export", "--jobs", jobs, "."]).exits(0).out);
    assert!(serial == parallel);
    let mut files = column(&parallel, "file");
    assert_eq!(files.len(), 1703 * 20);
    files.dedup();
    assert_eq!(files, ["./a.pcap", "./b.pcap", "./c/d.pcapng", "./e.PCAP1"]);

    fs::create_dir(folder.path("temporary")).unwrap();
    assert_eq!(folder.shell("TMPDIR=$PWD/temporary dtnma export -j 2 . | head -n 2").exits(0).errors, "");
    assert_eq!(fs::read_dir(folder.path("temporary")).unwrap().count(), 0);
    folder.shell("dtnma export --no-header a.pcap > /dev/full").exits(2).complains("No space left");
}

#[test]
fn an_unreadable_file_is_reported_and_the_rest_go_on() {
    let folder = Folder::new();
    folder.write("cut.pcap", &fs::read(repository("captures/ietf/udp-odm.pcap")).unwrap()[..3000]);
    folder.write("text.pcap", "no capture");
    folder.copy("captures/ietf/proxy.pcap", "good.pcap");
    let ran = folder.dtnma(&["export", "gone.pcap", "text.pcap", "cut.pcap", "good.pcap"]).exits(2);
    let ran = ran.complains("gone.pcap: ").complains("text.pcap: ").complains("cut short");
    ran.prints("\ncut.pcap,1,").prints("\ngood.pcap,1,");
}

#[test]
fn whatever_tshark_reads_is_read_under_any_name() {
    let (folder, odd) = (Folder::new(), OsStr::from_bytes(b"-caf\xe9.pcap"));
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    folder.copy("captures/ietf/proxy.pcap", odd);
    let values = column(&folder.dtnma(&["export", "link.pcap"]).exits(0).prints("JHU/APL").out, "value");
    for ran in [
        folder
            .shell("editcap -F pcapng link.pcap link.pcapng; gzip link.pcapng; dtnma export link.pcapng.gz"),
        folder.shell("cat link.pcap | dtnma export -"),
        Ran::of(folder.command(DTNMA).args(["export", "--"]).arg(odd)).prints(r"caf\xe9.pcap"),
    ] {
        assert_eq!(column(&ran.exits(0).out, "value"), values);
    }
}

#[test]
fn progress_shows_on_a_terminal_only() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    folder
        .shell("TERM=xterm script -qec 'dtnma export link.pcap > values.csv' /dev/null")
        .exits(0)
        .prints("/1 captures");
    assert_eq!(folder.dtnma(&["export", "link.pcap"]).exits(0).errors, "");
}

#[test]
fn tshark_starts_once_for_a_capture() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    folder.write_script("counting", r#"echo start >> starts; exec "$DTNMA_TSHARK" "$@""#);
    folder
        .dtnma(&["export", "--reader", "tshark", "--tshark", "./counting", "link.pcap"])
        .exits(0)
        .prints("JHU/APL");
    assert_eq!(folder.read("starts"), "start\n");
}

#[test]
fn a_tshark_that_cannot_serve_is_named_once_and_nothing_is_printed() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    folder.write_script("bare", r#"DTNMA_PLUGIN=none exec "$DTNMA_TSHARK" "$@""#);
    for command in ["export", "summary"] {
        for (tshark, cause) in [("./gone", "cannot run ./gone"), ("./bare", "does not load the dtnma plugin")]
        {
            let ran =
                folder.dtnma(&[command, "--reader", "tshark", "--tshark", tshark, "link.pcap", "link.pcap"]);
            let ran = ran.exits(2).complains(cause);
            assert_eq!((ran.out.as_str(), ran.errors.lines().count()), ("", 1), "{ran:?}");
        }
    }
}

#[test]
fn a_long_source_name_is_not_repeated_whole_in_every_row() {
    const ITEMS: usize = 200;
    let name = [&bytes("79abe0")[..], &[b'a'; 44_000]].concat();
    let report =
        [&bytes("01821583f60098"), &[ITEMS as u8 + 2][..], &bytes("008419ffff186423"), &name, &[1; ITEMS]];
    let folder = Folder::new();
    folder.write_capture("link.pcap", &[report.concat()]);
    let objects = column(&folder.dtnma(&["export", "link.pcap"]).exits(0).out, "object");
    assert_eq!(objects.len(), ITEMS);
    assert!(objects.iter().all(|object| object.len() < 1100));
    assert!(objects[ITEMS - 1].ends_with("aaa…[200]"));
}
