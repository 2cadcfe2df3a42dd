//! As much of pcapng as merging needs. It reads only this machine's byte order, and editcap converts the other.

use std::io::{self, BufRead, Write};

const SECTION_HEADER: u32 = 0x0a0d_0d0a;
const INTERFACE: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const PACKET: u32 = 6;
const SECRETS: u32 = 10;
/// A journal's entry, the three kinds of system call and the two kinds of custom block.
const OTHER_FRAMES: [u32; 6] = [9, 0x204, 0x216, 0x221, 0xbad, 0x4000_0bad];

const BYTE_ORDER_MAGIC: u32 = 0x1a2b_3c4d;
const OPTION_RESOLUTION: u16 = 9;
const OPTION_OFFSET: u16 = 14;

/// The type and the length come before a block's body, and the length again after it.
const HEAD_BYTES: usize = 8;
const TAIL_BYTES: usize = 4;
/// Where an interface's options start, after its link type and snap length.
const INTERFACE_OPTIONS_AT: usize = HEAD_BYTES + 8;
/// Where a packet has its interface, the two halves of its time, its captured length and its data.
const PACKET_INTERFACE_AT: usize = HEAD_BYTES;
const PACKET_TIME_AT: usize = HEAD_BYTES + 4;
const PACKET_LENGTH_AT: usize = HEAD_BYTES + 12;
const PACKET_DATA_AT: usize = HEAD_BYTES + 20;
/// More than the longest packet that Wireshark reads.
const MAX_BLOCK_BYTES: usize = 256 << 20;

const NANOS_PER_SECOND: i128 = 1_000_000_000;

/// Nanoseconds since 1970.
pub type Nanos = i128;

pub enum Kind {
    /// The interfaces after it count from 0 again.
    Section,
    Interface(Clock),
    Packet {
        interface: u32,
        ticks: u64,
    },
    /// It is no packet, but Wireshark gives it a frame number.
    OtherFrame,
    /// Keys for TLS, which later frames need.
    Secrets,
    /// It has no bearing on AMP.
    Needless,
}

/// How an interface counts time.
#[derive(Clone, Copy)]
pub struct Clock {
    ticks_per_second: i128,
    offset_seconds: i64,
}

impl Clock {
    pub fn time(self, ticks: u64) -> Nanos {
        i128::from(ticks) * NANOS_PER_SECOND / self.ticks_per_second
            + i128::from(self.offset_seconds) * NANOS_PER_SECOND
    }
}

fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "a block of the pcapng file is damaged")
}

/// Whether these are the first bytes of a section that can be read here.
pub fn starts_section(bytes: &[u8]) -> bool {
    bytes.starts_with(&SECTION_HEADER.to_ne_bytes())
        && bytes.get(HEAD_BYTES..).is_some_and(|body| body.starts_with(&BYTE_ORDER_MAGIC.to_ne_bytes()))
}

/// One whole block. Its room is used again for the next.
#[derive(Default)]
pub struct Block(Vec<u8>);

impl Block {
    /// Reads the next block, and tells its kind. Gives `None` at the end.
    pub fn read(&mut self, input: &mut impl BufRead) -> io::Result<Option<Kind>> {
        if input.fill_buf()?.is_empty() {
            return Ok(None);
        }
        self.0.resize(HEAD_BYTES, 0);
        input.read_exact(&mut self.0)?;
        let length = self.word(4)? as usize;
        if !(HEAD_BYTES + TAIL_BYTES..=MAX_BLOCK_BYTES).contains(&length) || length % 4 != 0 {
            return Err(damaged());
        }
        self.0.resize(length, 0);
        input.read_exact(&mut self.0[HEAD_BYTES..])?;
        if self.word(length - TAIL_BYTES)? as usize != length {
            return Err(damaged());
        }
        self.kind().map(Some)
    }

    fn kind(&mut self) -> io::Result<Kind> {
        match self.word(0)? {
            SECTION_HEADER if starts_section(&self.0) => Ok(Kind::Section),
            SECTION_HEADER => Err(damaged()),
            INTERFACE => self.clock().map(Kind::Interface),
            PACKET => self.packet(),
            OBSOLETE_PACKET => self.renew_obsolete_packet().and_then(|()| self.packet()),
            SIMPLE_PACKET => self.renew_simple_packet().and_then(|()| self.packet()),
            SECRETS => Ok(Kind::Secrets),
            other if OTHER_FRAMES.contains(&other) => Ok(Kind::OtherFrame),
            _ => Ok(Kind::Needless),
        }
    }

    fn packet(&self) -> io::Result<Kind> {
        // tshark would stop at such a block, and lose the frames of the other captures too.
        if PACKET_DATA_AT + self.word(PACKET_LENGTH_AT)? as usize + TAIL_BYTES > self.0.len() {
            return Err(damaged());
        }
        let high = u64::from(self.word(PACKET_TIME_AT)?);
        let low = u64::from(self.word(PACKET_TIME_AT + 4)?);
        Ok(Kind::Packet { interface: self.word(PACKET_INTERFACE_AT)?, ticks: (high << 32) | low })
    }

    /// It differs only in that a count of drops takes half of its interface's field.
    fn renew_obsolete_packet(&mut self) -> io::Result<()> {
        let interface = u16::from_ne_bytes(self.bytes(PACKET_INTERFACE_AT)?);
        self.0[..4].copy_from_slice(&PACKET.to_ne_bytes());
        self.set_interface(interface.into());
        Ok(())
    }

    /// It has only its original length and its data. It belongs to interface 0, and has no time.
    fn renew_simple_packet(&mut self) -> io::Result<()> {
        let original_length = self.word(HEAD_BYTES)?;
        let data = self.0.get(HEAD_BYTES + 4..self.0.len() - TAIL_BYTES).ok_or_else(damaged)?;
        let length = (PACKET_DATA_AT + data.len() + TAIL_BYTES) as u32;
        let head = [PACKET, length, 0, 0, 0, original_length.min(data.len() as u32), original_length];
        self.0 = [head.map(u32::to_ne_bytes).as_flattened(), data, &length.to_ne_bytes()].concat();
        Ok(())
    }

    fn bytes<const N: usize>(&self, at: usize) -> io::Result<[u8; N]> {
        self.0.get(at..).and_then(<[u8]>::first_chunk).copied().ok_or_else(damaged)
    }

    fn word(&self, at: usize) -> io::Result<u32> {
        self.bytes(at).map(u32::from_ne_bytes)
    }

    fn clock(&self) -> io::Result<Clock> {
        const IS_BINARY: u8 = 0x80;
        let mut clock = Clock { ticks_per_second: 1_000_000, offset_seconds: 0 };
        let mut at = INTERFACE_OPTIONS_AT;
        while at + TAIL_BYTES < self.0.len() {
            let code = u16::from_ne_bytes(self.bytes(at)?);
            let length = u16::from_ne_bytes(self.bytes(at + 2)?);
            let value_at = at + 4;
            match code {
                OPTION_RESOLUTION => {
                    let [resolution] = self.bytes(value_at)?;
                    let base: i128 = if resolution & IS_BINARY == 0 { 10 } else { 2 };
                    clock.ticks_per_second = base.saturating_pow((resolution & !IS_BINARY).into());
                }
                OPTION_OFFSET => clock.offset_seconds = i64::from_ne_bytes(self.bytes(value_at)?),
                _ => {}
            }
            at = value_at + usize::from(length).next_multiple_of(4);
        }
        Ok(clock)
    }

    /// For a block that is a [`Kind::Packet`].
    pub fn set_interface(&mut self, interface: u32) {
        self.0[PACKET_INTERFACE_AT..PACKET_TIME_AT].copy_from_slice(&interface.to_ne_bytes());
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(&self.0)
    }
}

/// Starts a capture, of version 1.0 and of unknown length.
pub fn write_section_header(out: &mut impl Write) -> io::Result<()> {
    const LENGTH: u32 = 28;
    let fields: [&[u8]; 7] = [
        &SECTION_HEADER.to_ne_bytes(),
        &LENGTH.to_ne_bytes(),
        &BYTE_ORDER_MAGIC.to_ne_bytes(),
        &1_u16.to_ne_bytes(),
        &0_u16.to_ne_bytes(),
        &(-1_i64).to_ne_bytes(),
        &LENGTH.to_ne_bytes(),
    ];
    out.write_all(&fields.concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn time_on_interface(options: &[(u16, &[u8])], ticks: u64) -> Nanos {
        let mut body = vec![0; INTERFACE_OPTIONS_AT - HEAD_BYTES];
        for (code, value) in options {
            body.extend([&code.to_ne_bytes(), &(value.len() as u16).to_ne_bytes(), *value].concat());
            body.resize(body.len().next_multiple_of(4), 0);
        }
        let length = ((HEAD_BYTES + body.len() + TAIL_BYTES) as u32).to_ne_bytes();
        let block = [&INTERFACE.to_ne_bytes(), &length, &body[..], &length].concat();
        match Block::default().read(&mut &block[..]) {
            Ok(Some(Kind::Interface(clock))) => clock.time(ticks),
            _ => panic!("that was an interface"),
        }
    }

    fn words(words: &[u32]) -> Vec<u8> {
        words.iter().flat_map(|word| word.to_ne_bytes()).collect()
    }

    #[test]
    fn older_kinds_of_packet_become_todays() {
        const DATA: u32 = 0xdada_dada;
        let interface_and_drops =
            u32::from_ne_bytes(*[2_u16, 9].map(u16::to_ne_bytes).as_flattened().first_chunk().unwrap());
        for (old, new) in [
            (words(&[SIMPLE_PACKET, 20, 3, DATA, 20]), words(&[PACKET, 36, 0, 0, 0, 3, 3, DATA, 36])),
            (
                words(&[OBSOLETE_PACKET, 36, interface_and_drops, 0, 7, 4, 4, DATA, 36]),
                words(&[PACKET, 36, 2, 0, 7, 4, 4, DATA, 36]),
            ),
        ] {
            let mut block = Block::default();
            assert!(matches!(block.read(&mut &old[..]), Ok(Some(Kind::Packet { .. }))));
            assert_eq!(block.0, new);
        }
    }

    #[test]
    fn lengths_that_disagree_are_refused() {
        for block in
            [[PACKET, 32, 0, 0, 0, 0, 0, 28], [PACKET, 32, 0, 0, 0, 1, 1, 32], [PACKET, 4, 0, 0, 0, 0, 0, 0]]
        {
            let error = Block::default().read(&mut &words(&block)[..]).err();
            assert_eq!(error.map(|error| error.kind()), Some(io::ErrorKind::InvalidData));
        }
    }

    #[test]
    fn an_interface_has_its_own_resolution_and_offset() {
        const NAME: u16 = 2;
        assert_eq!(time_on_interface(&[], 1_500_000), 1_500_000_000);
        assert_eq!(time_on_interface(&[(NAME, b"eth10"), (OPTION_RESOLUTION, &[9])], 7), 7);
        assert_eq!(time_on_interface(&[(OPTION_RESOLUTION, &[0x8a])], 512), 500_000_000);
        assert_eq!(time_on_interface(&[(OPTION_OFFSET, &2_i64.to_ne_bytes())], 1), 2_000_001_000);
    }
}
