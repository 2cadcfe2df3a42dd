//! `check --require verified`, and the expert items about what could not be read.

use crate::helpers::*;

const GATE: [&str; 5] = ["check", "--update", "--require", "verified", "link.pcap"];

fn with_capture(name: &str) -> Folder {
    let folder = Folder::new();
    folder.copy(&format!("captures/{name}.pcap"), "link.pcap");
    folder
}

/// A recording in which everything verifies, with its key.
fn protected() -> Folder {
    let folder = with_capture("ietf/bcb-gcm");
    folder.write("link.pcap.conf", format!("key = *,any,{}\n", recorded_key("bcb-gcm")));
    folder
}

/// Adds some frames of another capture to the end of `link.pcap`.
fn append(folder: &Folder, name: &str, frames: &str) {
    folder.copy(&format!("captures/{name}.pcap"), "other.pcap");
    let script = format!(
        "editcap -r other.pcap part.pcap {frames} && mergecap -a -w both.pcap link.pcap part.pcap && mv both.pcap link.pcap"
    );
    folder.shell(&script).exits(0);
}

#[test]
fn verified_traffic_passes_with_and_without_update() {
    let folder = protected();
    folder.dtnma(&GATE).exits(0).prints("1 updated");
    folder.dtnma(&["check", "--require", "verified", "."]).exits(0).prints("1 passed, 0 failed");
}

#[test]
fn a_command_forged_under_an_unknown_source_fails() {
    // Frame 7 of the made capture is signed by ipn:8.0, and frame 2 by a source whose key is given.
    let folder = with_capture("made/bpsec");
    folder.copy("captures/made/bpsec.pcap.conf", "link.pcap.conf");
    folder.shell("editcap -r link.pcap two.pcap 2 7 && mv two.pcap link.pcap").exits(0);
    folder.dtnma(&["check", "--update", "--deny", "unauthenticated,auth_failed", "."]).exits(0);

    let ran = folder.dtnma(&["check", "--require", "verified", "--junit", "report.xml", "."]).exits(1);
    ran.prints("not verified: frame 2: unverified. No BIB key for ipn:8.0").prints("--key-file");
    let report = folder.read("report.xml");
    let report = roxmltree::Document::parse(&report).unwrap();
    let failure = report.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert!(failure.attribute("message").unwrap().starts_with("not verified: frame 2:"));
}

#[test]
fn a_null_cipher_fails() {
    for name in ["ietf/bib-null", "ietf/bcb-null"] {
        let ran = with_capture(name).dtnma(&GATE).exits(1);
        ran.prints("frames 2, 4, 7, 9: unverified").prints("null cipher suite");
    }
}

#[test]
fn unprotected_traffic_of_ion_fails() {
    with_capture("group/ion413-bpv7-tcp")
        .dtnma(&GATE)
        .exits(1)
        .prints("frames 17, 23, 29")
        .prints("No BIB or BCB");
    with_capture("mid/amp03-ion361").dtnma(&GATE).exits(1).prints("not in a valid BPv7 bundle");
}

#[test]
fn a_capture_in_which_nothing_decrypts_fails() {
    let folder = with_capture("ietf/bcb-gcm");
    folder.dtnma(&GATE).exits(1).prints("nothing is verified").prints("encrypted payloads with no key");
    folder.write("link.pcap.conf", format!("key = *,any,{}\n", recorded_key("bib-hmac")));
    folder
        .dtnma(&GATE)
        .exits(1)
        .prints("frames 1, 2, 3, 4, 5, 6, 7, 8, 9, 10: failed, with dtnma.undecrypted");
    with_capture("made/not-amp").dtnma(&GATE).exits(1).prints("nothing is verified");
}

#[test]
fn one_direction_that_stays_encrypted_fails() {
    let folder = with_capture("ietf/bcb-gcm");
    folder.write("link.pcap.conf", format!("key = ipn:2.0,any,{}\n", recorded_key("bcb-gcm")));
    folder
        .dtnma(&GATE)
        .exits(1)
        .prints("not read: 4 encrypted payloads with no key")
        .prints("frames 2, 4, 7, 9");
}

#[test]
fn a_hole_fails_although_all_that_was_read_is_verified() {
    let folder = protected();
    // These frames have the length and the first two segments of a bundle of three.
    append(&folder, "links/ion-stcp", "39-42");
    let ran = folder.dtnma(&GATE).exits(1).prints("not read: 1 hole in a link");
    assert!(!ran.out.contains("not verified"), "{ran:?}");
}

#[test]
fn a_bad_crc_fails() {
    let folder = protected();
    let mut capture = std::fs::read(folder.path("link.pcap")).unwrap();
    // The lifetime is the last number of the first bundle's primary block, before the head of its CRC-16.
    let primary = capture.windows(3).position(|part| part == [0x9f, 0x89, 0x07]).unwrap();
    let crc =
        primary + capture[primary..].windows(4).position(|part| part[0] == 0x42 && part[3] == 0x85).unwrap();
    capture[crc + 1] ^= 1;
    folder.write("link.pcap", capture);
    folder
        .dtnma(&[&GATE[..], &["--services", "6,7"]].concat())
        .exits(1)
        .prints("not read: 1 bundle left out for a bad CRC")
        .prints("frame 1");
}

#[test]
fn one_unprotected_message_among_verified_ones_fails() {
    let folder = protected();
    append(&folder, "ietf/proxy", "2");
    folder.dtnma(&GATE).exits(1).prints("not verified: frame 11: none");
}

#[test]
fn what_only_may_be_amp_is_told_and_passes() {
    let folder = with_capture("made/bpsec");
    folder.copy("captures/made/bpsec.pcap.conf", "link.pcap.conf");
    folder.shell("editcap -r link.pcap one.pcap 2 && mv one.pcap link.pcap").exits(0);
    append(&folder, "ietf/bcb-gcm", "1");
    // The added bundle moves to nodes that speak no AMP. Its CRC then fails, but nothing says whose it is.
    let mut capture = std::fs::read(folder.path("link.pcap")).unwrap();
    let ends = [0x82, 0x02, 0x82, 0x01, 0x07, 0x82, 0x02, 0x82, 0x02, 0x06];
    let at = capture.windows(ends.len()).rposition(|part| part == ends).unwrap();
    capture[at + 3] = 11;
    capture[at + 8] = 12;
    folder.write("link.pcap", capture);
    folder.dtnma(&[&GATE[..], &["--junit", "report.xml"]].concat()).exits(0).prints("not known to be AMP");
    assert!(folder.read("report.xml").contains("<system-out>not known to be AMP"));
    folder.dtnma(&[&GATE[..], &["--services", "7"]].concat()).exits(1).prints("frame 2");
}

#[test]
fn a_skip_does_not_lift_the_gate() {
    let folder = with_capture("ietf/proxy");
    folder.write("link.pcap.conf", "skip = not recorded again yet\n");
    folder.dtnma(&GATE).exits(1).prints("not verified: frames 1, 2").prints("not recorded again yet");

    let folder = protected();
    folder.write("link.pcap.conf", folder.read("link.pcap.conf") + "skip = flaky\n");
    folder.dtnma(&GATE).exits(0).prints("not compared");
    assert!(!folder.path("link.pcap.check.jsonl").exists());
}

#[test]
fn lost_bytes_can_be_denied() {
    let folder = with_capture("made/links/stcp-dropped-segment");
    folder.dtnma(&["check", "--update", "."]).exits(0);
    folder.dtnma(&["check", "--deny", "lost", "."]).exits(1).prints("dtnma.lost is denied: 1 hole in a link");
    with_capture("made/links/stcp-late-segment")
        .dtnma(&["check", "--update", "--deny", "lost", "."])
        .exits(0);
}

/// A folder with the keys of `captures/made/gate` for each of the captures that it names.
fn with_gate_keys(captures: impl IntoIterator<Item = (String, Vec<u8>)>) -> Folder {
    let folder = Folder::new();
    folder.copy("captures/made/gate/dtnma_keys", "dtnma_keys");
    captures.into_iter().for_each(|(name, capture)| folder.write(name, capture));
    folder
}

fn stored(name: &str) -> Vec<u8> {
    std::fs::read(repository("captures/made/gate").join(name)).unwrap()
}

const GATE_WITH_KEYS: [&str; 6] = ["check", "--update", "--require", "verified", "--key-file", "dtnma_keys"];

#[test]
fn only_what_is_proved_passes() {
    for line in json_lines(&String::from_utf8(stored("expected.jsonl")).unwrap()) {
        let folder = with_gate_keys([("link.pcap".into(), stored(line["capture"].as_str().unwrap()))]);
        for reader in ["builtin", "tshark"] {
            let ran = folder.dtnma(&[&GATE_WITH_KEYS[..], &["--reader", reader, "link.pcap"]].concat());
            assert_eq!(ran.status, Some((line["passes"] == false).into()), "{line}, {reader}: {ran:?}");
        }
    }
}

/// Somebody without the keys, who changes the command of a signed capture and hides that as well as they can.
mod forgery {
    use fastrand::Rng;

    use super::*;

    /// The command that is signed in the first frame of `another-application.pcap`.
    const COMMAND: &str = "01821482018501012205818401012303";
    const PCAP_HEADER: usize = 24;
    /// Those of a pcap record, IPv4 and UDP.
    const HEADERS: usize = 16 + 20 + 8;

    fn byte_string(content: &[u8]) -> Vec<u8> {
        [&[0x59][..], &(content.len() as u16).to_be_bytes(), content].concat()
    }

    fn payload_block(payload: &[u8]) -> Vec<u8> {
        [bytes("8501010000"), byte_string(payload)].concat()
    }

    /// With the timestamp of the signed bundle, and no CRC. A fragment has its offset and the total length.
    fn primary(flags: u8, ends: [Vec<u8>; 2], fragment: &[u8]) -> Vec<u8> {
        let start = vec![0x88 + fragment.len() as u8, 7, flags | u8::from(!fragment.is_empty()), 0];
        let numbers = fragment.iter().flat_map(|number| [0x18, *number]).collect();
        [start, ends.concat(), bytes("820100821b000000baf6879e00011a0036ee80"), numbers].concat()
    }

    fn altered_command(random: &mut Rng) -> Vec<u8> {
        let mut command = bytes(COMMAND);
        let position = random.usize(..command.len());
        match random.u8(..4) {
            0 => command[position] ^= random.u8(1..),
            1 => command.insert(position.min(random.usize(..3)), random.u8(..)),
            2 => _ = command.remove(position),
            _ => command.extend(bytes(&COMMAND[2..])),
        }
        command
    }

    fn bundles(signed: &[u8], random: &mut Rng) -> Vec<Vec<u8>> {
        let find = |hex: &str| signed.windows(hex.len() / 2).position(|own| own == bytes(hex)).unwrap();
        let (bib_start, payload_start) = (find("850b02"), find("8501010000"));
        let (command, flags) = (altered_command(random), if random.u8(..4) == 0 { 2 } else { 0 });
        let ends = [ipn(2, 6), if random.bool() { ipn(1, 7) } else { ipn(5, 5) }];
        let bib = if random.bool() { &signed[bib_start..payload_start] } else { &[] };
        let bundle = |primary: &[u8], blocks: &[u8]| [&[0x9f], primary, bib, blocks, &[0xff]].concat();
        let own_primary =
            if random.bool() { signed[1..bib_start].into() } else { primary(flags, ends.clone(), &[]) };
        let (genuine, forged) = (&signed[payload_start..signed.len() - 1], &payload_block(&command)[..]);
        match random.u8(..5) {
            0 => vec![bundle(&own_primary, &[genuine, forged].concat())],
            1 => vec![bundle(&own_primary, &[forged, genuine].concat())],
            2 => {
                let fragments = command.chunks(6).zip(0..).map(|(part, position)| {
                    bundle(
                        &primary(flags, ends.clone(), &[position * 6, command.len() as u8]),
                        &payload_block(part),
                    )
                });
                let mut fragments = Vec::from_iter(fragments);
                random.shuffle(&mut fragments);
                fragments.split_off(random.usize(..fragments.len()))
            }
            _ => vec![bundle(&own_primary, forged)],
        }
    }

    fn disguised(bundle: Vec<u8>, random: &mut Rng) -> Vec<u8> {
        match random.u8(..8) {
            0 => {
                let record = payload_block(&[bytes("8203830000"), byte_string(&bundle)].concat());
                [vec![0x9f], primary(2, [ipn(9, 0), ipn(8, 0)], &[]), record, vec![0xff]].concat()
            }
            1 => [&bytes("0001c000")[..], &(bundle.len() as u16 - 1).to_be_bytes(), &bundle].concat(),
            2 => [bytes("cafe"), bundle].concat(),
            4 => {
                let part = [bytes("84011903e800"), byte_string(&bundle[..bundle.len() - 2])].concat();
                [vec![0x9f], primary(0, [ipn(9, 12), ipn(8, 12)], &[]), payload_block(&part), vec![0xff]]
                    .concat()
            }
            3 => [bytes("9803"), bundle[1..bundle.len() - 1].into()].concat(),
            _ => bundle,
        }
    }

    /// A record like `model`, with other content.
    fn record(model: &[u8], content: &[u8]) -> Vec<u8> {
        let mut record = [&model[..HEADERS], content].concat();
        let length = record.len() as u16;
        for (at, number) in [
            (8, (length - 16).to_le_bytes()),
            (12, (length - 16).to_le_bytes()),
            (18, (length - 16).to_be_bytes()),
            (40, (length - 36).to_be_bytes()),
        ] {
            record[at..at + 2].copy_from_slice(&number);
        }
        record
    }

    #[test]
    fn no_change_to_a_command_passes() {
        const FORGERIES: u64 = 1000;
        let capture = stored("another-application.pcap");
        let (header, records) = capture.split_at(PCAP_HEADER);
        let (first, rest) = records.split_at(16 + usize::from(u16::from_le_bytes([records[8], records[9]])));
        let forged = (0..FORGERIES).map(|seed| {
            let random = &mut Rng::with_seed(seed);
            let bundles = bundles(&first[HEADERS..], random).into_iter();
            let forged: Vec<_> =
                bundles.flat_map(|bundle| record(first, &disguised(bundle, random))).collect();
            let orders: [[&[u8]; 3]; 3] =
                [[&forged, rest, &[]], [&forged, first, rest], [first, rest, &forged]];
            (format!("seed-{seed}.pcap"), [header, &orders[random.usize(..3)].concat()].concat())
        });
        let unchanged = ("unchanged.pcap".into(), [header, &record(first, &first[HEADERS..]), rest].concat());
        let folder = with_gate_keys(forged.chain([unchanged]));
        let ran = folder.dtnma(&[&GATE_WITH_KEYS[..], &["--reader", "builtin", "."]].concat()).exits(1);
        let others: Vec<_> = ran.out.lines().filter(|line| !line.starts_with([' ', 'F'])).collect();
        assert!(ran.out.contains(&format!("0 passed, {FORGERIES} failed, 1 updated")), "{others:#?}");
        assert!(others.iter().any(|line| line.contains("unchanged.pcap")), "{others:#?}");
    }
}
