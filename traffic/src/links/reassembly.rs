//! Reassembly of IP fragments (RFC 791, 3.2; RFC 8200, 4.5), for both readers.
//!
//! An identification is used again, so it does not prove that two fragments are of one packet (RFC 4963, 2).
//! The transport's checksum decides where it can, and otherwise the times of the fragments do.

use std::net::{IpAddr, SocketAddr};

use dtnma_parser::Time;
use etherparse::{IpNumber, checksum::Sum16BitWords};

use super::{
    found::{Classify, Flow, Gap, Incident, Link, LossKind, Transport},
    ip::{Datagram, Fragment},
    scan::{self, Unframed},
};
use crate::{
    frame::{FrameId, nanos},
    store::{Budgeted, Fingerprint, Recent},
};

/// The most that the fragments of unfinished IP packets hold together, in bytes. Past it, the oldest are given up.
pub const IP_FRAGMENT_BUDGET: usize = 64 << 20;
/// Times are in nanoseconds here.
const SECOND: i64 = 1_000_000_000;
/// No fragment waits longer for the next than RFC 791 allows.
const LIFETIME: i64 = 255 * SECOND;
/// Linux gives a packet up after this long.
const LONGEST_PAUSE: i64 = 30 * SECOND;
/// No fragment is overtaken by this much.
const REORDERING: i64 = 2 * SECOND;
/// Fragments that are no further apart than this were sent in one burst.
const BURST: i64 = SECOND / 10;
/// The longest packet has fewer fragments than this at the least MTU.
const MAX_FRAGMENTS: usize = 2048;
/// How many fragments of finished packets, and how many senders, are remembered at least.
const REMEMBERED: usize = 1 << 12;

/// A fragment that waits for the others.
struct Held {
    offset: usize,
    bytes: Vec<u8>,
    is_last: bool,
    /// Whether the snap length took a part of it, so that it completes nothing.
    is_cut_short: bool,
    /// Whether it is a copy of a fragment of a finished packet, as a capture on two interfaces has.
    is_repeated: bool,
    /// Whether it is a first fragment that shows its link, and so accounts for the packet by itself.
    shows_link: bool,
    fingerprint: Fingerprint,
    frame: FrameId,
    time: i64,
}

impl Held {
    fn end(&self) -> usize {
        self.offset + self.bytes.len()
    }

    fn contradicts(&self, other: &Self) -> bool {
        let (start, end) = (self.offset.max(other.offset), self.end().min(other.end()));
        let has_other_bytes = start < end
            && self.bytes[start - self.offset..end - self.offset]
                != other.bytes[start - other.offset..end - other.offset];
        let ends_before =
            |last: &Self, rest: &Self| last.is_last && !last.is_cut_short && last.end() < rest.end();
        has_other_bytes || ends_before(self, other) || ends_before(other, self)
    }
}

#[derive(Clone, Copy, Hash)]
struct Header {
    source: IpAddr,
    destination: IpAddr,
    protocol: u8,
    identification: u32,
}

struct Unfinished {
    header: Header,
    /// In the order in which they came.
    fragments: Vec<Held>,
}

/// The time between two fragments, in nanoseconds.
struct Pause {
    length: i64,
    /// Whether the later fragment has the higher offset.
    is_in_order: bool,
}

/// What a packet's TCP or UDP checksum says of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Checksum {
    Right,
    /// There is none, or it is left for the network card to finish.
    Absent,
    Wrong,
}

/// What a fragment has come to.
#[derive(Default)]
pub(super) struct Added {
    /// The payload that it completes.
    pub payload: Option<Vec<u8>>,
    /// The packets that were given up.
    pub closed: Vec<Incident>,
}

pub(super) struct Reassembler {
    unfinished: Budgeted<Unfinished>,
    finished_fragments: Recent<(), REMEMBERED>,
    /// The hosts that have sent a right checksum. A wrong one is then no sign of offloading.
    checksum_senders: Recent<(), REMEMBERED>,
}

impl Default for Reassembler {
    fn default() -> Self {
        Self {
            unfinished: Budgeted::new(IP_FRAGMENT_BUDGET),
            finished_fragments: Recent::default(),
            checksum_senders: Recent::default(),
        }
    }
}

impl Reassembler {
    /// Takes in a fragment. Unless it is a copy, `note_first` is told of it, and says whether it shows its link.
    pub fn add(
        &mut self,
        (datagram, fragment): (&Datagram<'_>, Fragment),
        (frame, time): (FrameId, Time),
        classify: Classify<'_>,
        note_first: impl FnOnce() -> bool,
    ) -> Added {
        let Datagram { source, destination, protocol, payload, missing, .. } = *datagram;
        let header =
            Header { source, destination, protocol: protocol.0, identification: fragment.identification };
        let key = Fingerprint::of(header);
        let fingerprint = Fingerprint::of((key, fragment.offset, fragment.has_more, payload));
        let is_repeated = self.finished_fragments.get(fingerprint).is_some();
        let held = Held {
            offset: fragment.offset,
            bytes: payload.to_vec(),
            is_last: !fragment.has_more,
            is_cut_short: missing > 0,
            is_repeated,
            shows_link: !is_repeated && fragment.offset == 0 && note_first(),
            fingerprint,
            frame,
            time: nanos(time),
        };
        let new = || Box::new(Unfinished { header, fragments: Vec::new() });
        let mut packet = self.unfinished.take(key).unwrap_or_else(new);
        let mut stale = packet.add(held);
        let mut added = Added::default();
        if let Some(payload) = packet.payload() {
            if self.is_one_packet(&packet, &payload) {
                for held in packet.fragments.drain(..) {
                    self.finished_fragments.insert(held.fingerprint, ());
                }
                added.payload = Some(payload);
            } else {
                stale.extend(packet.take_before_longest_pause());
            }
        }
        added.closed.extend(Unfinished { header, fragments: stale }.incident(classify));
        if !packet.fragments.is_empty() {
            let cost = packet.fragments.iter().map(|held| held.bytes.len() + size_of::<Held>()).sum();
            for evicted in self.unfinished.put(key, packet, cost) {
                added.closed.extend(evicted.incident(classify));
            }
        }
        added
    }

    /// Whether fragments that fit together were sent as one packet.
    fn is_one_packet(&mut self, packet: &Unfinished, payload: &[u8]) -> bool {
        let sender = Fingerprint::of(packet.header.source);
        match checksum(packet.header, payload) {
            Checksum::Right => {
                self.checksum_senders.insert(sender, ());
                true
            }
            Checksum::Absent => packet
                .pauses()
                .all(|pause| pause.length < if pause.is_in_order { LONGEST_PAUSE } else { REORDERING }),
            // Some drivers leave anything in the field, and a capture's addresses may have been rewritten.
            Checksum::Wrong => self.checksum_senders.get(sender).is_none() && packet.has_steady_pace(),
        }
    }

    pub fn incidents(&self, classify: Classify<'_>) -> impl Iterator<Item = Incident> {
        self.unfinished.values().filter_map(move |packet| packet.incident(classify))
    }
}

impl Unfinished {
    /// Takes in a fragment, and returns those that it shows to be of an earlier packet.
    fn add(&mut self, new: Held) -> Vec<Held> {
        let has_expired = self.fragments.last().is_some_and(|last| (new.time - last.time).abs() > LIFETIME);
        let mut stale = Vec::new();
        if has_expired || self.fragments.len() >= MAX_FRAGMENTS {
            stale = std::mem::take(&mut self.fragments);
        }
        if self.fragments.iter().any(|held| held.fingerprint == new.fingerprint) {
            return stale;
        }
        self.fragments.push(new);
        if self.has_contradiction() {
            stale.extend(self.take_before_longest_pause());
        }
        if self.has_contradiction() {
            stale.extend(self.fragments.drain(..self.fragments.len() - 1));
        }
        stale
    }

    /// Whether the latest fragment contradicts another.
    fn has_contradiction(&self) -> bool {
        let Some((latest, earlier)) = self.fragments.split_last() else { return false };
        earlier.iter().any(|held| held.contradicts(latest))
    }

    fn pauses(&self) -> impl Iterator<Item = Pause> {
        self.fragments.windows(2).map(|pair| Pause {
            length: (pair[1].time - pair[0].time).abs(),
            is_in_order: pair[0].offset < pair[1].offset,
        })
    }

    /// Whether they came in one burst, or else in one direction with no long pause.
    fn has_steady_pace(&self) -> bool {
        // Two fragments in reverse order are also what a stale one and the start of the next packet look like.
        let is_reversed = self.fragments.len() > 2 && self.pauses().all(|pause| !pause.is_in_order);
        let has_one_direction = is_reversed || self.pauses().all(|pause| pause.is_in_order);
        self.pauses().all(|pause| pause.length < if has_one_direction { REORDERING } else { BURST })
    }

    /// If the fragments are of two packets, the second most likely starts after the longest pause.
    ///
    /// Nearly all senders start with the first fragment, so a pause before a lower offset counts double.
    fn take_before_longest_pause(&mut self) -> Vec<Held> {
        let longest = self.pauses().enumerate().max_by_key(|(_, pause)| {
            if pause.is_in_order { pause.length } else { pause.length.saturating_mul(2).saturating_add(1) }
        });
        let first_kept = longest.map_or(self.fragments.len(), |(position, _)| position + 1);
        self.fragments.drain(..first_kept).collect()
    }

    /// The packet's payload, if no part of it is missing.
    fn payload(&self) -> Option<Vec<u8>> {
        let length = self.fragments.iter().find(|held| held.is_last && !held.is_cut_short)?.end();
        if self.fragments.iter().map(|held| held.bytes.len()).sum::<usize>() < length {
            return None;
        }
        let mut in_order = Vec::from_iter(&self.fragments);
        in_order.sort_unstable_by_key(|held| held.offset);
        let mut payload = Vec::with_capacity(length);
        for held in in_order {
            let overlap = payload.len().checked_sub(held.offset)?;
            payload.extend_from_slice(held.bytes.get(overlap..).unwrap_or_default());
        }
        Some(payload)
    }

    /// What is lost if no more of the packet comes, unless its first fragment tells that.
    fn incident(&self, classify: Classify<'_>) -> Option<Incident> {
        let transport = match IpNumber(self.header.protocol) {
            IpNumber::TCP => Transport::Tcp,
            IpNumber::UDP => Transport::Udp,
            _ => return None,
        };
        let first_new = self.fragments.iter().find(|held| !held.is_repeated)?;
        if self.fragments.iter().any(|held| held.shows_link) {
            return None;
        }
        let mut unframed = Unframed::default();
        for held in &self.fragments {
            for start in scan::bundle_starts(&held.bytes) {
                unframed.note(&held.bytes[start..], classify);
            }
        }
        // A first fragment has the ports, which say whether the packet is on a link.
        if unframed.opening.is_empty() && self.fragments.iter().any(|held| held.offset == 0) {
            return None;
        }
        let bytes = self.fragments.iter().map(|held| held.bytes.len() as u64).sum();
        let [from, to] = [self.header.source, self.header.destination].map(|host| SocketAddr::new(host, 0));
        let gap = Gap::new(LossKind::StrayIpFragments, bytes, first_new.frame, &[]).with(&unframed);
        Some(Incident { transport, flow: Flow { from, to }, link: Some(Link::Other), gap })
    }
}

/// RFC 768; RFC 9293, 3.1; and RFC 8200, 8.1.
fn checksum(header: Header, payload: &[u8]) -> Checksum {
    let field = match IpNumber(header.protocol) {
        IpNumber::UDP => payload.get(6..8),
        IpNumber::TCP => payload.get(16..18),
        _ => None,
    };
    let Some(&[high, low]) = field else { return Checksum::Absent };
    let mut pseudo_header = Sum16BitWords::new()
        .add_2bytes([0, header.protocol])
        .add_4bytes((payload.len() as u32).to_be_bytes());
    for host in [header.source, header.destination] {
        pseudo_header = match host {
            IpAddr::V4(address) => pseudo_header.add_4bytes(address.octets()),
            IpAddr::V6(address) => pseudo_header.add_16bytes(address.octets()),
        };
    }
    // With offloading, the field has the sum of the pseudo-header alone.
    let offloaded = (!pseudo_header.ones_complement()).to_ne_bytes();
    if [high, low] == [0, 0] {
        Checksum::Absent
    } else if pseudo_header.add_slice(payload).ones_complement() == 0 {
        Checksum::Right
    } else if [high, low] == offloaded {
        Checksum::Absent
    } else {
        Checksum::Wrong
    }
}
