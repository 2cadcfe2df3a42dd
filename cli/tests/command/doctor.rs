//! `packaging/test-install` covers root's folder, which takes a real installation.

use std::fs;

use crate::helpers::*;

/// Runs the doctor on a plugin folder that has this file for a plugin, after the script has changed the folder.
fn diagnose(content: &[u8], script: &str) -> Ran {
    let folder = Folder::new();
    folder.write("libdtnma.so", content);
    folder.shell(&format!(
        r#"export DTNMA_PLUGIN=$PWD/libdtnma.so WIRESHARK_CONFIG_DIR=$PWD
           "$DTNMA_TSHARK" --version >/dev/null 2>&1
           {script}
           dtnma doctor"#
    ))
}

#[test]
fn a_loaded_plugin_is_named() {
    let loaded = format!("plugin:  {}, loaded from", env!("CARGO_PKG_VERSION"));
    Folder::new().dtnma(&["doctor"]).exits(0).prints(&loaded).prints("tshark decodes AMP");
}

#[test]
fn a_missing_plugin_or_tshark_comes_with_what_to_run() {
    let folder = Folder::new();
    folder.shell("DTNMA_PLUGIN=none dtnma doctor").exits(1).prints("not installed").prints("make install");
    folder
        .shell("DTNMA_PLUGIN=none dtnma export --reader tshark link.pcap")
        .exits(2)
        .complains("dtnma doctor");
    folder.dtnma(&["doctor", "--tshark", "./gone"]).exits(2).complains("apt-get install tshark");
    folder.dtnma(&["doctor", "--tshark", "true"]).exits(2).complains("does not answer as tshark");
}

#[test]
fn a_plugin_for_another_version_is_told_from_a_broken_one() {
    let old = r#"echo 'const char plugin_version[] = "0.1.0"; const int plugin_want_major = 3, plugin_want_minor = 6;
                       void plugin_register(void) {}' | gcc -shared -fPIC -x c - -o libdtnma.so"#;
    diagnose(b"", old).exits(1).prints("was built for Wireshark 3.6").prints("make install");
    diagnose(b"no library", "").exits(1).prints("does not load");
}

#[test]
fn a_plugin_of_another_release_than_the_command_is_noticed() {
    let own = env!("CARGO_PKG_VERSION");
    let earlier = format!(r#"exec "$DTNMA_TSHARK" "$@" > >(sed 's/\t{own}/\t0.1.0/')"#);
    let folder = Folder::new();
    folder.write_script("earlier", &earlier);
    let cause = format!("the plugin is version 0.1.0, and this command is {own}");
    folder.dtnma(&["doctor", "--tshark", "./earlier"]).exits(1).prints(&cause).prints("make install");
}

#[test]
fn a_plugin_left_behind_by_an_upgrade_is_found() {
    let folder = Folder::new();
    folder.write("plugins/3.6/epan/dtnma.so", "");
    let elsewhere = r#"DTNMA_PLUGIN=none DTNMA_UNDER="env WIRESHARK_PLUGIN_DIR=plugins" dtnma doctor"#;
    folder.shell(elsewhere).exits(1).prints("3.6/epan/dtnma.so was built for Wireshark 3.6");
    fs::rename(folder.path("plugins/3.6/epan/dtnma.so"), folder.path("plugins/dtnma.so")).unwrap();
    folder.shell(elsewhere).exits(1).prints("is not where Wireshark looks");
}

#[test]
fn a_disabled_protocol_is_noticed() {
    diagnose(&fs::read(plugin()).unwrap(), "echo dtnma > disabled_protos").exits(1).prints("is disabled");
}

const ROW: &str = r#""ipn:2.0","bib","c8c8c8c8c8c8""#;

/// Runs the doctor with this table of keys at this place in the configuration.
fn diagnose_table(place: &str, table: impl AsRef<[u8]>) -> Ran {
    let folder = Folder::new();
    folder.write(format!("configuration/{place}"), table);
    folder.copy("captures/made/cose-keys/ipn.9.0.crt", "configuration/gateway.crt");
    let ran = folder.shell("WIRESHARK_CONFIG_DIR=$PWD/configuration dtnma doctor");
    assert!(!ran.out.contains("c8c8") && !ran.errors.contains("c8c8"), "{ran:?}");
    ran
}

#[test]
fn a_sound_table_of_keys_is_counted() {
    let table = format!("# Keys\r\n\r\n {ROW} \r\n\"*\" , \"Any\",\"file:gateway.crt\"\n");
    diagnose_table("dtnma_keys", table).exits(0).prints("2 sound rows").prints("for every profile");
    diagnose_table("profiles/DTNMA/dtnma_keys", format!("{ROW}\n")).exits(0).prints("for that profile only");
}

#[test]
fn a_table_of_keys_that_wireshark_will_misread_is_reported() {
    for (table, cause) in [
        (format!("{ROW}\n{ROW}").into_bytes(), "dtnma_keys:2: the file has no final newline"),
        (format!("\u{feff}{ROW}\n").into(), "byte-order mark"),
        (utf16(&format!("{ROW}\n")), "UTF-16"),
        (format!("{ROW}\r{ROW}\r").into(), "carriage return"),
        (format!("{}\n", ROW.replace('"', "")).into(), "not three quoted cells"),
        (format!("{}\n", ROW.replace(',', ";")).into(), "not three quoted cells"),
        (format!("{ROW} # the lander\n").into(), "not three quoted cells"),
        (format!("{}\n", ROW.replace("bib", "MAC")).into(), "BIB, BCB or any"),
        (b"\"*\",\"any\",\"file:gone.jwks\"\n".into(), "gone.jwks: the key file cannot be read"),
        (b"\"ipn:1.0\",\"any\",\"file:gateway.crt\"\n".into(), "the certificate names ipn:9.0"),
    ] {
        diagnose_table("dtnma_keys", table).exits(1).prints(cause);
    }
    diagnose_table("profiles/DTNMA/dtnma_keys", ROW)
        .exits(1)
        .prints("DTNMA/dtnma_keys:1: the file has no final");
}
