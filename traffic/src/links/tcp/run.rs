//! A contiguous range of a stream.
//!
//! The hole before it may never be filled, so it synchronises by itself at once. It keeps the bytes before its first
//! message, its prefix, in case a retransmission does fill the hole.

use std::borrow::Cow;

use super::{
    buffer::Buffer,
    cursor::{Cursor, Step},
    framing::Framing,
    outline::Outline,
    search::{LOOK_BEHIND, Search},
    sink::Sink,
};
use crate::{
    frame::FrameId,
    limits::MAX_BUNDLE,
    links::{
        found::{Gap, LossKind},
        scan::Unframed,
    },
};

/// The longest prefix that is kept on a connection that has shown no sign of bundles.
const MAX_UNCLASSIFIED_PREFIX: usize = 16 << 10;

#[derive(Debug)]
enum State {
    /// With the gap that has been open since synchronisation was lost, and the offset at which that starts.
    Searching(Search, Option<(u64, Gap)>),
    Synced(Cursor),
}

/// The bytes before the run's first message.
#[derive(Debug)]
struct Prefix {
    end: u64,
    /// None if they were too many to keep.
    bytes: Option<Buffer>,
    unframed: Unframed,
}

#[derive(Debug)]
pub(super) struct Run {
    pub start: u64,
    pub end: u64,
    pub first_frame: FrameId,
    pub last_frame: FrameId,
    /// Whether it starts with the stream's first byte.
    is_at_origin: bool,
    /// Where the message that reaches over the hole ends. Its payload may hold bundles, so no search looks before.
    skip_until: u64,
    /// None until the run has synchronised for the first time.
    prefix: Option<Prefix>,
    outline: Outline,
    buffer: Buffer,
    state: State,
}

impl Run {
    pub fn new(start: u64, frame: FrameId, earlier: Option<&Self>, is_at_origin: bool) -> Self {
        let boundary = earlier.map_or(start, Self::message_end);
        let mut search = Search::from(boundary.max(start));
        search.boundary = Some(boundary);
        search.before_hole = earlier.and_then(|earlier| match &earlier.state {
            State::Synced(cursor) => cursor.latest,
            State::Searching(search, _) => search.before_hole,
        });
        search.is_in_other_data =
            earlier.and_then(Self::search).is_some_and(|search| search.is_in_other_data);
        Self {
            start,
            end: start,
            first_frame: frame,
            last_frame: frame,
            is_at_origin,
            skip_until: boundary.max(start),
            prefix: None,
            outline: Outline::at(start),
            buffer: Buffer::at(start),
            state: State::Searching(search, None),
        }
    }

    fn search(&self) -> Option<&Search> {
        if let State::Searching(search, _) = &self.state { Some(search) } else { None }
    }

    pub fn cursor_mut(&mut self) -> Option<&mut Cursor> {
        if let State::Synced(cursor) = &mut self.state { Some(cursor) } else { None }
    }

    fn message_end(&self) -> u64 {
        match &self.state {
            State::Synced(cursor) => cursor.message_end(&self.buffer),
            State::Searching(search, _) => (search.awaited)
                .filter(|awaited| awaited.data.length <= MAX_BUNDLE as u64)
                .map_or(self.skip_until, |awaited| awaited.start + awaited.data.total()),
        }
    }

    /// Takes in the bytes that come next.
    pub fn extend(&mut self, bytes: &[u8], sink: &mut Sink<'_>) {
        let first_new = self.end;
        self.buffer.push(first_new, bytes, sink.segment.frame);
        self.end += bytes.len() as u64;
        self.last_frame = sink.segment.frame;
        self.advance(first_new, sink);
    }

    fn advance(&mut self, first_new: u64, sink: &mut Sink<'_>) {
        let mut probes = [self.skip_until, first_new].map(Some);
        while !self.buffer.bytes().is_empty() {
            let State::Synced(cursor) = &mut self.state else {
                if self.resync(&mut probes, sink) {
                    continue;
                }
                return;
            };
            match cursor.step(&mut self.buffer, sink) {
                Step::Done => {}
                Step::Waiting => return,
                Step::Desynced => {
                    self.desync(LossKind::Unframed, sink);
                    // The message at fault must not be found again.
                    self.buffer.skip_to(self.buffer.start() + 1);
                }
            }
        }
    }

    /// A contact header or an HTTP message is looked for only at the offsets in `probes`, and once at each.
    fn resync(&mut self, probes: &mut [Option<u64>; 2], sink: &mut Sink<'_>) -> bool {
        let State::Searching(search, _) = &mut self.state else { return true };
        let known = sink.session.known_link();
        let offsets = probes.iter_mut().filter_map(Option::take);
        let probed = offsets
            .filter(|offset| *offset >= self.skip_until && search.awaited.is_none())
            .find_map(|offset| {
                let framing = Framing::probe(self.buffer.from(offset)?)?;
                known.is_none_or(|link| link == framing.link()).then_some((offset, framing))
            });
        if self.prefix.is_none() {
            self.outline.extend(&self.buffer);
            // From its first byte a link has only a handshake and keep-alives before its first message.
            search.idle_until = self.is_at_origin.then(|| self.outline.end());
        }
        let searched = || search.next(&self.buffer, sink).map(|found| (found.start, found.framing));
        if let Some((offset, framing)) = probed.or_else(searched) {
            self.sync(offset, framing, sink);
            if probed.is_some() && framing != Framing::Http {
                sink.session.note_contact_header();
            }
            return true;
        }

        let has_bundles = sink.session.may_carry_amp() || search.awaited.is_some() || search.unframed.is_amp;
        let longest_prefix = if has_bundles { MAX_BUNDLE } else { MAX_UNCLASSIFIED_PREFIX };
        let keeps_prefix = self.prefix.is_none()
            && self.buffer.start() == self.start
            && self.buffer.bytes().len() <= longest_prefix;
        if !keeps_prefix {
            self.buffer.skip_to(search.resume.min(self.buffer.end()).saturating_sub(LOOK_BEHIND as u64));
        }
        // A bundle that keeps growing past the limit without telling its length is given up.
        if self.buffer.bytes().len() > MAX_BUNDLE + 2 * LOOK_BEHIND {
            search.resume += 1;
        }
        false
    }

    fn sync(&mut self, offset: u64, framing: Framing, sink: &mut Sink<'_>) {
        self.end_search(offset, sink);
        self.buffer.skip_to(offset);
        self.state = State::Synced(Cursor::new(framing));
        sink.session.note_sync(framing);
        if !(self.is_at_origin && offset == self.start) {
            sink.session.requests.forget_all_but_the_latest();
        }
    }

    /// Accounts for the bytes that were searched up to an offset: they are the prefix, or else a gap.
    fn end_search(&mut self, offset: u64, sink: &mut Sink<'_>) {
        let State::Searching(search, gap) = &mut self.state else { return };
        let (gap, unframed) = (gap.take(), std::mem::take(&mut search.unframed));
        let end = gap.as_ref().map_or(offset, |(start, _)| *start);
        if let Some((start, gap)) = gap {
            sink.lose(Gap { bytes: gap.bytes + offset.saturating_sub(start), ..gap }.with(&unframed));
        }
        if self.prefix.is_none() {
            let bytes = (self.buffer.start() == self.start).then(|| self.buffer.before(offset));
            self.prefix = Some(Prefix { end, bytes, unframed });
        }
    }

    fn desync(&mut self, kind: LossKind, sink: &mut Sink<'_>) {
        let resume = self.buffer.start().min(self.end);
        let frame = self.buffer.frames(1).next().unwrap_or(sink.segment.frame);
        let gap = (resume, Gap::new(kind, self.assembled() as u64, frame, self.unfinished()));
        match &mut self.state {
            State::Synced(_) => self.state = State::Searching(Search::from(resume), Some(gap)),
            State::Searching(search, open) => {
                if search.awaited.take().is_some() || kind == LossKind::CutOff {
                    open.get_or_insert(gap);
                }
                search.resume = resume;
            }
        }
    }

    /// Goes on at an offset ahead, whose bytes up to there will never come.
    fn jump_to(&mut self, offset: u64, kind: LossKind, sink: &mut Sink<'_>) {
        if self.buffer.start() < offset && self.end < offset {
            self.desync(kind, sink);
            self.buffer.skip_to(offset);
        }
        self.end = self.end.max(offset);
    }

    /// Shows what there is of the message in progress, and steps over the bytes that the snap length cut off.
    pub fn cut_off(&mut self, end: u64, sink: &mut Sink<'_>) {
        let search = self.search().filter(|search| !search.is_in_other_data);
        if let Some(awaited) = search.and_then(|search| search.awaited) {
            self.sync(awaited.start, awaited.framing, sink);
            self.advance(self.end, sink);
        }
        if let State::Synced(cursor) = &mut self.state {
            cursor.cut_short(&mut self.buffer, sink);
        }
        self.jump_to(end, LossKind::CutOff, sink);
    }

    /// Says that the stream ends where the run does.
    pub fn close(&mut self, sink: &mut Sink<'_>) {
        if let State::Synced(cursor) = &mut self.state {
            cursor.close(&self.buffer, sink);
        }
    }

    /// The number of bytes that [`Self::join`] would read again.
    pub fn prefix_length(&self) -> usize {
        self.kept_prefix().map_or(0, <[u8]>::len)
    }

    /// Gives up the prefix, so that joining costs nothing.
    pub fn forget_prefix(&mut self) {
        match &mut self.prefix {
            Some(prefix) => prefix.bytes = None,
            None => self.buffer.skip_to(self.end.saturating_sub(LOOK_BEHIND as u64)),
        }
    }

    /// Takes over the next run. If a hole is still between them, it is given up.
    pub fn join(&mut self, next: Self, sink: &mut Sink<'_>) {
        let kind = if self.end < next.start { LossKind::Missing } else { LossKind::GivenUp };
        let (unread, first_message) = match &next.prefix {
            Some(prefix) => (prefix.bytes.as_ref(), Some(prefix.end)),
            None => (Some(&next.buffer), None),
        };
        if let Some(unread) = unread {
            self.jump_to(unread.start(), kind, sink);
            self.buffer.append(unread);
            self.end = self.end.max(unread.end());
            self.advance(unread.start(), sink);
        }
        if let Some(first_message) = first_message {
            self.jump_to(first_message, kind, sink);
            if self.buffer.start() < first_message || self.assembled() > 0 {
                self.desync(LossKind::Unframed, sink);
            }
            self.end_search(first_message, sink);
            self.buffer = next.buffer;
            self.state = next.state;
        }
        self.end = next.end;
        self.last_frame = next.last_frame;
    }

    fn assembled(&self) -> usize {
        if let State::Synced(cursor) = &self.state { cursor.assembled().len() } else { 0 }
    }

    /// What there is of the bundle in progress.
    pub fn unfinished(&self) -> &[u8] {
        match &self.state {
            State::Synced(cursor) => cursor.unfinished(&self.buffer),
            State::Searching(search, _) => search.awaited.map_or(&[], |awaited| {
                awaited.data.content(self.buffer.from(awaited.start).unwrap_or_default())
            }),
        }
    }

    /// The framing of a bundle that has begun before any has been confirmed.
    pub fn awaited_framing(&self) -> Option<Framing> {
        Some(self.search()?.awaited?.framing)
    }

    /// The bytes at the run's end that no whole message accounts for, apart from the prefix.
    pub fn trailing_gap(&self) -> Option<Gap> {
        let unfinished = |start: u64| {
            let bytes = self.end.saturating_sub(start) + self.assembled() as u64;
            (bytes > 0).then(|| Gap::new(LossKind::Unfinished, bytes, self.last_frame, self.unfinished()))
        };
        match &self.state {
            State::Searching(search, Some((start, gap))) => {
                let bytes = gap.bytes + self.end.saturating_sub(*start);
                Some(Gap { bytes, ..gap.clone() }.with(&search.unframed))
            }
            State::Searching(search, None) => unfinished(search.awaited?.start),
            State::Synced(_) => unfinished(self.buffer.start()),
        }
    }

    /// Where the prefix ends: at the first message, or at the one that is awaited.
    pub fn prefix_end(&self) -> u64 {
        match (&self.prefix, &self.state) {
            (Some(prefix), _) => prefix.end,
            (None, State::Searching(_, Some((start, _)))) => *start,
            (None, State::Searching(Search { awaited: Some(awaited), .. }, None)) => awaited.start,
            (None, _) => self.end,
        }
    }

    fn kept_prefix(&self) -> Option<&[u8]> {
        let buffer = self.prefix.as_ref().map_or(Some(&self.buffer), |prefix| prefix.bytes.as_ref())?;
        buffer.from(self.start)?.get(..usize::try_from(self.prefix_end().checked_sub(self.start)?).ok()?)
    }

    /// The prefix, perhaps with keep-alives left out, unless it was too long to keep.
    pub fn prefix_bytes(&self) -> Option<Cow<'_, [u8]>> {
        self.outline
            .until(self.prefix_end())
            .map(Cow::Owned)
            .or_else(|| self.kept_prefix().map(Cow::Borrowed))
    }

    /// Adds to a gap what the bundles in the prefix show.
    pub fn with_prefix_bundles(&self, gap: Gap) -> Gap {
        match (&self.prefix, self.search()) {
            (Some(Prefix { unframed, .. }), _) | (None, Some(Search { unframed, .. })) => gap.with(unframed),
            (None, None) => gap,
        }
    }

    pub fn has_synced(&self) -> bool {
        self.prefix.is_some()
    }

    pub fn cost(&self) -> usize {
        let prefix_cost =
            |prefix: &Prefix| prefix.bytes.as_ref().map_or(0, Buffer::cost) + prefix.unframed.opening.len();
        let state = match &self.state {
            State::Synced(cursor) => cursor.cost(),
            State::Searching(search, _) => search.unframed.opening.len(),
        };
        size_of::<Self>() + self.buffer.cost() + self.prefix.as_ref().map_or(0, prefix_cost) + state
    }
}
