//! Finding one's footing in a stream: a bundle, and before it a header whose length agrees with the bundle's own.

use dtnma_parser::{
    bundle::{Bundle, Extent},
    link::{
        space_packet::{self, Layout},
        stream::{Data, Head},
    },
};

use super::{framing::Framing, http};
use crate::{limits::MAX_BUNDLE, links::found::Link};

/// The longest header that is looked for before a bundle.
pub(super) const LOOK_BEHIND: usize = 512;

/// A message that holds the start of a bundle. Positions are within the searched bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub framing: Framing,
    pub start: usize,
    pub data: Data,
}

pub(super) enum Outcome {
    /// The message is whole and agrees with its bundle, or is too long to wait for.
    Confirmed(Candidate),
    /// It agrees as far as it goes. Its payload may hold bundles, so the search stops here until there is more.
    Awaited(Candidate),
    /// The next search can start at this position.
    Nothing(usize),
}

/// Searches for bundles that start at `from` or later. A link that is `known` rules out the other framings.
pub(super) fn search(bytes: &[u8], from: usize, known: Option<Link>) -> Outcome {
    let [version_7, version_6] = Bundle::FIRST_BYTES;
    let mut undecided = None;
    for position in memchr::memchr2_iter(version_7, version_6, &bytes[from..]).map(|at| from + at) {
        let extent = Extent::of(&bytes[position..]);
        match extent {
            Extent::NotABundle => continue,
            Extent::Undecided => {
                undecided.get_or_insert(position);
                continue;
            }
            _ => {}
        }
        let mut candidates = headers_before(bytes, position);
        let is_possible = |candidate: &Candidate| {
            known.map_or(!is_end_of_tcpcl4_header(candidate, bytes), |link| link == candidate.framing.link())
        };
        match candidates
            .find(|candidate| is_possible(candidate) && agrees(candidate.data, &bytes[candidate.start..]))
        {
            Some(candidate) if is_ready(candidate.data, &bytes[candidate.start..]) => {
                return Outcome::Confirmed(candidate);
            }
            Some(candidate) => return Outcome::Awaited(candidate),
            // A space packet's layout shows only once the bundle has told its length.
            None if matches!(extent, Extent::AtLeast(_)) && bytes.len() - position < LOOK_BEHIND * 8 => {
                undecided.get_or_insert(position);
            }
            None => {}
        }
    }
    Outcome::Nothing(undecided.unwrap_or(bytes.len()))
}

/// Every reading of the bytes before `position` as the header of a message whose content starts there.
///
/// The end of one framing's header can pass for the whole of another's, so the longer ones come first.
fn headers_before(bytes: &[u8], position: usize) -> impl Iterator<Item = Candidate> {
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
    let readings = (http.map(with(Framing::Http)))
        .chain(tcpcl4.map(with(Framing::Tcpcl4)))
        .chain(starts(4, 4).map(with(Framing::Stcp)))
        .chain(space_packets)
        .chain(starts(1, 9).rev().map(with(Framing::Mtcp)))
        .chain(starts(2, 6).rev().map(with(Framing::Tcpcl3)));
    readings.filter_map(move |(framing, start)| match framing.head(&bytes[start..]) {
        Head::Data(data) if data.is_first && start + data.header == position => {
            Some(Candidate { framing, start, data })
        }
        _ => None,
    })
}

/// The last four bytes of a TCPCL 4 header are an STCP length. If the rest is missing, only what follows can tell.
fn is_end_of_tcpcl4_header(candidate: &Candidate, bytes: &[u8]) -> bool {
    let before = &bytes[candidate.start.saturating_sub(4)..candidate.start];
    let after =
        usize::try_from(candidate.data.total()).ok().and_then(|total| bytes[candidate.start..].get(total..));
    let may_be_followed_by_tcpcl4 =
        |after: &[u8]| !after.is_empty() && Framing::Tcpcl4.head(after) != Head::Invalid;
    candidate.framing == Framing::Stcp
        && before.iter().all(|byte| *byte == 0)
        && after.is_some_and(may_be_followed_by_tcpcl4)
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
