//! Keys, models and services, from flags and from the file beside a capture.

use std::fs;

use serde_json::Value;

use crate::helpers::*;

fn encrypted() -> (Folder, String) {
    let folder = Folder::new();
    folder.copy("captures/ietf/bcb-gcm.pcap", "store/link.pcap");
    (folder, recorded_key("bcb-gcm"))
}

#[test]
fn a_loaded_model_changes_nothing_in_an_odm_of_the_same_name() {
    let folder = Folder::new();
    folder.copy("captures/network/rough/node1.pcap", "link.pcap");
    folder.copy("docs/examples/example-rover.yang", "rover.yang");
    let without = folder.dtnma(&["export", "link.pcap"]).exits(0).prints("//example/!rover/VAR/temperature");
    for reader in ["builtin", "tshark"] {
        let with =
            folder.dtnma(&["export", "--reader", reader, "--models", "rover.yang", "link.pcap"]).exits(0);
        assert!(with.out == without.out, "{reader}");
    }
}

#[test]
fn a_key_is_taken_in_every_form() {
    let (folder, key) = encrypted();
    let export =
        |flags: &[&str]| folder.dtnma(&[&["export", "--no-header", "store"], flags].concat()).exits(0);
    assert_eq!(export(&[]).out, "");
    let decrypted = export(&["--key", &format!("ipn:2.0,bcb,0x{key}")]).prints(",0.0.0,,verified").out;
    for file in [
        format!(
            "# Saved by Wireshark\n\"dtn://caf\\xc3\\xa9/\",\"BIB\",\"00\"\n\"ipn:2.0\",\"BCB\",\"{key}\"\n"
        )
        .into_bytes(),
        utf16(&format!("*; any; {};\"\";\r\n;;;;\r\n", key.to_uppercase())),
        format!("{key} # both nodes\n").into(),
    ] {
        folder.write("store/keys", file);
        assert_eq!(export(&["--key-file", "store/keys"]).out, decrypted);
    }
    for settings in ["\u{feff}Key_File = \"keys\"\r\n".into(), format!("key = \"*\",\"any\",\"{key}\"")] {
        folder.write("store/link.pcap.conf", settings);
        assert_eq!(export(&[]).out, decrypted);
    }
}

#[test]
fn no_error_shows_a_key() {
    let (folder, key) = encrypted();
    folder.write("wrapped", format!("*,any,{}\n{}\n", &key[..60], &key[60..]));
    folder.write("swapped", format!("\n{key},BIB,ipn:2.0"));
    let refuse = |flags: &[&str], cause| {
        let ran = folder.dtnma(&[&["export", "store"], flags].concat()).exits(2).complains(cause);
        assert!(!ran.errors.contains(&key[..12]), "{ran:?}");
    };
    refuse(&["--key", &format!("*,BIB,{key}g")], "character 65 of the key");
    refuse(&["--key", &format!("*,BCB,{key}00")], "this one has 33");
    refuse(&["--key", &format!("*,{key},00")], "BIB, BCB or any");
    refuse(&["--key", &format!("ipn:2.0 BIB {key}")], "SOURCE,USE,HEX");
    refuse(&["--key-file", &format!("*,BIB,{key}")], "use --key");
    refuse(&["--key", &format!("*,BIB,{key},2026")], "three cells");
    refuse(&["--key-file", "wrapped"], "wrapped:2: ");
    refuse(&["--key-file", "swapped"], "swapped:2: ");
    for (line, cause) in [(key.clone(), "NAME = VALUE"), (format!("{key} = x"), "conf:1: the name is not")] {
        folder.write("store/link.pcap.conf", line);
        refuse(&[], cause);
    }
}

#[test]
fn keys_reach_tshark_in_a_private_folder_that_does_not_outlast_the_run() {
    let (folder, key) = encrypted();
    fs::create_dir(folder.path("temporary")).unwrap();
    folder.write_script(
        "spy",
        r#"[[ $1 == -G ]] && exec "$DTNMA_TSHARK" "$@"
           echo "$@" > arguments; cp "$WIRESHARK_CONFIG_DIR/dtnma_keys" table; stat -c %a "$TMPDIR"/* > mode
           kill -"$SIGNAL" "$PPID"; exec tail --pid "$PPID" -s 0.1 -f /dev/null"#,
    );
    for signal in ["INT", "TERM", "HUP", "QUIT"] {
        // The tests themselves may run under nohup.
        let mut command = folder.command("env");
        command
            .env("TMPDIR", folder.path("temporary"))
            .env("SIGNAL", signal)
            .args(["--default-signal", DTNMA]);
        command.args(["export", "--reader", "tshark", "--tshark", "./spy", "--key", &key, "store"]);
        assert_eq!(Ran::of(&mut command).status, None, "{signal}");
        assert!(folder.read("table").contains(&key) && !folder.read("arguments").contains(&key));
        assert_eq!(folder.read("mode"), "700\n");
        assert_eq!(fs::read_dir(folder.path("temporary")).unwrap().count(), 0, "{signal}");
    }
}

#[test]
fn models_load_from_any_path_and_a_broken_one_stops_the_run() {
    let folder = Folder::new();
    folder.write_capture("link.pcap", &[report_of(&[vec![0x17]])]);
    folder.copy("docs/examples/example-rover.yang", "a:b/rover.yang");
    let named = "//example/rover/EDD/distance,,,uint,23,m,";
    folder.dtnma(&["export", "--models", "a:b/rover.yang", "link.pcap"]).exits(0).prints(named);
    folder.write("link.pcap.conf", "models = a:b");
    folder.dtnma(&["export", "link.pcap"]).exits(0).prints(named);
    folder.write("a:b/broken.yang", "module broken {");
    folder.dtnma(&["export", "link.pcap"]).exits(2).complains("broken.yang:1");
    folder.dtnma(&["export", "--models", "gone", "link.pcap"]).exits(2).complains("gone");
}

#[test]
fn services_and_generation_reach_the_reader() {
    let folder = Folder::new();
    folder.copy("captures/made/bpsec.pcap", "link.pcap");
    let payloads = |flags: &[&str]| -> Vec<Value> {
        folder.dtnma(&[&["check", "--update", "--force", "link.pcap"], flags].concat()).exits(0);
        json_lines(&folder.read("link.pcap.check.jsonl")).split_off(1)
    };
    folder.write("link.pcap.conf", "generation = amp-06");
    assert_eq!(payloads(&[])[0]["generation"], "amp-06");
    assert_eq!(payloads(&["--generation", "ietf"])[0]["generation"], "ietf");

    // Without a key, only its service says that this lone encrypted bundle is AMP.
    folder.shell("editcap -r link.pcap one.pcap 14; mv one.pcap link.pcap").exits(0);
    assert_eq!(payloads(&[]).len(), 0);
    assert_eq!(payloads(&["--services", "1, 5-6"]).len(), 1);
    folder.dtnma(&["check", "--services", "6-5", "."]).exits(2).complains("rising ranges");
}

#[test]
fn an_unusual_port_is_read_by_a_rule() {
    let folder = Folder::new();
    folder.write_capture("unused.pcap", &[report_of(&[vec![0x17]])]);
    folder.shell("text2pcap -u 53,53 dump.txt link.pcap").exits(0);
    assert_eq!(folder.dtnma(&["export", "--no-header", "link.pcap"]).exits(0).out, "");
    folder.dtnma(&["export", "-d", "udp.port==53,dtnma", "link.pcap"]).exits(0).prints(",uint,23,");
    folder.dtnma(&["export", "-d", "udp.port==53,nothing", "link.pcap"]).exits(2).complains("nothing");
}

#[test]
fn a_capture_is_not_skipped_for_a_word_that_means_no() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    for value in ["false", "false;", "No", "\"OFF\"", "0\t# mended", "flaky\nskip = false"] {
        folder.write("link.pcap.conf", format!("big-endian-host = no\nskip = {value}"));
        folder.dtnma(&["check", "."]).exits(1).prints("FAILED  ./link.pcap");
    }
    for value in ["true", "no key yet"] {
        folder.write("link.pcap.conf", format!("skip = {value}"));
        folder.dtnma(&["check", "."]).prints("skipped ./link.pcap").prints(value);
    }
}

#[test]
fn a_misnamed_settings_file_is_pointed_out() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    let strays = ["link.conf", "link.pcap.CONF", "link.pcap.cfg", "link.pcap.conf.txt", "link.pcapng.conf"];
    for name in strays.iter().chain(&["link.cap", "link.cap.conf", "link.pcap.txt", "other.conf"]) {
        folder.write(name, "no setting");
    }
    let warnings = strays.map(|name| {
        format!("dtnma: {name} is not read; the settings of link.pcap belong in link.pcap.conf\n")
    });
    for command in [&["export", "link.pcap"][..], &["check", "--update", "link.pcap"]] {
        assert_eq!(folder.dtnma(command).exits(0).errors, warnings.concat());
    }
}

#[test]
fn a_warning_about_a_model_is_given_once_with_its_real_name() {
    let folder = Folder::new();
    let model = fs::read_to_string(repository("docs/examples/example-rover.yang")).unwrap();
    folder.write("adms/example-rover.yang", model.replacen("amm:edd distance", "amm:ed distance", 1));
    folder.copy("captures/ietf/proxy.pcap", "store/monday.pcap");
    folder.copy("captures/ietf/proxy.pcap", "store/tuesday.pcap");
    let errors = folder.dtnma(&["export", "--models", "adms", "store"]).exits(0).errors;
    assert_eq!(errors.matches("no statement `ed`").count(), 1, "{errors}");
    assert!(errors.lines().all(|line| line.starts_with("dtnma: adms/example-rover.yang:")), "{errors}");
}
