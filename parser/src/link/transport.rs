//! The headers of TCP and UDP.

use core::ops::Range;

/// What following a stream needs of a TCP header (RFC 9293, 3.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tcp {
    /// The source port and the destination port.
    pub ports: [u16; 2],
    /// The sequence number.
    pub sequence: u32,
    /// The next sequence number that the sender expects, if it says.
    pub acknowledged: Option<u32>,
    /// Whether the segment opens the stream.
    pub is_syn: bool,
    /// Whether it ends the stream.
    pub is_fin: bool,
    /// Whether it resets the connection.
    pub is_reset: bool,
    /// The length of the header. The capture may lack some of its options.
    pub length: usize,
}

impl Tcp {
    const LEAST_LENGTH: usize = 20;

    /// Reads the header at the start of a segment.
    pub fn parse(segment: &[u8]) -> Option<Self> {
        let header: &[u8; Self::LEAST_LENGTH] = segment.first_chunk()?;
        let number =
            |at: usize| u32::from_be_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]]);
        let (length, flags) = (usize::from(header[12] >> 4) * 4, header[13]);
        (length >= Self::LEAST_LENGTH).then_some(Self {
            ports: [short(header, 0), short(header, 2)],
            sequence: number(4),
            acknowledged: (flags & 0x10 != 0).then_some(number(8)),
            is_syn: flags & 0x02 != 0,
            is_fin: flags & 0x01 != 0,
            is_reset: flags & 0x04 != 0,
            length,
        })
    }
}

/// A UDP header (RFC 768).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Udp {
    /// The source port and the destination port.
    pub ports: [u16; 2],
    /// Where the content is by the header's account, which may be past what was captured.
    pub content: Range<usize>,
}

impl Udp {
    const LENGTH: usize = 8;

    /// Reads the header at the start of a datagram.
    pub fn parse(datagram: &[u8]) -> Option<Self> {
        let header: &[u8; Self::LENGTH] = datagram.first_chunk()?;
        // A jumbogram states no length.
        let end = match usize::from(short(header, 4)) {
            0 => datagram.len(),
            stated => stated,
        };
        (end >= Self::LENGTH)
            .then(|| Self { ports: [short(header, 0), short(header, 2)], content: Self::LENGTH..end })
    }
}

fn short(header: &[u8], at: usize) -> u16 {
    u16::from_be_bytes([header[at], header[at + 1]])
}
