//! Runs the commands in `docs/recipes.md`, and holds the manual against the help.

use std::{collections::BTreeSet, fs};

use crate::helpers::*;

/// A folder with the files that the manual speaks of.
fn workplace() -> Folder {
    let folder = Folder::new();
    folder.write_script("bin/tshark", r#"PATH=${PATH#*:} exec "$DTNMA_TSHARK" "$@""#);
    folder.write_script("bin/dumpcap", "exec cat link.pcap");
    // That of the system, for which pandas is installed.
    folder.write_script("bin/python3", r#"exec /usr/bin/python3 "$@""#);
    for (from, name) in [
        ("captures/ietf/tcpcl.pcap", "old.pcap"),
        ("captures/ietf/ltp.pcap", "new.pcap"),
        ("captures/made/exchanges.pcap", "link.pcap"),
        ("captures/network/clean/node1.pcap", "network.pcap"),
        ("captures/ietf/proxy-messages.hex", "agent.hex"),
        ("captures/ietf/bcb-gcm.key.hex", "link.keys"),
        ("captures/ietf/proxy.pcap", "archive/monday.pcap"),
        ("captures/ietf/bcb-gcm.pcap", "archive/tuesday.pcap"),
        ("captures/ietf/bcb-gcm.pcap", "stored/session.pcap"),
        ("captures/ietf/bcb-gcm.key.hex", "stored/link.keys"),
    ] {
        folder.copy(from, name);
    }
    folder
}

/// Runs each `sh` block under the heading, and returns what each printed.
fn follow(heading: &str, folder: &Folder) -> Vec<String> {
    let page = fs::read_to_string(repository("docs/recipes.md")).unwrap();
    let recipe = page.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let blocks = recipe.split("```sh\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    blocks.map(|block| folder.shell(&format!("export PARALLEL_HOME=$PWD\n{block}")).exits(0).out).collect()
}

#[test]
fn debug_a_link() {
    let folder = workplace();
    let [summary, exchange, times, log] = &follow("Debug a link", &folder)[..] else { panic!() };
    assert!(
        summary.contains("control failed: //65535/1/CTRL/18 (frame 6)")
            && summary.contains("no answer in time: //65535/1/CTRL/18 (frame 4)"),
        "{summary}"
    );
    assert!(folder.read("link.html").contains("<svg"));
    assert!(exchange.contains("6\tipn:2.6\trptset\t1\t1.250000000\tundefined"), "{exchange}");
    assert!(times.contains("1.250000") && times.contains("ipn:3.6"), "{times}");
    assert!(log.contains(INSPECT_NAMED));
}

#[test]
fn ask_for_particular_rows() {
    let [chosen, commands, series, tables] = &follow("Ask for particular rows", &workplace())[..] else {
        panic!()
    };
    assert!(chosen.contains("/num-msg-rx,") && !chosen.contains("/sw-vendor,"), "{chosen}");
    assert!(commands.contains(",87,") && commands.contains(",failed,"), "{commands}");
    assert!(series.contains(",ipn:2.6,//65535/-7/CONST/1[4],"), "{series}");
    assert!(tables.contains(",empty_table,"), "{tables}");
}

#[test]
fn make_a_test_message() {
    assert_eq!(
        follow("Make a test message", &Folder::new())[0].trim().trim_start_matches("0x").to_lowercase(),
        INSPECT
    );
}

#[test]
fn watch_a_live_link() {
    let [rows] = &follow("Watch a live link", &workplace())[..] else { panic!() };
    assert!(rows.starts_with("report_time,agent,object,value\n") && rows.contains("Z,ipn:3.6,"), "{rows}");
}

#[test]
#[ignore = "needs pandas"]
fn calculate_with_pandas() {
    let [highest] = &follow("Calculate with pandas", &workplace())[..] else { panic!() };
    assert!(highest.contains("ipn:2.6,//ietf/dtnma-agent/EDD/num-msg-rx,4.0\n"), "{highest}");
}

#[test]
fn compare_two_builds() {
    let folder = workplace();
    assert_eq!(follow("Compare two builds", &folder).len(), 1);
    assert!(folder.read("diff.xml").contains(r#"failures="0""#));
}

#[test]
fn analyse_captures_in_batch() {
    let folder = workplace();
    let [_, counter, _, _] = &follow("Analyse captures in batch", &folder)[..] else { panic!() };
    assert_eq!(counter.lines().filter(|line| line.ends_with("\tipn:2.6\t4")).count(), 2, "{counter}");
    assert!(folder.read("values.csv").contains(",verified\n"));
    assert_eq!(folder.read("all.csv"), folder.read("values.csv"));
    let bulk = json_lines(&folder.read("bulk.ndjson"));
    assert_eq!(bulk.len(), 2 * recorded("ietf/proxy").len());
    assert_eq!(bulk[3]["layers"]["dtnma_ari_named"][0], INSPECT_NAMED);
}

#[test]
fn check_stored_captures() {
    let folder = workplace();
    let [_, checked] = &follow("Check stored captures", &folder)[..] else { panic!() };
    assert!(checked.ends_with("1 passed, 0 failed\n"), "{checked}");
    assert!(folder.read("stored/session.pcap.check.jsonl").contains("\"verified\""));
    assert!(folder.read("report.xml").contains("session.pcap"));
}

#[test]
fn the_help_the_man_pages_and_the_manual_name_every_flag() {
    let read = |page: &str| fs::read_to_string(repository(&format!("docs/{page}.md"))).unwrap();
    let folder = Folder::new();
    folder.dtnma(&["man", "man"]).exits(0);
    let completions = folder.dtnma(&["completions", "bash"]).exits(0).out;
    for command in ["summary", "events", "decode", "encode", "export", "check", "diff", "doctor"] {
        let own_page = match command {
            "check" | "doctor" => "command",
            "encode" => "decode",
            other => other,
        };
        let manual = read("command") + &read(own_page);
        let words = |text: &str| -> BTreeSet<String> {
            text.split(|it: char| !it.is_alphanumeric() && it != '-').map(String::from).collect()
        };
        let help =
            folder.dtnma(&[command, "--help"]).exits(0).prints(&format!("Examples:\n  dtnma {command}")).out;
        let page = folder.read(&format!("man/dtnma-{command}.1")).replace("\\-", "-").replace("\\fB", " ");
        let places = [&page, &completions, &manual].map(|text| words(text));
        for flag in words(&help).iter().filter(|word| word.starts_with("--") && *word != "--help") {
            assert!(places.iter().all(|place| place.contains(flag)), "{command} {flag}");
        }
    }
}
