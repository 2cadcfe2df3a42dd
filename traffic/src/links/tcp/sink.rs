//! Where a stream puts what it finds, and what both directions of a connection know.

use std::ops::Range;

use super::{framing::Framing, requests::Requests};
use crate::{
    frame::FrameId,
    links::found::{Classify, Gap, Link, Yield},
};

/// The most gaps that are kept apart for one stream. Later ones are added to the last.
const MAX_GAPS: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Session {
    /// The framing that was last synchronised.
    pub framing: Option<Framing>,
    /// How much speaks for it: one for each bundle in a row, and two for a contact header.
    evidence: u32,
    /// Whether a bundle, a contact header or a REST body has been seen. HTTP alone does not count.
    pub is_link: bool,
    /// Whether a whole bundle has been seen.
    pub has_bundle: bool,
    pub requests: Requests,
}

impl Session {
    const CONVINCING: u32 = 2;

    pub fn note_sync(&mut self, framing: Framing) {
        let is_known = self.known_link() == Some(framing.link());
        self.framing = Some(framing);
        if !is_known {
            self.evidence = 0;
        }
    }

    pub fn note_contact_header(&mut self) {
        self.evidence = Self::CONVINCING;
        self.is_link = true;
    }

    pub fn note_bundle(&mut self) {
        self.evidence = self.evidence.saturating_add(1);
        self.has_bundle = true;
        self.is_link = true;
    }

    /// Whether the connection is a link, or has had a request to a REST interface.
    pub fn may_carry_amp(&self) -> bool {
        self.is_link || self.requests.has_rest
    }

    /// The link, once a chance match can no longer be the reason for it.
    pub fn known_link(&self) -> Option<Link> {
        self.framing.filter(|_| self.evidence >= Self::CONVINCING).map(Framing::link)
    }
}

/// The segment that is being read.
#[derive(Clone, Debug)]
pub(super) struct CurrentSegment {
    pub frame: FrameId,
    /// Where its content lies in the stream.
    pub range: Range<u64>,
    /// Where its content starts within the segment. Decrypted bytes are in no segment.
    pub content_start: Option<usize>,
    /// How many more bytes it had, which the snap length cut off.
    pub missing: usize,
    /// Whether it is as long as the longest of its stream.
    pub is_full: bool,
}

pub(super) struct Sink<'s> {
    pub segment: &'s CurrentSegment,
    pub session: &'s mut Session,
    pub result: &'s mut Yield,
    pub gaps: &'s mut Vec<Gap>,
    pub classify: Classify<'s>,
}

impl Sink<'_> {
    pub fn lose(&mut self, gap: Gap) {
        match self.gaps.get_mut(MAX_GAPS - 1) {
            Some(last) => {
                last.bytes = last.bytes.saturating_add(gap.bytes);
                last.is_amp |= gap.is_amp;
            }
            None => self.gaps.push(gap),
        }
    }

    /// Where bytes of the stream are in the current segment, if it has them all.
    pub fn in_segment(&self, start: u64, length: usize) -> Option<Range<usize>> {
        let CurrentSegment { range, content_start, .. } = self.segment;
        let first = (*content_start)? + usize::try_from(start.checked_sub(range.start)?).ok()?;
        (start + length as u64 <= range.end).then_some(first..first + length)
    }
}
