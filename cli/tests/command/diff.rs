//! `dtnma diff`.

use crate::helpers::*;

const STORED: &str = "before.pcap.check.jsonl";

fn with_captures(before: &str, after: &str) -> Folder {
    let folder = Folder::new();
    folder.copy(&format!("captures/{before}.pcap"), "before.pcap");
    folder.copy(&format!("captures/{after}.pcap"), "after.pcap");
    folder
}

fn diff(folder: &Folder, flags: &[&str]) -> Ran {
    folder.dtnma(&[&["diff", "before.pcap", "after.pcap"], flags].concat())
}

/// The first line of each difference.
fn titles(ran: &Ran) -> Vec<&str> {
    let mut titles: Vec<_> = ran.out.lines().filter(|line| !line.starts_with(' ')).collect();
    titles.pop();
    titles
}

/// Compares a recording with its expected file, once that has been edited.
struct Edited {
    folder: Folder,
    stored: String,
}

impl Edited {
    fn of(name: &str) -> Self {
        let folder = with_captures(name, name);
        folder.dtnma(&["check", "--update", "before.pcap"]).exits(0);
        Self { stored: folder.read(STORED), folder }
    }

    fn diff(&self, edit: impl Fn(&str) -> String, flags: &[&str]) -> Ran {
        let edited = edit(&self.stored);
        assert_ne!(edited, self.stored);
        self.folder.write(STORED, edited);
        self.folder.dtnma(&[&["diff", STORED, "after.pcap"], flags].concat())
    }
}

fn without_lines(text: &str, is_unwanted: impl Fn(&str) -> bool) -> String {
    text.lines().filter(|line| !is_unwanted(line)).map(|line| format!("{line}\n")).collect()
}

#[test]
fn two_runs_of_one_script_differ_in_two_values() {
    let folder = with_captures("ietf/tcpcl", "ietf/ltp");
    let ran =
        diff(&folder, &[]).exits(1).prints("before: /UVAST/17  (frame 179)\n  after:  /UVAST/18  (frame 40)");
    let time = "changed value: ipn:2.6: //ietf/dtnma-agent/EDD/last-msg-rx-time";
    let counter = "changed value: ipn:2.6: //ietf/dtnma-agent/EDD/num-msg-tx";
    assert_eq!(titles(&ran), [time, counter]);
    assert_eq!(titles(&diff(&folder, &["--ignore-times"]).exits(1)), [counter]);
    assert_eq!(titles(&diff(&folder, &["--ignore-counters"]).exits(1)), [time]);
    assert_eq!(titles(&diff(&folder, &["--ignore", "num-*"]).exits(1)), [time]);
    let both = ["--ignore", "ari://ietf/dtnma-agent/EDD/num-msg-tx", "--ignore", "last-msg-rx-time"];
    assert_eq!(diff(&folder, &both).exits(0).out, "no differences\n");
    // This one shares a template with the counter, and must not take it along.
    let ran = diff(&folder, &["--ignore", "*num-exec-started*", "--ignore", "msg-tx"]).exits(1);
    assert_eq!(titles(&ran), [time, counter]);
    ran.complains("--ignore msg-tx matches no object");
}

#[test]
fn carriers_do_not_count() {
    for other in ["ietf/ltp-red", "ietf/udp-fragments"] {
        let ran =
            diff(&with_captures("ietf/tcpcl", other), &["--ignore-times", "--ignore-counters"]).exits(0);
        assert_eq!((&ran.out[..], &ran.errors[..]), ("no differences\n", ""));
    }
}

#[test]
fn duplicates_and_the_order_of_replies_do_not_count() {
    let folder = with_captures("links/ion-relay", "links/ion-relay");
    folder.shell(r#""$DTNMA_TSHARK" -r before.pcap -Y 'not udp.port == 1113' -w after.pcap"#).exits(0);
    diff(&folder, &[]).exits(0);

    // The periodic reports come last to first, and the answer in frame 12 before its command.
    let folder = with_captures("ietf/ltp", "ietf/ltp");
    let script = "for part in 1-10 12 11 13-39 42 41 40 43; do editcap -r before.pcap $part.part $part; parts+=($part.part); done
        mergecap -a -w after.pcap ${parts[@]}";
    folder.shell(script).exits(0);
    diff(&folder, &[]).exits(0);
}

#[test]
fn a_lost_answer_or_report_is_one_difference() {
    let folder = with_captures("ietf/ltp", "ietf/ltp");
    folder.shell("editcap before.pcap after.pcap 8 40").exits(0);
    let ran = diff(&folder, &["--ignore", "*"])
        .exits(1)
        .prints("3 reports, with (/UVAST/18,/UVAST/20)  (frame 40)");
    let agent = "//ietf/dtnma-agent";
    assert_eq!(
        titles(&ran),
        [
            format!("missing answer: ipn:2.6: {agent}/CTRL/inspect({agent}/EDD/num-msg-rx)"),
            format!("missing report: ipn:2.6: /AC/({agent}/EDD/num-msg-tx,{agent}/EDD/num-exec-started)"),
        ]
    );
    folder.shell("editcap before.pcap after.pcap 13-14").exits(0);
    diff(&folder, &[]).exits(1).prints("missing command").prints("sent 1 time, with 1 failure  (frame 13)");
}

#[test]
fn both_planted_faults_are_found_and_each_is_told_once() {
    let folder = with_captures("network/clean/node1", "network/clean/regressed");
    let ran = diff(&folder, &["--ignore-counters", "--ignore-times"]).exits(1);
    assert_eq!(
        Vec::from_iter(titles(&ran).into_iter().filter(|title| title.contains("ipn:2.6"))),
        [
            "missing report: ipn:2.6: /AC/(//ietf/dtnma-agent/EDD/num-exec-started)",
            "changed value: ipn:2.6: //example/!rover/VAR/temperature, 8 times"
        ]
    );
    ran.prints(
        "before: /INT/20  (frames 391, 394, 398, 402, 406 and 3 more)\n  after:  /INT/30  (frames 390,",
    );
    diff(&folder, &[]).exits(1).prints("other pairs of values  (frames ");
}

#[test]
fn a_running_series_is_compared_as_far_as_both_recordings_go() {
    let folder = with_captures("network/clean/node1", "network/clean/node1");
    folder.shell("editcap -r after.pcap before.pcap 1-770; editcap -r before.pcap after.pcap 1-750").exits(0);
    folder.dtnma(&["check", "--update", "before.pcap", "after.pcap"]).exits(0);
    for sides in [
        ["before.pcap", "after.pcap"],
        ["after.pcap", "before.pcap"],
        [STORED, "after.pcap"],
        ["after.pcap.check.jsonl", "before.pcap"],
    ] {
        let ran = folder.dtnma(&["diff", sides[0], sides[1]]).exits(0);
        ran.prints("no differences; not compared: 20 reports from after the end of the shorter recording");
    }

    // One agent falls silent while the others go on.
    let script = r#""$DTNMA_TSHARK" -r before.pcap -Y 'not (frame.number > 700 and dtnma.src == "ipn:3.6")' -w after.pcap"#;
    folder.shell(script).exits(0);
    for before in ["before.pcap", STORED] {
        let ran = folder.dtnma(&["diff", before, "after.pcap"]).exits(1);
        assert_eq!(titles(&ran), ["missing report: ipn:3.6: //example/!rover/CONST/health"]);
    }
}

#[test]
fn a_failure_is_never_ignored() {
    let edited = Edited::of("ietf/ltp");
    let ran = edited.diff(|text| text.replace("9999);(undefined)", "9999);(7)"), &["--ignore", "*"]).exits(1);
    assert_eq!(titles(&ran), ["new failure: ipn:2.6: //ietf/dtnma-agent/EDD/9999"]);
    let ran = edited.diff(|text| text.replace("(/UVAST/3)", "(undefined)"), &["--ignore-counters"]).exits(1);
    assert_eq!(titles(&ran), ["no longer fails: ipn:2.6: //ietf/dtnma-agent/EDD/num-msg-rx"]);
}

#[test]
fn a_table_is_compared_by_rows_and_cells() {
    let edited = Edited::of("group/ion413-bpv7-tcp");
    let (table, first) =
        ("ipn:2.2: ion_bp_admin/tblt/endpoints", "(/STR/ipn,/STR/%222.0%22,/UINT/66,/STR/x,/STR/%22%22)");
    let edit = |text: &str| text.replacen(first, "", 2).replace("/UINT/4294967295,/STR/x", "/UINT/5,/STR/x");
    let ran = edited.diff(edit, &[]).exits(1).prints("before: /UINT/5  (frame 65)");
    let new_row = format!("new row: {table}, row 1");
    assert_eq!(titles(&ran), [&format!("changed value: {table}, row 3 (was 2), column app_pid"), &new_row]);
    assert_eq!(titles(&edited.diff(edit, &["--ignore", "endpoints.app_pid"]).exits(1)), [&new_row]);
    edited.diff(edit, &["--ignore", "endpoints"]).exits(0);

    let second = "(/STR/ipn,/STR/%222.2%22,/UINT/52,/STR/q,/STR/%22%22)";
    let swap = |text: &str| text.replacen(&format!("{first}{second}"), &format!("{second}{first}"), 2);
    assert_eq!(titles(&edited.diff(swap, &[]).exits(1)), [format!("changed order of rows: {table}")]);
}

#[test]
fn the_older_generations_are_compared_without_their_times() {
    for (name, value, other, object) in [
        ("group/ion370-bpv6-udp-agent", "/UINT/6,/UINT/22", "/UINT/6,/UINT/23", "amp_agent/edd/num_tbl_tpls"),
        ("mid/amp03-ion361", "/STR/v0.2,/UINT/0,", "/STR/v0.1,/UINT/0,", "amp_agent/edd/version"),
        ("mid/dtnmp00-ion320", "(/STR/%226%22)", "(/STR/%225%22)", "bp_agent/edd/bp_node_version"),
    ] {
        let edited = Edited::of(name);
        let later =
            |text: &str| text.replace(",t=/TS/2026", ",t=/TS/2027").replace("time=/TS/2026", "time=/TS/2027");
        edited.diff(later, &[]).exits(0);
        let ran = edited.diff(|text| later(text).replacen(value, other, 2), &[]).exits(1);
        assert!(matches!(titles(&ran)[..], [title] if title.ends_with(object)), "{ran:?}");
    }
}

#[test]
fn a_date_in_a_command_counts_unless_times_are_ignored() {
    let edited = Edited::of("mid/amp03-ion361");
    let later = |text: &str| text.replace("start=/TS/2026", "start=/TS/2027");
    edited.diff(later, &[]).exits(1).prints("missing command: ipn:1.2: perform-control(start=/TS/2027");
    edited.diff(later, &["--ignore-times"]).exits(0);
}

#[test]
fn an_agent_at_another_endpoint_is_still_compared() {
    let edited = Edited::of("ietf/proxy");
    let ran = edited.diff(|text| text.replace("\"ipn:2.6\"", "\"ipn:3.6\""), &[]).exits(1);
    assert_eq!(titles(&ran), ["changed party: ipn:2.6: agent"]);
}

#[test]
fn a_name_that_one_side_lacks_is_no_difference() {
    let edited = Edited::of("ietf/proxy");
    edited.diff(|text| text.replace("EDD/sw-version", "EDD/1"), &[]).exits(0);
    edited
        .diff(|text| text.replace("EDD/sw-version", "EDD/sw-build"), &[])
        .exits(1)
        .prints("missing command");
}

#[test]
fn authenticity_is_compared_with_each_captures_own_keys() {
    let folder = with_captures("ietf/bcb-gcm", "ietf/proxy");
    folder.write("before.pcap.conf", format!("key = *,any,{}", recorded_key("bcb-gcm")));
    let ran = diff(&folder, &[]).exits(1).prints("before: verified  (frames 1, 2, 3, 4, 5 and 5 more)");
    assert_eq!(titles(&ran), ["changed authenticity: ipn:2.6: messages"]);
}

#[test]
fn what_could_not_be_read_is_told() {
    let folder = with_captures("ietf/bcb-gcm", "ietf/bcb-gcm128");
    let ran = diff(&folder, &["--junit", "report.xml"]).exits(2).complains("nothing was compared");
    ran.complains("before.pcap: 6 encrypted payloads").complains("after.pcap: 4 encrypted payloads");
    assert!(folder.read("report.xml").contains("<error message=\"neither recording"));

    let folder = with_captures("made/links/stcp-dropped-segment", "made/links/stcp-dropped-segment");
    diff(&folder, &[])
        .exits(0)
        .prints("some AMP could not be read")
        .complains("after.pcap: 1 hole in a link");
}

#[test]
fn a_new_malformed_message_is_a_difference() {
    let folder = Folder::new();
    folder.write_capture("before.pcap", &[bytes(INSPECT)]);
    folder.write_capture("after.pcap", &[bytes(&format!("{INSPECT}1c"))]);
    assert_eq!(titles(&diff(&folder, &[]).exits(1)), ["unreadable payloads: with dtnma.malformed"]);
}

#[test]
fn text_stays_text_in_the_terminal_and_the_report() {
    let edited = Edited::of("ietf/proxy");
    let ran = edited
        .diff(|text| text.replace("%220.0.0%22", r"<b>\u001b[2J&"), &["--junit", "report.xml"])
        .exits(1);
    assert!(!ran.prints(r"<b>\u001b[2J&").out.contains('\u{1b}'));
    let report = edited.folder.read("report.xml");
    let report = roxmltree::Document::parse(&report).unwrap();
    let failure = report.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert!(failure.text().unwrap().contains(r"before: <b>\u001b[2J&"));
}

#[test]
fn a_wrong_file_is_named() {
    let edited = Edited::of("ietf/proxy");
    let folder = &edited.folder;
    folder.dtnma(&["diff", "after.pcap", STORED]).exits(2).complains("only for BEFORE");
    folder.dtnma(&["diff", "gone.pcap", "after.pcap"]).exits(2).complains("gone.pcap");
    folder.dtnma(&["diff", "gone.pcap.check.jsonl", "after.pcap"]).exits(2).complains("no such file");
    edited
        .diff(|text| without_lines(text, |line| line.contains("vocabulary")), &[])
        .exits(2)
        .complains("does not start");
    folder.write("baseline", utf16(&edited.stored));
    folder.dtnma(&["diff", "baseline", "after.pcap"]).exits(0);
}
