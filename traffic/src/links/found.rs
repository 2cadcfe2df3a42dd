//! What following a link gives: bundles, and the places where some were lost.

use std::{fmt, net::SocketAddr, ops::Range};

use crate::frame::FrameId;

macro_rules! links {
    ($($variant:ident $name:literal $about:literal,)*) => {
        /// How a bundle came.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Link {
            $(#[doc = $about] $variant,)*
        }

        impl Link {
            /// The name in filters, such as `tcpcl3`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// The link in words.
            pub const fn title(self) -> &'static str {
                match self { $(Self::$variant => $about,)* }
            }
        }
    };
}

links! {
    Udp "udp" "a UDP datagram",
    Udpcl2 "udpcl2" "a transfer of the UDP convergence layer, version 2",
    Ltp "ltp" "a block of LTP or DGR",
    Tcpcl3 "tcpcl3" "TCP convergence layer, version 3",
    Tcpcl4 "tcpcl4" "TCP convergence layer, version 4",
    Tcpcl "tcpcl" "TCP convergence layer, as Wireshark read it",
    Stcp "stcp" "simple TCP convergence layer",
    Brs "brs" "Bundle Relay Service",
    Mtcp "mtcp" "minimal TCP convergence layer",
    SpacePackets "spp" "space packets",
    Http "http" "an HTTP body",
    Rest "rest" "a manager's REST interface",
    Tunnel "bibe" "inside another bundle",
    Other "other" "found by other means",
}

/// The protocol above IP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Transport {
    /// IP protocol 6.
    Tcp,
    /// IP protocol 17.
    Udp,
}

/// One direction of traffic between two sockets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Flow {
    /// The sender.
    pub from: SocketAddr,
    /// The receiver.
    pub to: SocketAddr,
}

impl Flow {
    /// Whether it is known between which hosts the bytes went.
    pub(crate) fn has_hosts(self) -> bool {
        !(self.from.ip().is_unspecified() && self.to.ip().is_unspecified())
    }

    pub(crate) fn reversed(self) -> Self {
        Self { from: self.to, to: self.from }
    }
}

impl fmt::Display for Flow {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} to {}", self.from, self.to)
    }
}

/// How much of a bundle there is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Portion {
    Whole,
    /// The snap length took the rest.
    CutShort,
    /// Only its start was kept, since it is longer than the limit.
    TooLong,
}

#[derive(Debug)]
pub(crate) enum Bytes {
    /// They lie within the current segment.
    InSegment(Range<usize>),
    Gathered(Vec<u8>),
}

impl Bytes {
    pub fn truncate(&mut self, length: usize) {
        match self {
            Self::InSegment(range) => range.end = range.end.min(range.start + length),
            Self::Gathered(bytes) => bytes.truncate(length),
        }
    }
}

/// The frame that completes an HTTP request's head, and the request's place on its connection.
pub(crate) type RequestId = (FrameId, u64);

/// The path of a request to a manager's REST interface.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Route {
    pub agent: String,
    pub is_from_agent: bool,
    pub request: RequestId,
}

/// The status with which a manager's REST interface answered a command.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reply {
    pub request: RequestId,
    pub status: u16,
}

/// A bundle, or the body of a REST message.
#[derive(Debug)]
pub(crate) struct Found {
    pub link: Link,
    pub bytes: Bytes,
    /// The frames that it and its framing came from. Empty if that is the current one alone.
    pub frames: Vec<FrameId>,
    pub portion: Portion,
    pub route: Option<Route>,
}

impl Found {
    pub fn new(link: Link, bytes: Bytes) -> Self {
        Self { link, bytes, frames: Vec::new(), portion: Portion::Whole, route: None }
    }
}

/// What one segment gave.
#[derive(Debug, Default)]
pub(crate) struct Yield {
    pub found: Vec<Found>,
    pub replies: Vec<Reply>,
    /// Gaps that no later segment can mend.
    pub closed: Vec<Incident>,
    /// Whether the flow is known to carry bundles, all of which are found here.
    pub is_link: bool,
    /// Where bundles start in the segment, but for those that it gives whole and those that the link has had before.
    pub unread_starts: Vec<usize>,
    /// Whether a stream or a block has taken the bytes, and so tells of them if they are lost.
    pub is_followed: bool,
    /// The bytes of a datagram that belong to no link that is known.
    pub unrecognised: Option<Range<usize>>,
    /// Whether those have an IP packet in them.
    pub has_inner_packet: bool,
    /// The start of a transfer that need not be finished, since its receiver has the bundle already.
    pub needless: Vec<u8>,
    /// The range of its stream that a search has just found to have no bundle.
    pub searched: Range<u64>,
}

/// Why bytes of a link could not be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum LossKind {
    /// The capture lacks them.
    Missing,
    /// The snap length cut them off.
    CutOff,
    /// They are not framed as the link's other bytes are.
    Unframed,
    /// They are the end of something that began before the capture did.
    JoinedLate,
    /// They are the start of a bundle whose end is not in the capture.
    Unfinished,
    /// They were given up to stay within the limits of memory.
    GivenUp,
    /// They are in TLS, and were not decrypted as other bytes of the link were.
    Sealed,
    /// They are a datagram whose first IP fragment is in the capture, and not all the others.
    IpFragments,
    /// They hold a bundle in a framing that is not known.
    UnknownFraming,
    /// They are a compressed REST body.
    Compressed,
    /// They are IP fragments of a datagram whose first fragment is not in the capture.
    StrayIpFragments,
    /// They are in a protocol that is not read.
    Unopened,
    /// They were sent again in TCP, and differ from the first copy.
    Altered,
}

/// Bytes of a link that carries AMP which could not be read. `Display` says so in a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// The kind of link.
    pub link: Link,
    /// Its sockets. A port that is not known is 0, and a host that is not known is `0.0.0.0`.
    pub flow: Flow,
    /// What became of the bytes.
    pub kind: LossKind,
    /// How many there are, as far as that is known.
    pub bytes: u64,
    /// The frame that shows it.
    pub(crate) frame: FrameId,
    /// Whether it is AMP, or is between peers that exchange AMP. Otherwise it only may be, and no frame is marked.
    pub(crate) is_amp: bool,
}

impl fmt::Display for Loss {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (link, bytes) = (self.link.name(), self.bytes);
        match self.kind {
            LossKind::Missing => write!(out, "The capture lacks at least {bytes} bytes of this {link} link"),
            LossKind::CutOff => {
                write!(out, "The snap length left {bytes} bytes of this {link} link unreadable")
            }
            LossKind::Unframed => write!(out, "{bytes} bytes of this {link} link cannot be framed"),
            LossKind::JoinedLate => {
                write!(
                    out,
                    "The capture joins this {link} link in the middle of a message, with {bytes} bytes to go"
                )
            }
            LossKind::Unfinished => {
                write!(out, "The capture has only the first {bytes} bytes of a message on this {link} link")
            }
            LossKind::GivenUp => {
                write!(
                    out,
                    "{bytes} bytes of this {link} link were given up, to stay within the limit of memory"
                )
            }
            LossKind::Sealed => {
                write!(out, "The last {bytes} bytes of TLS on this {link} link were not decrypted")
            }
            LossKind::IpFragments => write!(
                out,
                "The capture lacks later IP fragments of these {bytes} bytes, as it does under a capture filter on a port"
            ),
            LossKind::UnknownFraming => write!(out, "{bytes} bytes hold a bundle in an unknown framing"),
            LossKind::Compressed => write!(out, "A compressed body of {bytes} bytes is not read"),
            LossKind::StrayIpFragments => {
                write!(
                    out,
                    "The capture lacks the first IP fragment of the datagram that has these {bytes} bytes"
                )
            }
            LossKind::Unopened => write!(out, "{bytes} bytes are in a protocol that is not read"),
            LossKind::Altered => {
                write!(
                    out,
                    "{bytes} bytes of this {link} link were sent again, and differ from the first copy"
                )
            }
        }?;
        out.write_str("; AMP may be lost")
    }
}

/// Bytes of a flow that could not be read.
#[derive(Clone, Debug)]
pub(crate) struct Gap {
    pub kind: LossKind,
    pub bytes: u64,
    pub frame: FrameId,
    /// The start of the bundle that it broke, if that was seen. It may be the link's only sign of AMP.
    pub opening: Vec<u8>,
    /// Whether something else has shown that it is AMP.
    pub is_amp: bool,
    /// Whether another protocol may have passed for its link, so that it counts only on a port that carries AMP.
    pub may_be_chance: bool,
}

impl Gap {
    /// Enough for a primary block, the usual other blocks and the first bytes of a payload.
    pub const OPENING: usize = 512;

    pub fn new(kind: LossKind, bytes: u64, frame: FrameId, broken_bundle: &[u8]) -> Self {
        let opening = broken_bundle[..broken_bundle.len().min(Self::OPENING)].to_vec();
        Self { kind, bytes, frame, opening, is_amp: false, may_be_chance: false }
    }

    pub fn content(&self, classify: Classify<'_>) -> Content {
        if self.is_amp { Content::Amp } else { classify(&self.opening) }
    }
}

/// A gap in any traffic, which is a [`Loss`] if its peers exchange AMP.
#[derive(Clone, Debug)]
pub(crate) struct Incident {
    pub transport: Transport,
    /// The direction that has the gap.
    pub flow: Flow,
    /// None if nothing in this flow has shown that it carries bundles.
    pub link: Option<Link>,
    pub gap: Gap,
}

/// What is known of a payload that cannot be read whole. Later knowledge is greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Content {
    Unknown,
    NotAmp,
    Amp,
}

/// Says what the start of a bundle shows of its payload.
pub(crate) type Classify<'f> = &'f dyn Fn(&[u8]) -> Content;
