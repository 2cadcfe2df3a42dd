//! From a frame's link header to the payload of its IP packet.

use etherparse::{EtherType, SingleVlanSlice};

use super::error::Encapsulation;
use crate::links::Datagram;

/// How a link header says what follows it.
enum LinkHeader {
    /// It has an EtherType at this offset, and is this long.
    EtherType { at: usize, length: usize },
    /// IP follows after this many bytes.
    Ip { length: usize },
}

/// The numbers are those of the registry of `LINKTYPE_` values.
fn link_header(link_type: u16) -> Option<LinkHeader> {
    Some(match link_type {
        // Ethernet, and the two versions of Linux's cooked capture
        1 => LinkHeader::EtherType { at: 12, length: 14 },
        113 => LinkHeader::EtherType { at: 14, length: 16 },
        276 => LinkHeader::EtherType { at: 0, length: 20 },
        // BSD's loopback, in the host's and in network byte order
        0 | 108 => LinkHeader::Ip { length: 4 },
        // Raw IP, also under its `DLT_` number, and raw IPv4 and IPv6
        101 | 12 | 228 | 229 => LinkHeader::Ip { length: 0 },
        _ => return None,
    })
}

pub(super) fn is_read(link_type: u16) -> bool {
    link_header(link_type).is_some()
}

/// What follows the link headers of a frame.
pub(super) enum Content<'f> {
    Ip(Datagram<'f>),
    /// Another protocol, such as ARP, and its bytes.
    Other(Encapsulation, &'f [u8]),
}

pub(super) fn content(link_type: u16, frame: &[u8], missing: usize) -> Content<'_> {
    const VLAN_TAGS: [EtherType; 3] =
        [EtherType::VLAN_TAGGED_FRAME, EtherType::PROVIDER_BRIDGING, EtherType::VLAN_DOUBLE_TAGGED_FRAME];
    let (mut ether_type, mut rest) = match link_header(link_type) {
        Some(LinkHeader::EtherType { at, length }) if frame.len() >= length => {
            (EtherType(u16::from_be_bytes([frame[at], frame[at + 1]])), &frame[length..])
        }
        Some(LinkHeader::Ip { length }) => (EtherType::IPV4, frame.get(length..).unwrap_or_default()),
        Some(LinkHeader::EtherType { .. }) | None => {
            return Content::Other(Encapsulation::LinkType(link_type), frame);
        }
    };
    while VLAN_TAGS.contains(&ether_type) {
        let Ok(tag) = SingleVlanSlice::from_slice(rest) else { break };
        (ether_type, rest) = (tag.ether_type(), tag.payload_slice());
    }
    if !matches!(ether_type, EtherType::IPV4 | EtherType::IPV6) {
        return Content::Other(Encapsulation::EtherType(ether_type.0), rest);
    }
    Datagram::parse(rest, missing)
        .map_or(Content::Other(Encapsulation::LinkType(link_type), rest), Content::Ip)
}
