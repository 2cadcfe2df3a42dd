//! The forms in which `decode` takes its bytes.

use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

use crate::helpers::*;

fn spaced(prefix: &str, separator: &str) -> String {
    bytes(INSPECT).iter().map(|byte| format!("{prefix}{byte:02X}")).collect::<Vec<_>>().join(separator)
}

#[test]
fn hex_is_taken_as_logs_and_editors_have_it() {
    for input in [
        format!("0x{INSPECT}").into_bytes(),
        format!("h'{INSPECT}'\n").into(),
        format!("\"{INSPECT}\" // sent\n").into(),
        format!("# Café\r\n\r\n{} # sent\r\n", spaced("", " ")).into(),
        format!("\u{feff}; old\r{}\r\u{1a}", spaced("0x", ", ")).into(),
        [b"# Caf\xe9\n", spaced("", ":").as_bytes()].concat(),
        utf16(&format!("# log\r\n{INSPECT}\r\n")),
        utf16(INSPECT)[2..].to_vec(),
        bytes(INSPECT),
    ] {
        let ran = Folder::new().dtnma_reading(&["decode"], &input).exits(0).prints(INSPECT_NAMED);
        assert_eq!(ran.out.lines().count(), 2, "{input:?}");
    }
}

#[test]
fn words_and_wrapped_lines_make_one_message() {
    Folder::new().shell(&format!("dtnma decode {}", spaced("0x", " "))).exits(0).prints(INSPECT_NAMED);
    Folder::new().dtnma_reading(&["decode", "--join"], spaced("", "\n")).exits(0).prints(INSPECT_NAMED);
}

#[test]
fn a_bad_line_or_file_is_named_and_the_rest_go_on() {
    let folder = Folder::new();
    folder.write("a.hex", format!("0182zz\n018\n{INSPECT}\n"));
    folder
        .dtnma(&["decode", "gone.hex", "a.hex"])
        .exits(2)
        .complains("gone.hex: No such file")
        .complains("a.hex:1: character 5 is not a hex digit")
        .complains("a.hex:2: an odd number")
        .prints(INSPECT_NAMED);
}

#[test]
fn what_holds_no_message_is_an_error() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    folder.dtnma(&["decode", "link.pcap"]).exits(2).complains("it is a capture");
    folder.dtnma(&["decode", "hello"]).exits(2).complains("neither a file nor hex");
    folder.dtnma_reading(&["decode"], "").exits(2).complains("empty");
    folder.dtnma_reading(&["decode"], "# nothing\n").exits(2).complains("no message");
}

#[test]
fn any_file_name_works() {
    let (folder, name) = (Folder::new(), OsStr::from_bytes(b"-caf\xe9"));
    folder.write(name, INSPECT);
    Ran::of(folder.command(DTNMA).args(["decode", "--"]).arg(name)).exits(0).prints(r"# -caf\xe9:1: ietf");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    folder.write("long.hex", format!("{INSPECT}\n").repeat(20_000));
    assert_eq!(folder.shell("dtnma decode long.hex | head -n 1").exits(0).errors, "");
}

/// The named text of all that a log decodes to.
fn named(ran: &Ran) -> Vec<String> {
    let messages = ran.json().into_iter().flat_map(|decoded| decoded["messages"].as_array().unwrap().clone());
    messages.map(|message| message["named"].as_str().unwrap().into()).collect()
}

#[test]
fn hex_is_found_among_times_and_words() {
    for line in [
        format!("01:35:12 {INSPECT}"),
        format!("01:35:12 {}", spaced("", " ")),
        format!("2026-12-20 01:35:12 {}", spaced("", ":")),
        format!("1797730406 {INSPECT}"),
        format!("RX from ipn:9.5: msgs:0x{INSPECT}"),
        format!(
            "2026-12-20T01:35:12.207958Z T:C0F6FF3B2A7F0000 <DEBUG> [msg.c:123:decode] 2 items in {INSPECT}"
        ),
        format!("Dec 20 01:35:12 node2 agent[1234]: length 18 {} (sent)", spaced("", " ")),
        format!("2026-12-20 01:35:12,207,ipn:1.7,42,{INSPECT},18"),
        format!("01:35:12;dtn://node/agent;{INSPECT}"),
        format!("{{\"time\":1797730406.5,\"adu\":\"{INSPECT}\"}}"),
        format!("\u{1b}[32m01:35:12\u{1b}[0m sent {INSPECT}. # was 8401012300"),
        format!("uint8_t message[] = {{ {} }};", spaced("0x", ", ")),
        spaced("\\x", ""),
        r"sent b'\x01\x82\x14\x82\x19\x02\xbd\x85\x01\x01\x22\x05\x81\x84\x01\x01#\x01'".into(),
    ] {
        let ran = Folder::new().dtnma_reading(&["decode", "--json"], &line).exits(0);
        assert_eq!((named(&ran), &ran.errors[..]), (vec![INSPECT_NAMED.into()], ""), "{line}");
        assert_eq!(
            named(&Folder::new().dtnma(&["decode", "--json", &line]).exits(0)),
            [INSPECT_NAMED],
            "{line}"
        );
    }
}

#[test]
fn the_logs_of_every_generation_decode_as_their_bare_hex() {
    for name in ["ietf/udp-odm", "group/ion413-bpv7-udp-agent", "group/ion362-bpv6-udp", "mid/dtnmp00-ion320"]
    {
        let recording = recorded(name);
        let decode = |before: &str| {
            let log = recording.iter().map(|line| format!("{before}{}\n", line["adu"].as_str().unwrap()));
            Folder::new().dtnma_reading(&["decode", "--json"], log.collect::<String>()).json()
        };
        let logged = decode("01:35:12 RX: msgs:0x");
        assert_eq!(logged.len(), recording.len());
        assert_eq!(logged, decode(""), "{name}");
    }
}

#[test]
fn lines_without_amp_are_counted_and_damaged_hex_is_named() {
    let folder = Folder::new();
    let chatter = "01:35:11 agent 0x7f3a2c000b70 started with 12 rules\n01:35:12\n";
    let ran = folder.dtnma_reading(&["decode"], format!("{chatter}{INSPECT}\n")).exits(0);
    assert_eq!(ran.complains("passed over lines 1, 2,").out.lines().count(), 2);
    folder.dtnma_reading(&["decode"], chatter).exits(2).complains("it holds no message: line 1");

    let decode = |line: String| folder.dtnma_reading(&["decode"], format!("{INSPECT}\n{line}\n"));
    decode(format!("01:35:12 sent {}", &INSPECT[..35])).exits(2).complains("line 2: an odd number");
    decode(format!("01:35:12 sent {INSPECT}zz")).exits(2).complains("line 2: character 51 is not");
    decode(format!("01:35:12 sent {} to ipn:2.6", &INSPECT[..20])).exits(1).complains("line 2: offset");
    decode(format!("01:35:12 sent {} 18", spaced("", " "))).exits(1).complains("line 2: offset 18");
    decode(format!("{INSPECT} 1c")).exits(1).complains("line 2: offset 18");
}

#[test]
fn dumps_are_read_by_their_offsets() {
    // What these programs print of the message.
    let xxd = "00000000: 0182 1482 1902 bd85 0101 2205 8184 0101  ..........\".....\n\
               00000010: 2301                                     #.\n";
    let hexdump_c = "00000000  01 82 14 82 19 02 bd 85  01 01 22 05 81 84 01 01  |..........\".....|\n\
                     00000010  23 01                                             |#.|\n00000012\n";
    let hexdump = "0000000 8201 8214 0219 85bd 0101 0522 8481 0101\n0000010 0123\n0000012\n";
    let wireshark = "0000   01 82 14 82 19 02 bd 85 01 01 22 05 81 84 01 01   ..........\".....\n\
                     0010   23 01                                             #.\n";
    let log = [xxd, hexdump_c, hexdump, wireshark, INSPECT].concat();
    let ran = Folder::new().dtnma_reading(&["decode", "--json"], log).exits(0);
    assert_eq!(named(&ran), [INSPECT_NAMED; 5]);
    assert_eq!(pluck(&ran.json(), "line"), serde_json::json!([1, 3, 6, 9, 11]));

    let without_a_row = hexdump_c.replace("00000010", "00000030").replace("00000012", "00000032");
    let ran = Folder::new().dtnma_reading(&["decode"], without_a_row + INSPECT).exits(2);
    ran.complains("line 2: the dump's bytes do not fit its offsets").prints(INSPECT_NAMED);
    let vast = "00000000  01 82 14 82 19 02 bd 85  01 01 22 05 81 84 01 01\n*\nfffffff0\n";
    Folder::new().dtnma_reading(&["decode"], vast).exits(2).complains("limit of 16 MiB");
}

#[test]
fn od_is_read_in_its_usual_forms() {
    // It has an odd length, rows that repeat, rows of spaces, and text at its end that looks like hex.
    let text = format!("{}{}ab cd 12", "0".repeat(64), " ".repeat(41));
    let message = report_of(&[cbor_text(&text)]);
    assert_eq!(message.len() % 2, 1);
    let folder = Folder::new();
    folder.write("message", message);
    let expected = format!("(%22{}%22)", text.replace(' ', "%20"));
    for flags in
        ["", "-x", "-b", "-c", "-d", "-t x1", "-t x4", "-t u1", "-A x -t x1z", "-A d -t x1", "-v -A n -t x1"]
    {
        folder.shell(&format!("LC_ALL=C od {flags} message | dtnma decode")).exits(0).prints(&expected);
    }
    folder.shell("od -t x1 message | dtnma decode --join").exits(0).prints(&expected);
}

#[test]
fn whole_packets_from_tshark_give_the_recorded_messages() {
    for name in ["ietf/proxy", "ietf/tcpcl", "ietf/udp-fragments"] {
        let folder = Folder::new();
        folder.copy(&format!("captures/{name}.pcap"), "link.pcap");
        let decoded =
            folder.shell(r#""$DTNMA_TSHARK" -r link.pcap -x | dtnma decode --json"#).exits(0).json();
        let texts = decoded.iter().map(|decoded| pluck(decoded["messages"].as_array().unwrap(), "text"));
        assert_eq!(texts.collect::<serde_json::Value>(), pluck(&recorded(name), "ari"), "{name}");
    }
}
