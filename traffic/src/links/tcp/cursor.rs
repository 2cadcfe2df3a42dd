//! Reading message after message while a stream is synchronised.

use dtnma_parser::{
    bundle::{Bundle, Extent, MAX_PRIMARY},
    link::{
        stream::{Data, Head},
        tcpcl::{self, Refusal},
    },
};

use super::{
    buffer::Buffer,
    framing::Framing,
    http::{self, Body, Message},
    requests::{Purpose, opens_reports},
    sink::Sink,
    succession::Stamp,
};
use crate::{
    frame::FrameId,
    limits::MAX_BUNDLE,
    links::{
        found::{Bytes, Found, Gap, Link, LossKind, Portion},
        losses::LEAST_BUNDLE,
        scan,
    },
};

/// What an attempt at the next message came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Done,
    Waiting,
    /// The bytes are not framed as expected.
    Desynced,
}

/// A bundle or a body whose first message has been seen.
#[derive(Debug, Default)]
struct Assembly {
    bytes: Vec<u8>,
    frames: Vec<FrameId>,
    purpose: Purpose,
    is_compressed: bool,
    /// That of TCPCL 4.
    transfer_id: Option<u64>,
    /// Whether the receiver has refused it as one that it has, so that the sender need not finish it.
    is_refused: bool,
    /// Whether the rest is to be stepped over.
    is_unwanted: bool,
}

#[derive(Debug)]
pub(super) struct Cursor {
    framing: Framing,
    assembly: Option<Assembly>,
    /// Whether the assembly was opened for the message that is next, which has not come whole yet.
    has_opened: bool,
    /// That of the last bundle of STCP or MTCP, and the offset after it.
    pub latest: Option<(Stamp, u64)>,
}

impl Cursor {
    pub fn new(framing: Framing) -> Self {
        Self { framing, assembly: None, has_opened: false, latest: None }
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
                sink.session.note_sync(Framing::Tls);
                Step::Done
            }
            Head::Invalid => Step::Desynced,
        }
    }

    fn read_data(&mut self, data: Data, buffer: &mut Buffer, sink: &mut Sink<'_>) -> Step {
        let (content, is_whole) = (data.content(buffer.bytes()), data.total() <= buffer.bytes().len() as u64);
        // A framing that is only a length has nothing else to check, so the bundle must agree with it.
        if self.framing.is_only_a_length() {
            if !self.framing.may_hold(data, content) {
                return Step::Desynced;
            }
            if is_whole {
                self.latest = Stamp::of(content).map(|stamp| (stamp, buffer.start() + data.total()));
            }
        }
        if data.is_first && !std::mem::replace(&mut self.has_opened, true) {
            self.open(buffer.bytes(), sink);
        }
        let link = self.framing.link();
        let assembly =
            self.assembly.get_or_insert_with(|| Assembly { is_unwanted: true, ..Assembly::default() });
        // HTTP and space packets carry much else.
        if matches!(link, Link::Http | Link::SpacePackets)
            && !assembly.is_unwanted
            && assembly.bytes.is_empty()
        {
            assembly.examine(data, content, sink);
        }
        let is_next_response = assembly.bytes.is_empty() && content.starts_with(http::STATUS_LINE);
        if self.framing == Framing::HttpUntilClose && (assembly.is_unwanted || is_next_response) {
            // The response had no body after all, or opened a tunnel in which there may be a link.
            *self = Self::new(Framing::Http);
            return Step::Done;
        }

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
        let unfinished = self.assembled();
        if !unfinished.is_empty() {
            sink.lose(Gap::new(
                LossKind::Unfinished,
                unfinished.len() as u64,
                sink.segment.frame,
                unfinished,
            ));
        }
        let mut assembly = Assembly::default();
        match self.framing {
            Framing::Tcpcl4 => assembly.transfer_id = tcpcl::transfer_id(message),
            Framing::Http => {
                assembly.purpose =
                    sink.session.requests.note(message, sink.segment.frame, &mut sink.result.replies);
                assembly.is_compressed = matches!(assembly.purpose, Purpose::Rest(_))
                    && Message::parse(message).is_some_and(|message| message.is_compressed);
            }
            _ => {}
        }
        self.assembly = Some(assembly);
    }

    fn finish_message(&mut self, data: Data, buffer: &mut Buffer) {
        if data.is_last {
            self.assembly = None;
            if self.framing == Framing::HttpChunks {
                self.framing = Framing::Http;
            }
        } else if self.framing == Framing::Http {
            let is_chunked =
                Message::parse(buffer.bytes()).is_some_and(|message| message.body == Body::Chunked);
            self.framing = if is_chunked { Framing::HttpChunks } else { Framing::HttpUntilClose };
        }
        buffer.skip_to(buffer.start().saturating_add(data.total()).min(u64::MAX >> 1));
        self.has_opened = false;
    }

    /// Hands on a body that ends with its connection, now that the stream has ended.
    pub fn close(&mut self, buffer: &Buffer, sink: &mut Sink<'_>) {
        let is_body =
            |assembly: &mut Assembly| self.framing == Framing::HttpUntilClose && !assembly.is_unwanted;
        if let Some(mut assembly) = self.assembly.take_if(is_body) {
            assembly.deliver(Link::Http, Data::whole(0, 0), buffer, Portion::Whole, sink);
        }
    }

    /// Whether the receiver says that it already has the bundle of the TCPCL transfer in progress.
    ///
    /// After any other refusal the bundle has not arrived, so it counts as unfinished.
    pub fn is_refused_as_received(&self, refusals: impl FnOnce(Framing) -> Option<Vec<Refusal>>) -> bool {
        let (Framing::Tcpcl3 | Framing::Tcpcl4, Some(assembly)) = (self.framing, &self.assembly) else {
            return false;
        };
        let mut refusals = refusals(self.framing).into_iter().flatten();
        refusals.any(|refusal| refusal.is_completed && refusal.transfer_id == assembly.transfer_id)
    }

    /// Notes that the sender need not finish the transfer in progress, and returns what has been assembled of it.
    pub fn abandon(&mut self) -> Vec<u8> {
        let assembled = self.assembled().to_vec();
        if let Some(assembly) = &mut self.assembly {
            assembly.is_refused = true;
        }
        assembled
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

    /// What earlier messages gave of the bundle in progress, unless the receiver has refused it.
    pub fn assembled(&self) -> &[u8] {
        self.assembly.as_ref().filter(|assembly| !assembly.is_refused).map_or(&[], |assembly| &assembly.bytes)
    }

    pub fn cost(&self) -> usize {
        let cost = |assembly: &Assembly| {
            assembly.bytes.capacity() + assembly.frames.capacity() * size_of::<FrameId>()
        };
        self.assembly.as_ref().map_or(0, cost)
    }
}

impl Assembly {
    /// Decides by the first of its content whether a body or a packet is wanted.
    fn examine(&mut self, data: Data, content: &[u8], sink: &mut Sink<'_>) {
        if matches!(self.purpose, Purpose::Rest(_)) || Bundle::may_start(content) {
            return;
        }
        self.is_unwanted = true;
        let frame = sink.segment.frame;
        if matches!(self.purpose, Purpose::Orphan) && opens_reports(content) {
            sink.lose(Gap::new(LossKind::JoinedLate, data.length, frame, &[]));
        } else if let Some(gap) = scan::unknown_framing(content, frame, sink.classify) {
            sink.lose(gap);
        }
    }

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
        let is_in_one_frame =
            self.frames.is_empty() && buffer.frames(message_length).all(|frame| frame == sink.segment.frame);
        let in_segment = sink.in_segment(buffer.start() + data.header as u64, content.len());
        let mut bytes = match in_segment.filter(|_| is_in_one_frame) {
            Some(range) => Bytes::InSegment(range),
            None => {
                self.add(data, buffer);
                Bytes::Gathered(std::mem::take(&mut self.bytes))
            }
        };
        let whole = if let Bytes::Gathered(gathered) = &bytes { gathered } else { content };
        let route =
            if let Purpose::Rest(route) = std::mem::take(&mut self.purpose) { Some(route) } else { None };
        self.is_unwanted = true;
        if self.is_compressed && !whole.is_empty() {
            return sink.lose(Gap::new(LossKind::Compressed, whole.len() as u64, sink.segment.frame, &[]));
        }
        // TCPCL carries only bundles, so one in an unusual encoding is looked at more closely.
        let extent = Extent::of_all_blocks(whole);
        let is_bundle = extent.has_primary_block() || (link != Link::Http && Bundle::parse(whole).is_ok());
        if !is_bundle && route.is_none() && link != Link::Http {
            let kind = if portion == Portion::CutShort { LossKind::CutOff } else { LossKind::Unframed };
            sink.lose(Gap::new(kind, whole.len() as u64, sink.segment.frame, &[]));
        } else if is_bundle || (route.is_some() && !whole.is_empty()) {
            // A transfer holds one bundle (RFC 9174, 5.2), but a node may take another that follows it.
            if let (Extent::Exactly(length), None) = (extent, &route) {
                if whole.len() as u64 >= length.saturating_add(LEAST_BUNDLE) {
                    let rest = &whole[length as usize..];
                    sink.lose(Gap::new(LossKind::Unframed, rest.len() as u64, sink.segment.frame, rest));
                    bytes.truncate(length as usize);
                }
            }
            let mut frames = std::mem::take(&mut self.frames);
            frames.sort_unstable();
            frames.dedup();
            let link = if route.is_some() { Link::Rest } else { link };
            sink.session.note_bundle();
            sink.result.found.push(Found { link, bytes, frames, portion, route });
        }
    }
}
