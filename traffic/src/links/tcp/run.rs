//! A stretch of a stream that has come without a hole.
//!
//! No later frame may ever fill the hole before it, so it finds its own footing at once. It keeps the bytes before
//! that place, its lead, in case one does.

use super::{
    buffer::Buffer,
    cursor::{Cursor, Step},
    framing::Framing,
    search::{Candidate, LOOK_BEHIND, Outcome, search},
    sink::Sink,
};
use crate::{
    frame::FrameId,
    limits::MAX_BUNDLE,
    links::found::{Gap, LossKind},
};

/// The longest lead that is kept on a connection that has shown no sign of bundles.
const STRANGERS_LEAD: usize = 16 << 10;

#[derive(Debug)]
enum Mode {
    Searching(Searching),
    InStep(Cursor),
}

#[derive(Debug, Default)]
struct Searching {
    /// No bundle starts before this offset.
    resume: u64,
    /// A message that agrees with its bundle so far, and its offset.
    awaited: Option<(u64, Candidate)>,
    /// The gap that is open since the run lost its footing, and where it starts.
    gap: Option<(u64, Gap)>,
}

/// The bytes before the run's first footing.
#[derive(Debug)]
struct Lead {
    end: u64,
    /// None if they were too many to keep.
    bytes: Option<Buffer>,
}

#[derive(Debug)]
pub(super) struct Run {
    pub start: u64,
    pub end: u64,
    pub first_frame: FrameId,
    pub last_frame: FrameId,
    /// Where the message that reaches over the hole ends. Its payload may hold bundles, so no search looks before.
    shield: u64,
    /// None until the run has found its footing.
    lead: Option<Lead>,
    buffer: Buffer,
    mode: Mode,
}

impl Run {
    pub fn new(start: u64, frame: FrameId, earlier: Option<&Self>) -> Self {
        let shield = earlier.map_or(start, Self::message_end).max(start);
        let mode = Mode::Searching(Searching { resume: shield, ..Searching::default() });
        Self {
            start,
            end: start,
            first_frame: frame,
            last_frame: frame,
            shield,
            lead: None,
            buffer: Buffer::at(start),
            mode,
        }
    }

    fn message_end(&self) -> u64 {
        match &self.mode {
            Mode::InStep(cursor) => cursor.message_end(&self.buffer),
            Mode::Searching(Searching { awaited: Some((start, candidate)), .. })
                if candidate.data.length <= MAX_BUNDLE as u64 =>
            {
                start + candidate.data.total()
            }
            Mode::Searching(_) => self.shield,
        }
    }

    /// Takes in the bytes that come next.
    pub fn extend(&mut self, bytes: &[u8], sink: &mut Sink<'_>) {
        let first_new = self.end;
        self.buffer.push(first_new, bytes, sink.in_hand.frame);
        self.end += bytes.len() as u64;
        self.last_frame = sink.in_hand.frame;
        self.advance(first_new, sink);
    }

    fn advance(&mut self, first_new: u64, sink: &mut Sink<'_>) {
        let mut announcing = [self.shield, first_new].map(Some);
        while !self.buffer.bytes().is_empty() {
            let Mode::InStep(cursor) = &mut self.mode else {
                if self.find_footing(&mut announcing, sink) {
                    continue;
                }
                return;
            };
            match cursor.step(&mut self.buffer, sink) {
                Step::Done => {}
                Step::Waiting => return,
                Step::Strayed => {
                    self.lose_footing(LossKind::Unframed, sink);
                    // The message at fault must not be found again.
                    self.buffer.skip_to(self.buffer.start() + 1);
                }
            }
        }
    }

    /// A greeting or an HTTP message is looked for only at the offsets in `announcing`, and once at each.
    fn find_footing(&mut self, announcing: &mut [Option<u64>; 2], sink: &mut Sink<'_>) -> bool {
        let Mode::Searching(searching) = &mut self.mode else { return true };
        let known = sink.facts.known_link();
        let offsets = announcing.iter_mut().filter_map(Option::take);
        let announced = offsets
            .filter(|offset| *offset >= self.shield && searching.awaited.is_none())
            .find_map(|offset| {
                let framing = Framing::announced_by(self.buffer.from(offset)?)?;
                known.is_none_or(|link| link == framing.link()).then_some((offset, framing))
            });
        if let Some((offset, framing)) = announced {
            self.take_footing(offset, framing, sink);
            if framing != Framing::Http {
                sink.facts.note_greeting();
            }
            return true;
        }

        let (base, bytes) = (self.buffer.start(), self.buffer.bytes());
        let from = searching.resume.clamp(base, self.buffer.end());
        match search(bytes, (from - base) as usize, known) {
            Outcome::Confirmed(candidate) => {
                self.take_footing(base + candidate.start as u64, candidate.framing, sink);
                return true;
            }
            Outcome::Awaited(candidate) => {
                let start = base + candidate.start as u64;
                searching.resume = start + candidate.data.header as u64;
                searching.awaited = Some((start, candidate));
            }
            Outcome::Nothing(resume) => {
                searching.resume = searching.resume.max(base + resume as u64);
                searching.awaited = None;
            }
        }
        let longest_lead =
            if sink.facts.is_link || searching.awaited.is_some() { MAX_BUNDLE } else { STRANGERS_LEAD };
        let is_whole_lead = self.lead.is_none() && base == self.start && bytes.len() <= longest_lead;
        if !is_whole_lead {
            let needed_from = searching.resume.min(self.buffer.end()).saturating_sub(LOOK_BEHIND as u64);
            self.buffer.skip_to(needed_from);
        }
        // A bundle that keeps growing past the limit without telling its length is given up.
        if self.buffer.bytes().len() > MAX_BUNDLE + 2 * LOOK_BEHIND {
            searching.resume += 1;
        }
        false
    }

    fn take_footing(&mut self, offset: u64, framing: Framing, sink: &mut Sink<'_>) {
        self.end_search(offset, sink);
        self.buffer.skip_to(offset);
        self.mode = Mode::InStep(Cursor::new(framing));
        sink.facts.note_footing(framing);
        sink.facts.routes.forget_all_but_the_latest();
    }

    /// Accounts for the bytes that were searched up to an offset: they are the lead, or else a gap.
    fn end_search(&mut self, offset: u64, sink: &mut Sink<'_>) {
        let Mode::Searching(searching) = &mut self.mode else { return };
        let gap = searching.gap.take();
        if self.lead.is_none() {
            let bytes = (self.buffer.start() == self.start).then(|| self.buffer.before(offset));
            self.lead = Some(Lead { end: gap.as_ref().map_or(offset, |(start, _)| *start), bytes });
        }
        if let Some((start, gap)) = gap {
            sink.lose(Gap { bytes: gap.bytes + offset.saturating_sub(start), ..gap });
        }
    }

    fn lose_footing(&mut self, kind: LossKind, sink: &mut Sink<'_>) {
        let resume = self.buffer.start().min(self.end);
        let frame = self.buffer.frames(1).next().unwrap_or(sink.in_hand.frame);
        let gap = match &mut self.mode {
            Mode::Searching(Searching { gap: open @ Some(_), .. }) => open.take(),
            Mode::Searching(Searching { awaited: None, .. }) => None,
            _ => Some((resume, Gap::new(kind, self.assembled() as u64, frame, self.unfinished()))),
        };
        self.mode = Mode::Searching(Searching { resume, awaited: None, gap });
    }

    /// Goes on at an offset ahead, whose bytes up to there will never come.
    fn jump_to(&mut self, offset: u64, kind: LossKind, sink: &mut Sink<'_>) {
        if self.buffer.start() < offset && self.end < offset {
            self.lose_footing(kind, sink);
            self.buffer.skip_to(offset);
        }
        self.end = self.end.max(offset);
    }

    /// Shows what there is of the message in progress, and steps over the bytes that the snap length cut off.
    pub fn cut_off(&mut self, end: u64, sink: &mut Sink<'_>) {
        if let Mode::Searching(Searching { awaited: Some((start, candidate)), .. }) = self.mode {
            self.take_footing(start, candidate.framing, sink);
            self.advance(self.end, sink);
        }
        if let Mode::InStep(cursor) = &mut self.mode {
            cursor.cut_short(&mut self.buffer, sink);
        }
        self.jump_to(end, LossKind::CutOff, sink);
    }

    /// The number of bytes that [`Self::join`] would read again.
    pub fn lead_length(&self) -> usize {
        self.lead_bytes().map_or(0, <[u8]>::len)
    }

    /// Gives up the lead, so that joining costs nothing.
    pub fn forget_lead(&mut self) {
        match &mut self.lead {
            Some(lead) => lead.bytes = None,
            None => self.buffer.skip_to(self.end.saturating_sub(LOOK_BEHIND as u64)),
        }
    }

    /// Takes over the next run. If a hole is still between them, it is given up.
    pub fn join(&mut self, next: Self, sink: &mut Sink<'_>) {
        let kind = if self.end < next.start { LossKind::Missing } else { LossKind::GivenUp };
        let (unread, footing) = match &next.lead {
            Some(lead) => (lead.bytes.as_ref(), Some(lead.end)),
            None => (Some(&next.buffer), None),
        };
        if let Some(unread) = unread {
            self.jump_to(unread.start(), kind, sink);
            self.buffer.append(unread);
            self.end = self.end.max(unread.end());
            self.advance(unread.start(), sink);
        }
        if let Some(footing) = footing {
            self.jump_to(footing, kind, sink);
            if self.buffer.start() < footing || self.assembled() > 0 {
                self.lose_footing(LossKind::Unframed, sink);
            }
            self.end_search(footing, sink);
            self.buffer = next.buffer;
            self.mode = next.mode;
        }
        self.end = next.end;
        self.last_frame = next.last_frame;
    }

    fn assembled(&self) -> usize {
        if let Mode::InStep(cursor) = &self.mode { cursor.assembled().len() } else { 0 }
    }

    /// What there is of the bundle in progress.
    pub fn unfinished(&self) -> &[u8] {
        match &self.mode {
            Mode::InStep(cursor) => cursor.unfinished(&self.buffer),
            Mode::Searching(searching) => searching.awaited.map_or(&[], |(start, candidate)| {
                candidate.data.content(self.buffer.from(start).unwrap_or_default())
            }),
        }
    }

    /// The framing of a bundle that has begun before any has been confirmed.
    pub fn awaited_framing(&self) -> Option<Framing> {
        let Mode::Searching(searching) = &self.mode else { return None };
        searching.awaited.map(|(_, candidate)| candidate.framing)
    }

    /// The bytes at the run's end that no whole message accounts for, apart from the lead.
    pub fn loose_end(&self) -> Option<Gap> {
        let unfinished = |start: u64| {
            let bytes = self.end.saturating_sub(start) + self.assembled() as u64;
            (bytes > 0).then(|| Gap::new(LossKind::Unfinished, bytes, self.last_frame, self.unfinished()))
        };
        match &self.mode {
            Mode::Searching(Searching { gap: Some((start, gap)), .. }) => {
                Some(Gap { bytes: gap.bytes + self.end.saturating_sub(*start), ..gap.clone() })
            }
            Mode::Searching(searching) => unfinished(searching.awaited?.0),
            Mode::InStep(_) => unfinished(self.buffer.start()),
        }
    }

    /// Where the lead ends: at the first footing, or at the message that is awaited.
    pub fn lead_end(&self) -> u64 {
        match (&self.lead, &self.mode) {
            (Some(lead), _) => lead.end,
            (None, Mode::Searching(Searching { gap: Some((start, _)), .. })) => *start,
            (None, Mode::Searching(Searching { awaited: Some((start, _)), .. })) => *start,
            (None, _) => self.end,
        }
    }

    /// The lead, unless it was too long to keep.
    pub fn lead_bytes(&self) -> Option<&[u8]> {
        let buffer = self.lead.as_ref().map_or(Some(&self.buffer), |lead| lead.bytes.as_ref())?;
        buffer.from(self.start)?.get(..usize::try_from(self.lead_end() - self.start).ok()?)
    }

    pub fn has_found_footing(&self) -> bool {
        self.lead.is_some()
    }

    pub fn cost(&self) -> usize {
        let lead = self.lead.as_ref().and_then(|lead| lead.bytes.as_ref()).map_or(0, Buffer::cost);
        let cursor = if let Mode::InStep(cursor) = &self.mode { cursor.cost() } else { 0 };
        size_of::<Self>() + self.buffer.cost() + lead + cursor
    }
}
