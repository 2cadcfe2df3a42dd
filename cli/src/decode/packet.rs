//! A whole packet, which is what `tshark -x` and `tcpdump -x` dump.

use std::net::IpAddr;

use dtnma_traffic::{Segment, Transport};

const IPV4: [u8; 2] = [0x08, 0x00];
const IPV6: [u8; 2] = [0x86, 0xdd];
const TCP: u8 = 6;
const UDP: u8 = 17;
const UDP_HEADER: usize = 8;
/// Where a link header has its EtherType, and how long it is: Ethernet without and with a VLAN tag, and the two
/// versions of Linux's cooked capture.
const LINK_HEADERS: [(usize, usize); 4] = [(12, 14), (16, 18), (14, 16), (0, 20)];

pub struct Packet<'p> {
    pub segment: Segment<'p>,
    pub segment_offset: usize,
}

impl<'p> Packet<'p> {
    /// None unless the bytes are one unfragmented TCP or UDP packet, just as long as its IP header says.
    pub fn parse(bytes: &'p [u8]) -> Option<Self> {
        let has_ip = |at: usize| bytes.get(at..at + 2).is_some_and(|kind| kind == IPV4 || kind == IPV6);
        let starts =
            LINK_HEADERS.into_iter().filter(|(kind_at, _)| has_ip(*kind_at)).map(|(_, length)| length);
        starts.chain([0]).find_map(|start| Self::with_ip_at(bytes, start))
    }

    fn with_ip_at(bytes: &'p [u8], start: usize) -> Option<Self> {
        const PADDED_FRAME: usize = 64;
        let ip = IpHeader::parse(bytes.get(start..)?)?;
        let end = start + ip.total_length;
        if end != bytes.len() && (start == 0 || bytes.len() > PADDED_FRAME) {
            return None;
        }
        let transport = match ip.protocol {
            TCP => Transport::Tcp,
            UDP => Transport::Udp,
            _ => return None,
        };
        let segment_offset = start + ip.length;
        let bytes = bytes.get(segment_offset..end)?;
        Some(Self {
            segment: Segment { transport, from: ip.from, to: ip.to, bytes, missing: 0 },
            segment_offset,
        })
    }

    /// The content of a UDP datagram.
    pub fn datagram(&self) -> Option<&'p [u8]> {
        self.segment.bytes.get(UDP_HEADER..).filter(|_| self.segment.transport == Transport::Udp)
    }
}

struct IpHeader {
    length: usize,
    total_length: usize,
    protocol: u8,
    from: IpAddr,
    to: IpAddr,
}

impl IpHeader {
    fn parse(bytes: &[u8]) -> Option<Self> {
        const MORE_FRAGMENTS_AND_OFFSET: usize = 0x3fff;
        const IPV6_HEADER: usize = 40;
        let short = |at: usize| field(bytes, at).map(u16::from_be_bytes).map(usize::from);
        match bytes.first()? {
            first @ 0x45..=0x4f if short(6)? & MORE_FRAGMENTS_AND_OFFSET == 0 => Some(Self {
                length: usize::from(first & 0x0f) * 4,
                total_length: short(2)?,
                protocol: *bytes.get(9)?,
                from: field::<4>(bytes, 12)?.into(),
                to: field::<4>(bytes, 16)?.into(),
            }),
            0x60..=0x6f => Some(Self {
                length: IPV6_HEADER,
                total_length: IPV6_HEADER + short(4)?,
                protocol: *bytes.get(6)?,
                from: field::<16>(bytes, 8)?.into(),
                to: field::<16>(bytes, 24)?.into(),
            }),
            _ => None,
        }
    }
}

fn field<const LENGTH: usize>(bytes: &[u8], at: usize) -> Option<[u8; LENGTH]> {
    bytes.get(at..)?.first_chunk().copied()
}
