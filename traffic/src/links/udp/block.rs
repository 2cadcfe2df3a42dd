//! Reassembly of one LTP block or UDPCL transfer.

use std::{collections::BTreeMap, ops::Range};

use dtnma_parser::{Time, bundle::Extent};

use super::sequence::Sequence;
use crate::{
    frame::FrameId,
    limits::MAX_BUNDLE,
    links::{
        found::{Bytes, Classify, Flow, Found, Gap, Incident, Link, LossKind, Portion, Transport, Yield},
        scan,
    },
    store::Pieces,
};

/// How often the whole bundles of a block with holes are looked for.
const MAX_RECOVERIES: u8 = 16;
/// A block that holds more than this lets go of the bundles that it has handed on.
const MAX_STORED: usize = MAX_BUNDLE / 2 * 3;
/// How much is handed on of a bundle that is past the limit.
const KEPT_OF_TOO_LONG: usize = 1 << 16;
/// The most frames of a block that each of its bundles names, besides its own.
const MAX_SHARED_FRAMES: usize = 64;

/// Other protocols pass for a short segment now and then. So a block needs this many bytes, or a bundle at its
/// start, to be evidence of a link.
const LEAST_EVIDENT: usize = 512;

/// One datagram's share of a block.
#[derive(Clone, Copy)]
pub(super) struct Piece<'p> {
    pub link: Link,
    pub flow: Flow,
    pub frame: FrameId,
    pub time: Time,
    pub offset: usize,
    pub data: &'p [u8],
    /// Where the data is in the datagram, if that is known.
    pub data_start: Option<usize>,
    /// The length of the block, if the piece tells it.
    pub block_length: Option<usize>,
    /// The number of bytes before each bundle.
    pub prefix: usize,
    /// Whether the sender asks for a report, as it does at the end of every retransmission (RFC 5326, 6.13).
    pub is_checkpoint: bool,
    /// Whether it is known to end a retransmission.
    pub answers_report: bool,
    /// Whether it ends the block, or its red part.
    pub ends_part: bool,
    pub portion: Portion,
}

impl Piece<'_> {
    pub fn end(&self) -> usize {
        self.offset + self.data.len()
    }

    /// Whether it can be a part of a block of this length.
    pub fn fits(&self, length: usize) -> bool {
        self.end() <= length && self.block_length.is_none_or(|own| own == length)
    }

    pub fn incident(&self, gap: Gap) -> Incident {
        Incident { transport: Transport::Udp, flow: self.flow, link: Some(self.link), gap }
    }

    /// The bundles of a whole block, or of the end of one. A damaged one takes the rest.
    pub fn bundles_in(&self, bytes: &[u8], classify: Classify<'_>, result: &mut Yield) -> Vec<Range<usize>> {
        let Sequence { mut whole, rest } = Sequence::read(bytes, self.prefix);
        if Extent::of(&bytes[rest..]).has_primary_block() {
            whole.push(rest..bytes.len());
        } else if let Some(gap) = scan::unknown_framing(&bytes[rest..], self.frame, classify) {
            result.closed.push(self.incident(gap));
        }
        whole
    }
}

pub(super) struct Block {
    link: Link,
    flow: Flow,
    pub pieces: Pieces,
    length: Option<usize>,
    /// The start and the end of each bundle that has been handed on.
    delivered: BTreeMap<usize, usize>,
    /// The bytes that were let go unread, from the first to the last.
    given_up: Option<Range<usize>>,
    recoveries: u8,
    pub last_frame: FrameId,
    pub last_time: Time,
    /// Whether all of it agrees with the last block of its number that was finished.
    pub is_retransmission: bool,
}

impl Block {
    pub fn new(piece: &Piece<'_>) -> Self {
        Self {
            link: piece.link,
            flow: piece.flow,
            pieces: Pieces::default(),
            length: None,
            delivered: BTreeMap::new(),
            given_up: None,
            recoveries: 0,
            last_frame: piece.frame,
            last_time: piece.time,
            is_retransmission: true,
        }
    }

    /// Whether a piece cannot be a part of this block.
    pub fn contradicts(&self, piece: &Piece<'_>) -> bool {
        self.length.is_some_and(|length| !piece.fits(length))
            || piece
                .block_length
                .is_some_and(|length| length < self.pieces.end() && self.delivered.is_empty())
            || !self.pieces.agrees_with(piece.offset, piece.data)
    }

    /// Returns whether the piece had any bytes that the block lacked.
    pub fn add(&mut self, piece: &Piece<'_>) -> bool {
        (self.last_frame, self.last_time) = (piece.frame, piece.time);
        self.length = piece.block_length.or(self.length);
        self.pieces.add(piece.offset, piece.data, piece.frame)
    }

    /// Takes over the pieces that came later, none of which contradicts it.
    pub fn absorb(&mut self, later: Self) {
        self.pieces.absorb(later.pieces);
        self.delivered.extend(later.delivered);
        self.length = later.length.or(self.length);
        self.given_up = span_of(self.given_up.take(), later.given_up);
        self.is_retransmission &= later.is_retransmission;
        (self.last_frame, self.last_time) = (later.last_frame, later.last_time);
    }

    /// Its length, if nothing is missing.
    pub fn whole_length(&self) -> Option<usize> {
        let received = self.pieces.received();
        self.length.filter(|length| received >= *length && self.pieces.end() == received)
    }

    /// Hands on the bundles of a whole block, given its contiguous ranges.
    pub fn deliver_all(
        &mut self,
        ranges: &[(usize, Vec<u8>)],
        piece: &Piece<'_>,
        classify: Classify<'_>,
        result: &mut Yield,
    ) {
        for (offset, bytes) in ranges {
            let bundles = match self.starts_with_bundle(*offset) {
                true => piece.bundles_in(bytes, classify, result),
                false => Sequence::search(bytes, 0, piece.prefix).whole,
            };
            bundles.into_iter().for_each(|range| self.deliver(bytes, *offset, range, Portion::Whole, result));
        }
    }

    /// Hands on what can be had of a block with holes, if this piece is the time for it.
    pub fn recover(&mut self, piece: &Piece<'_>, is_new: bool, result: &mut Yield) {
        let is_full = self.pieces.stored() > MAX_STORED;
        // Once the end has been seen, any later piece is a retransmission or was overtaken.
        let is_late = self.length.is_some() && self.link == Link::Ltp;
        let starts_too_long =
            piece.offset == 0 && is_too_long(piece.data.get(piece.prefix..).unwrap_or_default());
        let is_due = piece.ends_part || (is_new && (is_late || piece.portion == Portion::CutShort));
        if !self.is_retransmission
            && (is_full || (is_new && starts_too_long) || (is_due && self.recoveries < MAX_RECOVERIES))
        {
            self.recoveries = self.recoveries.saturating_add(1);
            self.deliver_spared(piece, result);
        }
        if is_full {
            self.make_room();
        }
    }

    /// The holes may never be filled, so the bundles that they have spared are handed on now.
    fn deliver_spared(&mut self, piece: &Piece<'_>, result: &mut Yield) {
        // A payload may hold bundles, so no search looks before the end of a bundle that reaches over a hole.
        let mut skip_until = 0_usize;
        for (offset, bytes) in self.pieces.contiguous() {
            let Sequence { whole, rest } = match self.starts_with_bundle(offset) {
                true => Sequence::read(&bytes, piece.prefix),
                false => Sequence::search(&bytes, skip_until.saturating_sub(offset), piece.prefix),
            };
            whole.into_iter().for_each(|range| self.deliver(&bytes, offset, range, Portion::Whole, result));
            let extent = Extent::of(&bytes[rest..]);
            if let Extent::Exactly(length) = extent {
                skip_until = (offset + rest).saturating_add(length as usize).min(isize::MAX as usize);
            }
            if is_too_long(&bytes[rest..]) {
                self.deliver(&bytes, offset, rest..bytes.len(), Portion::TooLong, result);
                self.delivered.insert(offset + rest, skip_until);
                self.pieces.release(offset + rest..skip_until);
            } else if piece.portion == Portion::CutShort
                && offset + bytes.len() == piece.end()
                && extent.has_primary_block()
            {
                self.deliver(&bytes, offset, rest..bytes.len(), Portion::CutShort, result);
            }
        }
    }

    fn make_room(&mut self) {
        let delivered = std::mem::take(&mut self.delivered);
        // Bundles that lie end to end are let go as one, so that the table stays short.
        for (start, end) in delivered {
            match self.delivered.last_entry().filter(|last| start <= *last.get() + 1) {
                Some(mut last) => _ = last.insert(end.max(*last.get())),
                None => _ = self.delivered.insert(start, end),
            }
        }
        self.delivered.iter().for_each(|(start, end)| self.pieces.release(*start..*end));
        if self.pieces.stored() > MAX_BUNDLE {
            for (offset, bytes) in self.pieces.contiguous() {
                self.pieces.release(offset..offset + bytes.len());
                self.given_up = span_of(self.given_up.take(), Some(offset..offset + bytes.len()));
            }
        }
    }

    /// Where the bundle that was handed on last before an offset ends.
    fn delivered_until(&self, offset: usize) -> usize {
        self.delivered.range(..=offset).next_back().map_or(0, |(_, end)| *end)
    }

    fn starts_with_bundle(&self, offset: usize) -> bool {
        offset == 0 || self.delivered_until(offset - 1) == offset
    }

    /// Hands on the bundle at `range` of the bytes that start at `offset`, unless that has been done before.
    fn deliver(
        &mut self,
        bytes: &[u8],
        offset: usize,
        range: Range<usize>,
        portion: Portion,
        result: &mut Yield,
    ) {
        let place = offset + range.start..offset + range.end;
        if self.delivered_until(place.start) > place.start {
            return;
        }
        self.delivered.insert(place.start, place.end);
        // A saved selection needs the whole block to show the bundle again, but a vast one is not repeated for each.
        let is_small = self.pieces.count() <= MAX_SHARED_FRAMES;
        let mut frames = self.pieces.frames(if is_small { 0..self.pieces.end() } else { place });
        if frames.last() != Some(&self.last_frame) {
            frames.push(self.last_frame);
        }
        let portion = if range.len() > MAX_BUNDLE { Portion::TooLong } else { portion };
        let kept = if portion == Portion::TooLong { range.len().min(KEPT_OF_TOO_LONG) } else { range.len() };
        let bytes = Bytes::Gathered(bytes[range][..kept].to_vec());
        result.found.push(Found { frames, portion, ..Found::new(self.link, bytes) });
    }

    /// What is lost if no more of the block comes.
    pub fn incident(&self) -> Option<Incident> {
        let delivered = self.delivered.iter().map(|(start, end)| end - start).fold(0, usize::saturating_add);
        let (received, expected) = (self.pieces.received(), self.length.unwrap_or(self.pieces.end()));
        let given_up = self.given_up.as_ref().filter(|range| self.delivered_until(range.start) < range.end);
        let (kind, bytes) = match (given_up, expected.saturating_sub(received)) {
            _ if self.is_retransmission => return None,
            (Some(range), _) => (LossKind::GivenUp, range.len()),
            (None, 0)
                if self.whole_length().is_some()
                    || received <= delivered.saturating_add(self.delivered.len()) =>
            {
                return None;
            }
            (None, 0) => (LossKind::Unfinished, received - delivered),
            (None, missing) => (LossKind::Missing, missing),
        };
        let gap = Gap::new(kind, bytes as u64, self.last_frame, self.pieces.opening());
        let is_evident =
            received >= LEAST_EVIDENT || scan::bundle_starts(self.pieces.opening()).next().is_some();
        Some(Incident {
            transport: Transport::Udp,
            flow: self.flow,
            link: Some(self.link),
            gap: Gap { may_be_chance: !is_evident, ..gap },
        })
    }

    pub fn cost(&self) -> usize {
        size_of::<Self>() + self.pieces.cost() + self.delivered.len() * 2 * size_of::<Range<usize>>()
    }
}

fn is_too_long(bundle: &[u8]) -> bool {
    matches!(Extent::of(bundle), Extent::Exactly(length) if length > MAX_BUNDLE as u64)
}

fn span_of(one: Option<Range<usize>>, other: Option<Range<usize>>) -> Option<Range<usize>> {
    one.into_iter().chain(other).reduce(|one, other| one.start.min(other.start)..one.end.max(other.end))
}
