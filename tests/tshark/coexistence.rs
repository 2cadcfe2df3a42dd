//! The plugin leaves the rest of Wireshark working: other dissectors, Expert Info, sessions, exports and Decode As.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::Path,
    process::{Command, Stdio},
};

use crate::{
    array,
    support::{
        Json,
        bundles::{Capture, control, exchange, execset, inspect, rptset, tcp, udp},
        capture, captures,
        tshark::{Tshark, program, tshark},
    },
};

const DISABLED: &str = "--disable-protocol=dtnma";

#[test]
fn a_lua_dissector_on_the_port_of_bundles_runs_in_a_plain_listing() {
    let folder = tempfile::tempdir().unwrap();
    let script = folder.path().join("own.lua");
    let source = r#"
        local own = Proto("own", "A user's own protocol")
        function own.dissector(_, pinfo) print("own dissector in " .. pinfo.number) end
        DissectorTable.get("udp.port"):add(4556, own)
    "#;
    fs::write(&script, source).unwrap();
    let list =
        tshark(&capture("ietf/udp-basics")).args([format!("-Xlua_script:{}", script.display())]).text();
    let lines_with = |text| list.lines().filter(|line| line.contains(text)).count();
    assert_eq!((lines_with("own dissector in "), lines_with(" AMP ")), (72, 72), "{list}");
}

#[test]
fn expert_info_credits_our_findings_to_our_protocol() {
    let mut malformed = execset(1, [control(0, array![])]);
    malformed.pop();
    let ports = [4556, 53, 7777].into_iter().zip(0..);
    let made = Capture::of_packets(
        ports.map(|(port, sequence)| udp(port, &exchange(malformed.clone(), sequence).v7())),
    );
    for arguments in [&["-q"][..], &["-2", "-q"], &["-V"], &["-q", "-zdtnma,batch"]] {
        let run = || tshark(&made).args(["-odtnma.services:6"]);
        let message = run().fields(&["dtnma.malformed", "_ws.expert.message"]).swap_remove(2);
        assert!(message.has("dtnma.malformed"));
        let table = run().args(arguments).args(["-zexpert,error"]).text();
        let rows = table.lines().skip_while(|line| !line.contains("Frequency"));
        let ours: Vec<Vec<_>> = rows
            .filter(|row| message.get("_ws.expert.message").iter().any(|text| row.ends_with(text)))
            .map(|row| row.split_whitespace().take(3).collect())
            .collect();
        assert_eq!(ours, [["3", "Malformed", "DTNMA"]], "{arguments:?}: {table}");
    }
}

/// The output of a run that starts a new session every ten frames.
fn in_sessions(run: Tshark) -> String {
    let output = run.args(["-M10"]).output();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("resetting session"));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn listings_and_statistics_cover_every_session() {
    // Each session has four exchanges, a request with no response, and a malformed one.
    let object = || array![65535, 1, -4, 1];
    let made = Capture::of_payloads((0..50).map(|frame| {
        let request = execset(frame, [inspect(object())]);
        match frame % 10 {
            1 | 3 | 5 | 7 => rptset(frame - 1, inspect(object()), [frame.into()]),
            9 => [&execset(ciborium::Value::Null, [inspect(object())])[..], &[0x82]].concat(),
            _ => request,
        }
    }));
    let options =
        ["values", "messages", "health", "unread", "tree", "srt"].map(|name| format!("-zdtnma,{name}"));
    let output = in_sessions(tshark(&made).args(["-q"]).args(options));
    let records: Vec<Json> = output.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
    let with = |member: &str| Vec::from_iter(records.iter().filter(|record| record.get(member).is_some()));
    assert_eq!((with("value").len(), with("messages").len()), (20, 50), "{output}");
    assert_eq!(with("problem").iter().filter(|record| record["problem"] == "dtnma.unanswered").count(), 5);
    let [conclusion] = with("unread")[..] else { panic!("{output}") };
    assert_eq!((&conclusion["payloads"], &conclusion["unread"][0]["count"]), (&50.into(), &5.into()));

    let rows = || {
        output.lines().filter(|line| !line.starts_with('{')).map(|row| Vec::from_iter(row.split_whitespace()))
    };
    assert!(rows().any(|row| row.starts_with(&["ietf", "50"])), "{output}");
    assert!(rows().any(|row| row.len() > 3 && row[1].contains("inspect") && row[2] == "20"), "{output}");
}

#[test]
fn pdus_exported_from_ipsec_name_wiresharks_own_dissectors() {
    const AH: u8 = 51;
    let in_ah = |mut packet: Vec<u8>| {
        // RFC 4302, 2: the next header, the length, the SPI, the sequence number and an ICV of 96 bits.
        let header = [&[packet[9], 4, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1][..], &[0; 12]].concat();
        packet[3] += header.len() as u8;
        packet[9] = AH;
        packet.splice(20..20, header);
        packet
    };
    let made = Capture::of_packets([udp(7777, b"no AMP"), tcp(7777, 0, b"no AMP")].map(in_ah));
    let exported = tempfile::NamedTempFile::new().unwrap();
    tshark(&made).args(["-UOSI layer 3", "-w"]).args([exported.path()]).text();
    let layers = tshark(&exported).without_plugin().args(["-Tfields", "-eframe.protocols"]).text();
    let transports: Vec<_> = layers.lines().filter_map(|line| line.split(':').nth(1)).collect();
    assert_eq!(transports, ["udp", "tcp"], "{layers}");
}

/// Wireshark saves an entry as the table, the key, and the descriptions of the default and of the choice.
#[test]
fn a_saved_decode_as_for_a_transport_is_read_back() {
    let ours = "UDP searched for DTN AMP";
    let folder = tempfile::tempdir().unwrap();
    let entries = format!(
        "decode_as_entry: ip.proto,17,{ours},UDP-Lite\ndecode_as_entry: ip.proto,253,(none),{ours}\n"
    );
    fs::write(folder.path().join("decode_as_entries"), entries).unwrap();
    let datagram = udp(7777, &exchange(execset(1, [control(0, array![])]), 0).v7());
    let mut experimental = datagram.clone();
    experimental[9] = 253;
    let made = Capture::of_packets([datagram, experimental]);
    let run = tshark(&made).env("WIRESHARK_CONFIG_DIR", folder.path());
    let layers = run.args(["-Tfields", "-eframe.protocols"]).text();
    let layers: Vec<_> = layers.lines().collect();
    assert!(layers[0].contains(":udplite") && layers[1].ends_with(":dtnma"), "{layers:?}");
}

fn with_its_key_log(capture: &Path) -> Tshark {
    tshark(capture).args([format!("-otls.keylog_file:{}", capture.with_extension("keylog").display())])
}

#[test]
fn tcpcl_in_tls_keeps_its_layer_numbers() {
    let tls = capture("links/demo-tcpcl4-tls");
    let run = || with_its_key_log(&tls);
    let with_tcpcl = run().matching("tls && tcpcl.v4.mhdr.type");
    assert!(with_tcpcl.len() > 10);
    assert_eq!(run().matching("tls && tcpcl.v4.mhdr.type#1"), with_tcpcl);
}

#[test]
fn with_the_protocol_disabled_all_is_as_without_the_plugin() {
    let chosen = ["demo-tcpcl4-tls", "dtn7-http", "ion-bpv6-stcp", "ion-relay", "bcb-gcm", "udp-fragments"];
    let captures = ["ietf", "links"].into_iter().flat_map(captures);
    let captures: Vec<_> =
        captures.filter(|path| chosen.iter().any(|name| path.file_stem().unwrap() == *name)).collect();
    assert_eq!(captures.len(), chosen.len());
    for capture in captures {
        // The filter shows how the layers are numbered.
        let run = || {
            let run = if capture.with_extension("keylog").exists() {
                with_its_key_log(&capture)
            } else {
                tshark(&capture)
            };
            run.args(["-PV", "-x", "-zexpert", "-Y!tcpcl.v4.mhdr.type#2"])
        };
        assert!(run().args([DISABLED]).text() == run().without_plugin().text(), "{capture:?}");
    }
}

#[test]
fn batch_mode_still_takes_the_word_compact() {
    let run = |option| {
        tshark(&capture("ietf/udp-basics")).args(["-q", "-zdtnma,values", "-zdtnma,messages", option]).text()
    };
    let plain = run("-zdtnma,batch");
    assert!(plain.lines().count() > 72 && plain.lines().all(|line| line.starts_with('{')));
    assert_eq!(run("-zdtnma,batch,compact,live"), plain);
}

/// Only the GUI shows this, and neither the build nor the roots of other versions need it.
#[test]
#[ignore = "needs Wireshark's GUI"]
fn the_gui_ignores_batch_mode() {
    let home = tempfile::tempdir().unwrap();
    // The GUI takes up -z once it has read the file. Expert Info then makes a second pass, which the listing shows.
    let run = program("wireshark")
        .args(["-zdtnma,batch", "-zdtnma,messages", "-zexpert", "-r"])
        .args([capture("ietf/udp-basics")]);
    let mut run = run
        .env("QT_QPA_PLATFORM", "offscreen")
        .env("WIRESHARK_CONFIG_DIR", home.path())
        .env("DTNMA_UNDER", "timeout 60")
        .0;
    let mut gui = run.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let listed = BufReader::new(gui.stdout.take().unwrap()).lines().take(72).count();
    Command::new("kill").arg(gui.id().to_string()).status().unwrap();
    let errors = String::from_utf8(gui.wait_with_output().unwrap().stderr).unwrap();
    assert!(listed == 72 && errors.contains("-z dtnma,batch is ignored"), "{listed}: {errors}");
}
