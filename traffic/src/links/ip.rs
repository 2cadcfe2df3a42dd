//! IP packets: their headers, and how to find one among other bytes.

use std::net::IpAddr;

use dtnma_parser::link::transport::{Tcp, Udp};
use etherparse::{
    IpAuthHeaderSlice, IpNumber, Ipv4HeaderSlice, Ipv6FragmentHeaderSlice, Ipv6HeaderSlice,
    Ipv6RawExtHeaderSlice,
};
use memchr::memmem;

use super::{found::Transport, segment::Segment};

/// The headers of a tunnel are no longer than this.
const MAX_TUNNEL_HEADERS: usize = 160;
/// Nor is what follows its inner packet: Ethernet's padding and check sequence, or ESP's trailer.
const MAX_TUNNEL_TRAILER: usize = 48;
const IPV4_HEADER: usize = 20;
const IPV6_HEADER: usize = 40;

/// The payload of an IP packet, or of one of its fragments.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Datagram<'d> {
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
pub(crate) struct Fragment {
    pub identification: u32,
    /// In bytes.
    pub offset: usize,
    pub has_more: bool,
}

/// What a packet's stated length takes of the rest of its frame, and how much of that is missing.
///
/// With segmentation offload, and in a jumbogram, a packet states no length and fills its frame.
fn within(length: Option<usize>, rest: &[u8], missing: usize) -> (&[u8], usize) {
    let length = length.unwrap_or(usize::MAX).min(rest.len().saturating_add(missing));
    (&rest[..length.min(rest.len())], length.saturating_sub(rest.len()))
}

impl<'d> Datagram<'d> {
    /// Reads the packet at the start of some bytes, up to its fragment header or past all its extension headers.
    pub fn parse(packet: &'d [u8], missing: usize) -> Option<Self> {
        Self::ipv4(packet, missing).or_else(|| Self::ipv6(packet, missing))?.skip_extensions()
    }

    fn ipv4(packet: &'d [u8], missing: usize) -> Option<Self> {
        let header = Ipv4HeaderSlice::from_slice(packet).ok()?;
        let length = if header.total_len() == 0 { None } else { Some(header.payload_len().ok()?.into()) };
        let (payload, missing) = within(length, &packet[header.slice().len()..], missing);
        let fragment = header.is_fragmenting_payload().then(|| Fragment {
            identification: header.identification().into(),
            offset: header.fragments_offset().byte_offset().into(),
            has_more: header.more_fragments(),
        });
        let (source, destination) = (header.source().into(), header.destination().into());
        Some(Self { source, destination, protocol: header.protocol(), payload, missing, fragment })
    }

    fn ipv6(packet: &'d [u8], missing: usize) -> Option<Self> {
        let header = Ipv6HeaderSlice::from_slice(packet).ok()?;
        let length = Some(header.payload_length().into()).filter(|length| *length > 0);
        let (payload, missing) = within(length, &packet[header.slice().len()..], missing);
        let (source, destination) = (header.source().into(), header.destination().into());
        Some(Self { source, destination, protocol: header.next_header(), payload, missing, fragment: None })
    }

    /// The packet from this source, in a frame whose outer headers somebody else has read. A fragment comes first.
    pub fn sent_by(source: IpAddr, bytes: &'d [u8], missing: usize) -> Option<Self> {
        // RFC 791, 3.1, and RFC 8200, 3
        let (octets, offset_in_header) = match source {
            IpAddr::V4(address) => (address.octets().to_vec(), 12),
            IpAddr::V6(address) => (address.octets().to_vec(), 8),
        };
        let mut unfragmented = None;
        for position in memmem::find_iter(bytes, &octets) {
            let Some(start) = position.checked_sub(offset_in_header) else { continue };
            match Self::parse(&bytes[start..], missing).filter(|packet| packet.source == source) {
                Some(packet) if packet.fragment.is_some() => return Some(packet),
                packet => unfragmented = unfragmented.or(packet),
            }
        }
        unfragmented
    }

    /// The packet that starts near the start of some bytes and ends near their end, as in a tunnel.
    pub fn inside(content: &'d [u8], missing: usize) -> Option<Self> {
        // Only two values are possible for the high byte of its length, so only their places are tried.
        let total = content.len().saturating_add(missing);
        let longest = u8::try_from(total >> 8).ok()?;
        let head = &content[..content.len().min(MAX_TUNNEL_HEADERS + IPV4_HEADER)];
        for position in memchr::memchr2_iter(longest, longest.saturating_sub(1), head) {
            let is_ipv4 = position >= 2 && is_ipv4_packet(&content[position - 2..], missing);
            let is_ipv6 = position >= 4 && is_ipv6_packet(&content[position - 4..], missing);
            if is_ipv4 || is_ipv6 {
                return Self::parse(&content[position - if is_ipv4 { 2 } else { 4 }..], missing);
            }
        }
        None
    }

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
                        offset: header.fragment_offset().byte_offset().into(),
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

    pub fn transport(&self) -> Option<Transport> {
        match self.protocol {
            IpNumber::TCP => Some(Transport::Tcp),
            IpNumber::UDP => Some(Transport::Udp),
            _ => None,
        }
    }

    /// Its TCP segment or UDP datagram, unless it is a fragment.
    pub fn segment(&self) -> Option<Segment<'d>> {
        let transport = self.transport().filter(|_| self.fragment.is_none())?;
        let (from, to) = (self.source, self.destination);
        Some(Segment { transport, from, to, bytes: self.payload, missing: self.missing })
    }

    /// What it has of its segment, if it is the first fragment of one.
    pub fn start_of_segment(&self) -> Option<Segment<'d>> {
        self.fragment.filter(|fragment| fragment.offset == 0)?;
        Self { fragment: None, ..*self }.skip_extensions()?.segment()
    }

    /// Whether it is a fragment of a packet that may hold TCP or UDP.
    pub fn is_fragment_of_segment(&self) -> bool {
        const BEFORE_TRANSPORT: [IpNumber; 2] =
            [IpNumber::AUTHENTICATION_HEADER, IpNumber::IPV6_DESTINATION_OPTIONS];
        self.fragment.is_some() && (self.transport().is_some() || BEFORE_TRANSPORT.contains(&self.protocol))
    }

    /// Whether it is an ICMP error, which quotes the packet that caused it (RFC 1122, 3.2.2; RFC 4443, 2.1).
    pub fn is_icmp_error(&self) -> bool {
        const ICMP_HEADER: usize = 8;
        const IPV6_REDIRECT: u8 = 137;
        let Some(([kind, ..], quoted)) = self.payload.split_first_chunk::<ICMP_HEADER>() else {
            return false;
        };
        match (self.source, self.protocol, *kind) {
            _ if self.fragment.is_some_and(|fragment| fragment.offset > 0) => false,
            (IpAddr::V4(_), IpNumber::ICMP, 3..=5 | 11 | 12) => Ipv4HeaderSlice::from_slice(quoted).is_ok(),
            (IpAddr::V6(_), IpNumber::IPV6_ICMP, 1..=4) => Ipv6HeaderSlice::from_slice(quoted).is_ok(),
            (IpAddr::V6(_), IpNumber::IPV6_ICMP, IPV6_REDIRECT) => true,
            _ => false,
        }
    }

    /// Whether it has a TCP or UDP header that chance would not give.
    pub fn has_sound_transport_header(&self) -> bool {
        let Some(segment) = self.segment() else { return false };
        match segment.transport {
            Transport::Udp => Udp::parse(segment.bytes).is_some_and(|header| {
                !header.ports.contains(&0) && header.content.end == segment.bytes.len() + segment.missing
            }),
            // Nothing in use sets the urgent pointer (RFC 6093, 5).
            Transport::Tcp => Tcp::parse(segment.bytes).is_some_and(|header| {
                !header.ports.contains(&0)
                    && (header.is_syn || header.acknowledged.is_some())
                    && segment.bytes[18..20] == [0, 0]
            }),
        }
    }
}

/// Whether a packet of this length ends near the end of the bytes that it starts.
fn fills(length: usize, packet: &[u8], missing: usize) -> bool {
    let rest = packet.len().saturating_add(missing).checked_sub(length);
    rest.is_some_and(|rest| rest <= MAX_TUNNEL_TRAILER)
}

/// Whether a protocol is TCP or UDP, or may have them in it.
fn may_carry_bundles(protocol: IpNumber) -> bool {
    // IP in IP, DCCP, IPv6, a fragment, GRE, ESP, AH, IPComp and MPLS
    const CARRIERS: [u8; 9] = [4, 33, 41, 44, 47, 50, 51, 108, 137];
    matches!(protocol, IpNumber::TCP | IpNumber::UDP) || CARRIERS.contains(&protocol.0)
}

fn is_ipv4_packet(packet: &[u8], missing: usize) -> bool {
    let Ok(header) = Ipv4HeaderSlice::from_slice(packet) else { return false };
    if !fills(header.total_len().into(), packet, missing) || !may_carry_bundles(header.protocol()) {
        return false;
    }
    if header.header_checksum() != 0 {
        return header.header_checksum() == header.to_header().calc_header_checksum();
    }
    // Offloading leaves the checksum at zero. Other protocols are full of small numbers, so the rest must bear it out.
    const SMALL: u8 = 10;
    let [from, to] = [header.source()[0], header.destination()[0]];
    header.slice().len() == IPV4_HEADER
        && [header.ttl(), from, to].iter().all(|number| *number >= SMALL)
        && (from == to
            || Datagram::parse(packet, missing).is_some_and(|packet| packet.has_sound_transport_header()))
}

/// There is no checksum, so the addresses must be in use (RFC 4291, 2.4), and something else must bear them out.
fn is_ipv6_packet(packet: &[u8], missing: usize) -> bool {
    const SITE_PREFIX: usize = 4;
    let Ok(header) = Ipv6HeaderSlice::from_slice(packet) else { return false };
    let is_in_use = |address: [u8; 16]| {
        matches!(address[0], 0x20..=0x2c | 0xfc..=0xff) || std::net::Ipv6Addr::from(address).is_loopback()
    };
    let is_likely = fills(IPV6_HEADER + usize::from(header.payload_length()), packet, missing)
        && header.hop_limit() != 0
        && is_in_use(header.source())
        && is_in_use(header.destination());
    let Some(datagram) = is_likely.then(|| Datagram::parse(packet, missing)).flatten() else { return false };
    let is_within_site = header.source()[..SITE_PREFIX] == header.destination()[..SITE_PREFIX];
    datagram.has_sound_transport_header()
        || (is_within_site && may_carry_bundles(datagram.protocol))
        || (datagram.fragment.is_some() && datagram.transport().is_some())
}
