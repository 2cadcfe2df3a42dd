//! No slip costs a stored file.

use std::{
    fs::{self, Permissions},
    os::unix::fs::{PermissionsExt, symlink},
};

use crate::helpers::*;

const EXPECTED: &str = "a.pcap.check.jsonl";

fn stored(capture: &str) -> Folder {
    let folder = Folder::new();
    folder.copy(&format!("captures/ietf/{capture}.pcap"), "a.pcap");
    folder.copy(&format!("captures/ietf/{capture}.pcap.check.jsonl"), EXPECTED);
    folder
}

#[test]
fn a_report_never_replaces_an_input() {
    let folder = stored("proxy");
    folder.shell("cp a.pcap b.pcap; gzip < a.pcap > monday; ln -s a.pcap link.xml; echo 'services = 6' > b.pcap.conf").exits(0);
    for name in ["a.pcap", "monday", "link.xml", EXPECTED, "b.pcap.conf"] {
        let before = fs::read(folder.path(name)).unwrap();
        for command in ["check --junit", "diff b.pcap --junit", "summary --html"] {
            folder
                .shell(&format!("dtnma {command} {name} b.pcap"))
                .exits(2)
                .complains("takes the name of the file to write");
        }
        assert_eq!(fs::read(folder.path(name)).unwrap(), before);
    }
}

#[test]
fn an_update_that_loses_messages_or_proof_has_to_be_forced() {
    let emptied = stored("proxy");
    emptied.shell("head -c 24 a.pcap > empty; mv empty a.pcap").exits(0);
    for (folder, loss) in
        [(emptied, "readable"), (stored("bcb-gcm"), "readable"), (stored("bib-hmac-primary"), "verified")]
    {
        let before = folder.read(EXPECTED);
        folder
            .dtnma(&["check", "--update", "."])
            .exits(2)
            .prints(&format!("{loss} payloads"))
            .prints("add --force");
        assert_eq!(folder.read(EXPECTED), before);
        folder.dtnma(&["check", "--update", "--force", "."]).exits(0);
        assert_ne!(folder.read(EXPECTED), before);
    }
}

#[test]
fn an_update_keeps_the_mode_and_a_link() {
    let folder = stored("proxy");
    fs::remove_file(folder.path(EXPECTED)).unwrap();
    folder.write("elsewhere/expected", "{\"dtnma_check_format\":1}\n");
    fs::set_permissions(folder.path("elsewhere/expected"), Permissions::from_mode(0o660)).unwrap();
    symlink("elsewhere/expected", folder.path(EXPECTED)).unwrap();
    folder.shell("umask 022; dtnma check --update a.pcap").exits(0);
    assert!(folder.path(EXPECTED).is_symlink() && folder.read("elsewhere/expected").contains("RPTSET"));
    assert_eq!(folder.path(EXPECTED).metadata().unwrap().permissions().mode() & 0o777, 0o660);
}

#[test]
fn a_run_that_is_killed_leaves_a_report_that_says_so() {
    let folder = stored("proxy");
    folder.write_script("killer", r#"kill -KILL "$PPID""#);
    for command in ["check", "diff a.pcap"] {
        folder.shell(&format!("dtnma {command} a.pcap --junit report.xml")).exits(0);
        assert!(folder.read("report.xml").contains(r#"errors="0""#));
        folder.shell(&format!("TMPDIR=. dtnma {command} a.pcap --junit report.xml --reader tshark --tshark ./killer || exit $?")).exits(137);
        assert!(folder.read("report.xml").contains("has not reached its end"));
    }
}

#[test]
fn a_page_that_does_not_fit_leaves_the_old_one_whole() {
    let folder = stored("proxy");
    folder.write("out/page.html", "old");
    let script = "trap '' XFSZ; ulimit -f 1; dtnma summary --reader builtin --html out/page.html a.pcap";
    folder.shell(script).exits(2).complains("out/page.html").prints("ipn:2.6");
    assert_eq!(folder.read("out/page.html"), "old");
    assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 1);
}

#[test]
fn a_report_can_go_to_standard_output() {
    let out = stored("proxy").dtnma(&["check", "--junit", "/dev/stdout", "a.pcap"]).exits(0).out;
    assert_eq!(out.matches("<testsuites>").count(), 1, "{out}");
}

#[test]
fn a_path_in_the_settings_may_start_at_home_and_have_a_quoted_hash() {
    let folder = stored("bcb-gcm");
    folder.copy("captures/ietf/bcb-gcm.key.hex", "home/run #2/bob's.hex");
    folder.copy("captures/ietf/bcb-gcm.key.hex", "home/bob's.hex");
    for line in [
        "key-file = \"~/run #2/bob's.hex\" # the second run",
        "key-file = ~/bob's.hex # bob's",
        "key = *,any,\"file:~/run #2/bob's.hex\" # the second run",
    ] {
        folder.write("a.pcap.conf", line);
        folder.shell("HOME=$PWD/home dtnma check --require verified a.pcap").exits(0);
    }
}
