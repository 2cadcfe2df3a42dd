//! Resynchronising a stream: looking for a bundle whose length agrees with the header before it.
//!
//! A capture file in transit has such headers too. So the bytes after the bundle must be in the same framing.

use dtnma_parser::{
    bundle::{Bundle, Extent},
    link::{
        space_packet::{self, Layout},
        stream::{Data, Head},
    },
};

use super::{
    buffer::Buffer,
    framing::Framing,
    http,
    sink::Sink,
    succession::{MAX_UNPROVED, Stamp},
};
use crate::{
    limits::MAX_BUNDLE,
    links::{
        found::{Gap, Link},
        scan::{self, Unframed},
    },
};

/// The longest header that is looked for before a bundle.
pub(super) const LOOK_BEHIND: usize = 512;
/// The last byte of a BPv7 bundle.
const BREAK: u8 = 0xff;

/// A message that holds the start of a bundle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub framing: Framing,
    /// Its offset in the stream.
    pub start: u64,
    pub data: Data,
}

/// The state of a search. Offsets count from the start of the stream.
#[derive(Debug, Default)]
pub(super) struct Search {
    /// No bundle starts before this offset.
    pub resume: u64,
    /// A message that agrees with its bundle so far. Its payload may hold bundles, so the search waits for its end.
    pub awaited: Option<Candidate>,
    /// An offset at which a message is expected, so that one found there needs no further proof.
    pub boundary: Option<u64>,
    /// The last bundle before the hole that the search follows, and the offset after it.
    pub before_hole: Option<(Stamp, u64)>,
    /// Whether the bytes are known to be something other than messages, such as a file with bundles in it.
    pub is_in_other_data: bool,
    /// Where the stream's first bytes stop being what a link starts with, if they are all known.
    pub idle_until: Option<u64>,
    /// Whether a whole message has been followed by bytes of another framing.
    has_seen_other_framing: bool,
    /// Where the first bundle with no header starts.
    first_headerless: Option<u64>,
    /// Where the last messages that were rejected end.
    rejected_until: u64,
    /// The bundles that were passed over.
    pub unframed: Unframed,
}

/// How a sequence of messages ends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    /// With the last byte that has come.
    Exact,
    /// In a message of which more is to come.
    Open,
    /// In bytes of another framing, or of none.
    Broken,
}

impl Search {
    pub fn from(resume: u64) -> Self {
        Self { resume, ..Self::default() }
    }

    /// Gives the first message that is whole and is borne out, or is too long to wait for.
    pub fn next(&mut self, buffer: &Buffer, sink: &mut Sink<'_>) -> Option<Candidate> {
        let (base, bytes) = (buffer.start(), buffer.bytes());
        let mut from = (self.resume.clamp(base, buffer.end()) - base) as usize;
        let mut undecided = None;
        let mut without_bundle = Some(base + from as u64..buffer.end());
        self.awaited = None;
        while let Some(skipped) = scan::first_bytes(&bytes[from..]).next() {
            let position = from + skipped;
            from = position + 1;
            let (extent, available) = (Extent::of(&bytes[position..]), bytes.len() - position);
            if !extent.has_primary_block() {
                undecided = undecided.or((extent == Extent::Undecided).then_some(position));
                continue;
            }
            without_bundle = None;
            let Some((framing, start, data)) = header_before(bytes, position, sink.session.known_link())
            else {
                self.unframed.note(&bytes[position..], sink.classify);
                if let Some(end) = self.end_of_next_bundle(base + position as u64, extent, sink) {
                    // Its payload may hold bundles, so the search goes on after it.
                    (self.resume, self.boundary) = (end, Some(end));
                    (from, undecided) = ((end.min(buffer.end()) - base) as usize, None);
                    continue;
                }
                // A hole takes the header of one bundle at most.
                if let Extent::Exactly(_) = extent {
                    let offset = base + position as u64;
                    self.is_in_other_data |= *self.first_headerless.get_or_insert(offset) < offset;
                }
                let needs_more = match extent {
                    // A space packet's layout shows only once the bundle has told its length.
                    Extent::AtLeast(_) => available < LOOK_BEHIND * 8,
                    Extent::Exactly(length) => available < Gap::OPENING && length > available as u64,
                    _ => false,
                };
                undecided = undecided.or(needs_more.then_some(position));
                continue;
            };
            let candidate = Candidate { framing, start: base + start as u64, data };
            self.is_in_other_data |= self.idle_until.is_some_and(|end| candidate.start > end);
            if !is_ready(data, &bytes[start..]) {
                self.resume = base + position as u64;
                self.awaited = Some(candidate);
                return None;
            }
            let (length, ending) = framed_length(framing, &bytes[start..]);
            if self.accepts(candidate, ending, buffer, sink) {
                if self.may_be_in_payload(candidate, ending, &bytes[start..], sink) {
                    self.resume = base + position as u64;
                    self.awaited = Some(candidate);
                    return None;
                }
                return Some(candidate);
            }
            self.unframed.note(&bytes[position..], sink.classify);
            // A false start claims bytes that may hold the next real message, and shows nothing about them.
            let is_alone = ending == Ending::Broken && length as u64 == data.total();
            if !(is_alone && data.is_last && lacks_break(data.content(&bytes[start..]))) {
                self.is_in_other_data = true;
                self.has_seen_other_framing |= ending == Ending::Broken;
                self.rejected_until = candidate.start + length as u64;
                (from, undecided) = (from.max(start + length), None);
            }
        }
        sink.result.searched = without_bundle.unwrap_or_default();
        self.resume = self.resume.max(base + undecided.unwrap_or(bytes.len()) as u64);
        None
    }

    /// Where a bundle with no header ends, if it is the link's next and the hole has taken only its length.
    fn end_of_next_bundle(&self, offset: u64, extent: Extent, sink: &Sink<'_>) -> Option<u64> {
        const LONGEST_LENGTH: u64 = 9;
        let Extent::Exactly(length) = extent else { return None };
        let header = offset.checked_sub(self.boundary?)?;
        let is_next = (1..=LONGEST_LENGTH).contains(&header) && sink.session.framing?.is_only_a_length();
        (is_next && length <= MAX_BUNDLE as u64).then(|| offset + length)
    }

    /// Whether the messages from a candidate on must wait to show that no payload ends after them.
    fn may_be_in_payload(
        &self,
        candidate: Candidate,
        ending: Ending,
        messages: &[u8],
        sink: &Sink<'_>,
    ) -> bool {
        let Some((earlier, earlier_end)) = self.before_hole else { return false };
        let starts_segment = candidate.start == sink.segment.range.start;
        // A sender fills its segments for as long as a payload lasts.
        let may_go_on = ending == Ending::Open || (sink.segment.is_full && !starts_segment);
        may_go_on
            && self.boundary != Some(candidate.start)
            && candidate.framing.is_only_a_length()
            && messages.len() < MAX_UNPROVED
            && Stamp::of(candidate.data.content(messages))
                .is_some_and(|stamp| !stamp.follows(earlier, candidate.start.saturating_sub(earlier_end)))
    }

    fn accepts(&self, candidate: Candidate, ending: Ending, buffer: &Buffer, sink: &Sink<'_>) -> bool {
        if self.boundary == Some(candidate.start) {
            return true;
        }
        if ending == Ending::Broken || !self.is_in_other_data {
            return ending != Ending::Broken;
        }
        // A stream that has been something else since its first byte does not turn into a link.
        if self.idle_until.is_some() && self.has_seen_other_framing && !sink.session.is_link {
            return false;
        }
        // The bytes that have come may end with a file's bundle by chance, so its start must be borne out too.
        let byte_before = candidate.start.checked_sub(1).and_then(|offset| buffer.from(offset)?.first());
        let follows_bundle = byte_before == Some(&BREAK) && candidate.start != self.rejected_until;
        (ending == Ending::Exact && buffer.starts_segment(candidate.start))
            || (follows_bundle && sink.session.is_link)
    }
}

fn lacks_break(bundle: &[u8]) -> bool {
    let [version_7, _] = Bundle::FIRST_BYTES;
    bundle.starts_with(&[version_7]) && !bundle.ends_with(&[BREAK])
}

/// The length of the whole messages at the start of `bytes`, and what comes after them.
fn framed_length(framing: Framing, bytes: &[u8]) -> (usize, Ending) {
    let (mut length, mut is_in_bundle) = (0, false);
    while length < bytes.len() {
        let rest = &bytes[length..];
        let total = match framing.head(rest) {
            Head::Incomplete => return (length, Ending::Open),
            Head::Control(total) => total,
            // What follows the head of an HTTP message depends on the request.
            Head::Data(_) if framing == Framing::Http && length > 0 => return (length, Ending::Open),
            Head::Data(data) if data.is_first && framing.may_hold(data, data.content(rest)) => {
                is_in_bundle = !data.is_last;
                data.total()
            }
            Head::Data(data) if !data.is_first && is_in_bundle => {
                is_in_bundle = !data.is_last;
                data.total()
            }
            Head::Data(_) | Head::Invalid => return (length, Ending::Broken),
        };
        if total > rest.len() as u64 {
            return (length, Ending::Open);
        }
        length += total as usize;
    }
    (length, Ending::Exact)
}

/// The framing, the position and the layout of a header that agrees with the bundle at `position`.
///
/// A link that is `known` rules out the other framings.
fn header_before(bytes: &[u8], position: usize, known: Option<Link>) -> Option<(Framing, usize, Data)> {
    possible_headers(bytes, position).find_map(|(framing, start)| {
        let Head::Data(data) = framing.head(&bytes[start..]) else { return None };
        let is_possible = || match known {
            Some(link) => link == framing.link(),
            None => framing != Framing::Stcp || !is_end_of_tcpcl4_header(bytes, start, data),
        };
        (data.is_first && start + data.header == position && is_possible() && agrees(data, &bytes[start..]))
            .then_some((framing, start, data))
    })
}

/// Each framing and position at which a header that ends at `position` may start.
///
/// The end of one framing's header can pass for the whole of another's, so the longer ones come first.
fn possible_headers(bytes: &[u8], position: usize) -> impl Iterator<Item = (Framing, usize)> {
    const TCPCL4_SEGMENT: [[u8; 2]; 2] = [[1, 2], [1, 3]];
    const LEAST_TCPCL4_HEADER: usize = 22;
    let starts =
        move |least: usize, most: usize| (least..=most.min(position)).map(move |length| position - length);
    let with = |framing| move |start| (framing, start);

    let follows_http_head = http::ends_head(&bytes[..position]);
    let http = starts(1, if follows_http_head { LOOK_BEHIND } else { 0 })
        .filter(move |start| http::opens_message(&bytes[*start..]));
    // The high half of the length is zero in any segment that is worth looking for.
    let may_follow_tcpcl4 = position >= LEAST_TCPCL4_HEADER && bytes[position - 8..position - 4] == [0; 4];
    let tcpcl4 = starts(LEAST_TCPCL4_HEADER, if may_follow_tcpcl4 { LOOK_BEHIND } else { 0 })
        .filter(move |start| TCPCL4_SEGMENT.iter().any(|opening| bytes[*start..].starts_with(opening)));
    let space_packets = starts(space_packet::HEADER, space_packet::HEADER + space_packet::MAX_TIME_CODE)
        .filter_map(move |start| {
            let layout = Layout::fitting(&bytes[start..], position - start - space_packet::HEADER)?;
            Some((Framing::SpacePackets(layout), start))
        });
    (http.map(with(Framing::Http)))
        .chain(tcpcl4.map(with(Framing::Tcpcl4)))
        .chain(starts(4, 4).map(with(Framing::Stcp)))
        .chain(space_packets)
        .chain(starts(1, 9).rev().map(with(Framing::Mtcp)))
        .chain(starts(2, 6).rev().map(with(Framing::Tcpcl3)))
}

/// The last four bytes of a TCPCL 4 header are an STCP length. If the rest is missing, only what follows can tell.
fn is_end_of_tcpcl4_header(bytes: &[u8], start: usize, data: Data) -> bool {
    let before = &bytes[start.saturating_sub(4)..start];
    let after = usize::try_from(data.total()).ok().and_then(|total| bytes[start..].get(total..));
    let may_be_tcpcl4 = |after: &[u8]| !after.is_empty() && Framing::Tcpcl4.head(after) != Head::Invalid;
    before.iter().all(|byte| *byte == 0) && after.is_some_and(may_be_tcpcl4)
}

/// Whether the length in a message's header and the bundle's own agree, as far as `message` has come.
fn agrees(data: Data, message: &[u8]) -> bool {
    match Extent::of(data.content(message)) {
        Extent::Exactly(length) if data.is_last => length == data.length,
        Extent::Exactly(length) => length > data.length,
        Extent::AtLeast(length) => !data.is_last || length <= data.length,
        _ => false,
    }
}

fn is_ready(data: Data, message: &[u8]) -> bool {
    let is_too_long = data.length > MAX_BUNDLE as u64;
    data.total() <= message.len() as u64
        || (is_too_long && matches!(Extent::of(data.content(message)), Extent::Exactly(_)))
}
