//! The packets of a pcap or pcapng file (draft-ietf-opsawg-pcap and draft-ietf-opsawg-pcapng).

use std::{fmt, fs::File, io::Read, ops::Range, path::Path};

use dtnma_parser::Time;
use pcap_parser::{Block, DSB_MAGIC, EPB_MAGIC, IDB_MAGIC, SHB_MAGIC, SPB_MAGIC, traits::PcapNGPacketBlock};

use super::{
    decompress::decompressed,
    error::{Error, ErrorKind},
    headers,
};
use crate::frame::Frame;

/// The longest block of a capture file, in bytes.
pub const MAX_BLOCK: usize = 16 << 20;
/// The longest frame of a link type that is read here, in bytes. It is libpcap's and Wireshark's limit too.
pub const MAX_FRAME: usize = 256 << 10;

const READ_SIZE: usize = 64 << 10;
const PCAP_HEADER: usize = 24;
const PCAP_RECORD_HEADER: usize = 16;
/// The "modified" pcap of Alexey Kuznetzov's patches adds an interface, a protocol and a packet type to each record.
const MODIFIED_RECORD_HEADER: usize = 24;
/// A block's type and its length twice. In a section header, the third word is the byte-order magic.
const LEAST_BLOCK: usize = 12;
const OBSOLETE_PACKET: u32 = 2;
/// Wireshark numbers these as frames: a journal's entry, three kinds of system call and two kinds of custom block.
const OTHER_FRAMES: [u32; 6] = [9, 0x204, 0x216, 0x221, 0xbad, 0x4000_0bad];

/// One captured packet.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Packet<'p> {
    /// Its number, as Wireshark gives it, and its time.
    pub frame: Frame,
    /// Its `LINKTYPE_` number.
    pub link_type: u16,
    /// What was captured of it.
    pub data: &'p [u8],
    /// How many more bytes it had, which the snap length cut off.
    pub missing: usize,
    /// The secrets that the file has between the last packet and this one, each with its type.
    pub secrets: &'p [(u32, Vec<u8>)],
}

impl<'p> Packet<'p> {
    /// A whole packet that is in no file.
    pub fn new(frame: Frame, link_type: u16, data: &'p [u8]) -> Self {
        Self { frame, link_type, data, missing: 0, secrets: &[] }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Interface {
    link_type: u16,
    snap_length: u32,
    ticks_per_second: u64,
    offset_seconds: i64,
}

impl Interface {
    fn time(self, ticks: u64) -> Time {
        let nanos =
            u128::from(ticks % self.ticks_per_second) * 1_000_000_000 / u128::from(self.ticks_per_second);
        let seconds = ((ticks / self.ticks_per_second) as i64).wrapping_add(self.offset_seconds);
        Time::from_seconds(seconds).plus(Time::from_nanos(nanos as _))
    }
}

/// Reads a pcap or pcapng file, which may be compressed with gzip, Zstandard or LZ4. It never seeks.
pub struct Reader<'r> {
    source: Box<dyn Read + 'r>,
    buffer: Vec<u8>,
    /// What has been read into the buffer, and not yet been used.
    unused: Range<usize>,
    /// Where that starts in the file.
    offset: u64,
    is_pcapng: bool,
    is_big_endian: bool,
    /// The length of a record's header, in a pcap file.
    record_header: usize,
    /// Those of the current section. A pcap file has one.
    interfaces: Vec<Interface>,
    /// The packet in hand, but for its data and secrets.
    packet: Packet<'static>,
    data: Range<usize>,
    secrets: Vec<(u32, Vec<u8>)>,
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Reader").field("offset", &self.offset).finish_non_exhaustive()
    }
}

impl<'r> Reader<'r> {
    /// Opens a file, and reads its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::new(File::open(path)?)
    }

    /// Reads the header of a file or a pipe. One with no bytes at all is a capture with no frames.
    pub fn new(source: impl Read + 'r) -> Result<Self, Error> {
        let mut reader = Self {
            source: decompressed(source)?,
            buffer: vec![0; READ_SIZE],
            unused: 0..0,
            offset: 0,
            is_pcapng: false,
            is_big_endian: false,
            record_header: PCAP_RECORD_HEADER,
            interfaces: Vec::new(),
            packet: Packet::new(Frame::default(), 0, &[]),
            data: 0..0,
            secrets: Vec::new(),
        };
        reader.read_header().map_err(|kind| reader.error(kind))?;
        Ok(reader)
    }

    /// Takes the next packet in hand, and returns whether there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.secrets.clear();
        self.data = 0..0;
        self.read_packet().map_err(|kind| self.error(kind))
    }

    /// The packet in hand.
    pub fn packet(&self) -> Packet<'_> {
        Packet { data: &self.buffer[self.data.clone()], secrets: &self.secrets, ..self.packet }
    }

    /// Whether the next packet has arrived, so that [`Self::advance`] will not wait for a pipe.
    pub fn has_next_packet(&self) -> bool {
        self.unused.len() >= PCAP_RECORD_HEADER
            && (!self.is_pcapng || self.word(0) == EPB_MAGIC)
            && self.unused.len() as u64 >= self.block_length()
    }

    pub(super) fn error(&self, kind: ErrorKind) -> Error {
        Error { kind, after_frame: self.packet.frame.number, offset: self.offset }
    }

    /// Reads until so many bytes are unused, and returns whether the file has them.
    fn fill(&mut self, length: usize) -> Result<bool, ErrorKind> {
        if self.unused.len() < length {
            self.buffer.copy_within(self.unused.clone(), 0);
            self.unused = 0..self.unused.len();
            self.buffer.resize(self.buffer.len().max(length), 0);
        }
        while self.unused.len() < length {
            match self.source.read(&mut self.buffer[self.unused.end..]) {
                Ok(0) => return Ok(false),
                Ok(read) => self.unused.end += read,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(true)
    }

    fn require(&mut self, length: usize) -> Result<Range<usize>, ErrorKind> {
        let start = self.fill(length)?.then_some(self.unused.start).ok_or(ErrorKind::CutShort)?;
        Ok(start..start + length)
    }

    fn consume(&mut self, length: usize) {
        self.unused.start += length;
        self.offset += length as u64;
    }

    fn word(&self, at: usize) -> u32 {
        let bytes = self.buffer[self.unused.start + at..].first_chunk().copied().unwrap_or_default();
        if self.is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
    }

    /// The length that the next block or record claims.
    fn block_length(&self) -> u64 {
        if self.is_pcapng { self.word(4).into() } else { self.record_header as u64 + u64::from(self.word(8)) }
    }

    fn read_header(&mut self) -> Result<(), ErrorKind> {
        const IN_NANOS: u32 = 0xa1b2_3c4d;
        const MODIFIED: u32 = 0xa1b2_cd34;
        const PCAP_MAGICS: [u32; 3] = [0xa1b2_c3d4, IN_NANOS, MODIFIED];
        const LINK_TYPE: usize = 20;
        if !self.fill(4)? {
            return if self.unused.is_empty() { Ok(()) } else { Err(ErrorKind::UnknownFormat) };
        }
        let magic = self.word(0);
        self.is_pcapng = magic == SHB_MAGIC;
        if self.is_pcapng {
            return Ok(());
        }
        if !PCAP_MAGICS.contains(&magic) && !PCAP_MAGICS.contains(&magic.swap_bytes()) {
            return Err(ErrorKind::UnknownFormat);
        }
        self.require(PCAP_HEADER)?;
        self.is_big_endian = !PCAP_MAGICS.contains(&magic);
        if self.word(0) == MODIFIED {
            self.record_header = MODIFIED_RECORD_HEADER;
        }
        self.interfaces.push(Interface {
            // The upper bits tell of a frame check sequence.
            link_type: self.word(LINK_TYPE) as u16,
            ticks_per_second: if self.word(0) == IN_NANOS { 1_000_000_000 } else { 1_000_000 },
            ..Interface::default()
        });
        self.consume(PCAP_HEADER);
        Ok(())
    }

    fn read_packet(&mut self) -> Result<bool, ErrorKind> {
        while self.fill(1)? {
            let is_packet = if self.is_pcapng { self.read_block()? } else { self.read_record()? };
            if is_packet {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn read_record(&mut self) -> Result<bool, ErrorKind> {
        self.require(PCAP_RECORD_HEADER)?;
        let interface = self.interface(0)?;
        ensure_within(frame_limit(interface), self.word(8).into())?;
        let bytes = self.require(self.block_length() as usize)?;
        let [seconds, fraction, original_length] = [0, 4, 12].map(|offset| self.word(offset));
        let ticks = u64::from(seconds) * interface.ticks_per_second + u64::from(fraction);
        self.take_packet(interface, ticks, bytes.start + self.record_header..bytes.end, original_length)?;
        self.consume(bytes.len());
        Ok(true)
    }

    /// Returns whether the block is a packet.
    fn read_block(&mut self) -> Result<bool, ErrorKind> {
        let start = self.require(LEAST_BLOCK)?.start;
        if self.word(0) == SHB_MAGIC {
            self.is_big_endian = self.buffer[start + 8] == 0x1a;
        }
        let length = ensure_within(MAX_BLOCK, self.block_length())?.next_multiple_of(4);
        let bytes = self.require(length.max(LEAST_BLOCK))?;
        if length < LEAST_BLOCK || self.word(length - 4) != self.word(4) {
            return Err(ErrorKind::Damaged("the two lengths of a block differ"));
        }
        let is_packet = match self.word(0) {
            OBSOLETE_PACKET => {
                // It differs from an enhanced packet only in that a count of drops takes half of its interface's field.
                let head = &mut self.buffer[bytes.start..][..LEAST_BLOCK];
                let [low, high] = [head[8], head[9]];
                let [kind, interface] = if self.is_big_endian {
                    [[0, 0, 0, 6], [0, 0, low, high]]
                } else {
                    [[6, 0, 0, 0], [low, high, 0, 0]]
                };
                head[..4].copy_from_slice(&kind);
                head[8..].copy_from_slice(&interface);
                self.parse_block(bytes)?
            }
            SHB_MAGIC | IDB_MAGIC | EPB_MAGIC | SPB_MAGIC | DSB_MAGIC => self.parse_block(bytes)?,
            other => {
                self.packet.frame.number =
                    self.packet.frame.number.saturating_add(OTHER_FRAMES.contains(&other).into());
                false
            }
        };
        self.consume(length);
        Ok(is_packet)
    }

    fn parse_block(&mut self, bytes: Range<usize>) -> Result<bool, ErrorKind> {
        let parse =
            if self.is_big_endian { pcap_parser::parse_block_be } else { pcap_parser::parse_block_le };
        let parsed = parse(&self.buffer[bytes.clone()]);
        match parsed.map_err(|_| ErrorKind::Damaged("the content of a block does not fit its length"))?.1 {
            Block::EnhancedPacket(packet) => {
                let ticks = u64::from(packet.ts_high) << 32 | u64::from(packet.ts_low);
                let data = bytes.start + 28..bytes.start + 28 + packet.packet_data().len();
                self.take_packet(self.interface(packet.if_id)?, ticks, data, packet.origlen)?;
                return Ok(true);
            }
            Block::SimplePacket(packet) => {
                let interface = Interface { offset_seconds: 0, ..self.interface(0)? };
                let snap_length = if interface.snap_length == 0 { u32::MAX } else { interface.snap_length };
                let data =
                    bytes.start + 12..bytes.start + 12 + packet.packet_data().len().min(snap_length as usize);
                self.take_packet(interface, 0, data, packet.origlen)?;
                return Ok(true);
            }
            Block::SectionHeader(_) => self.interfaces.clear(),
            Block::InterfaceDescription(block) => {
                // pcap-parser 0.17 takes no binary resolution, and reads every offset as little-endian.
                let base: u64 = if block.if_tsresol & 0x80 == 0 { 10 } else { 2 };
                self.interfaces.push(Interface {
                    link_type: block.linktype.0 as u16,
                    snap_length: block.snaplen,
                    ticks_per_second: base.saturating_pow((block.if_tsresol & 0x7f).into()),
                    offset_seconds: if self.is_big_endian {
                        block.if_tsoffset.swap_bytes()
                    } else {
                        block.if_tsoffset
                    },
                });
            }
            Block::DecryptionSecrets(block) => {
                self.secrets.push((block.secrets_type.0, block.data[..block.secrets_len as usize].to_vec()));
                ensure_within(
                    MAX_BLOCK,
                    self.secrets.iter().map(|(_, secrets)| secrets.len() as u64 + 4096).sum(),
                )?;
            }
            _ => {}
        }
        Ok(false)
    }

    fn interface(&self, number: u32) -> Result<Interface, ErrorKind> {
        let interface = self.interfaces.get(number as usize).copied();
        interface.ok_or(ErrorKind::Damaged("a packet is on an interface that the file does not describe"))
    }

    fn take_packet(
        &mut self,
        interface: Interface,
        ticks: u64,
        data: Range<usize>,
        length: u32,
    ) -> Result<(), ErrorKind> {
        ensure_within(frame_limit(interface), data.len() as u64)?;
        self.packet.frame =
            Frame { number: self.packet.frame.number.saturating_add(1), time: interface.time(ticks) };
        self.packet.link_type = interface.link_type;
        self.packet.missing = (length as usize).saturating_sub(data.len());
        self.data = data;
        Ok(())
    }
}

fn frame_limit(interface: Interface) -> usize {
    if headers::is_read(interface.link_type) { MAX_FRAME } else { MAX_BLOCK }
}

fn ensure_within(limit: usize, length: u64) -> Result<usize, ErrorKind> {
    if length <= limit as u64 { Ok(length as usize) } else { Err(ErrorKind::TooLong { length, limit }) }
}
