//! Bundles and captures made for a test. ciborium encodes them, so nothing here depends on our parser.

use std::{io::Write, path::Path};

use ciborium::Value;
use tempfile::NamedTempFile;

pub type Ipn = (u64, u64);

pub const MANAGER: Ipn = (1, 7);
pub const AGENT: Ipn = (2, 6);
/// The capture time of the first frame, in seconds since 1970. Each next frame comes a millisecond later.
pub const START: u64 = 1_700_000_000;
/// The same moment in seconds since 2000.
pub const DTN_START: u64 = START - 946_684_800;

/// A CBOR array of anything that converts to a value.
#[macro_export]
macro_rules! array {
    ($($member:expr),* $(,)?) => { ciborium::Value::Array(vec![$(ciborium::Value::from($member)),*]) };
}

pub fn encode(value: &Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).unwrap();
    bytes
}

fn message(kind: u8, body: impl Iterator<Item = Value>) -> Vec<u8> {
    [vec![1], encode(&array![kind, body.collect::<Vec<_>>()])].concat()
}

pub fn execset(nonce: impl Into<Value>, targets: impl IntoIterator<Item = Value>) -> Vec<u8> {
    message(20, [nonce.into()].into_iter().chain(targets))
}

/// An RPTSET with one report.
pub fn rptset(nonce: impl Into<Value>, source: Value, items: impl IntoIterator<Item = Value>) -> Vec<u8> {
    let report = [0.into(), source].into_iter().chain(items).collect();
    message(21, [nonce.into(), DTN_START.into(), Value::Array(report)].into_iter())
}

/// A control of the agent's own model.
pub fn control(number: u8, parameters: Value) -> Value {
    array![1, 1, -3, number, parameters]
}

pub fn inspect(object: Value) -> Value {
    control(5, array![object])
}

/// An RPTSET whose one item is these bytes, which need not be valid.
pub fn reporting(item: &[u8]) -> Vec<u8> {
    let mut payload = rptset(Value::Null, array![65535, 1, -3, 1], [Value::Null]);
    payload.pop();
    [&payload, item].concat()
}

#[derive(Clone)]
pub struct Bundle {
    pub from: Ipn,
    pub to: Ipn,
    pub sequence: u64,
    /// The offset and the total length.
    pub fragment: Option<(usize, usize)>,
    /// Encoded blocks.
    pub extensions: Vec<u8>,
    pub payload: Vec<u8>,
}

pub fn sdnv(number: u64) -> Vec<u8> {
    let groups = (0..10).rev().skip_while(|group| *group > 0 && number >> (7 * group) == 0);
    groups.map(|group| (number >> (7 * group)) as u8 & 0x7f | u8::from(group > 0) << 7).collect()
}

impl Bundle {
    pub fn new(from: Ipn, to: Ipn, sequence: u64, payload: impl Into<Vec<u8>>) -> Self {
        Self { from, to, sequence, fragment: None, extensions: Vec::new(), payload: payload.into() }
    }

    pub fn piece(&self, range: std::ops::Range<usize>) -> Self {
        Self {
            fragment: Some((range.start, self.payload.len())),
            payload: self.payload[range].into(),
            ..self.clone()
        }
    }

    pub fn v7(&self) -> Vec<u8> {
        let endpoint = |(node, service): Ipn| array![2, array![node, service]];
        let (flags, stamp) = (u8::from(self.fragment.is_some()), array![DTN_START * 1000, self.sequence]);
        let mut primary =
            array![7, flags, 0, endpoint(self.to), endpoint(self.from), array![1, 0], stamp, 60_000];
        let place = self.fragment.into_iter().flat_map(|(offset, total)| [offset, total]);
        primary.as_array_mut().unwrap().extend(place.map(|number| Value::from(number as u64)));
        [
            vec![0x9f],
            encode(&primary),
            self.extensions.clone(),
            encode(&array![1, 1, 0, 0, &self.payload[..]]),
            vec![0xff],
        ]
        .concat()
    }

    pub fn v6(&self) -> Vec<u8> {
        let fields =
            [self.to.0, self.to.1, self.from.0, self.from.1, 0, 0, 0, 0, DTN_START, self.sequence, 60, 0];
        let place = self.fragment.into_iter().flat_map(|(offset, total)| [offset as u64, total as u64]);
        let primary: Vec<u8> = fields.into_iter().chain(place).flat_map(sdnv).collect();
        let head = vec![6, 0x10 | u8::from(self.fragment.is_some())];
        [
            head,
            sdnv(primary.len() as u64),
            primary,
            vec![1, 0x08],
            sdnv(self.payload.len() as u64),
            self.payload.clone(),
        ]
        .concat()
    }
}

/// An IPv4 packet between two loopback addresses.
fn ip(protocol: u8, content: &[u8]) -> Vec<u8> {
    let length = u16::try_from(content.len() + 20).unwrap().to_be_bytes();
    [
        &[0x45, 0, length[0], length[1], 0, 0, 0, 0, 64, protocol, 0, 0, 127, 0, 0, 1, 127, 0, 0, 2][..],
        content,
    ]
    .concat()
}

pub fn udp(port: u16, content: &[u8]) -> Vec<u8> {
    ip(
        17,
        &[&[40_000, port, content.len() as u16 + 8, 0].map(u16::to_be_bytes).concat()[..], content].concat(),
    )
}

pub fn stcp(bundle: &[u8]) -> Vec<u8> {
    [&(bundle.len() as u32).to_be_bytes()[..], bundle].concat()
}

pub fn tcp(port: u16, offset: usize, content: &[u8]) -> Vec<u8> {
    tcp_between([40_000, port], offset, content)
}

pub fn tcp_between([from, to]: [u16; 2], offset: usize, content: &[u8]) -> Vec<u8> {
    let header = [from, to, (offset >> 16) as u16, offset as u16, 0, 1, 0x5018, 0xffff, 0, 0];
    ip(6, &[&header.map(u16::to_be_bytes).concat()[..], content].concat())
}

pub struct Capture(NamedTempFile);

impl AsRef<Path> for Capture {
    fn as_ref(&self) -> &Path {
        self.0.path()
    }
}

impl Capture {
    fn new(link_type: u32, frames: impl IntoIterator<Item = Vec<u8>>) -> Self {
        let mut bytes = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 1 << 18, link_type].map(u32::to_le_bytes).concat();
        for (frame, millis) in frames.into_iter().zip(0..) {
            let length = frame.len() as u32;
            bytes.extend(
                [START as u32 + millis / 1000, millis % 1000 * 1000, length, length]
                    .map(u32::to_le_bytes)
                    .concat(),
            );
            bytes.extend(frame);
        }
        let mut file = NamedTempFile::new().unwrap();
        file.write_all(&bytes).unwrap();
        Self(file)
    }

    pub fn of_packets(packets: impl IntoIterator<Item = Vec<u8>>) -> Self {
        const RAW_IP: u32 = 101;
        Self::new(RAW_IP, packets)
    }

    /// Frames that name their dissector, as `text2pcap -P` writes them. They may be longer than a datagram.
    pub fn for_dissector(name: &str, contents: impl IntoIterator<Item = Vec<u8>>) -> Self {
        const EXPORTED_PDU: u32 = 252;
        let tags = [&[0, 12, 0, 8], format!("{name:\0<8}").as_bytes(), &[0; 4]].concat();
        Self::new(EXPORTED_PDU, contents.into_iter().map(|content| [&tags[..], &content].concat()))
    }

    pub fn of_bundles(bundles: impl IntoIterator<Item = Vec<u8>>) -> Self {
        Self::of_packets(bundles.into_iter().map(|bundle| udp(4556, &bundle)))
    }

    /// BPv7 bundles between the manager and the agent. An RPTSET of today's AMP comes from the agent.
    pub fn of_payloads(payloads: impl IntoIterator<Item = Vec<u8>>) -> Self {
        Self::of_bundles(
            payloads.into_iter().zip(0..).map(|(payload, sequence)| exchange(payload, sequence).v7()),
        )
    }
}

pub fn exchange(payload: Vec<u8>, sequence: u64) -> Bundle {
    let (from, to) = if payload.starts_with(&[1, 0x82, 21]) { (AGENT, MANAGER) } else { (MANAGER, AGENT) };
    Bundle::new(from, to, sequence, payload)
}

/// The UDP payloads of a stored capture.
pub fn datagrams(capture: &Path) -> Vec<Vec<u8>> {
    packets(capture).into_iter().map(|mut packet| packet.split_off(20 + 8)).collect()
}

/// The IP packets of a stored capture.
pub fn packets(capture: &Path) -> Vec<Vec<u8>> {
    let file = std::fs::read(capture).unwrap();
    let is_ethernet = file[20] == 1;
    let (headers, mut rest) = (if is_ethernet { 14 } else { 0 }, &file[24..]);
    std::iter::from_fn(|| {
        let length = u32::from_le_bytes(*rest.get(8..)?.first_chunk()?) as usize;
        let frame;
        (frame, rest) = rest[16..].split_at(length);
        Some(frame[headers..].to_vec())
    })
    .collect()
}
