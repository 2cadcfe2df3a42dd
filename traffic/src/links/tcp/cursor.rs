//! Reading message after message while a stream is in step.

use dtnma_parser::{
    bundle::{Bundle, Extent, MAX_PRIMARY},
    link::stream::{Data, Head},
};

use super::{buffer::Buffer, framing::Framing, sink::Sink};
use crate::{
    frame::FrameId,
    limits::MAX_BUNDLE,
    links::found::{Bytes, Found, Gap, Link, LossKind, Portion, Route},
};

/// What an attempt at the next message came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Done,
    Waiting,
    /// The bytes are not framed as expected.
    Strayed,
}

/// A bundle or a body whose first message has been seen.
#[derive(Debug, Default)]
struct Assembly {
    bytes: Vec<u8>,
    frames: Vec<FrameId>,
    route: Option<Route>,
    /// Whether the rest is to be stepped over.
    is_unwanted: bool,
}

#[derive(Debug)]
pub(super) struct Cursor {
    framing: Framing,
    assembly: Option<Assembly>,
    /// Whether the assembly was opened for the message that is next, which has not come whole yet.
    has_opened: bool,
}

impl Cursor {
    pub fn new(framing: Framing) -> Self {
        Self { framing, assembly: None, has_opened: false }
    }

    /// Reads the message at the start of the buffer, and uses it up if it is whole.
    pub fn step(&mut self, buffer: &mut Buffer, sink: &mut Sink<'_>) -> Step {
        match self.framing.head(buffer.bytes()) {
            Head::Incomplete => Step::Waiting,
            Head::Control(length) => {
                buffer.skip_to(buffer.start() + length);
                Step::Done
            }
            Head::Data(data) => self.read_data(data, buffer, sink),
            Head::Invalid
                if self.framing == Framing::Tcpcl4 && Framing::Tls.head(buffer.bytes()) != Head::Invalid =>
            {
                if Framing::Tls.head(buffer.bytes()) == Head::Incomplete {
                    return Step::Waiting;
                }
                self.framing = Framing::Tls;
                sink.facts.note_footing(Framing::Tls);
                Step::Done
            }
            Head::Invalid => Step::Strayed,
        }
    }

    fn read_data(&mut self, data: Data, buffer: &mut Buffer, sink: &mut Sink<'_>) -> Step {
        let (content, is_whole) = (data.content(buffer.bytes()), data.total() <= buffer.bytes().len() as u64);
        if matches!(self.framing, Framing::Stcp | Framing::Mtcp) && !is_length_believable(data, content) {
            return Step::Strayed;
        }
        if data.is_first && !std::mem::replace(&mut self.has_opened, true) {
            self.open(buffer.bytes(), sink);
        }
        let (link, is_body) = (self.framing.link(), self.framing.link() == Link::Http);
        let assembly =
            self.assembly.get_or_insert_with(|| Assembly { is_unwanted: true, ..Assembly::default() });
        // HTTP and space packets carry much else.
        let carries_others = is_body || link == Link::SpacePackets;
        assembly.is_unwanted |= carries_others
            && assembly.route.is_none()
            && assembly.bytes.is_empty()
            && !Bundle::may_start(content);

        if !assembly.is_unwanted {
            if data.length.saturating_add(assembly.bytes.len() as u64) > MAX_BUNDLE as u64 {
                if assembly.bytes.len() + content.len() < MAX_PRIMARY {
                    return Step::Waiting;
                }
                assembly.deliver(link, data, buffer, Portion::TooLong, sink);
            } else if !is_whole {
                return Step::Waiting;
            } else if data.is_last {
                assembly.deliver(link, data, buffer, Portion::Whole, sink);
            } else {
                assembly.add(data, buffer);
            }
        }
        self.finish_message(data, buffer);
        Step::Done
    }

    fn open(&mut self, message: &[u8], sink: &mut Sink<'_>) {
        if let Some(unfinished) = self.assembly.take().filter(|assembly| !assembly.bytes.is_empty()) {
            let Assembly { bytes, .. } = unfinished;
            sink.lose(Gap::new(LossKind::Unfinished, bytes.len() as u64, sink.in_hand.frame, &bytes));
        }
        let route = (self.framing == Framing::Http)
            .then(|| sink.facts.routes.note(message, sink.in_hand.frame, &mut sink.result.replies))
            .flatten();
        self.assembly = Some(Assembly { route, ..Assembly::default() });
    }

    fn finish_message(&mut self, data: Data, buffer: &mut Buffer) {
        buffer.skip_to(buffer.start().saturating_add(data.total()).min(u64::MAX >> 1));
        self.has_opened = false;
        if data.is_last {
            self.assembly = None;
        }
        if self.framing.link() == Link::Http {
            self.framing = if data.is_last { Framing::Http } else { Framing::HttpChunks };
        }
    }

    /// Gives what there is of the message in progress, whose rest the snap length has cut off.
    pub fn cut_short(&mut self, buffer: &mut Buffer, sink: &mut Sink<'_>) {
        let Head::Data(data) = self.framing.head(buffer.bytes()) else { return };
        if let Some(assembly) = self.assembly.as_mut().filter(|assembly| !assembly.is_unwanted) {
            assembly.deliver(self.framing.link(), data, buffer, Portion::CutShort, sink);
            self.finish_message(data, buffer);
        }
    }

    /// Where the message in progress ends, if its header has come.
    pub fn message_end(&self, buffer: &Buffer) -> u64 {
        match self.framing.head(buffer.bytes()) {
            Head::Data(data) => buffer.start().saturating_add(data.total()),
            _ => buffer.start(),
        }
    }

    /// What there is of the bundle in progress.
    pub fn unfinished<'c>(&'c self, buffer: &'c Buffer) -> &'c [u8] {
        match (self.assembled(), self.framing.head(buffer.bytes())) {
            ([], Head::Data(data)) => data.content(buffer.bytes()),
            (assembled, _) => assembled,
        }
    }

    /// What earlier messages gave of the bundle in progress.
    pub fn assembled(&self) -> &[u8] {
        self.assembly.as_ref().map_or(&[], |assembly| &assembly.bytes)
    }

    pub fn cost(&self) -> usize {
        let cost = |assembly: &Assembly| {
            assembly.bytes.capacity() + assembly.frames.capacity() * size_of::<FrameId>()
        };
        self.assembly.as_ref().map_or(0, cost)
    }
}

/// A framing that is only a length has nothing else to check, so the bundle must agree with it.
fn is_length_believable(data: Data, content: &[u8]) -> bool {
    match Extent::of(content) {
        Extent::Exactly(length) => length == data.length,
        Extent::Undecided => (content.len() as u64) < data.length,
        Extent::AtLeast(_) => true,
        Extent::Damaged => data.length <= MAX_BUNDLE as u64,
        _ => false,
    }
}

impl Assembly {
    fn add(&mut self, data: Data, buffer: &Buffer) {
        let content = data.content(buffer.bytes());
        self.bytes.extend_from_slice(content);
        self.add_frames(data.header + content.len() + data.trailer, buffer);
    }

    fn add_frames(&mut self, length: usize, buffer: &Buffer) {
        for frame in buffer.frames(length) {
            if self.frames.last() != Some(&frame) {
                self.frames.push(frame);
            }
        }
    }

    /// Hands on the bundle, whose last message is at the start of the buffer. Any more of it is stepped over.
    fn deliver(&mut self, link: Link, data: Data, buffer: &Buffer, portion: Portion, sink: &mut Sink<'_>) {
        let content = data.content(buffer.bytes());
        let message_length = data.header + content.len() + data.trailer;
        let is_all_in_hand =
            self.frames.is_empty() && buffer.frames(message_length).all(|frame| frame == sink.in_hand.frame);
        let in_segment = sink.in_segment(buffer.start() + data.header as u64, content.len());
        let bytes = match in_segment.filter(|_| is_all_in_hand) {
            Some(range) => Bytes::InSegment(range),
            None => {
                self.add(data, buffer);
                Bytes::Gathered(std::mem::take(&mut self.bytes))
            }
        };
        let whole = if let Bytes::Gathered(gathered) = &bytes { gathered } else { content };
        let route = self.route.take();
        self.is_unwanted = true;
        // TCPCL carries only bundles, so one in an unusual encoding is looked at more closely.
        let is_bundle =
            Extent::of(whole).has_primary_block() || (link != Link::Http && Bundle::parse(whole).is_ok());
        if !is_bundle && route.is_none() && link != Link::Http {
            let kind = if portion == Portion::CutShort { LossKind::CutOff } else { LossKind::Unframed };
            sink.lose(Gap::new(kind, whole.len() as u64, sink.in_hand.frame, &[]));
        } else if is_bundle || (route.is_some() && !whole.is_empty()) {
            let mut frames = std::mem::take(&mut self.frames);
            frames.sort_unstable();
            frames.dedup();
            let link = if route.is_some() { Link::Rest } else { link };
            sink.facts.note_bundle();
            sink.result.found.push(Found { link, bytes, frames, portion, route });
        }
    }
}
