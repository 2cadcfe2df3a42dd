//! A whole packet, which is what `tshark -x` and `tcpdump -x` dump.

use dtnma_traffic::{Frame, Segment, Transport, capture};

const UDP_HEADER: usize = 8;
const RAW_IP: u16 = 101;
/// A dump does not say its link type: Ethernet, the two versions of Linux's cooked capture, or none.
const LINK_TYPES: [u16; 4] = [1, 113, 276, RAW_IP];
/// Ethernet pads a shorter frame to this length.
const PADDED_FRAME: usize = 64;

pub struct Packet<'p> {
    pub segment: Segment<'p>,
    pub segment_offset: usize,
}

impl<'p> Packet<'p> {
    /// None unless the bytes are one unfragmented TCP or UDP packet, just as long as its IP header says.
    pub fn parse(bytes: &'p [u8]) -> Option<Self> {
        LINK_TYPES.into_iter().find_map(|link_type| {
            // If bytes may be missing, a header that claims more than there are shows in the segment.
            let mut packet = capture::Packet::new(Frame::default(), link_type, bytes);
            packet.missing = 1;
            let segment = packet.segment().filter(|segment| segment.missing == 0)?;
            let segment_offset = segment.bytes.as_ptr().addr() - bytes.as_ptr().addr();
            let is_padded = link_type != RAW_IP && bytes.len() <= PADDED_FRAME;
            (is_padded || segment_offset + segment.bytes.len() == bytes.len())
                .then_some(Self { segment, segment_offset })
        })
    }

    /// The content of a UDP datagram.
    pub fn datagram(&self) -> Option<&'p [u8]> {
        self.segment.bytes.get(UDP_HEADER..).filter(|_| self.segment.transport == Transport::Udp)
    }
}
