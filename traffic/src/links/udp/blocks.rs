//! LTP blocks and UDPCL transfers: bundles that come in pieces, each piece with its offset.

use std::ops::Range;

use dtnma_parser::bundle::Extent;

use super::tiles::Tiles;
use crate::{
    frame::FrameId,
    limits::{BLOCK_BUDGET, MAX_BUNDLE},
    links::found::{Bytes, Flow, Found, Gap, Link, LossKind, Portion},
    store::{Budgeted, Fingerprint, FingerprintMap, Pieces},
};

/// How often the whole bundles of a block with holes are looked for.
const MAX_SALVAGES: u8 = 16;
/// How many finished blocks are remembered at least, so that a retransmission is no new sighting.
const REMEMBERED: usize = 1 << 16;
/// Enough of a block to hold its first bundle's source and timestamp.
const SIGNATURE: usize = 48;

/// One datagram's share of a block.
pub(super) struct Piece<'p> {
    pub link: Link,
    pub flow: Flow,
    /// The same for all pieces of the block.
    pub block: Fingerprint,
    pub offset: u64,
    pub data: &'p [u8],
    /// Where the data is in the datagram, if that is known.
    pub data_start: Option<usize>,
    /// The length of the block, if the piece tells it.
    pub block_length: Option<u64>,
    /// The number of bytes before each bundle.
    pub prefix: usize,
    /// Whether the sender has now sent all that it means to, unless it is asked again.
    pub ends_round: bool,
    pub portion: Portion,
}

struct Block {
    link: Link,
    flow: Flow,
    pieces: Pieces,
    length: Option<usize>,
    /// The bundles that have been handed on although the block is not whole, in the order of their offsets.
    given: Vec<Range<usize>>,
    salvages: u8,
    last_frame: FrameId,
}

/// A block that will not be finished.
#[derive(Clone)]
pub(super) struct Broken {
    pub link: Link,
    pub flow: Flow,
    pub gap: Gap,
}

pub(super) struct Blocks {
    unfinished: Budgeted<Block>,
    given_up: Vec<Broken>,
    /// The signatures of finished blocks: the newer and the older half.
    finished: [FingerprintMap<Fingerprint>; 2],
}

impl Default for Blocks {
    fn default() -> Self {
        Self { unfinished: Budgeted::new(BLOCK_BUDGET), given_up: Vec::new(), finished: Default::default() }
    }
}

fn signature(opening: &[u8]) -> Fingerprint {
    Fingerprint::of(&opening[..opening.len().min(SIGNATURE)])
}

impl Blocks {
    /// Takes in a piece, and returns the bundles that it completes.
    pub fn add(&mut self, piece: &Piece<'_>, frame: FrameId) -> Vec<Found> {
        if self.is_retransmission(piece) {
            return Vec::new();
        }
        let end = piece.offset.saturating_add(piece.data.len() as u64);
        let known = self.unfinished.take(piece.block);
        if let (None, 0, Some(start)) = (&known, piece.offset, piece.data_start) {
            if piece.block_length == Some(end) {
                self.finish(piece.block, piece.data);
                let in_segment =
                    |range: Range<usize>| Bytes::InSegment(start + range.start..start + range.end);
                return bundles(piece.data, piece.prefix)
                    .map(|range| Found::new(piece.link, in_segment(range)))
                    .collect();
            }
        }
        let mut block = known.unwrap_or_else(|| Box::new(Block::new(piece, frame)));
        let found = block.add(piece, frame);
        if block.is_whole() {
            self.finish(piece.block, block.pieces.opening());
            return found;
        }
        let cost = block.pieces.cost() + block.given.len() * size_of::<Range<usize>>();
        for evicted in self.unfinished.put(piece.block, block, cost) {
            let broken = evicted.broken().filter(|_| self.given_up.len() < REMEMBERED);
            self.given_up.extend(
                broken.map(|broken| Broken { gap: Gap { kind: LossKind::GivenUp, ..broken.gap }, ..broken }),
            );
        }
        found
    }

    /// A node that restarts numbers its blocks anew, so a first piece that differs starts another block.
    fn is_retransmission(&mut self, piece: &Piece<'_>) -> bool {
        let Some(earlier) = self.finished.iter().find_map(|half| half.get(&piece.block)) else {
            return false;
        };
        let is_another = piece.offset == 0 && *earlier != signature(piece.data);
        if is_another {
            self.finished.iter_mut().for_each(|half| _ = half.remove(&piece.block));
        }
        !is_another
    }

    fn finish(&mut self, block: Fingerprint, opening: &[u8]) {
        if self.finished[0].len() == REMEMBERED {
            self.finished.swap(0, 1);
            self.finished[0].clear();
        }
        self.finished[0].insert(block, signature(opening));
    }

    pub fn broken(&self) -> impl Iterator<Item = Broken> {
        self.unfinished.values().filter_map(Block::broken).chain(self.given_up.iter().cloned())
    }
}

/// The bundles of a whole block. A damaged one takes the rest of it.
fn bundles(block: &[u8], prefix: usize) -> impl Iterator<Item = Range<usize>> + use<> {
    let tiles = Tiles::read(block, prefix.min(block.len()), prefix);
    let damaged = Extent::of(&block[tiles.rest..]).has_primary_block().then_some(tiles.rest..block.len());
    tiles.whole.into_iter().chain(damaged)
}

impl Block {
    fn new(piece: &Piece<'_>, last_frame: FrameId) -> Self {
        let (link, flow) = (piece.link, piece.flow);
        Self {
            link,
            flow,
            pieces: Pieces::default(),
            length: None,
            given: Vec::new(),
            salvages: 0,
            last_frame,
        }
    }

    fn is_whole(&self) -> bool {
        self.length.is_some_and(|length| {
            self.pieces.received() >= length && self.pieces.end() == self.pieces.received()
        })
    }

    fn add(&mut self, piece: &Piece<'_>, frame: FrameId) -> Vec<Found> {
        self.last_frame = frame;
        self.length = piece.block_length.map(|length| length.min(isize::MAX as u64) as usize).or(self.length);
        let is_within_limit = piece.offset.saturating_add(piece.data.len() as u64) <= MAX_BUNDLE as u64;
        let is_new = is_within_limit && self.pieces.add(piece.offset as usize, piece.data, frame);
        if self.is_whole() {
            let block = self.pieces.stretches().pop().map(|(_, bytes)| bytes).unwrap_or_default();
            return bundles(&block, piece.prefix)
                .filter_map(|range| self.give(&block, 0, range, Portion::Whole))
                .collect();
        }
        let is_cut_short = is_new && piece.portion == Portion::CutShort;
        // Once the end has been seen, any later piece is a retransmission or was overtaken.
        let has_had_its_chance =
            piece.ends_round || (is_new && self.length.is_some() && self.link == Link::Ltp);
        if (is_cut_short || has_had_its_chance) && self.salvages < MAX_SALVAGES {
            self.salvages += 1;
            return self.salvage(piece);
        }
        Vec::new()
    }

    /// The holes may never be filled, so the bundles that they have spared are handed on now.
    fn salvage(&mut self, piece: &Piece<'_>) -> Vec<Found> {
        let (mut found, mut shield) = (Vec::new(), 0_usize);
        for (offset, bytes) in self.pieces.stretches() {
            let tiles = match offset {
                0 => Tiles::read(&bytes, piece.prefix.min(bytes.len()), piece.prefix),
                _ => Tiles::search(&bytes, shield.saturating_sub(offset), piece.prefix),
            };
            found.extend(
                tiles.whole.into_iter().filter_map(|range| self.give(&bytes, offset, range, Portion::Whole)),
            );
            let (rest, extent) = (tiles.rest..bytes.len(), Extent::of(&bytes[tiles.rest..]));
            let is_too_long = matches!(extent, Extent::Exactly(length) if length > MAX_BUNDLE as u64);
            let ends_with_piece =
                (offset + bytes.len()) as u64 == piece.offset.saturating_add(piece.data.len() as u64);
            if is_too_long {
                found.extend(self.give(&bytes, offset, rest, Portion::TooLong));
            } else if piece.portion == Portion::CutShort && ends_with_piece && extent.has_primary_block() {
                found.extend(self.give(&bytes, offset, rest, Portion::CutShort));
            }
            if let Extent::Exactly(length) = extent {
                shield = (offset + tiles.rest).saturating_add(length as usize);
            }
        }
        found
    }

    /// The bundle at `range` of a stretch that starts at `offset`, unless it has been handed on before.
    fn give(
        &mut self,
        stretch: &[u8],
        offset: usize,
        range: Range<usize>,
        portion: Portion,
    ) -> Option<Found> {
        let place = offset + range.start..offset + range.end;
        let position = self.given.binary_search_by_key(&place.start, |given| given.start).err()?;
        self.given.insert(position, place.clone());
        // A saved selection needs the whole block to show the bundle again, but a vast one is not repeated for each.
        let is_small = self.pieces.end() <= 1 << 16;
        let mut frames = self.pieces.frames(if is_small { 0..self.pieces.end() } else { place });
        if frames.last() != Some(&self.last_frame) {
            frames.push(self.last_frame);
        }
        Some(Found { frames, portion, ..Found::new(self.link, Bytes::Gathered(stretch[range].to_vec())) })
    }

    fn broken(&self) -> Option<Broken> {
        let (received, given) = (self.pieces.received(), self.given.iter().map(Range::len).sum::<usize>());
        let (kind, bytes) = match self.length.unwrap_or(self.pieces.end()).saturating_sub(received) {
            0 if received <= given + self.given.len() => return None,
            0 => (LossKind::Unfinished, received - given),
            _ if self.length.is_some_and(|length| length > MAX_BUNDLE) => {
                (LossKind::GivenUp, self.length? - given)
            }
            missing => (LossKind::Missing, missing),
        };
        let gap = Gap::new(kind, bytes as u64, self.last_frame, self.pieces.opening());
        Some(Broken { link: self.link, flow: self.flow, gap })
    }
}
