//! What `decode` makes of messages, lone ARIs and bundles.

mod encode;
mod text;

use std::fs;

use serde_json::{Value, json};

use crate::helpers::*;

fn log_of(recording: &[Value]) -> String {
    recording.iter().map(|line| line["adu"].as_str().unwrap()).collect::<Vec<_>>().join("\n")
}

fn messages(decoded: &Value, member: &str) -> Value {
    pluck(decoded["messages"].as_array().unwrap(), member)
}

/// The payload of a frame of a recording over UDP, IPv4 and Ethernet.
fn datagram(name: &str, frame: usize) -> Vec<u8> {
    let capture = fs::read(repository(&format!("captures/{name}.pcap"))).unwrap();
    let length = |at: usize| u32::from_le_bytes(capture[at + 8..at + 12].try_into().unwrap()) as usize;
    let at = (1..frame).fold(24, |at, _| at + 16 + length(at));
    capture[at + 16 + 42..at + 16 + length(at)].to_vec()
}

#[test]
fn a_hex_log_gives_the_recorded_text_without_wireshark() {
    for name in ["ietf/proxy-messages", "ietf/socket-messages"] {
        let log = repository(&format!("captures/{name}.hex"));
        let ran =
            Ran::of(Folder::new().command(DTNMA).env_clear().args(["decode", "--json"]).arg(log)).exits(0);
        let (decoded, recording) = (ran.json(), recorded(name));
        assert_eq!(pluck(&decoded, "line"), pluck(&recording, "line"));
        assert_eq!(pluck(&decoded, "identity"), pluck(&recording, "peer"));
        for (decoded, expected) in decoded.iter().zip(&recording) {
            assert_eq!(messages(decoded, "text"), expected["ari"]);
            assert_eq!(messages(decoded, "named"), expected["ari_named"]);
        }
    }
}

#[test]
fn older_generations_are_detected_line_by_line() {
    for (name, generation, kind) in [
        ("group/ion413-bpv7-udp-agent", "amp-08", "opcode"),
        ("group/ion370-bpv6-udp-agent", "amp-06", "opcode"),
        ("mid/amp03-ion361", "amp-03", "kind"),
        ("mid/amp00-ion201509", "amp-00", "kind"),
        ("mid/dtnmp00-ion320", "dtnmp", "kind"),
    ] {
        let recording = recorded(name);
        let decoded = Folder::new().dtnma_reading(&["decode", "--json"], log_of(&recording)).json();
        assert_eq!(decoded.len(), recording.len());
        // The first messages of a session, such as a registration, are alike in several generations.
        let sure = decoded.iter().position(|decoded| decoded["guessed"] == false).unwrap();
        for (decoded, expected) in decoded.iter().zip(&recording).skip(sure) {
            assert_eq!(decoded["generation"], generation, "{name}: {decoded}");
            assert_eq!(messages(decoded, "kind"), pluck(expected["messages"].as_array().unwrap(), kind));
        }
    }
}

#[test]
fn a_forced_generation_overrides_detection() {
    let registration = recorded("mid/amp00-ion201509")[0]["adu"].as_str().unwrap().to_owned();
    Folder::new()
        .dtnma(&["decode", "-g", "amp-00", &registration])
        .exits(0)
        .prints("# amp-00\nregister-agent");
    Folder::new().dtnma(&["decode", "-g", "amp-08", INSPECT]).exits(1).complains("offset 0");
}

#[test]
fn names_are_learned_from_earlier_lines() {
    let recording = recorded("ietf/udp-odm");
    let report = recording.iter().position(|line| line["frame"] == 77).unwrap();
    let decode = |lines| Folder::new().dtnma_reading(&["decode"], log_of(lines)).exits(0);
    decode(&recording[..=report]).prints("//example/!rover/VAR/sample-8 = \"Température nominale\"");
    decode(&recording[report..=report]).prints("//65535/-7/VAR/28 = ");
}

#[test]
fn models_give_names_and_units() {
    let folder = Folder::new();
    folder.copy("docs/examples/example-rover.yang", "adms/rover.yang");
    let ran = folder.dtnma_reading(&["decode", "--models", "adms"], report_of(&[vec![0x17]]));
    ran.exits(0).prints("//example/rover/EDD/distance = 23 m");
}

#[test]
fn a_lone_ari_is_recognised_or_forced() {
    let vectors = json_lines(&fs::read_to_string(repository("captures/made/ari.jsonl")).unwrap());
    // The spelling of reals is free, and the parser's own tests compare their values.
    let is_real = |vector: &&Value| {
        let text = vector["text"].as_str().unwrap();
        text.contains("REAL") || ["f9", "fa", "fb"].contains(&&vector["cbor"].as_str().unwrap()[..2])
    };
    let vectors: Vec<_> = vectors.iter().filter(|vector| !is_real(vector)).collect();
    let log: Vec<_> = vectors.iter().map(|vector| vector["cbor"].as_str().unwrap()).collect();
    let decoded = Folder::new().dtnma_reading(&["decode", "--ari", "--json"], log.join("\n")).json();
    assert_eq!(pluck(decoded.iter().map(|it| &it["messages"][0]), "text"), pluck(vectors, "text"));

    Folder::new().dtnma(&["decode", &INSPECT[2..]]).exits(0).prints(INSPECT_NAMED);
    Folder::new().dtnma(&["decode", "84010123"]).exits(1).complains("ends before");
}

#[test]
fn a_fault_is_pointed_at_after_what_came_before() {
    // 1c is a reserved first byte in CBOR.
    let (folder, damaged) = (Folder::new(), format!("{INSPECT}1c"));
    let ran =
        folder.dtnma(&["decode", &damaged]).exits(1).prints(INSPECT_NAMED).complains("offset 18: malformed");
    let [.., shown, marks] = ran.errors.lines().collect::<Vec<_>>()[..] else { panic!("{ran:?}") };
    assert_eq!(&shown[marks.find("^^").unwrap()..], "1c");
    assert_eq!(folder.dtnma(&["decode", "--json", &damaged]).exits(1).json()[0]["faults"][0]["offset"], 18);
}

#[test]
fn no_truncation_of_a_message_passes() {
    let log: Vec<_> = (2..INSPECT.len()).step_by(2).map(|length| &INSPECT[..length]).collect();
    let decoded = Folder::new().dtnma_reading(&["decode", "--json"], log.join("\n")).exits(1).json();
    assert_eq!(decoded.len(), log.len());
    assert!(decoded.iter().all(|decoded| decoded["faults"] != json!([])), "{decoded:#?}");
}

#[test]
fn a_bundle_of_either_version_is_opened() {
    for name in ["ietf/udp-basics", "group/ion370-bpv6-udp-agent"] {
        let expected = &recorded(name)[1];
        let bundle = datagram(name, expected["frame"].as_u64().unwrap() as usize);
        let decode = |input: &[u8]| Folder::new().dtnma_reading(&["decode", "--json"], input);
        let decoded = &decode(&bundle).exits(0).json()[0];
        assert_eq!((&decoded["src"], &decoded["dst"]), (&expected["src"], &expected["dst"]));
        let bare = decode(expected["adu"].as_str().unwrap().as_bytes()).json();
        assert_eq!(messages(decoded, "text"), messages(&bare[0], "text"));
        decode(&bundle[..bundle.len() - 1]).exits(1);
        decode(&[&bundle[..], &bundle].concat()).exits(1).prints("left over");
    }
}

#[test]
fn an_encrypted_bundle_needs_its_key() {
    let (folder, expected) = (Folder::new(), &recorded("ietf/bcb-gcm")[1]);
    folder.write("bundle", datagram("ietf/bcb-gcm", 2));
    folder.dtnma(&["decode", "bundle"]).exits(1).complains("encrypted");
    folder.dtnma(&["decode", "--key", &recorded_key("bib-hmac"), "bundle"]).exits(1).complains("auth_failed");
    let ran = folder.dtnma(&["decode", "--key", &recorded_key("bcb-gcm"), "bundle"]).exits(0);
    ran.prints("authenticity verified").prints(expected["ari_named"][0].as_str().unwrap());
}

#[test]
fn text_cannot_act_on_a_terminal() {
    let hostile = "\u{1b}[2J\u{9b}\u{202e}\n";
    let message = [cbor_text(hostile), bytes(INSPECT)].concat();
    for arguments in [&["decode", "--binary"][..], &["decode", "--binary", "--json"]] {
        let ran =
            Folder::new().dtnma_reading(arguments, &message).exits(0).prints(r"\u001b[2J\u009b\u202e\n");
        assert!(ran.out.is_ascii() && !ran.out.contains('\u{1b}'));
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn a_bad_crc_is_reported() {
    let mut bundle = datagram("ietf/proxy", 2);
    Folder::new().dtnma(&["decode", &hex(&bundle)]).exits(0);
    // The primary block has a CRC, and the manager's service number 7 in its source.
    let source = bundle.windows(3).position(|part| part == [0x82, 0x01, 0x07]).unwrap();
    bundle[source + 2] = 8;
    let decoded = Folder::new().dtnma(&["decode", "--json", &hex(&bundle)]).exits(1).json();
    assert_eq!(pluck(decoded[0]["faults"].as_array().unwrap(), "kind"), json!(["bad_crc"]));
    assert_eq!(messages(&decoded[0], "named"), json!([INSPECT_NAMED]));
}

#[test]
fn an_identity_in_a_bundle_is_flagged() {
    let (bundle, message) = (hex(&datagram("ietf/proxy", 2)), format!("52{INSPECT}"));
    assert!(bundle.contains(&message));
    // The payload has no CRC. It gains the text "ipn:9.6", and so grows from 18 to 26 bytes.
    let forged = bundle.replace(&message, &format!("581a6769706e3a392e36{INSPECT}"));
    let ran = Folder::new().dtnma(&["decode", &forged]).exits(1).prints("to ipn:2.6").prints(INSPECT_NAMED);
    ran.complains("nonconformant: A message in a bundle must not have an identity");
}

#[test]
fn lone_aris_and_messages_of_ion_are_read() {
    // The control is that of frame 18 of the two recordings of `ion_bp_admin`.
    let flat = "c11865410005031214126869706e3a322e343018716f627073696e6b2069706e3a322e3430";
    let wrapped = "c1186541005824850543121412496869706e3a322e3430421871506f627073696e6b2069706e3a322e3430";
    let control =
        "ion_bp_admin/ctrl/endpoint_add(/STR/%22ipn%3A2.40%22,/UINT/113,/STR/%22bpsink%20ipn%3A2.40%22)";
    let message = format!("perform-control(start=/TV/PT0S,{control})");
    for (line, generation, named) in [
        (format!("ari:0x{flat}"), "amp-08", control),
        (format!("0x{wrapped}"), "amp-06", control),
        (format!("TX: msg:0x020081{flat}"), "amp-08", &message),
        (format!("TX: msg:0x020081582b{wrapped}"), "amp-06", &message),
        ("ari:0x82164108".into(), "amp-08", "amp_agent/edd/num_var"),
    ] {
        let decoded = Folder::new().dtnma(&["decode", "--json", &line]).exits(0).json();
        assert_eq!(decoded[0]["generation"], generation, "{line}");
        assert_eq!(messages(&decoded[0], "named"), json!([named]));
    }
    let cut = format!("TX: msg:0x020081{}", &flat[..flat.len() - 2]);
    Folder::new().dtnma(&["decode", &cut]).exits(1).prints("endpoint_add").complains("malformed");
    Folder::new().dtnma(&["decode", "--ari", "-g", "amp-06", "82164108"]).exits(0).prints("# amp-06\n");
    Folder::new().dtnma(&["decode", "--ari", "-g", "dtnmp", "82164108"]).exits(2).complains("have ARIs");
}

#[test]
fn todays_numbers_are_not_taken_for_empty_messages() {
    let ran = Folder::new().dtnma_reading(&["decode"], "1840\n1860\n198080\n").exits(0);
    assert_eq!(ran.out, "ari:64\nari:96\nari:32896\n");
}

#[test]
fn several_aris_may_be_in_a_row() {
    let (vendor, version) = ("ari://ietf/dtnma-agent/EDD/sw-vendor", "ari://ietf/dtnma-agent/EDD/sw-version");
    for line in
        ["84010123008401012301", "ari:0x8401012300, ari:0x8401012301", "01:35:12 got 8401012300 8401012301"]
    {
        assert_eq!(Folder::new().dtnma(&["decode", line]).exits(0).out, format!("{vendor}\n{version}\n"));
    }
    let cut = Folder::new().dtnma(&["decode", "840101230084010123018401"]).exits(1);
    cut.prints(vendor).prints(version).complains("offset 10: malformed");
    // Only the user's word makes ARIs of what could as well be a message of version 2.
    Folder::new().dtnma(&["decode", "028401012300"]).exits(1);
    assert_eq!(
        Folder::new().dtnma(&["decode", "--ari", "028401012300"]).exits(0).out,
        format!("ari:2\n{vendor}\n")
    );
}

#[test]
fn a_reading_that_is_only_tried_teaches_nothing() {
    let recording = recorded("ietf/udp-odm");
    let report = recording.iter().position(|line| line["frame"] == 77).unwrap();
    let adu = |line: &Value| line["adu"].as_str().unwrap().to_owned();
    // Each line is tried with and without the numbers around its message.
    let log: Vec<_> =
        recording[..=report].iter().map(|line| format!("01:35:12 rx 42 {} 100", adu(line))).collect();
    let pasted = Folder::new().dtnma_reading(&["decode"], log.join("\n")).exits(0);
    assert_eq!(pasted.out, Folder::new().dtnma_reading(&["decode"], log_of(&recording[..=report])).out);
}

#[test]
fn fragments_on_successive_lines_are_joined() {
    let recording = recorded("ietf/udp-fragments");
    let long = recording.iter().find(|line| line["adu"].as_str().unwrap().len() > 4000).unwrap();
    let last = long["frame"].as_u64().unwrap() as usize;
    let log: Vec<_> = (last - 4..=last).map(|frame| hex(&datagram("ietf/udp-fragments", frame))).collect();
    let decoded = Folder::new().dtnma_reading(&["decode", "--json"], log.join("\n")).json();
    assert_eq!(messages(&decoded[4], "text"), long["ari"]);
}
