//! Joining the segments in which a tunnel carries a bundle (draft-ietf-dtn-bibe-02).

use dtnma_parser::{Time, bundle::Header, link::tunnel::Segment};

use super::raw_bundle::Origin;
use crate::{
    frame::FrameId,
    limits::{FRAGMENT_BUDGET, MAX_BUNDLE},
    store::{Budgeted, Fingerprint, Pieces, Recent},
};

/// How many segments of finished transfers are remembered at least.
const REMEMBERED: usize = 1 << 14;
/// How much is kept of the start of a bundle that is given up, to tell what it was.
const OPENING: usize = 512;

struct Transfer {
    pieces: Pieces,
    frames: Vec<FrameId>,
    total: u64,
    /// When the first of its bundles expires, by the clock of the tunnel's source or else by the capture's.
    expiry: Time,
    /// Whether all its segments are copies of a finished transfer's, as they are on a second hop.
    is_repeated: bool,
    segments: Vec<Fingerprint>,
    origin: Origin,
    tunnel: [Fingerprint; 2],
}

/// A transfer that lacks some of its segments.
pub(crate) struct UnfinishedTransfer {
    /// The start of its bundle. It is empty if the first segment is missing.
    pub opening: Vec<u8>,
    pub total: u64,
    pub origin: Origin,
    /// The keys of the tunnel's ends.
    pub tunnel: [Fingerprint; 2],
}

/// What a segment has come to.
#[derive(Default)]
pub(crate) struct Joined {
    /// The bundle that it completes, and the frames of that.
    pub bundle: Option<(Vec<u8>, Vec<FrameId>)>,
    pub given_up: Vec<UnfinishedTransfer>,
}

pub(crate) struct Transfers {
    unfinished: Budgeted<Transfer>,
    finished_segments: Recent<(), REMEMBERED>,
}

impl Default for Transfers {
    fn default() -> Self {
        Self { unfinished: Budgeted::new(FRAGMENT_BUDGET), finished_segments: Recent::default() }
    }
}

impl Transfers {
    /// Takes in a segment, given the header and the ends of its own bundle, and when and where that was seen.
    pub fn add(
        &mut self,
        segment: Segment<'_>,
        (header, tunnel): (&Header<'_>, [Fingerprint; 2]),
        (captured, origin, frames): (Time, Origin, &[FrameId]),
    ) -> Joined {
        let key = Fingerprint::of((tunnel, segment.transfer));
        let fingerprint =
            Fingerprint::of((key, header.created, header.sequence, segment.offset, segment.data));
        let (created, mut joined) = (header.created.unwrap_or(captured), Joined::default());
        // Of a bundle past the limit only the start is kept, so it stays unfinished.
        let is_wanted = segment.total <= MAX_BUNDLE as u64 || segment.offset == 0;
        let (offset, data) = if is_wanted { (segment.offset as usize, segment.data) } else { (0, &[][..]) };

        // An ID may be used again once its bundles have expired.
        let mut known = self.unfinished.take(key);
        let earlier = known.take_if(|known| {
            known.total != segment.total || created > known.expiry || !known.pieces.agrees_with(offset, data)
        });
        joined.given_up.extend(earlier.and_then(|earlier| earlier.unfinished()));
        let mut transfer = known.unwrap_or_else(|| {
            let (pieces, frames, segments) = Default::default();
            let (total, expiry) = (segment.total, created.plus(header.lifetime));
            Box::new(Transfer { pieces, frames, total, expiry, is_repeated: true, segments, origin, tunnel })
        });
        transfer.is_repeated &= self.finished_segments.get(fingerprint).is_some();
        if transfer.pieces.add(offset, data, origin.frame) {
            transfer.segments.push(fingerprint);
            transfer.frames.extend(frames);
        }

        if transfer.pieces.received() as u64 == transfer.total {
            for segment in &transfer.segments {
                self.finished_segments.insert(*segment, ());
            }
            transfer.frames.sort_unstable();
            transfer.frames.dedup();
            joined.bundle = transfer.pieces.contiguous().pop().map(|(_, bytes)| (bytes, transfer.frames));
        } else {
            let cost = transfer.pieces.cost() + size_of_val(&transfer.frames[..]);
            let evicted = self.unfinished.put(key, transfer, cost);
            joined.given_up.extend(evicted.iter().filter_map(Transfer::unfinished));
        }
        joined
    }

    pub fn unfinished(&self) -> impl Iterator<Item = UnfinishedTransfer> {
        self.unfinished.values().filter_map(Transfer::unfinished)
    }
}

impl Transfer {
    fn unfinished(&self) -> Option<UnfinishedTransfer> {
        if self.is_repeated {
            return None;
        }
        let mut opening = Vec::new();
        for (offset, bytes) in self.pieces.iter() {
            if offset == opening.len() && offset < OPENING {
                opening.extend(bytes.iter().take(OPENING - offset));
            }
        }
        Some(UnfinishedTransfer { opening, total: self.total, origin: self.origin, tunnel: self.tunnel })
    }
}
