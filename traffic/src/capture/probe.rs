//! Whether bytes that are not understood here may hide AMP. It goes by their content, as no list of protocols is whole.

use dtnma_parser::{Dialect, bundle::Extent};
use etherparse::{IpNumber, Ipv4HeaderSlice, Ipv6HeaderSlice};
use memchr::memmem;

use super::error::Encapsulation;
use crate::{
    bundles::Form,
    links::Segment,
    state::Reading,
    store::{Budgeted, Fingerprint},
};

/// The headers of a tunnel are no longer than this.
const MAX_TUNNEL_HEADERS: usize = 160;
/// Nor is what follows its inner packet: Ethernet's padding and check sequence, or ESP's trailer.
const MAX_TUNNEL_TRAILER: usize = 48;

/// Fails unless the content of an unknown protocol can be left unread.
pub(super) fn pass_over(
    protocol: Encapsulation,
    content: &[u8],
    missing: usize,
) -> Result<(), Encapsulation> {
    let may_hide_amp =
        protocol.tunnel_name().is_some() || has_ip_packet(content, missing) || has_bundle(content);
    if may_hide_amp { Err(protocol) } else { Ok(()) }
}

/// The same for a UDP datagram in which no bundle was found.
pub(super) fn pass_over_udp(datagram: &[u8], missing: usize) -> Result<(), Encapsulation> {
    // RFC 7122, 3.1
    const BUNDLE_PORT: u16 = 4556;
    let Ok(header) = etherparse::UdpHeaderSlice::from_slice(datagram) else { return Ok(()) };
    let content = &datagram[header.slice().len()..];
    if has_ip_packet(content, missing) {
        return Err(Encapsulation::UdpTunnel(header.destination_port()));
    }
    // There, Wireshark looks for a payload block in any array.
    let is_on_bundle_port = [header.source_port(), header.destination_port()].contains(&BUNDLE_PORT);
    if is_on_bundle_port && matches!(content, [0x9f | 0x82..=0x97, 0x88..=0x8b | 0x9f, ..]) {
        return Err(Encapsulation::InvalidBundle);
    }
    Ok(())
}

/// The same for TCP segments that are on no link. Wireshark finds messages in the bodies of HTTP.
pub(super) struct HttpProbe {
    /// The flows that have sent the start of an HTTP message, and none of its body yet.
    before_body: Budgeted<()>,
}

impl Default for HttpProbe {
    fn default() -> Self {
        Self { before_body: Budgeted::new(1 << 20) }
    }
}

impl HttpProbe {
    pub fn pass_over(&mut self, segment: &Segment<'_>) -> Result<(), Encapsulation> {
        let Ok(header) = etherparse::TcpHeaderSlice::from_slice(segment.bytes) else { return Ok(()) };
        let content = &segment.bytes[header.slice().len()..];
        let flow =
            Fingerprint::of((segment.from, segment.to, header.source_port(), header.destination_port()));
        let has_head = [&b"HTTP/1."[..], b"POST ", b"PUT "].iter().any(|start| content.starts_with(start));
        if self.before_body.take(flow).is_none() && !has_head {
            return Ok(());
        }
        let after_head = memmem::find(content, b"\r\n\r\n").map(|end| &content[end + 4..]);
        if [Some(content), after_head].into_iter().flatten().any(is_message) {
            return Err(Encapsulation::BareMessage);
        }
        // Until the body, there are only lines of text.
        if after_head.unwrap_or(content).is_ascii() {
            let _ = self.before_body.put(flow, Box::new(()), 0);
        }
        Ok(())
    }
}

/// Whether a body, or its first chunk (RFC 9112, 7.1), starts with a message of today or is one of an older generation.
fn is_message(body: &[u8]) -> bool {
    let first_chunk = match httparse::parse_chunk_size(body) {
        Ok(httparse::Status::Complete((start, length))) => {
            body[start..].get(..length as usize).unwrap_or(&body[start..])
        }
        _ => body,
    };
    Dialect::Ietf.opens(first_chunk)
        || !first_chunk.is_ascii() && Reading::without_fault(first_chunk, Form::Message, None).is_some()
}

fn has_bundle(content: &[u8]) -> bool {
    memchr::memchr2_iter(0x9f, 6, content).any(|start| match Extent::of(&content[start..]) {
        Extent::Exactly(length) if length <= (content.len() - start) as u64 => true,
        // The first byte of BPv6 is too common to go by a primary block alone.
        extent => content[start] == 0x9f && extent.has_primary_block(),
    })
}

/// Whether an IP packet that could carry bundles starts near the start, and ends near the end.
fn has_ip_packet(content: &[u8], missing: usize) -> bool {
    (0..content.len().min(MAX_TUNNEL_HEADERS)).any(|start| {
        let packet = &content[start..];
        let fills = |length: usize| {
            packet
                .len()
                .saturating_add(missing)
                .checked_sub(length)
                .is_some_and(|rest| rest <= MAX_TUNNEL_TRAILER)
        };
        match packet[0] {
            0x45..=0x4f => Ipv4HeaderSlice::from_slice(packet).is_ok_and(|header| {
                // Offloading leaves a checksum at zero.
                fills(header.total_len().into())
                    && may_carry_bundles(header.protocol())
                    && [0, header.to_header().calc_header_checksum()].contains(&header.header_checksum())
            }),
            0x60..=0x6f => Ipv6HeaderSlice::from_slice(packet).is_ok_and(|header| {
                // With no checksum to go by, the addresses must be in the assigned ranges (RFC 4291, 2.4).
                let is_assigned = |address: [u8; 16]| matches!(address[0], 0 | 0x20..=0x2c | 0xfc..=0xff);
                fills(header.slice().len() + usize::from(header.payload_length()))
                    && may_carry_bundles(header.next_header())
                    && is_assigned(header.source())
                    && is_assigned(header.destination())
            }),
            _ => false,
        }
    })
}

fn may_carry_bundles(protocol: IpNumber) -> bool {
    matches!(protocol, IpNumber::TCP | IpNumber::UDP)
        || protocol.is_ipv6_ext_header_value()
        || Encapsulation::IpProtocol(protocol.0).tunnel_name().is_some()
}
