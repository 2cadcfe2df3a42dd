//! The ways in which a stream is divided into messages.

use dtnma_parser::{
    bundle::Extent,
    link::{
        space_packet::Layout,
        stream::{self, Data, Head},
        tcpcl,
    },
};

use super::http;
use crate::{limits::MAX_BUNDLE, links::found::Link};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Framing {
    Tcpcl3,
    Tcpcl4,
    /// The records of a TCPCL session that has turned to TLS. They are only stepped over.
    Tls,
    Stcp,
    Mtcp,
    SpacePackets(Layout),
    Http,
    /// Within a body that comes in chunks.
    HttpChunks,
    /// Within a body that ends with its connection.
    HttpUntilClose,
}

impl Framing {
    /// The framing that announces itself at the start of `bytes`, if one does.
    pub fn probe(bytes: &[u8]) -> Option<Self> {
        match tcpcl::greeting_version(bytes) {
            Some(3) => Some(Self::Tcpcl3),
            Some(4) => Some(Self::Tcpcl4),
            _ => (http::opens_message(bytes) && matches!(http::message(bytes), Head::Data(_)))
                .then_some(Self::Http),
        }
    }

    pub fn head(self, bytes: &[u8]) -> Head {
        match self {
            Self::Tcpcl3 => tcpcl::version_3(bytes),
            Self::Tcpcl4 => tcpcl::version_4(bytes),
            Self::Tls => tcpcl::tls_record(bytes),
            Self::Stcp => stream::stcp(bytes),
            Self::Mtcp => stream::mtcp(bytes),
            Self::SpacePackets(layout) => layout.head(bytes),
            Self::Http => http::message(bytes),
            Self::HttpChunks => http::chunk(bytes),
            Self::HttpUntilClose => http::until_close(bytes),
        }
    }

    pub fn link(self) -> Link {
        match self {
            Self::Tcpcl3 => Link::Tcpcl3,
            Self::Tcpcl4 | Self::Tls => Link::Tcpcl4,
            Self::Stcp => Link::Stcp,
            Self::Mtcp => Link::Mtcp,
            Self::SpacePackets(_) => Link::SpacePackets,
            Self::Http | Self::HttpChunks | Self::HttpUntilClose => Link::Http,
        }
    }

    /// Whether a bundle has nothing before it but its length.
    pub fn is_only_a_length(self) -> bool {
        matches!(self, Self::Stcp | Self::Mtcp)
    }

    /// Whether the first message of a transfer may have this content, as far as that has come.
    pub fn may_hold(self, data: Data, content: &[u8]) -> bool {
        if matches!(self.link(), Link::Http | Link::SpacePackets) {
            return true;
        }
        match Extent::of(content) {
            Extent::Exactly(length) => !data.is_last || length == data.length,
            Extent::Undecided => !data.is_last || (content.len() as u64) < data.length,
            Extent::AtLeast(_) => true,
            Extent::Damaged => data.length <= MAX_BUNDLE as u64,
            _ => false,
        }
    }

    /// The refusals of TCPCL in a segment, if it consists of whole messages.
    pub fn refusals(self, mut bytes: &[u8]) -> Option<Vec<tcpcl::Refusal>> {
        let mut refusals = Vec::new();
        while !bytes.is_empty() {
            let length = match self.head(bytes) {
                Head::Control(length) => length,
                Head::Data(data) => data.total(),
                Head::Incomplete | Head::Invalid => return None,
            };
            refusals.extend(tcpcl::Refusal::parse(bytes));
            bytes = bytes.get(usize::try_from(length).ok()?..)?;
        }
        Some(refusals)
    }

    /// Whether `bytes` are whole messages that hold no bundle, such as keep-alives and acknowledgements.
    pub fn is_control_only(self, mut bytes: &[u8]) -> bool {
        while !bytes.is_empty() {
            let length = match self.head(bytes) {
                Head::Control(length) => usize::try_from(length).ok(),
                _ => None,
            };
            match length.and_then(|length| bytes.get(length..)) {
                Some(rest) => bytes = rest,
                None => return false,
            }
        }
        true
    }
}
