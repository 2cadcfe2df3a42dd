//! ARIs in text form: as arguments, in files and in logs.

use crate::helpers::{Folder, INSPECT, INSPECT_NAMED, pluck, repository, utf16};

const VERSION: &str = "ari://ietf/dtnma-agent/EDD/sw-version";
const STAMP: &str = "2026-03-04T05:06:07.080910Z T:80502F8AA77F0000 <DEBUG> [link.c:41:serve]";

#[test]
fn each_argument_is_named() {
    let ran = Folder::new().dtnma(&["decode", "ari://1/1/EDD/1", "//1/1/-4/1", "/5/0x10", "//1/1/"]).exits(0);
    assert_eq!(ran.out, format!("{VERSION}\n{VERSION}\nari:/UINT/16\nari://ietf/dtnma-agent/\n"));
}

#[test]
fn a_managers_reports_read_the_same_in_text_and_in_hex_and_teach_names() {
    let [text, hex] = ["uri", "cborhex"].map(|form| {
        let path = repository(&format!("captures/network/text/reports.{form}"));
        Folder::new().dtnma(&["decode", path.to_str().unwrap()]).exits(0)
    });
    assert_eq!((&text.out, &text.errors[..]), (&hex.out, ""));
    text.prints("    //example/!rover/VAR/temperature = /INT/62\n");
}

#[test]
fn a_log_keeps_its_words_and_lines_and_has_its_numbers_named() {
    let log = [
        ("starting with 7 workers", ""),
        ("loading ari:/ietf/amm/", ""),
        ("got ari:/EXECSET/n=701;(//1/1/CTRL/5(//1/1/EDD/1)) (at 0x55bbcfe69500)", INSPECT_NAMED),
        ("operands: [ari://1/1/EDD/1]", VERSION),
        ("no value for 'ari://1/1/EDD/1'.", VERSION),
        ("from dtn://node/1/EDD/1 and /var/tmp/ari:x in safari:1", ""),
        ("cut short: ari:/AC/(1,", ""),
        ("item ari:h'018214821902bd8501012205818401012301'", "ari:h'018214821902BD8501012205818401012301'"),
    ];
    let named = log.map(|(line, named)| match line.find("ari:").filter(|_| !named.is_empty()) {
        Some(start) => {
            let end = line.find(" (at").or(line.find(']')).or(line.find("'.")).unwrap_or(line.len());
            format!("{STAMP} {}{named}{}\n", &line[..start], &line[end..])
        }
        None => format!("{STAMP} {line}\n"),
    });
    let log = log.map(|(line, _)| format!("{STAMP} {line}\n")).concat();
    let folder = Folder::new();
    assert_eq!(folder.dtnma_reading(&["decode"], &log).exits(0).complains("lines 2, 7").out, named.concat());
    let records = folder.dtnma_reading(&["decode", "--json"], &log).exits(0).json();
    assert_eq!(pluck(&records, "line"), serde_json::json!([3, 4, 5, 8]));
}

#[test]
fn a_log_has_the_items_of_its_reports_and_its_hex_decoded_too() {
    let log = format!("sent ari:/RPTSET/n=null;r=/TP/0;(t=/TD/0;s=/AC/(//1/1/EDD/1);(v2))\ngot {INSPECT}\n");
    let ran = Folder::new().dtnma_reading(&["decode"], log).exits(0);
    ran.prints("\n    //ietf/dtnma-agent/EDD/sw-version = \"v2\"\n").prints(INSPECT_NAMED);
}

#[test]
fn a_file_reads_as_people_save_it() {
    let file = "# Asked each morning\n\nari://1/1/EDD/1  # the version\n\"ari://1/1/EDD/1\"\n\
        /EXECSET/n=701;(\n  # one target (so far\n\n  //1/1/CTRL/5(\\\n//1/1/EDD/1)\n)\n/TBL/c=1;\n/AC/(\" # (\")";
    let folder = Folder::new();
    for bytes in [
        file.into(),
        utf16(&file.replace('\n', "\r\n")),
        format!("\u{feff}{file}").replace('\n', "\r").into(),
    ] {
        folder.write("morning.uri", bytes);
        let decoded =
            format!("{VERSION}\n{VERSION}\n{INSPECT_NAMED}\nari:/TBL/c=1;\nari:/AC/(%22%20%23%20%28%22)\n");
        assert_eq!(folder.dtnma(&["decode", "morning.uri"]).exits(0).out, decoded);
        let encoded = format!("8401012301\n8401012301\n{}\n82138101\n8211816420232028\n", &INSPECT[2..]);
        assert_eq!(folder.dtnma(&["encode", "morning.uri"]).exits(0).out, encoded);
    }
}

#[test]
fn a_mistake_is_shown_in_its_place_and_stops_nothing() {
    let folder = Folder::new();
    folder.write("a.uri", "ari:/AC/(1,2\nari:/AC/(\n\n  /UNIT/1)\nari://1/1/EDD/1\n");
    for (command, last) in [("decode", VERSION), ("encode", "8401012301")] {
        let ran = folder.dtnma(&[command, "a.uri"]).exits(2);
        assert_eq!(ran.out, format!("{last}\n"));
        ran.complains("a.uri:1: character 9: This parenthesis is not closed")
            .complains("a.uri:4: character 2: No literal type has this name; did you mean UINT?\n    /UNIT/1)\n     ^^^^\n");
    }
    let faulty = folder.dtnma(&["decode", "ari:/EXECSET/n=1;(5)"]).exits(1).prints("ari:/EXECSET/n=1;(5)");
    faulty.complains("offset 18: nonconformant: Only an object reference");
}

#[test]
fn the_addresses_in_a_log_are_not_taken_for_an_older_generation() {
    let log = "got ari:1\nT:00464095737F0000 at 0x55bbcfe69500\nT:40C9DD87E57F0000 done\n";
    assert_eq!(Folder::new().dtnma_reading(&["decode"], log).exits(0).out, log);
}

#[test]
fn text_in_a_code_page_is_not_encoded_as_something_else() {
    let folder = Folder::new();
    let ran = folder.dtnma_reading(&["encode"], b"ari:\"gr\xf6\xdfe\"\n\x1b[1mari:1\x1b[0m\n").exits(2);
    assert_eq!(ran.complains("line 1: character 8: This is not UTF-8").out, "01\n");
    folder
        .dtnma_reading(&["decode"], b"gr\xf6\0 ari://1/1/EDD/1\n")
        .exits(0)
        .prints(VERSION)
        .complains("not UTF-8");
}
