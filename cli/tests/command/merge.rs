use serde_json::{Value, json};

use crate::helpers::*;

fn rows(folder: &Folder, arguments: &[&str]) -> Vec<Value> {
    let ran = folder.dtnma(&[&["export", "-f", "jsonl"], arguments].concat()).exits(0);
    assert_eq!(ran.errors, "");
    ran.json()
}

/// Makes each row say where it is after `whole.pcap` has been cut up.
fn moved(mut rows: Vec<Value>, place: impl Fn(u64) -> (String, u64)) -> Vec<Value> {
    assert!(!rows.is_empty());
    for row in &mut rows {
        let (file, frame) = place(row["frame"].as_u64().unwrap());
        row["file"] = file.into();
        row["frame"] = frame.into();
    }
    rows
}

#[test]
fn a_ring_of_any_formats_gives_the_rows_of_the_whole() {
    let folder = Folder::new();
    folder.copy("captures/ietf/udp-odm.pcap", "whole.pcap");
    folder
        .shell(
            "editcap -F pcapng -r whole.pcap a 1-20; editcap -F nsecpcap -r whole.pcap b 21-40
             editcap -F snoop -r whole.pcap c 41-60; editcap -F pcap whole.pcap - 1-60 | gzip > d",
        )
        .exits(0);
    let place = |frame: u64| {
        let part = ((frame - 1) / 20).min(3);
        (["a", "b", "c", "d"][part as usize].into(), frame - 20 * part)
    };
    let expected = moved(rows(&folder, &["whole.pcap"]), place);
    assert_eq!(rows(&folder, &["--merge", "d", "b", "a", "c"]), expected);
    assert_ne!(
        rows(&folder, &["a", "b", "c", "d"]),
        expected,
        "apart, the parts lose the names that they learn"
    );
}

#[test]
fn captures_that_overlap_in_time_are_interleaved_and_keep_their_streams() {
    let folder = Folder::new();
    folder.copy("captures/links/ion-stcp.pcap", "whole.pcap");
    folder.shell("editcap -r whole.pcap odd $(seq 1 2 499); editcap whole.pcap even $(seq 1 2 499)").exits(0);
    let place = |frame: u64| (if frame % 2 == 1 { "odd" } else { "even" }.into(), frame.div_ceil(2));
    assert_eq!(rows(&folder, &["--merge", "even", "odd"]), moved(rows(&folder, &["whole.pcap"]), place));
}

#[test]
fn a_bundle_that_two_nodes_saw_is_exported_once_from_the_first() {
    let folder = Folder::new();
    folder.copy("captures/ietf/udp-basics.pcap", "sender.pcap");
    folder.shell("editcap -t 0.0001 sender.pcap receiver.pcap").exits(0);
    assert_eq!(rows(&folder, &["--merge", "receiver.pcap", "sender.pcap"]), rows(&folder, &["sender.pcap"]));
}

#[test]
fn links_of_different_kinds_and_a_pipe_can_be_merged() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "proxy.pcap");
    folder.copy("captures/links/ion-udp-cooked.pcap", "cooked.pcap");
    let sorted = |script| folder.shell(&format!("{script} --columns frame,agent,value | sort")).exits(0).out;
    let apart = sorted("dtnma export proxy.pcap cooked.pcap");
    assert!(apart.contains("JHU/APL"));
    assert_eq!(sorted("cat cooked.pcap | dtnma export --merge proxy.pcap -"), apart);
}

#[test]
fn a_pcapng_may_have_several_sections_and_may_break_off() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "proxy.pcap");
    folder.copy("captures/links/ion-udp-cooked.pcap", "cooked.pcap");
    folder
        .shell(
            "editcap -F pcapng proxy.pcap a; editcap -F pcapng cooked.pcap b; cat a b > joined
             editcap -r proxy.pcap empty 9999; head -c -5 joined > cut",
        )
        .exits(0);
    assert_eq!(rows(&folder, &["--merge", "joined", "empty"]), rows(&folder, &["joined"]));
    let ran = folder.dtnma(&["export", "--merge", "cut", "empty"]).exits(2);
    ran.complains("cut: the file is cut short").prints("JHU/APL");
}

#[test]
fn a_ring_may_have_more_files_than_can_be_open() {
    let folder = Folder::new();
    folder.copy("captures/made/health.pcap", "whole.pcap");
    let ran = folder.shell(
        "mkdir ring; editcap -c 1 whole.pcap ring/link.pcap; ulimit -n 32; dtnma summary --json --merge ring",
    );
    let merged = ran.exits(0).json().remove(0);
    let whole = folder.dtnma(&["summary", "--json", "whole.pcap"]).exits(0).json().remove(0);
    assert_eq!(merged["agents"], whole["agents"]);
    // The failure is in frame 7, and editcap numbers its files from 0.
    let failure = &merged["problems"][0]["frames"][0];
    assert!(failure["file"].as_str().unwrap().starts_with("ring/link_00006_"), "{failure}");
    assert_eq!(failure["frame"], 1);
}

#[test]
fn what_cannot_be_read_is_named_in_its_own_file() {
    let folder = Folder::new();
    folder.copy("captures/made/messages.pcap", "whole.pcap");
    folder.shell("editcap -r whole.pcap a.pcap 1-15; editcap whole.pcap b.pcap 1-15").exits(0);
    // Frames 15 and 16 are the malformed ones.
    let places = "frame 15 of a.pcap and frame 1 of b.pcap";
    folder.dtnma(&["export", "--merge", "--strict", "a.pcap", "b.pcap"]).exits(1).complains(places);
    let wrapped = folder.dtnma(&["summary", "--merge", "a.pcap", "b.pcap"]).exits(0).out;
    assert!(Vec::from_iter(wrapped.split_whitespace()).join(" ").contains(places), "{wrapped}");
}

#[test]
fn an_unreadable_file_is_reported_and_the_rest_are_merged() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "good.pcap");
    folder.copy("captures/ietf/udp-odm.pcap", "whole.pcap");
    folder.write("text.pcap", "no capture");
    let ran = folder.shell(
        "head -c 3000 whole.pcap > cut.pcap; dtnma export --merge gone.pcap text.pcap cut.pcap good.pcap",
    );
    let ran = ran.exits(2).complains("gone.pcap: ").complains("text.pcap: ").complains("cut short");
    let ran = ran.prints("\ncut.pcap,1,").prints("\ngood.pcap,1,");
    assert_eq!(ran.errors.lines().count(), 3, "{ran:?}");
}

#[test]
fn a_closed_pipe_ends_the_merging_quietly() {
    let folder = Folder::new();
    let wide = report_of(&vec![cbor_text(&"x".repeat(250)); 20]);
    folder.write_capture("a.pcap", &vec![wide; 200]);
    assert_eq!(folder.shell("dtnma export --merge a.pcap a.pcap | head -n 2").exits(0).errors, "");
}

#[test]
fn the_settings_beside_each_capture_count_for_all() {
    let folder = Folder::new();
    folder.copy("captures/ietf/bcb-gcm.pcap", "whole.pcap");
    folder.shell("editcap -r whole.pcap a.pcap 1-4; editcap whole.pcap b.pcap 1-4").exits(0);
    folder.write("b.pcap.conf", format!("key = *,any,{}\ngeneration = ietf", recorded_key("bcb-gcm")));
    let found = rows(&folder, &["--merge", "a.pcap", "b.pcap"]);
    assert_eq!([&found[0]["file"], &found[0]["value"]], [&json!("a.pcap"), &json!("JHU/APL")]);

    folder.write("a.pcap.conf", "generation = amp-08");
    let ran = folder.dtnma(&["export", "--merge", "a.pcap", "b.pcap"]).exits(2);
    ran.complains("a.pcap and b.pcap differ in generation");
    assert_eq!(rows(&folder, &["--merge", "--generation", "ietf", "a.pcap", "b.pcap"]), found);
}

#[test]
fn secrets_in_a_capture_still_open_tls() {
    let folder = Folder::new();
    folder.copy("captures/links/demo-tcpcl4-tls.pcap", "tls.pcap");
    folder.copy("captures/links/demo-tcpcl4-tls.keylog", "keylog");
    folder
        .shell("editcap -r --inject-secrets tls,keylog tls.pcap a 1-10; editcap tls.pcap b 1-10; mergecap -w whole a b")
        .exits(0);
    let values =
        |arguments: &[&str]| folder.dtnma(&[&["export", "--columns", "value"], arguments].concat()).out;
    let whole = values(&["whole"]);
    assert!(whole.lines().count() > 1);
    assert_eq!(values(&["--merge", "a", "b"]), whole);
}

#[test]
fn merging_is_suggested_for_the_names_of_a_ring() {
    let folder = Folder::new();
    for name in ["link.pcap", "link.pcap1", "link.pcap2"] {
        folder.copy("captures/ietf/proxy.pcap", name);
    }
    for command in ["export", "summary"] {
        let ran = folder.dtnma(&[command, "--strict", "."]).exits(0).complains("give --merge");
        assert_eq!(ran.errors.lines().count(), 1);
        assert_eq!(folder.dtnma(&[command, "--merge", "."]).exits(0).errors, "");
    }
}
