//! The last bytes of each link's streams, with which retransmissions are compared.
//!
//! A stream reads each byte once. A receiver that missed the first copy acts on the second, so one that differs
//! has not been read.

use crate::{
    frame::FrameId,
    limits::{RETRANSMISSION_BUDGET, RETRANSMISSION_WINDOW},
    store::{Budgeted, Fingerprint, Pieces},
};

/// Where a segment's content lies.
#[derive(Clone, Copy)]
pub(super) struct Sent {
    pub stream: Fingerprint,
    pub offset: usize,
    /// How far the stream had come before it.
    pub previous_end: usize,
    /// Whether the link had given a bundle before it.
    pub had_bundle: bool,
    /// Whether it completes a bundle that began in an earlier segment.
    pub ends_bundle: bool,
}

#[derive(Default)]
struct Kept {
    bytes: Pieces,
    /// Before this offset, bytes that are not kept may have been read, and cannot be compared.
    read_until: usize,
}

pub(super) struct Retransmissions(Budgeted<Kept>);

impl Default for Retransmissions {
    fn default() -> Self {
        Self(Budgeted::new(RETRANSMISSION_BUDGET))
    }
}

impl Retransmissions {
    /// Takes in a segment, and returns whether its content differs from an earlier copy.
    ///
    /// If it does not, the `starts` of bundles in that content lose those that the stream has had.
    pub fn add(&mut self, sent: Sent, segment: &[u8], header_length: usize, starts: &mut Vec<usize>) -> bool {
        let content = &segment[header_length..];
        let known = self.0.take(sent.stream);
        // A link's bytes are not kept before it shows a bundle, nor after they have had to make room.
        let lacks_read_bytes = if sent.had_bundle { known.is_none() } else { sent.ends_bundle };
        let mut kept = known.unwrap_or_default();
        if lacks_read_bytes {
            kept.read_until = sent.previous_end;
        }
        let differs = !kept.bytes.agrees_with(sent.offset, content);
        if !differs {
            starts.retain(|start| {
                let offset = sent.offset + start - header_length;
                offset >= kept.read_until && !kept.bytes.has(offset)
            });
        }
        let bytes = &mut kept.bytes;
        bytes.add(sent.offset, content, FrameId::default());
        if bytes.cost() > 2 * RETRANSMISSION_WINDOW {
            // Small segments cost more than their bytes, so the window is less for them.
            let window = RETRANSMISSION_WINDOW * bytes.stored() / bytes.cost();
            bytes.release(0..bytes.end().saturating_sub(window));
        }
        let cost = bytes.cost();
        drop(self.0.put(sent.stream, kept, cost));
        differs
    }
}
