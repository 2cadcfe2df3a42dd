//! Every frame is read or is counted as unread, whoever reads it.

use std::fs;

use dtnma_traffic::{
    Event, Pass, Settings, Traffic,
    capture::{IpStack, Reader},
};
use fastrand::Rng;

use crate::helpers::*;

const GATE: [&str; 6] = ["check", "--update", "--require", "verified", "--key-file", "dtnma_keys"];
const RAW_IP: u32 = 101;
const TCP: u8 = 6;
const UDP: u8 = 17;

fn stored(name: &str) -> Vec<u8> {
    fs::read(repository("captures/made").join(name)).unwrap()
}

fn cases(folder: &str) -> Vec<serde_json::Value> {
    json_lines(&String::from_utf8(stored(&format!("{folder}/expected.jsonl"))).unwrap())
}

fn with_keys() -> Folder {
    let folder = Folder::new();
    folder.copy("captures/made/gate-frames/dtnma_keys", "dtnma_keys");
    folder
}

/// The frames of a capture file.
fn frames_of(file: &[u8]) -> Vec<Vec<u8>> {
    let (mut reader, mut frames) = (Reader::new(file).unwrap(), Vec::new());
    while reader.advance().unwrap() {
        frames.push(reader.packet().data.to_vec());
    }
    frames
}

/// A pcapng file with an interface for each frame's link type. The frames are 10 ms apart.
fn pcapng(frames: &[(u32, Vec<u8>)]) -> Vec<u8> {
    let block = |kind: u32, fields: &[u32], data: &[u8]| {
        let length = (12 + 4 * fields.len() + data.len().next_multiple_of(4)) as u32;
        let mut block =
            Vec::from_iter([kind, length].iter().chain(fields).flat_map(|word| word.to_le_bytes()));
        block.extend(data);
        block.resize(length as usize - 4, 0);
        [block, length.to_le_bytes().into()].concat()
    };
    let mut file = block(0x0a0d_0d0a, &[0x1a2b_3c4d, 1, u32::MAX, u32::MAX], &[]);
    for ((link_type, frame), position) in frames.iter().zip(0..) {
        let length = frame.len() as u32;
        file.extend(block(1, &[*link_type, 0], &[]));
        file.extend(block(6, &[position, 0, position * 10_000, length, length], frame));
    }
    file
}

fn raw_ip(packets: impl IntoIterator<Item = Vec<u8>>) -> Vec<(u32, Vec<u8>)> {
    packets.into_iter().map(|packet| (RAW_IP, packet)).collect()
}

/// `fragment` is the flags and the offset.
fn ipv4(hosts: [u8; 2], protocol: u8, fragment: u16, payload: &[u8]) -> Vec<u8> {
    let length = (20 + payload.len() as u16).to_be_bytes();
    let addresses = [127, 0, 0, hosts[0], 127, 0, 0, hosts[1]];
    [&[0x45, 0], &length, &[0, 7], &fragment.to_be_bytes(), &[64, protocol, 0, 0][..], &addresses, payload]
        .concat()
}

fn ipv6(length: u16, next_header: u8, payload: &[u8]) -> Vec<u8> {
    let head = [[0x60, 0], [0, 0], length.to_be_bytes(), [next_header, 64]].concat();
    [&head[..], &[0xfd; 15], &[1], &[0xfd; 15], &[2], payload].concat()
}

fn udp(port: u16, content: &[u8]) -> Vec<u8> {
    [&[port, port, 8 + content.len() as u16, 0].map(u16::to_be_bytes).concat(), content].concat()
}

fn tcp(port: u16, sequence: u32, flags: u8, content: &[u8]) -> Vec<u8> {
    let ports = [40_000, port].map(u16::to_be_bytes).concat();
    [&ports[..], &sequence.to_be_bytes(), &[0, 0, 0, 1, 0x50, flags, 0xff, 0xff, 0, 0, 0, 0], content]
        .concat()
}

/// A bundle with a report whose value is 2100 plus the number.
fn report(number: u16) -> Vec<u8> {
    bundle_from(&ipn(2, 6), number, &report_of(&[[&[0x19], &(2100 + number).to_be_bytes()[..]].concat()]))
}

fn report_packet(number: u16) -> Vec<u8> {
    ipv4([1, 2], UDP, 0, &udp(4556, &report(number)))
}

fn export(folder: &Folder, reader: &str) -> Ran {
    folder.dtnma(&["export", "--strict", "--columns", "value", "--reader", reader, "link.pcapng"])
}

fn holding(frames: &[(u32, Vec<u8>)]) -> Folder {
    let folder = Folder::new();
    folder.write("link.pcapng", pcapng(frames));
    folder
}

#[test]
fn the_gate_passes_only_the_constructed_frames_that_are_proved() {
    for line in cases("gate-frames") {
        let folder = with_keys();
        folder.write("link.pcap", stored(&format!("gate-frames/{}", line["capture"].as_str().unwrap())));
        for reader in ["auto", "builtin", "tshark"] {
            let ran = folder.dtnma(&[&GATE[..], &["--reader", reader, "link.pcap"]].concat());
            assert_eq!(ran.status == Some(0), line["passes"] == true, "{line}, {reader}: {ran:?}");
            // The command's own reader says that it would have asked tshark, with status 2.
            assert!(reader == "builtin" || ran.status != Some(2), "{line}, {reader}: {ran:?}");
        }
    }
}

#[test]
fn a_hand_over_keeps_the_segments_of_big_tcp() {
    let stcp = |number| [&(report(number).len() as u32).to_be_bytes()[..], &report(number)].concat();
    let segment = tcp(4556, 1, 0x18, &[stcp(1), stcp(2)].concat());
    let in_gre = ipv4([3, 4], 47, 0, &[&[0, 0, 8, 0], &report_packet(0)[..]].concat());
    // BIG TCP states no length in the IP header.
    let folder = holding(&raw_ip([in_gre, ipv6(0, TCP, &segment)]));
    assert_eq!(export(&folder, "auto").exits(0).out, "value\n2100\n2101\n2102\n");
    folder.dtnma(&["export", "--commands", "--strict", "link.pcapng"]).exits(0);
    folder.dtnma(&["check", "--update", "link.pcapng"]).exits(0);
    assert_eq!(folder.read("link.pcapng.check.jsonl").matches("RPTSET").count(), 3);
}

#[test]
fn a_hand_over_keeps_the_warning_of_a_packet_that_tshark_does_not_open() {
    let request =
        ipv4([5, 6], TCP, 0, &tcp(8089, 1, 0x18, b"GET /nm/api/agents/eid/ipn:2.6/reports HTTP/1.1\r\n\r\n"));
    let in_unknown = [&[0xff; 8], &request[..]].concat();
    for hidden in [ipv4([3, 4], 253, 0, &in_unknown), ipv4([3, 4], UDP, 0, &udp(40_404, &in_unknown))] {
        let folder = holding(&raw_ip([report_packet(0), hidden]));
        export(&folder, "auto")
            .exits(1)
            .complains("a protocol that is not read, perhaps AMP")
            .complains("frame 2");
    }
}

#[test]
fn tunnels_that_tshark_opens_leave_nothing_unread() {
    type Tunnel = fn(&[u8]) -> (u8, Vec<u8>);
    let tunnels: [Tunnel; 2] = [
        |packet| (47, [&[0, 0, 8, 0], packet].concat()),
        |packet| (UDP, udp(4789, &[&[8, 0, 0, 0, 0, 0, 1, 0], &[2; 12][..], &[8, 0], packet].concat())),
    ];
    let halves = |hosts, protocol, payload: &[u8], split: usize| {
        [
            ipv4(hosts, protocol, 0x2000, &payload[..split]),
            ipv4(hosts, protocol, split as u16 / 8, &payload[split..]),
        ]
    };
    for tunnel in tunnels {
        let outer = |packet: &[u8]| ipv4([3, 4], tunnel(packet).0, 0, &tunnel(packet).1);
        let stream = [&(report(3).len() as u32).to_be_bytes()[..], &report(3)].concat();
        let segment = ipv4([1, 2], TCP, 0, &tcp(4556, 1, 0x18, &stream));
        let error = ipv4([2, 1], 1, 0, &[&[3, 3, 0, 0, 0, 0, 0, 0], &report_packet(9)[..]].concat());
        let (protocol, fragmented) = tunnel(&report_packet(1));
        let packets = [outer(&report_packet(0))]
            .into_iter()
            .chain(halves([3, 4], protocol, &fragmented, (fragmented.len() - 10) / 8 * 8))
            .chain(halves([1, 2], UDP, &udp(4556, &report(2)), 48).map(|fragment| outer(&fragment)))
            .chain([&segment, &segment, &error].map(|packet| outer(packet)));
        let folder = holding(&raw_ip(packets));
        assert_eq!(export(&folder, "auto").exits(0).out, "value\n2100\n2101\n2102\n2103\n");
    }
}

#[test]
fn the_plugin_marks_a_bundle_straight_on_ethernet() {
    // BTPU has a type, and then flags and a length.
    let btpu = [&[2; 12][..], &[0x88, 0xb5, 2, 0, 0, report(1).len() as u8], &report(1)].concat();
    let folder = holding(&[(RAW_IP, report_packet(0)), (1, btpu)]);
    export(&folder, "auto")
        .exits(1)
        .complains("1 place with a bundle or a packet in a protocol that is not read");
    let marked = folder.shell("$DTNMA_TSHARK -2 -r link.pcapng -Y dtnma.lost -T fields -e frame.number");
    assert_eq!(marked.exits(0).out, "2\n");
}

#[test]
fn a_compressed_file_that_is_cut_short_fails_through_tshark() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "link");
    for packer in ["zstd", "lz4"] {
        // The first member is whole, and ends between two frames.
        let script = format!(
            r"printf '\x50\x2a\x4d\x18\x01\0\0\0x' > whole; {packer} < link >> whole
              {{ {packer} < link; tail -c +25 link | {packer} | head -c -30; }} > cut"
        );
        folder.shell(&script).exits(0);
        for command in [&["export"][..], &["export", "--commands"]] {
            let run = |file| folder.dtnma(&[command, &["--reader", "tshark", file]].concat());
            run("whole").exits(0).prints("ipn:2.6");
            run("cut").exits(2).prints("ipn:2.6").complains("cut short");
        }
    }
}

/// An unsigned command in random headers, beside signed traffic.
mod wrapped {
    use super::*;

    const COMMAND: &str = "01821482018501012205818401012303";

    fn noise(random: &mut Rng, longest: usize) -> Vec<u8> {
        let mut noise = vec![0; random.usize(..=longest)];
        random.fill(&mut noise);
        noise
    }

    fn one_of<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
        choices[random.usize(..choices.len())]
    }

    /// From ipn:1.7 to ipn:2.6, in either version. In BPv7 it may have the signed command's own primary block.
    fn command(random: &mut Rng, signed: &[u8]) -> Vec<u8> {
        let primary = match random.u8(..3) {
            0 => return bytes(&format!("06100c020601070000000000013c00010810{COMMAND}")),
            1 => bytes("9f8807000082028202068202820107820100820009183c"),
            _ => signed[..signed.windows(2).position(|head| head == [0x85, 0x0b]).unwrap()].to_vec(),
        };
        [primary, bytes(&format!("850101000050{COMMAND}ff"))].concat()
    }

    /// Random bytes or a link's header, before some content.
    fn in_link(random: &mut Rng, content: &[u8], signed: &[u8]) -> Vec<u8> {
        let length = content.len() as u16;
        let header = match random.u8(..9) {
            0 => signed.to_vec(),
            1 => u32::from(length).to_be_bytes().into(),
            2 => {
                let (kind, client, offset) = (random.u8(..8), random.u8(1..4), one_of(random, &[0, 9]));
                let serial_numbers = if (1..=3).contains(&kind) { vec![1, 0] } else { vec![] };
                let length = [0x80 | (length >> 7) as u8, length as u8 & 0x7f];
                [&[kind, 1, 1, 0, client, offset][..], &length, &serial_numbers].concat()
            }
            3 => {
                let head = [&b"dtn!\x04\x00\x01"[..], &[random.u8(..4)], &[0; 12]].concat();
                [head, u64::from(length).to_be_bytes().into()].concat()
            }
            // TCPCL steps over a node's name, and over TLS records.
            4 => [&b"dtn!\x04\x00\x07"[..], &[0; 18], &length.to_be_bytes()].concat(),
            5 => [&b"dtn!\x04\x01\x17\x03\x03"[..], &length.to_be_bytes()].concat(),
            6 => format!("POST / HTTP/1.1\r\nContent-Length: {length}\r\n\r\n").into(),
            _ => noise(random, 200),
        };
        let longest_trailer = one_of(random, &[0, 0, 30]);
        [header, content.to_vec(), noise(random, longest_trailer)].concat()
    }

    fn in_transport(random: &mut Rng, content: &[u8]) -> (u8, Vec<u8>) {
        let any_port = random.u16(..);
        let port = one_of(random, &[4556, 1113, 80, any_port]);
        match random.u8(..6) {
            0 | 1 => (UDP, udp(port, content)),
            2 | 3 => (TCP, tcp(port, random.u32(..), random.u8(..), content)),
            _ => {
                // Among them are ICMP's echo, DCCP, ESP and SCTP.
                let any = random.u8(59..);
                (
                    one_of(random, &[1, TCP, UDP, 33, 50, 132, any]),
                    [&[8], &noise(random, 40)[..], content].concat(),
                )
            }
        }
    }

    fn in_ip(random: &mut Rng, (protocol, payload): (u8, Vec<u8>)) -> Vec<u8> {
        let (hosts, any_fragment) = (one_of(random, &[[1, 2], [8, 9]]), random.u16(..0x4000));
        match random.u8(..8) {
            0 => ipv6(payload.len() as u16, protocol, &payload),
            1 => ipv4(hosts, protocol, one_of(random, &[0x2000, any_fragment]), &payload),
            2 => [ipv4(hosts, UDP, 0, &udp(4556, b"short")), payload].concat(),
            _ => ipv4(hosts, protocol, 0, &payload),
        }
    }

    fn capture(seed: u64) -> Vec<u8> {
        let random = &mut Rng::with_seed(seed);
        let mut frames = raw_ip(frames_of(&stored("gate-frames/dccp.pcap")).into_iter().take(2));
        let signed = frames[0].1[20 + 8..].to_vec();
        let mut bytes = command(random, &signed);
        for _ in 0..random.u8(..3) {
            bytes = in_link(random, &bytes, &signed);
        }
        let levels = one_of(random, &[0, 1, 1, 1, 1, 2]);
        for _ in 0..levels {
            let segment = in_transport(random, &bytes);
            bytes = in_ip(random, segment);
        }
        let frame = match random.u8(..6) {
            _ if levels > 0 && random.u8(..3) > 0 => (RAW_IP, bytes),
            0 | 1 => {
                (1, [vec![2; 12], one_of(random, &[[8, 0], [0x88, 0xb5], [0, 200]]).into(), bytes].concat())
            }
            _ => (one_of(random, &[0, 1, 9, RAW_IP, 105, 113, 147]), [noise(random, 80), bytes].concat()),
        };
        frames.insert(random.usize(..=2), frame);
        pcapng(&frames)
    }

    /// The account must have it even if nobody heeds the request for Wireshark.
    #[test]
    fn is_read_or_counted_as_amp() {
        let catalog = Settings::default().catalog;
        for seed in 0..20_000 {
            let (file, mut traffic) = (capture(seed), Traffic::new(Settings::new(catalog.clone())));
            let (mut reader, mut stack, mut is_read) =
                (Reader::new(&file[..]).unwrap(), IpStack::default(), false);
            while reader.advance().unwrap() {
                let _ = stack.feed(&mut traffic, &reader.packet(), Pass::First, |event| {
                    if let Event::Payload(observation) = event {
                        let verdict = observation.envelope.verdict.as_ref();
                        is_read |= verdict.is_none_or(|verdict| verdict.operations.is_empty());
                    }
                });
            }
            assert!(is_read || traffic.conclusion().unread.iter().any(|unread| unread.is_amp), "seed {seed}");
        }
    }

    #[test]
    fn never_passes_the_gate() {
        for (reader, seeds) in [("builtin", 0..1000), ("auto", 1000..1030), ("tshark", 1030..1060)] {
            let folder = with_keys();
            for seed in seeds.clone() {
                folder.write(format!("captures/{seed}.pcapng"), capture(seed));
            }
            let signed = frames_of(&stored("gate-frames/dccp.pcap")).into_iter().take(2);
            folder.write("captures/signed.pcapng", pcapng(&raw_ip(signed)));
            let ran = folder.dtnma(&[&GATE[..], &["--reader", reader, "captures"]].concat());
            let is_refusal = |line: &&str| line.starts_with("FAILED") || line.starts_with("ERROR");
            let refused = Vec::from_iter(ran.out.lines().filter(is_refusal));
            for seed in seeds.clone() {
                assert!(
                    refused.iter().any(|line| line.contains(&format!("/{seed}.pcapng"))),
                    "{reader}, seed {seed}"
                );
            }
            assert_eq!(refused.len(), seeds.count(), "{reader}: the signed traffic alone must pass");
        }
    }
}
