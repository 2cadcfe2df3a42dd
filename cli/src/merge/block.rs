//! As much of pcapng as merging needs. editcap writes this machine's byte order, so no other is read.

use std::io::{self, BufRead, Write};

const SECTION_HEADER: u32 = 0x0a0d_0d0a;
const INTERFACE: u32 = 1;
const NAME_RESOLUTION: u32 = 4;
const STATISTICS: u32 = 5;
const PACKET: u32 = 6;
const SECRETS: u32 = 10;

const BYTE_ORDER_MAGIC: u32 = 0x1a2b_3c4d;
const OPTION_RESOLUTION: u16 = 9;
const OPTION_OFFSET: u16 = 14;

/// The type and the length come before a block's body, and the length again after it.
const HEAD_BYTES: usize = 8;
const TAIL_BYTES: usize = 4;
/// Where an interface's options start, after its link type and snap length.
const INTERFACE_OPTIONS_AT: usize = HEAD_BYTES + 8;
/// Where a packet has its interface, and then the two halves of its time.
const PACKET_INTERFACE_AT: usize = HEAD_BYTES;
const PACKET_TIME_AT: usize = HEAD_BYTES + 4;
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
    /// It has a frame number but no interface, like an entry of a journal.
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
    io::Error::new(io::ErrorKind::InvalidData, "editcap wrote something that is not pcapng")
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
        if !(HEAD_BYTES + TAIL_BYTES..=MAX_BLOCK_BYTES).contains(&length) {
            return Err(damaged());
        }
        self.0.resize(length, 0);
        input.read_exact(&mut self.0[HEAD_BYTES..])?;
        self.kind().map(Some)
    }

    fn kind(&self) -> io::Result<Kind> {
        Ok(match self.word(0)? {
            SECTION_HEADER => Kind::Section,
            INTERFACE => Kind::Interface(self.clock()?),
            PACKET => {
                let high = u64::from(self.word(PACKET_TIME_AT)?);
                let low = u64::from(self.word(PACKET_TIME_AT + 4)?);
                Kind::Packet { interface: self.word(PACKET_INTERFACE_AT)?, ticks: (high << 32) | low }
            }
            SECRETS => Kind::Secrets,
            NAME_RESOLUTION | STATISTICS => Kind::Needless,
            _ => Kind::OtherFrame,
        })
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

    #[test]
    fn an_interface_has_its_own_resolution_and_offset() {
        const NAME: u16 = 2;
        assert_eq!(time_on_interface(&[], 1_500_000), 1_500_000_000);
        assert_eq!(time_on_interface(&[(NAME, b"eth10"), (OPTION_RESOLUTION, &[9])], 7), 7);
        assert_eq!(time_on_interface(&[(OPTION_RESOLUTION, &[0x8a])], 512), 500_000_000);
        assert_eq!(time_on_interface(&[(OPTION_OFFSET, &2_i64.to_ne_bytes())], 1), 2_000_001_000);
    }
}
