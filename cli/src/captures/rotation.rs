//! Notices captures that seem to be the parts of one recording, as a ring buffer writes them.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use super::names::{lowercase_name, without_capture_extension};
use crate::{escape, status};

/// The fewest digits that hold a date and a time of day. Fewer are more likely the number of a node or a test.
const STAMP_DIGITS: usize = 10;
/// A stamp starts with a year or a serial number, and neither is shorter than this.
const FIRST_FIELD_DIGITS: usize = 4;

/// What a name shares with the others of its ring, and the digits in which it differs.
struct Parts {
    shared: String,
    digits: String,
}

/// dumpcap and `tcpdump -G` put a stamp before the extension, and `tcpdump -C` puts a number after it.
fn parts(name: &str) -> Parts {
    let stem = without_capture_extension(name).unwrap_or(name);
    let unstamped = stem.trim_end_matches(|it: char| it.is_ascii_digit() || "_-:.t".contains(it));
    let has_stamp = stem[unstamped.len()..].matches(char::is_numeric).count() >= STAMP_DIGITS;
    // In `node1_00001_20260101120000`, the first digit is still the user's own.
    let own_digits = stem[unstamped.len()..].find(|it: char| !it.is_ascii_digit()).unwrap_or(0);
    let own_digits = if own_digits < FIRST_FIELD_DIGITS { own_digits } else { 0 };
    let shared = if has_stamp { &stem[..unstamped.len() + own_digits] } else { stem };
    let digits = name[shared.len()..].trim_end_matches(".lz4").matches(char::is_numeric).collect();
    Parts { shared: shared.into(), digits }
}

/// The first two captures that seem to be of one ring.
fn first_pair(captures: &[PathBuf]) -> Option<[&Path; 2]> {
    let mut rings = BTreeMap::new();
    for capture in captures {
        let Parts { shared, digits } = parts(&lowercase_name(capture));
        let (first, first_digits) =
            rings.entry((capture.parent(), shared)).or_insert_with(|| (capture.as_path(), digits.clone()));
        if *first_digits != digits {
            return Some([first, capture]);
        }
    }
    None
}

pub fn suggest_merge(captures: &[PathBuf]) {
    if let Some([first, second]) = first_pair(captures).map(|pair| pair.map(escape::path)) {
        status::warn(format_args!(
            "{first} and {second} look like parts of one recording. If they are, give --merge, \
             so that names, requests and bundles carry over from one file to the next"
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_ring(names: [&str; 2]) -> bool {
        first_pair(&names.map(PathBuf::from)).is_some()
    }

    #[test]
    fn the_names_that_dumpcap_and_tcpdump_give_are_a_ring() {
        for names in [
            ["link_00001_20260101120000.pcapng", "link_00002_20260101120500.pcapng"],
            ["node1_20260101120000_00001.pcapng.gz", "node1_20260101120500_00002.pcapng"],
            ["link_00001_20260101120000", "link_00002_20260101120500"],
            ["link.pcap", "link.pcap1"],
            ["link.pcap00", "link.pcap01.gz"],
            ["link-2026-01-01T12:00:00.pcap", "link-2026-01-01T13:00:00.pcap"],
            ["1767268800.pcap", "1767272400.pcap"],
        ] {
            assert!(is_ring(names), "{names:?}");
        }
    }

    #[test]
    fn other_names_are_not() {
        for names in [
            ["node1.pcap", "node2.pcap"],
            ["link.pcap", "link.pcap.lz4"],
            ["link.pcap", "link.pcapng"],
            ["a/link.pcap", "b/link.pcap1"],
            ["run-20260101.pcap", "run-20260102.pcap"],
            ["node1_00001_20260101120000.pcap", "node2_00001_20260101120001.pcap"],
        ] {
            assert!(!is_ring(names), "{names:?}");
        }
    }
}
