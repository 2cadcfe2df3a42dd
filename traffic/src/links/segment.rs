//! What a capture has of one TCP segment or UDP datagram.

use std::net::{IpAddr, SocketAddr};

use super::found::{Flow, Transport};

/// A TCP segment or a UDP datagram, after IP's own reassembly.
#[derive(Clone, Copy, Debug)]
pub struct Segment<'s> {
    /// Which of the two it is.
    pub transport: Transport,
    /// The sender.
    pub from: IpAddr,
    /// The receiver.
    pub to: IpAddr,
    /// Its header and its content.
    pub bytes: &'s [u8],
    /// How many more bytes it had, which the snap length cut off.
    pub missing: usize,
}

impl Segment<'_> {
    pub(super) fn flow(&self, [from, to]: [u16; 2]) -> Flow {
        Flow { from: SocketAddr::new(self.from, from), to: SocketAddr::new(self.to, to) }
    }
}
