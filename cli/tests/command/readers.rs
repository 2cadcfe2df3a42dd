//! The command's own reader, held against tshark with the plugin.

use std::{
    fs,
    io::Write,
    process::{Command, Stdio},
};

use crate::helpers::*;

const ALL_COLUMNS: &str = "file,frame,capture_time,report_time,agent,object,row,column,type,value,unit,\
    authenticity,number,label,nonce,source,security_source,id";

/// The command passes on tshark's warnings of Wireshark's own dissector of bundles, which only tshark runs.
const ERRORS: &str = "sed '/Dissector bug, protocol BP/d' errors | sort";

/// Runs a script with each reader, in a copy each of a folder of stored captures, and compares all that it gives.
///
/// Two kinds of capture are left out, since the command's own reader asks for tshark on them.
fn assert_readers_agree(stored: &str) {
    let script = format!(
        "find captures -name dccp.pcap -delete -or -name wi-fi-labelled-as-ethernet.pcap -delete
         dtnma export --strict --empty-tables --columns {ALL_COLUMNS} captures || echo status $?
         dtnma summary --json captures || echo status $?
         find captures -name '*.check.jsonl' -delete
         dtnma check --update --force captures || echo status $?
         find captures -name '*.check.jsonl' | sort | xargs tail -n +1"
    );
    let [builtin, tshark] =
        [("builtin", "/nonexistent"), ("tshark", "$DTNMA_TSHARK")].map(|(reader, tshark)| {
            let folder = Folder::new();
            Ran::of(folder.command("cp").arg("-r").arg(repository(stored)).arg("captures")).exits(0);
            folder
                .shell(&format!(
                    "export DTNMA_READER={reader} DTNMA_TSHARK={tshark}; exec 2>errors\n{script}\n{ERRORS}"
                ))
                .exits(0)
                .out
        });
    assert!(builtin.contains("ipn:") && !builtin.contains("status 2"), "{builtin}");
    let [builtin, tshark] = [&builtin, &tshark].map(|output| output.lines().map(Some).chain([None]));
    builtin.zip(tshark).for_each(|(own, other)| assert_eq!(own, other, "{stored}"));
}

const FOLDERS: [&str; 8] = ["agent", "group", "ietf", "ion", "links", "made", "mid", "network"];

#[test]
fn both_readers_give_the_same_on_every_stored_capture() {
    let stored = fs::read_dir(repository("captures")).unwrap().map(|entry| entry.unwrap().path());
    assert_eq!(stored.filter(|path| path.is_dir()).count(), FOLDERS.len());
    for folder in FOLDERS {
        assert_readers_agree(&format!("captures/{folder}"));
    }
}

#[test]
fn both_readers_give_the_same_commands_and_merge_alike() {
    let folder = Folder::new();
    Ran::of(folder.command("cp").arg("-r").arg(repository("captures/network/rough")).arg("nodes")).exits(0);
    folder.copy("captures/group/ion413-bpv7-udp-agent.pcap", "ion.pcap");
    for script in [
        "dtnma export --commands nodes/node1.pcap ion.pcap",
        "cat ion.pcap | dtnma export --commands -",
        "dtnma export --commands --merge nodes",
        "dtnma export --merge nodes",
        "dtnma summary --json --merge nodes",
    ] {
        let [builtin, tshark] = ["builtin", "tshark"]
            .map(|reader| folder.shell(&format!("export DTNMA_READER={reader}; {script}")).exits(0).out);
        assert!(builtin.contains("ipn:"), "{script}");
        assert_eq!(builtin, tshark, "{script}");
    }
}

const ROWS: &str = "dtnma export --columns frame,capture_time,agent,object,value";

#[test]
fn every_file_format_is_read_from_a_file_and_a_pipe_with_no_tshark() {
    let folder = Folder::new();
    folder.copy("captures/ietf/tcpcl.pcap", "link");
    let expected = folder.shell(&format!("{ROWS} --reader tshark link")).exits(0).prints("JHU/APL").out;
    for format in ["pcap", "nsecpcap", "pcapng"] {
        for packer in ["cat", "gzip", "zstd", "lz4"] {
            let script = format!(
                "editcap -F {format} link - | {packer} > packed; export DTNMA_TSHARK=/nonexistent DTNMA_READER=auto
                 {ROWS} packed; cat packed | {ROWS} -"
            );
            assert_eq!(folder.shell(&script).exits(0).out, expected.repeat(2), "{format} {packer}");
        }
    }
}

/// A folder whose `link.pcap` is a recording of which frames 6 to 10 are in a tunnel, and `plain.pcap` is without it.
fn with_tunnel(headers: &str, inner_header: &str) -> Folder {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "recorded.pcap");
    let script = format!(
        r#"for frame in {{1..10}}; do
               editcap -F pcap -r recorded.pcap one.pcap $frame
               bytes=$(tail -c +41 one.pcap | od -An -v -tx1 | tr -d '\n')
               echo "0000 $bytes" | text2pcap -q -F pcap - plain-$frame.pcap
               ((frame < 6)) && cp plain-$frame.pcap link-$frame.pcap ||
                   echo "0000 {inner_header} $bytes" | text2pcap -q -F pcap {headers} - link-$frame.pcap
           done
           for name in plain link; do mergecap -a -F pcap -w $name.pcap $name-{{1..10}}.pcap; done"#
    );
    folder.shell(&script).exits(0);
    folder
}

#[test]
fn tshark_takes_over_at_a_tunnel_and_no_row_is_lost_or_doubled() {
    for (name, folder) in [
        ("GRE", with_tunnel("-i 47", "00 00 65 58")),
        ("VXLAN", with_tunnel("-u 4789,4789", "08 00 00 00 00 00 01 00")),
    ] {
        let export = |rest: &str| {
            folder.shell(&format!(
                "export DTNMA_READER=auto; dtnma export --strict --columns frame,object,value {rest}"
            ))
        };
        let expected = export("plain.pcap").exits(0).prints("\n10,").out;
        assert_eq!(export("link.pcap").exits(0).out, expected, "{name}");
        assert_eq!(export("- < <(cat link.pcap)").exits(0).out, expected, "{name}");

        folder.dtnma(&["check", "--update", "--reader", "builtin", "link.pcap"]).exits(2).prints(name);
        let place = format!("link.pcap: AMP may be lost, since frame 6 has {name}");
        let ran = export("--tshark ./gone link.pcap plain.pcap")
            .exits(2)
            .complains(&place)
            .complains("cannot run ./gone");
        assert!(ran.out.ends_with(expected.split_once('\n').unwrap().1), "{ran:?}");
        export("--reader builtin link.pcap")
            .exits(2)
            .complains(&place)
            .complains("--reader tshark")
            .prints("JHU/APL");
    }
}

#[test]
fn tshark_reads_other_formats_and_tls_and_its_absence_is_explained() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    folder.copy("captures/links/demo-tcpcl4-tls.pcap", "tls.pcap");
    folder.copy("captures/links/demo-tcpcl4-tls.keylog", "keylog");
    folder
        .shell(
            "editcap -F snoop link.pcap link.snoop; editcap --inject-secrets tls,keylog tls.pcap tls.pcapng",
        )
        .exits(0);
    for (arguments, cause) in [
        ("link.snoop", "link.snoop: the file is neither pcap nor pcapng. That needs tshark"),
        ("tls.pcapng", "frame 1 has secrets for TLS"),
        ("--decode-as udp.port==9,dtnma link.pcap", "--decode-as needs tshark"),
    ] {
        let export = format!("dtnma export --reader auto {arguments}");
        folder.shell(&export).exits(0).prints("/EDD/");
        folder
            .shell(&format!("DTNMA_PLUGIN=none {export}"))
            .exits(2)
            .complains(cause)
            .complains("dtnma doctor");
    }
}

#[test]
fn a_damaged_file_is_named_with_the_place_and_keeps_its_rows() {
    let folder = Folder::new();
    let file = fs::read(repository("captures/ietf/proxy.pcap")).unwrap();
    folder.write("bad.pcap", [&file[..], &[0; 8], &[0xff; 8]].concat());
    let ran = folder.dtnma(&["export", "--reader", "builtin", "bad.pcap"]).exits(2).prints("\nbad.pcap,10,");
    ran.complains("bad.pcap: the file is damaged")
        .complains(&format!("(after frame 10, at byte {})", file.len()));
}

#[test]
fn ctrl_c_on_a_live_capture_prints_the_summary_of_what_came() {
    let file = fs::read(repository("captures/ietf/proxy.pcap")).unwrap();
    for reader in ["auto", "tshark"] {
        let folder = Folder::new();
        let mut command = folder.command(DTNMA);
        command.args(["summary", "--reader", reader, "-"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut summary = command.spawn().unwrap();
        let mut input = summary.stdin.take().unwrap();
        // More than a pipe holds has gone in only once the command reads. It ends in the middle of a packet.
        let filler = [&[0; 8][..], &60_000_u32.to_le_bytes().repeat(2), &[0; 60_000]].concat();
        input.write_all(&[&file[..], &filler.repeat(3), &filler[..100]].concat()).unwrap();
        Ran::of(Command::new("bash").args(["-c", "kill -INT $0", &summary.id().to_string()])).exits(0);
        let output = summary.wait_with_output().unwrap();
        assert!(
            output.status.success() && String::from_utf8_lossy(&output.stdout).contains("10 AMP payloads"),
            "{output:?}"
        );
    }
}
