//! Which block a piece belongs to.
//!
//! The number of an LTP session or a UDPCL transfer does not settle that, since a node that restarts counts from 1
//! again. Pieces are of one block only while their bytes agree, and until the session is cancelled or expires.

use dtnma_parser::Time;

use super::block::{Block, Piece};
use crate::{
    frame::FrameId,
    limits::{BLOCK_BUDGET, BLOCK_LIFETIME, FINISHED_BUDGET},
    links::found::{Bytes, Classify, Found, Incident, Link, LossKind, Yield},
    store::{Budgeted, Fingerprint, Recent},
};

/// How many finished blocks and cancellations are remembered at least.
const REMEMBERED: usize = 1 << 16;
/// A piece that is this many seconds after the last was not merely overtaken by it.
const PAUSE: u64 = 2;

#[derive(Clone, Copy)]
pub(super) struct SessionId {
    /// The same for all pieces of a block.
    pub key: Fingerprint,
    /// The same for those and for a cancellation from either end.
    pub between_hosts: Fingerprint,
}

struct Session {
    /// The pieces that came before the sender last started again. The current ones may be a retransmission
    /// that fills their holes, or the start of another block.
    earlier: Option<Block>,
    current: Block,
}

/// A block that has been handed on.
#[derive(Clone, Copy)]
struct Finished {
    length: usize,
    all: Fingerprint,
    /// The length of its first piece, and that piece.
    opening: (u32, Fingerprint),
}

pub(super) struct Sessions {
    unfinished: Budgeted<Session>,
    finished: Recent<Finished, REMEMBERED>,
    /// The bytes of the last blocks that came in several pieces, since a retransmission may be cut in other places.
    finished_bytes: Budgeted<Vec<u8>>,
    cancellations: Recent<FrameId, REMEMBERED>,
}

impl Default for Sessions {
    fn default() -> Self {
        Self {
            unfinished: Budgeted::new(BLOCK_BUDGET),
            finished: Recent::default(),
            finished_bytes: Budgeted::new(FINISHED_BUDGET),
            cancellations: Recent::default(),
        }
    }
}

impl Sessions {
    pub fn cancel(&mut self, between_hosts: Fingerprint, frame: FrameId) {
        self.cancellations.insert(between_hosts, frame);
    }

    /// Takes in a piece, and hands on the bundles that it completes. Returns whether it is only a retransmission.
    pub fn add(
        &mut self,
        id: SessionId,
        piece: &Piece<'_>,
        classify: Classify<'_>,
        result: &mut Yield,
    ) -> bool {
        let is_repeated = self.is_in_finished(id.key, piece);
        let open = self
            .unfinished
            .take(id.key)
            .and_then(|known| self.resume(id, *known, piece, is_repeated, result));
        let is_whole = piece.offset == 0 && piece.block_length == Some(piece.data.len());
        if let (None, true, Some(start)) = (&open, is_whole, piece.data_start) {
            let is_new = self.finish(id.key, piece.data.len(), Fingerprint::of(piece.data), None);
            if is_new {
                let bundles = piece.bundles_in(piece.data, classify, result).into_iter();
                let in_segment =
                    bundles.map(|range| Bytes::InSegment(start + range.start..start + range.end));
                result.found.extend(in_segment.map(|bytes| Found::new(piece.link, bytes)));
            }
            return !is_new;
        }

        let mut session = open.unwrap_or_else(|| Session { earlier: None, current: Block::new(piece) });
        session.current.is_retransmission &= is_repeated;
        let is_in_earlier = session.earlier.as_ref().is_some_and(|earlier| earlier.pieces.has(piece.offset));
        let is_new = session.current.add(piece);
        let is_known = is_repeated || is_in_earlier || !is_new;
        if piece.is_checkpoint
            || piece.block_length == Some(piece.end())
            || session.current.whole_length().is_some()
        {
            session = session.merged();
        }
        if piece.answers_report && session.current.is_retransmission {
            return is_known;
        }
        if session.current.whole_length().is_none() && session.earlier.is_none() {
            session.current.recover(piece, is_new, result);
        }
        if let Some(length) = session.current.whole_length() {
            self.deliver(id.key, session.current, length, piece, classify, result);
            return is_known;
        }
        let cost = session.blocks().map(Block::cost).sum();
        for evicted in self.unfinished.put(id.key, Box::new(session), cost) {
            for mut incident in evicted.incidents() {
                incident.gap.kind = LossKind::GivenUp;
                result.closed.push(incident);
            }
        }
        is_known
    }

    /// What is left of a session for the piece to join. The rest is abandoned.
    fn resume(
        &self,
        id: SessionId,
        mut session: Session,
        piece: &Piece<'_>,
        is_repeated: bool,
        result: &mut Yield,
    ) -> Option<Session> {
        let current = &session.current;
        let silence = seconds_between(current.last_time, piece.time);
        let is_cancelled =
            self.cancellations.get(id.between_hosts).is_some_and(|frame| *frame > current.last_frame);
        let ends_retransmission = current.is_retransmission && !is_repeated;
        if is_cancelled
            || silence > BLOCK_LIFETIME
            || current.contradicts(piece)
            || (ends_retransmission && silence >= PAUSE)
        {
            result.closed.extend(session.incidents());
            return None;
        }
        // Another block would start at offset 0. Only LTP says where a retransmission ends, so it needs no pause.
        let is_sent_again =
            current.is_retransmission || (piece.link == Link::Ltp && !current.pieces.opening().is_empty());
        let may_be_another =
            ends_retransmission || (piece.offset == 0 && (silence >= PAUSE || is_sent_again));
        if may_be_another && piece.offset < current.pieces.end() {
            session = Session { earlier: Some(session.merged().current), current: Block::new(piece) };
        }
        let contradicted = session.earlier.take_if(|earlier| earlier.contradicts(piece));
        result.closed.extend(contradicted.as_ref().and_then(Block::incident));
        Some(session)
    }

    fn is_in_finished(&mut self, key: Fingerprint, piece: &Piece<'_>) -> bool {
        let Some(finished) = self.finished.get(key).filter(|finished| piece.fits(finished.length)) else {
            return false;
        };
        let (length, opening) = finished.opening;
        match self.finished_bytes.get_mut(finished.all) {
            Some(bytes) => bytes.get(piece.offset..piece.end()) == Some(piece.data),
            None if piece.offset > 0 => true,
            None => piece.data.get(..length as usize).is_none_or(|own| Fingerprint::of(own) == opening),
        }
    }

    fn deliver(
        &mut self,
        key: Fingerprint,
        mut block: Block,
        length: usize,
        piece: &Piece<'_>,
        classify: Classify<'_>,
        result: &mut Yield,
    ) {
        let mut ranges = block.pieces.contiguous();
        let has_all = matches!(&ranges[..], [(0, bytes)] if bytes.len() == length);
        // A block whose bytes were let go cannot be compared, and its time stands for them.
        let all =
            if has_all { Fingerprint::of(&ranges[0].1[..]) } else { Fingerprint::of((key, piece.time)) };
        if !has_all && block.is_retransmission {
            return;
        }
        if self.finish(key, length, all, Some(block.pieces.opening())) {
            block.deliver_all(&ranges, piece, classify, result);
            result.closed.extend(block.incident());
        }
        if has_all && length <= FINISHED_BUDGET / 2 {
            drop(self.finished_bytes.put(all, Box::new(ranges.swap_remove(0).1), length));
        }
    }

    /// Remembers a whole block, and its first piece if it had several. Returns false for a retransmission.
    fn finish(&mut self, key: Fingerprint, length: usize, all: Fingerprint, opening: Option<&[u8]>) -> bool {
        let is_new = self.finished.get(key).is_none_or(|finished| finished.all != all);
        let opening =
            opening.map_or((length as u32, all), |piece| (piece.len() as u32, Fingerprint::of(piece)));
        self.finished.insert(key, Finished { length, all, opening });
        is_new
    }

    pub fn incidents(&self) -> impl Iterator<Item = Incident> {
        self.unfinished.values().flat_map(Session::incidents)
    }
}

impl Session {
    fn merged(self) -> Self {
        let Some(mut earlier) = self.earlier else { return self };
        earlier.absorb(self.current);
        Self { earlier: None, current: earlier }
    }

    fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.earlier.iter().chain([&self.current])
    }

    fn incidents(&self) -> impl Iterator<Item = Incident> {
        self.blocks().filter_map(Block::incident)
    }
}

fn seconds_between(one: Time, other: Time) -> u64 {
    one.minus(other).magnitude().1
}
