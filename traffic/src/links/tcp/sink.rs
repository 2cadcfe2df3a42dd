//! Where a stream puts what it finds, and what both directions of a connection know.

use std::ops::Range;

use super::{framing::Framing, http::Routes};
use crate::{
    frame::FrameId,
    links::found::{Gap, Link, Yield},
};

/// The most gaps that are kept apart for one stream. Later ones are added to the last.
const MAX_GAPS: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Facts {
    /// The framing that was last in step.
    pub framing: Option<Framing>,
    /// How much speaks for it: one for each bundle in a row, and two for a greeting.
    evidence: u32,
    /// Whether a bundle, a greeting or a REST body has been seen. HTTP alone does not count.
    pub is_link: bool,
    /// Whether a whole bundle has been seen.
    pub has_bundle: bool,
    pub routes: Routes,
}

impl Facts {
    const CONVINCING: u32 = 2;

    pub fn note_footing(&mut self, framing: Framing) {
        let is_known = self.known_link() == Some(framing.link());
        self.framing = Some(framing);
        if !is_known {
            self.evidence = 0;
        }
    }

    pub fn note_greeting(&mut self) {
        self.evidence = Self::CONVINCING;
        self.is_link = true;
    }

    pub fn note_bundle(&mut self) {
        self.evidence = self.evidence.saturating_add(1);
        self.has_bundle = true;
        self.is_link = true;
    }

    /// The link, once a chance match can no longer be the reason for it.
    pub fn known_link(&self) -> Option<Link> {
        self.framing.filter(|_| self.evidence >= Self::CONVINCING).map(Framing::link)
    }
}

/// The segment in hand.
#[derive(Clone, Debug)]
pub(super) struct InHand {
    pub frame: FrameId,
    /// Where its content lies in the stream.
    pub range: Range<u64>,
    /// Where its content starts within the segment. Decrypted bytes are in no segment.
    pub content_start: Option<usize>,
}

pub(super) struct Sink<'s> {
    pub in_hand: &'s InHand,
    pub facts: &'s mut Facts,
    pub result: &'s mut Yield,
    pub gaps: &'s mut Vec<Gap>,
}

impl Sink<'_> {
    pub fn lose(&mut self, gap: Gap) {
        match self.gaps.get_mut(MAX_GAPS - 1) {
            Some(last) => last.bytes = last.bytes.saturating_add(gap.bytes),
            None => self.gaps.push(gap),
        }
    }

    /// Where bytes of the stream are in the segment in hand, if it has them all.
    pub fn in_segment(&self, start: u64, length: usize) -> Option<Range<usize>> {
        let InHand { range, content_start, .. } = self.in_hand;
        let first = (*content_start)? + usize::try_from(start.checked_sub(range.start)?).ok()?;
        (start + length as u64 <= range.end).then_some(first..first + length)
    }
}
