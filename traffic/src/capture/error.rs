//! Why a capture cannot be read to its end, or only by Wireshark.

use std::{fmt, io};

/// Why the reading of a capture file stopped, and where. All the frames before that place have been given.
#[derive(Debug)]
#[non_exhaustive]
pub struct Error {
    /// The cause.
    pub kind: ErrorKind,
    /// The number of the last frame that was read, or 0.
    pub after_frame: u32,
    /// Where the block at fault starts, in the bytes after decompression.
    pub offset: u64,
}

/// The cause of an [`Error`].
#[derive(Debug)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file could not be read or decompressed.
    Io(io::Error),
    /// It is neither pcap nor pcapng.
    UnknownFormat,
    /// It ends within a block.
    CutShort,
    /// A block contradicts itself or the file, in this way.
    Damaged(&'static str),
    /// A block or a frame claims more bytes than the limit.
    TooLong {
        /// The length that it claims.
        length: u64,
        /// The most that is read.
        limit: usize,
    },
    /// The file was read to its end, but these frames may hold AMP that only Wireshark can reach.
    Encapsulated(Encapsulation, u32),
}

impl From<io::Error> for ErrorKind {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof { Self::CutShort } else { Self::Io(error) }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self { kind: error.into(), after_frame: 0, offset: 0 }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            ErrorKind::UnknownFormat => return out.write_str("the file is neither pcap nor pcapng"),
            ErrorKind::Encapsulated(what, frame) => {
                return write!(out, "frame {frame} has {what}, which only Wireshark reads");
            }
            ErrorKind::Io(error) if self.offset == 0 => return error.fmt(out),
            ErrorKind::Io(error) => error.fmt(out),
            ErrorKind::CutShort => out.write_str("the file is cut short in the middle of a packet"),
            ErrorKind::Damaged(how) => write!(out, "the file is damaged: {how}"),
            ErrorKind::TooLong { length, limit } => {
                write!(out, "the file is damaged: a block claims {length} bytes, and the limit is {limit}")
            }
        }?;
        match self.after_frame {
            0 => write!(out, " (before the first frame, at byte {})", self.offset),
            frame => write!(out, " (after frame {frame}, at byte {})", self.offset),
        }
    }
}

impl std::error::Error for Error {}

/// Something around a frame's content that is not opened here, and that may hide AMP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encapsulation {
    /// A link layer with this `LINKTYPE_` number.
    LinkType(u16),
    /// A protocol with this EtherType. A number up to 1500 is the length of an IEEE 802.2 frame.
    EtherType(u16),
    /// An IP protocol with this number.
    IpProtocol(u8),
    /// An IP packet within a UDP datagram to this port.
    UdpTunnel(u16),
    /// A bundle on the port of the UDP convergence layer whose primary block is not valid.
    InvalidBundle,
    /// An AMP message in TCP with no bundle around it.
    BareMessage,
    /// TLS or another protocol for which the file has secrets.
    Secrets,
}

impl Encapsulation {
    /// The name of a protocol whose purpose is to carry others.
    pub(super) fn tunnel_name(self) -> Option<&'static str> {
        Some(match self {
            Self::EtherType(0x8847 | 0x8848) | Self::IpProtocol(137) => "MPLS",
            Self::EtherType(0x8864) => "PPPoE",
            Self::EtherType(0xa0ed) => "6LoWPAN",
            Self::IpProtocol(4 | 41) => "IP in IP",
            Self::IpProtocol(33) => "DCCP",
            Self::IpProtocol(47) => "GRE",
            Self::IpProtocol(108) => "IPComp",
            Self::UdpTunnel(4789) => "VXLAN",
            Self::UdpTunnel(6081) => "Geneve",
            _ => return None,
        })
    }
}

impl fmt::Display for Encapsulation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = self.tunnel_name() {
            return out.write_str(name);
        }
        match self {
            Self::LinkType(number) => write!(out, "link type {number}"),
            Self::EtherType(..=1500) => out.write_str("IEEE 802.2 LLC"),
            Self::EtherType(number) => write!(out, "EtherType {number:#06x}"),
            Self::IpProtocol(number) => write!(out, "IP protocol {number}"),
            Self::UdpTunnel(port) => write!(out, "a tunnel on UDP port {port}"),
            Self::InvalidBundle => out.write_str("a bundle whose primary block is not valid"),
            Self::BareMessage => out.write_str("an AMP message in TCP with no bundle around it"),
            Self::Secrets => out.write_str("secrets for TLS before it"),
        }
    }
}
