//! Reassembly of IP fragments (RFC 791, 3.2; RFC 8200, 4.5).

use dtnma_parser::Time;
use etherparse::{IpNumber, defrag::IpDefragBuf};

use super::headers::{Datagram, Fragment};
use crate::store::{Budgeted, Fingerprint};

/// The most that the fragments of unfinished IP packets hold together, in bytes. Past it, the oldest are given up.
pub const IP_FRAGMENT_BUDGET: usize = 64 << 20;
/// Identifications come round again, so a packet waits no longer than the 255 s that RFC 791 allows.
const LIFETIME: Time = Time::from_seconds(255);

struct Unfinished {
    buffer: IpDefragBuf,
    last_time: Time,
}

impl Unfinished {
    fn new(protocol: IpNumber, last_time: Time) -> Box<Self> {
        Box::new(Self { buffer: IpDefragBuf::new(protocol, Vec::new(), Vec::new()), last_time })
    }

    /// Whether it has other bytes in a fragment's place, so that it is an earlier packet with the same identification.
    fn contradicts(&self, fragment: Fragment, bytes: &[u8]) -> bool {
        let start = usize::from(fragment.offset.byte_offset());
        self.buffer.sections().iter().any(|section| {
            let shared = start.max(section.start.into())..(start + bytes.len()).min(section.end.into());
            !shared.is_empty()
                && self.buffer.data()[shared.clone()] != bytes[shared.start - start..shared.end - start]
        })
    }
}

pub(super) struct Reassembler(Budgeted<Unfinished>);

impl Default for Reassembler {
    fn default() -> Self {
        Self(Budgeted::new(IP_FRAGMENT_BUDGET))
    }
}

impl Reassembler {
    /// Returns the payload that the fragment completes.
    pub fn add(&mut self, datagram: &Datagram<'_>, fragment: Fragment, time: Time) -> Option<Vec<u8>> {
        let Datagram { source, destination, protocol, payload, .. } = *datagram;
        let key = Fingerprint::of((source, destination, protocol.0, fragment.identification));
        let earlier = self.0.take(key);
        let earlier = earlier.filter(|packet| {
            time.minus(packet.last_time) <= LIFETIME && !packet.contradicts(fragment, payload)
        });
        let mut packet = earlier.unwrap_or_else(|| Unfinished::new(protocol, time));
        if packet.buffer.add(fragment.offset, fragment.has_more, payload).is_err() {
            packet = Unfinished::new(protocol, time);
            packet.buffer.add(fragment.offset, fragment.has_more, payload).ok()?;
        }
        if packet.buffer.is_complete() {
            return Some(packet.buffer.take_bufs().0);
        }
        packet.last_time = time;
        let held = packet.buffer.data().capacity();
        // The first fragment of a packet that is given up stays among what could not be read.
        let _ = self.0.put(key, packet, held);
        None
    }
}
