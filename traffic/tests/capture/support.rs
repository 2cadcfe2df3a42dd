use std::{fs, path::Path};

use dtnma_traffic::{
    Settings,
    capture::{self, Error, Reader},
    records::Conclusion,
};

pub const ETHERNET_HEADER: usize = 14;
pub const IPV4_HEADER: usize = 20;

pub type Rewrite = fn(&[u8]) -> Vec<u8>;

pub fn stored(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../captures").join(name)).unwrap()
}

/// The frames of a recording of UDP over IPv4 and Ethernet.
pub fn recorded_frames() -> Vec<Vec<u8>> {
    let (file, mut frames) = (stored("ietf/proxy.pcap"), Vec::new());
    let mut rest = &file[24..];
    while !rest.is_empty() {
        let end = 16 + u32::from_le_bytes(rest[8..12].try_into().unwrap()) as usize;
        frames.push(rest[16..end].to_vec());
        rest = &rest[end..];
    }
    frames
}

pub fn words(words: &[u32], is_big_endian: bool) -> Vec<u8> {
    words
        .iter()
        .flat_map(|word| if is_big_endian { word.to_be_bytes() } else { word.to_le_bytes() })
        .collect()
}

pub fn pcap(link_type: u32, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut file = words(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 0xffff, link_type], false);
    for (frame, second) in frames.iter().zip(1..) {
        file.extend(words(&[second, 0, frame.len() as u32, frame.len() as u32], false));
        file.extend(frame);
    }
    file
}

/// Each value with its object, and how the reading ended.
pub fn read(file: &[u8]) -> (Vec<String>, Result<Conclusion, Error>) {
    let mut values = Vec::new();
    let ending = Reader::new(file).and_then(|reader| {
        capture::values(reader, Settings::default(), |value| {
            values.push(format!("{} {}", value.object, value.value))
        })
    });
    (values, ending)
}

#[track_caller]
pub fn assert_has_the_recorded_values(file: &[u8]) {
    let (values, ending) = read(file);
    assert_eq!(ending.unwrap().unread, []);
    // As in proxy.expected.jsonl.
    assert_eq!(values[0], "//ietf/dtnma-agent/EDD/sw-vendor JHU/APL");
    assert_eq!(values, read(&stored("ietf/proxy.pcap")).0);
}
