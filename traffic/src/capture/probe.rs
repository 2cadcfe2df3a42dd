//! Whether bytes that are not understood here may hide AMP. It goes by their content, as no list of protocols is whole.

use dtnma_parser::{Dialect, bundle::Extent};
use etherparse::{IpNumber, Ipv4HeaderSlice, Ipv6HeaderSlice};
use memchr::memmem;

use super::error::Encapsulation;
use crate::{bundles::Form, history::Reading};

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

/// The same for a TCP segment that is on no link. Wireshark finds messages in the bodies of HTTP.
pub(super) fn pass_over_tcp(segment: &[u8]) -> Result<(), Encapsulation> {
    let Ok(header) = etherparse::TcpHeaderSlice::from_slice(segment) else { return Ok(()) };
    let content = &segment[header.slice().len()..];
    let is_http = [&b"HTTP/1."[..], b"POST ", b"PUT "].iter().any(|start| content.starts_with(start));
    let body = is_http.then(|| memmem::find(content, b"\r\n\r\n")).flatten().map(|end| &content[end + 4..]);
    let has_message = |bytes: &[u8]| {
        let chunk = httparse::parse_chunk_size(bytes).ok().filter(httparse::Status::is_complete);
        Dialect::Ietf.opens(&bytes[chunk.map_or(0, |size| size.unwrap().0)..])
    };
    let is_older_message = |body| Reading::without_fault(body, Form::Message, None).is_some();
    if has_message(body.unwrap_or(content))
        || body.filter(|body| !body.is_empty()).is_some_and(is_older_message)
    {
        return Err(Encapsulation::BareMessage);
    }
    Ok(())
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
