//! Recordings of TCP with one packet dropped.

use std::{collections::BTreeSet, fs, net::IpAddr, path::Path};

use dtnma_traffic::{
    Event, Frame, Input, Pass, Segment, Settings, Traffic, Transport, capture::Reader,
    parser::link::transport::Tcp,
};
use fastrand::Rng;

/// How many packets of each recording are dropped in turn. `DTNMA_DROP_ALL` asks for all of them.
const SAMPLE: usize = 12;

struct Recorded {
    frame: Frame,
    from: IpAddr,
    to: IpAddr,
    header: Tcp,
    bytes: Vec<u8>,
}

impl Recorded {
    fn length(&self) -> u32 {
        (self.bytes.len() - self.header.length) as u32
    }

    /// Whether the other packets have sequence numbers on both sides of this one's content.
    fn leaves_a_hole(&self, others: &[&Self]) -> bool {
        let (start, ports) = (self.header.sequence, self.header.ports);
        let offset = |number: u32| i64::from(number.wrapping_sub(start) as i32);
        let own = others.iter().filter(|other| (other.from, other.header.ports) == (self.from, ports));
        let reverse =
            others.iter().filter(|other| (other.to, other.header.ports) == (self.from, [ports[1], ports[0]]));
        let sent = own.map(|other| other.header.sequence);
        let mut known = sent.clone().chain(reverse.filter_map(|other| other.header.acknowledged));
        sent.clone().any(|number| offset(number) <= 0)
            && known.any(|number| offset(number) >= self.length().into())
    }
}

fn segments_of(path: &Path) -> Vec<Recorded> {
    let (mut reader, mut segments) = (Reader::open(path).unwrap(), Vec::new());
    while reader.advance().unwrap() {
        let packet = reader.packet();
        if let Some(Segment { transport: Transport::Tcp, from, to, bytes, missing: 0 }) = packet.segment() {
            let header = Tcp::parse(bytes).unwrap();
            segments.push(Recorded { frame: packet.frame, from, to, header, bytes: bytes.into() });
        }
    }
    segments
}

/// The payloads, and whether `--strict` would pass.
fn follow(segments: &[&Recorded], settings: &Settings) -> (BTreeSet<Vec<u8>>, bool) {
    let (mut traffic, mut payloads) =
        (Traffic::new(Settings::new(settings.catalog.clone())), BTreeSet::new());
    for Recorded { frame, from, to, bytes, .. } in segments {
        traffic.begin_frame(*frame, Pass::First);
        let segment = Segment { transport: Transport::Tcp, from: *from, to: *to, bytes, missing: 0 };
        traffic.feed(Input::Segment(segment), |event| {
            if let Event::Payload(observation) = event {
                payloads.insert(observation.envelope.content().to_vec());
            }
        });
    }
    let conclusion = traffic.conclusion();
    (payloads, conclusion.payloads > 0 && conclusion.unread.is_empty())
}

#[test]
fn whichever_packet_is_dropped_every_payload_is_read_or_the_loss_is_told() {
    let sample = if std::env::var_os("DTNMA_DROP_ALL").is_some() { usize::MAX } else { SAMPLE };
    let (captures, settings) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("../captures"), Settings::default());
    let folders = ["links", "ietf", "group", "made/links", "made/losses"];
    let files = folders.iter().flat_map(|folder| fs::read_dir(captures.join(folder)).unwrap());
    let paths = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|own| own == "pcap"));
    let (mut recordings, mut told) = (0, 0);
    for path in paths {
        let segments = segments_of(&path);
        let (whole, is_all_read) = follow(&Vec::from_iter(&segments), &settings);
        if !is_all_read {
            continue;
        }
        recordings += 1;
        let mut positions = Vec::from_iter(0..segments.len());
        Rng::with_seed(4556).shuffle(&mut positions);
        for position in positions.into_iter().take(sample) {
            let mut others = Vec::from_iter(&segments);
            let dropped = others.remove(position);
            let (payloads, is_all_read) = follow(&others, &settings);
            let place = format!("{path:?} without frame {}", dropped.frame.number);
            // Without the header before it, a payload in the link's own framing is the link to the letter.
            let is_ambiguous = path.ends_with("stcp-file-of-bundles-as-a-payload.pcap");
            assert!(is_ambiguous || payloads.is_subset(&whole), "{place}: a payload is invented");
            // A body that ends with its connection needs the FIN.
            assert!(is_all_read || dropped.length() > 0 || dropped.header.is_fin, "{place}: a false alarm");
            if payloads != whole && dropped.leaves_a_hole(&others) {
                assert!(!is_all_read, "{place}: a silent loss");
                told += 1;
            }
        }
    }
    assert!(recordings > 30 && told > 100, "{recordings} recordings and {told} losses");
}
