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

/// A capture whose settings name a table of keys, which names a key file, and a model with a submodule.
fn with_every_kind_of_input() -> Folder {
    let folder = stored("bcb-gcm");
    folder.copy("captures/ietf/bcb-gcm.key.hex", "key.hex");
    folder.write("table", "*,any,file:key.hex\n");
    for model in fs::read_dir(repository("parser/tests/models/lander")).unwrap().flatten() {
        folder.write(folder.path("adms").join(model.file_name()), fs::read(model.path()).unwrap());
    }
    folder.write("settings", "key-file = table\nmodels = adms\n");
    folder.shell("ln -s settings a.pcap.conf; ln -s key.hex soft.xml; ln key.hex hard.xml").exits(0);
    folder
}

const REPORTS: [&str; 3] = ["check --junit", "diff a.pcap --junit", "summary --html"];

#[test]
fn a_report_never_replaces_keys_models_or_settings_by_any_name() {
    let folder = with_every_kind_of_input();
    let models = ["adms/example-lander-legs.yang", "adms/../adms/example-parts@2025-01-01.yang"];
    for name in ["key.hex", "table", "settings", "soft.xml", "hard.xml"].into_iter().chain(models) {
        let before = folder.read(name);
        for command in REPORTS {
            folder.shell(&format!("dtnma {command} {name} a.pcap")).exits(2).complains("is read by this run");
            assert_eq!(folder.read(name), before, "{command} {name}");
        }
    }
    for command in REPORTS {
        folder.write("notes", "no input");
        folder.shell(&format!("dtnma {command} notes a.pcap")).exits(0);
        assert!(folder.read("notes").starts_with('<'));
    }
}

#[test]
fn a_report_spares_an_input_that_an_error_kept_the_run_from_reaching() {
    let folder = with_every_kind_of_input();
    let key = folder.read("key.hex");
    for (flags, settings) in [("--key bad", "key-file = table"), ("", "epoch = 1\nkey-file = table")] {
        folder.write("settings", settings);
        for command in REPORTS {
            folder.shell(&format!("dtnma {command} key.hex {flags} a.pcap")).exits(2);
            assert_eq!(folder.read("key.hex"), key, "{command} {flags}");
        }
    }
}

#[test]
fn an_update_never_replaces_an_input() {
    let folder = with_every_kind_of_input();
    let key = folder.read("key.hex");
    folder.shell(&format!("ln -sf key.hex {EXPECTED}; dtnma check --update --force .")).exits(2);
    assert_eq!(folder.read("key.hex"), key);
}

#[test]
fn a_stream_keeps_what_it_holds() {
    let folder = stored("proxy");
    folder.shell("ln -s /dev/stdout link.xml").exits(0);
    for target in ["/dev/stdout >>", "/dev/stderr 2>>", "/dev/fd/3 3>>", "link.xml >>", "log >>"] {
        for command in REPORTS {
            folder.write("log", "earlier\n");
            folder.shell(&format!("dtnma {command} {target} log a.pcap")).exits(0);
            let log = folder.read("log");
            assert!(log.starts_with("earlier\n") && log.contains("</"), "{command} {target}: {log}");
        }
    }
    folder.shell("dtnma check --junit /dev/stdout a.pcap > log").exits(0);
    let log = folder.read("log");
    assert!(log.starts_with("ok      a.pcap\n<?xml") && log.ends_with("</testsuites>\n1 passed, 0 failed\n"));
}

#[test]
fn a_first_baseline_with_no_readable_message_has_to_be_forced() {
    let folder = stored("bcb-gcm");
    fs::remove_file(folder.path(EXPECTED)).unwrap();
    for (flags, status) in [("", 2), ("--services 6,7", 2), ("--require verified", 1)] {
        folder.shell(&format!("dtnma check --update {flags} a.pcap")).exits(status).prints("add --force");
        assert!(!folder.path(EXPECTED).exists());
    }
    folder
        .shell("dtnma check --update --force a.pcap; dtnma check a.pcap; dtnma check --update a.pcap")
        .exits(0);
    // An earlier release stored such baselines with no question.
    folder.write(EXPECTED, "{\"dtnma_check_format\":1}\n");
    folder.shell("dtnma check a.pcap; dtnma check --update a.pcap").exits(0).prints("1 updated");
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

#[test]
fn a_stream_that_cannot_be_kept_for_a_second_pass_is_an_error() {
    let folder = Folder::new();
    folder.copy("captures/network/rough/node1.pcap", "link.pcap");
    // Up to 1 MiB is kept in memory.
    folder.shell("mergecap -a -F pcap -w long.pcap $(yes link.pcap | head -n 20 || true)").exits(0);
    for reader in ["builtin", "auto"] {
        let ran = folder
            .shell(&format!("TMPDIR=/nonexistent dtnma export --commands --reader {reader} - <long.pcap"));
        ran.exits(2).complains("cannot be written in /nonexistent");
    }
}
