//! Space packets (CCSDS 133.0-B) that hold bundles.

use super::stream::{Data, Head};
use crate::bundle::Extent;

/// The length of the primary header.
pub const HEADER: usize = 6;
/// The longest time code that is looked behind.
pub const MAX_TIME_CODE: usize = 16;
const CRC: usize = 2;

/// What lies around the bundle in a link's packets. Nothing on the wire says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The application process whose packets were seen so.
    pub apid: u16,
    /// The length of the time code before the bundle.
    pub time_code: usize,
    /// The length of the CRC after it.
    pub crc: usize,
}

#[derive(Clone, Copy)]
struct Packet {
    apid: u16,
    has_secondary_header: bool,
    is_first: bool,
    is_last: bool,
    /// Of all that follows the primary header.
    length: usize,
}

impl Packet {
    fn read(header: &[u8; HEADER]) -> Option<Self> {
        let [identification, sequence, length] =
            [0, 2, 4].map(|at| u16::from_be_bytes([header[at], header[at + 1]]));
        (identification >> 13 == 0).then_some(Self {
            apid: identification & 0x07ff,
            has_secondary_header: identification & 0x0800 != 0,
            is_first: sequence & 0x4000 != 0,
            is_last: sequence & 0x8000 != 0,
            length: usize::from(length) + 1,
        })
    }

    fn data(self, Layout { time_code, crc, .. }: Layout) -> Option<Data> {
        let time_code = if self.has_secondary_header { time_code } else { 0 };
        let length = self.length.checked_sub(time_code + crc)? as u64;
        Some(Data {
            header: HEADER + time_code,
            length,
            trailer: crc,
            is_first: self.is_first,
            is_last: self.is_last,
        })
    }
}

impl Layout {
    /// The layout in which the packet at the start of `bytes` has a whole bundle after `time_code` bytes.
    pub fn fitting(bytes: &[u8], time_code: usize) -> Option<Self> {
        let packet = Packet::read(bytes.first_chunk()?).filter(|packet| packet.is_first && packet.is_last)?;
        let Extent::Exactly(bundle) = Extent::of(bytes.get(HEADER + time_code..)?) else { return None };
        let mut layouts = [0, CRC].into_iter().map(|crc| Self { apid: packet.apid, time_code, crc });
        layouts.find(|layout| {
            packet
                .data(*layout)
                .is_some_and(|data| data.header == HEADER + time_code && data.length == bundle)
        })
    }

    /// The packet at the start of `bytes`, if it is all there and holds a whole bundle in any layout.
    pub fn whole_bundle(bytes: &[u8]) -> Option<Data> {
        let packet = Packet::read(bytes.first_chunk()?)?;
        let whole = bytes.get(..HEADER + packet.length)?;
        packet.data((0..=MAX_TIME_CODE).find_map(|time_code| Self::fitting(whole, time_code))?)
    }

    /// The packet at the start of `bytes`. One of another application process counts only if it is a bundle.
    pub fn head(self, bytes: &[u8]) -> Head {
        let Some(header) = bytes.first_chunk() else { return Head::Incomplete };
        let Some(packet) = Packet::read(header) else { return Head::Invalid };
        let total = HEADER + packet.length;
        let data = if packet.apid == self.apid {
            packet.data(self)
        } else if bytes.len() < total {
            return Head::Incomplete;
        } else {
            Self::whole_bundle(bytes)
        };
        data.map_or(Head::Control(total as u64), Head::Data)
    }
}
