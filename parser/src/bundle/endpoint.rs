//! Endpoint IDs.

use core::fmt::{self, Write};

use crate::{
    Cause, Str,
    read::cbor::{Item, Reader},
    tree::fault::Result,
};

const DTN: u64 = 1;
const IPN: u64 = 2;

/// An endpoint ID. `Display` gives its URI, with anything but printable ASCII percent-encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Endpoint<'a> {
    /// `dtn:none`.
    None,
    /// An `ipn` endpoint of two or three parts.
    Ipn {
        /// The allocator, in the form with three parts.
        allocator: Option<u64>,
        /// The node.
        node: u64,
        /// The service.
        service: u64,
    },
    /// A `dtn` endpoint, or any that BPv6 spells out.
    Uri {
        /// What comes before the colon.
        scheme: Str<'a>,
        /// What comes after it.
        rest: Str<'a>,
    },
    /// An endpoint of a scheme that has only a number.
    Other {
        /// The scheme's number.
        scheme: u64,
        /// The scheme-specific part, as CBOR.
        encoded: &'a [u8],
    },
}

impl<'a> Endpoint<'a> {
    #[inline]
    pub(crate) fn read(reader: &mut Reader<'a>) -> Result<Self> {
        // Every bundle has three endpoints, and nearly all are in one of these two forms.
        match reader.rest() {
            [0x82, 0x02, 0x82, ..] => {
                reader.at += 3;
                Ok(Self::Ipn { allocator: None, node: reader.uint()?, service: reader.uint()? })
            }
            [0x82, 0x01, 0x00, ..] => {
                reader.at += 3;
                Ok(Self::None)
            }
            _ => Self::read_any(reader),
        }
    }

    fn read_any(reader: &mut Reader<'a>) -> Result<Self> {
        let mut outer = reader.array()?;
        let scheme = reader.member(&mut outer)?.uint()?;
        let start = reader.member(&mut outer)?.at;
        let endpoint = match (scheme, reader.item()?) {
            (DTN, Item::Uint(0)) => Self::None,
            (DTN, Item::Text(rest)) => Self::Uri { scheme: "dtn".into(), rest },
            (IPN, Item::Array(mut parts)) => {
                let first = reader.member(&mut parts)?.uint()?;
                let second = reader.member(&mut parts)?.uint()?;
                let third = reader.more(&mut parts)?.then(|| reader.uint()).transpose()?;
                reader.last(parts)?;
                match third {
                    Some(service) => Self::Ipn { allocator: Some(first), node: second, service },
                    None => Self::Ipn { allocator: None, node: first, service: second },
                }
            }
            (DTN | IPN, _) => return Err(reader.fault(Cause::BadEndpoint, outer.start())),
            _ => {
                reader.at = start;
                reader.skip(1)?;
                Self::Other { scheme, encoded: reader.bytes_since(start) }
            }
        };
        reader.last(outer)?;
        Ok(endpoint)
    }

    /// Reads a URI as people type it. Only an `ipn` URI is taken apart.
    pub fn from_uri(uri: &'a str) -> Option<Self> {
        let (scheme, rest) =
            uri.split_once(':').filter(|(scheme, rest)| !scheme.is_empty() && !rest.is_empty())?;
        if scheme.eq_ignore_ascii_case("dtn") {
            return Some(if rest == "none" {
                Self::None
            } else {
                Self::Uri { scheme: "dtn".into(), rest: rest.into() }
            });
        }
        if !scheme.eq_ignore_ascii_case("ipn") {
            return Some(Self::Uri { scheme: scheme.into(), rest: rest.into() });
        }
        let mut parts = rest.rsplitn(3, '.').map(|part| part.parse().ok());
        let (service, node) = (parts.next()??, parts.next()??);
        Some(Self::Ipn {
            allocator: parts.next().map_or(Some(None), |allocator| allocator.map(Some))?,
            node,
            service,
        })
    }

    /// The one form of an `ipn` endpoint that RFC 9758 lets be written in two.
    #[must_use]
    pub fn canonical(self) -> Self {
        match self {
            Self::Ipn { allocator: Some(0), node: node @ ..=0xffff_ffff, service } => {
                Self::Ipn { allocator: None, node, service }
            }
            Self::Ipn { allocator: None, node: node @ 0x1_0000_0000.., service } => {
                Self::Ipn { allocator: Some(node >> 32), node: node & 0xffff_ffff, service }
            }
            other => other,
        }
    }

    /// The service number of an `ipn` endpoint.
    pub fn service(self) -> Option<u64> {
        if let Self::Ipn { service, .. } = self { Some(service) } else { None }
    }

    /// The ID of the node that the endpoint is on: `ipn:2.0` for `ipn:2.6`, and `dtn://a` for `dtn://a/amp`.
    #[must_use]
    pub fn node(self) -> Self {
        match self.canonical() {
            Self::Ipn { allocator, node, .. } => Self::Ipn { allocator, node, service: 0 },
            Self::Uri { scheme, rest } => {
                let node = rest.as_bytes().map_or(rest, |path| Str::new(split_after_node(path).0));
                Self::Uri { scheme, rest: node }
            }
            other => other,
        }
    }

    /// What follows the node's name and its slash in a `dtn` endpoint.
    pub fn demux(self) -> Option<&'a [u8]> {
        let Self::Uri { rest, .. } = self else { return None };
        Some(split_after_node(rest.as_bytes()?).1)
    }

    /// Whether the endpoint stands for its node, and not for a service on it.
    pub fn is_node_id(self) -> bool {
        self.service() == Some(0) || self.demux().is_some_and(<[u8]>::is_empty)
    }

    /// Whether both endpoints are on one node.
    pub fn is_on_node_of(self, other: Endpoint<'_>) -> bool {
        fn node(rest: Str<'_>) -> impl Iterator<Item = u8> {
            rest.bytes().skip_while(|byte| *byte == b'/').take_while(|byte| *byte != b'/')
        }
        match (self.canonical(), other.canonical()) {
            (Self::Ipn { allocator, node, .. }, Endpoint::Ipn { allocator: others, node: other, .. }) => {
                (allocator, node) == (others, other)
            }
            (Self::Uri { scheme, rest }, Endpoint::Uri { scheme: others, rest: other }) => {
                scheme == others && node(rest).eq(node(other))
            }
            (one, other) => one == other,
        }
    }
}

fn split_after_node(path: &[u8]) -> (&[u8], &[u8]) {
    let name = path.iter().take_while(|byte| **byte == b'/').count();
    match path[name..].iter().position(|byte| *byte == b'/') {
        Some(length) => (&path[..name + length], &path[name + length + 1..]),
        None => (path, &[]),
    }
}

impl core::hash::Hash for Endpoint<'_> {
    fn hash<H: core::hash::Hasher>(&self, state: &mut H) {
        match *self {
            Self::None => state.write_u8(0),
            Self::Ipn { allocator, node, service } => [allocator.unwrap_or(0), node, service].hash(state),
            Self::Uri { scheme, rest } => {
                scheme.bytes().chain(rest.bytes()).chain([0xff]).for_each(|byte| state.write_u8(byte))
            }
            Self::Other { scheme, encoded } => (scheme, encoded).hash(state),
        }
    }
}

impl fmt::Display for Endpoint<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::None => out.write_str("dtn:none"),
            Self::Ipn { allocator: Some(allocator), node, service } => {
                write!(out, "ipn:{allocator}.{node}.{service}")
            }
            Self::Ipn { allocator: None, node, service } => {
                // The packet list has two on every line, and this takes half the time of `write!`.
                let (mut first, mut second) = (itoa::Buffer::new(), itoa::Buffer::new());
                let pieces = ["ipn:", first.format(node), ".", second.format(service)];
                pieces.into_iter().try_for_each(|piece| out.write_str(piece))
            }
            Self::Uri { scheme, rest } => {
                scheme.bytes().chain([b':']).chain(rest.bytes()).try_for_each(|byte| {
                    if byte.is_ascii_graphic() {
                        out.write_char(byte.into())
                    } else {
                        write!(out, "%{byte:02X}")
                    }
                })
            }
            Self::Other { scheme, encoded } => {
                write!(out, "scheme-{scheme}:")?;
                encoded.iter().try_for_each(|byte| write!(out, "{byte:02x}"))
            }
        }
    }
}
