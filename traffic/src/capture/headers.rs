//! From a frame's link header to the payload of its IP packet.

use std::net::IpAddr;

use etherparse::{
    EtherType, IpNumber, Ipv4HeaderSlice, Ipv6FragmentHeaderSlice, Ipv6HeaderSlice, SingleVlanSlice,
};
use etherparse::{IpAuthHeaderSlice, Ipv6RawExtHeaderSlice};

use super::{error::Encapsulation, probe};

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

/// The payload of an IP packet, or of one of its fragments.
#[derive(Clone, Copy, Debug)]
pub(super) struct Datagram<'d> {
    pub source: IpAddr,
    pub destination: IpAddr,
    pub protocol: IpNumber,
    pub payload: &'d [u8],
    /// How many more bytes the payload had, which the snap length cut off.
    pub missing: usize,
    pub fragment: Option<Fragment>,
}

/// A fragment's place in its packet (RFC 791, 3.2; RFC 8200, 4.5).
#[derive(Clone, Copy, Debug)]
pub(super) struct Fragment {
    pub identification: u32,
    pub offset: etherparse::IpFragOffset,
    pub has_more: bool,
}

/// The IP packet of a frame. There is none in a frame that is of no concern, such as one of ARP.
pub(super) fn datagram(
    link_type: u16,
    frame: &[u8],
    missing: usize,
) -> Result<Option<Datagram<'_>>, Encapsulation> {
    const VLAN_TAGS: [EtherType; 3] =
        [EtherType::VLAN_TAGGED_FRAME, EtherType::PROVIDER_BRIDGING, EtherType::VLAN_DOUBLE_TAGGED_FRAME];
    let (mut ether_type, mut content) =
        match link_header(link_type).ok_or(Encapsulation::LinkType(link_type))? {
            LinkHeader::EtherType { at, length } if frame.len() >= length => {
                (EtherType(u16::from_be_bytes([frame[at], frame[at + 1]])), &frame[length..])
            }
            LinkHeader::EtherType { .. } => return Ok(None),
            LinkHeader::Ip { length } => (EtherType::IPV4, frame.get(length..).unwrap_or_default()),
        };
    while VLAN_TAGS.contains(&ether_type) {
        let Ok(tag) = SingleVlanSlice::from_slice(content) else { return Ok(None) };
        (ether_type, content) = (tag.ether_type(), tag.payload_slice());
    }
    let is_ip = matches!(ether_type, EtherType::IPV4 | EtherType::IPV6);
    match is_ip.then(|| ipv4(content, missing).or_else(|| ipv6(content, missing))).flatten() {
        Some(datagram) => Ok(Some(datagram)),
        None if is_ip => {
            probe::pass_over(Encapsulation::LinkType(link_type), content, missing).map(|()| None)
        }
        None => probe::pass_over(Encapsulation::EtherType(ether_type.0), content, missing).map(|()| None),
    }
}

/// What a packet's stated length takes of the rest of its frame, and how much of that is missing.
///
/// With segmentation offload, and in a jumbogram, a packet states no length and fills its frame.
fn within(length: Option<usize>, rest: &[u8], missing: usize) -> (&[u8], usize) {
    let length = length.unwrap_or(usize::MAX).min(rest.len().saturating_add(missing));
    (&rest[..length.min(rest.len())], length.saturating_sub(rest.len()))
}

fn ipv4(packet: &[u8], missing: usize) -> Option<Datagram<'_>> {
    let header = Ipv4HeaderSlice::from_slice(packet).ok()?;
    let length = if header.total_len() == 0 { None } else { Some(header.payload_len().ok()?.into()) };
    let (payload, missing) = within(length, &packet[header.slice().len()..], missing);
    let fragment = header.is_fragmenting_payload().then(|| Fragment {
        identification: header.identification().into(),
        offset: header.fragments_offset(),
        has_more: header.more_fragments(),
    });
    let (source, destination) = (header.source().into(), header.destination().into());
    Some(Datagram { source, destination, protocol: header.protocol(), payload, missing, fragment })
}

fn ipv6(packet: &[u8], missing: usize) -> Option<Datagram<'_>> {
    let header = Ipv6HeaderSlice::from_slice(packet).ok()?;
    let length = Some(header.payload_length().into()).filter(|length| *length > 0);
    let (payload, missing) = within(length, &packet[header.slice().len()..], missing);
    let (source, destination) = (header.source().into(), header.destination().into());
    Some(Datagram { source, destination, protocol: header.next_header(), payload, missing, fragment: None })
}

impl Datagram<'_> {
    /// Passes over extension headers (RFC 8200, 4; RFC 4302). In a fragment, those that follow wait for reassembly.
    pub fn skip_extensions(mut self) -> Option<Self> {
        while self.fragment.is_none() {
            let (next, length) = match self.protocol {
                IpNumber::AUTHENTICATION_HEADER => {
                    let header = IpAuthHeaderSlice::from_slice(self.payload).ok()?;
                    (header.next_header(), header.slice().len())
                }
                IpNumber::IPV6_HEADER_HOP_BY_HOP
                | IpNumber::IPV6_ROUTE_HEADER
                | IpNumber::IPV6_DESTINATION_OPTIONS => {
                    let header = Ipv6RawExtHeaderSlice::from_slice(self.payload).ok()?;
                    (header.next_header(), header.slice().len())
                }
                IpNumber::IPV6_FRAGMENTATION_HEADER => {
                    let header = Ipv6FragmentHeaderSlice::from_slice(self.payload).ok()?;
                    self.fragment = header.is_fragmenting_payload().then(|| Fragment {
                        identification: header.identification(),
                        offset: header.fragment_offset(),
                        has_more: header.more_fragments(),
                    });
                    (header.next_header(), header.slice().len())
                }
                _ => break,
            };
            (self.protocol, self.payload) = (next, &self.payload[length..]);
        }
        Some(self)
    }
}
