//! Whether bytes that are not understood here may hide AMP. It goes by their content, as no list of protocols is whole.

use dtnma_parser::{
    Dialect, Hints,
    bundle::{Bundle, v6},
    detect,
};
use memchr::memmem;

use super::{error::Encapsulation, headers};
use crate::{
    links::{Datagram, Segment, bundle_starts},
    store::{Budgeted, Fingerprint},
};

/// Fails unless the content of an unknown protocol can be left unread.
pub(super) fn pass_over(
    protocol: Encapsulation,
    content: &[u8],
    missing: usize,
) -> Result<(), Encapsulation> {
    let may_hide_amp = matches!(protocol, Encapsulation::LinkType(number) if !headers::is_read(number))
        || protocol.tunnel_name().is_some()
        || Datagram::inside(content, missing).is_some()
        || has_bundle(content);
    if may_hide_amp { Err(protocol) } else { Ok(()) }
}

/// The same for an IP packet that is neither TCP nor UDP. What an ICMP error quotes is no new traffic.
pub(super) fn pass_over_ip(packet: &Datagram<'_>) -> Result<(), Encapsulation> {
    if packet.is_icmp_error() || packet.is_fragment_of_segment() {
        return Ok(());
    }
    pass_over(Encapsulation::IpProtocol(packet.protocol.0), packet.payload, packet.missing)
}

/// The same for a UDP datagram in which no bundle was found.
pub(super) fn pass_over_udp(datagram: &[u8], has_inner_packet: bool) -> Result<(), Encapsulation> {
    // RFC 7122, 3.1
    const BUNDLE_PORT: u16 = 4556;
    let Ok(header) = etherparse::UdpHeaderSlice::from_slice(datagram) else { return Ok(()) };
    let content = &datagram[header.slice().len()..];
    if has_inner_packet {
        return Err(Encapsulation::UdpTunnel(header.destination_port()));
    }
    // There, Wireshark looks for a payload block (RFC 9171, 4.3.2) in any array.
    let is_payload_block = |head: &[u8]| matches!(head, [0x85 | 0x86, 1, ..0x18, ..0x18, ..=2, 0x40..=0x5b]);
    if [header.source_port(), header.destination_port()].contains(&BUNDLE_PORT)
        && matches!(content, [0x9f | 0x82..=0x97, 0x88..=0x8b | 0x9f, ..])
        && content.windows(6).any(is_payload_block)
    {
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
        let has_head = [&b"HTTP/1."[..], b"POST ", b"PUT "].iter().any(|start| content.starts_with(start));
        if !has_head && self.before_body.is_empty() {
            return Ok(());
        }
        let flow =
            Fingerprint::of((segment.from, segment.to, header.source_port(), header.destination_port()));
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
        || !first_chunk.is_ascii() && detect(first_chunk, Hints::default()).is_some()
}

/// Random bytes give a whole bundle of BPv6 now and then, so one of that version must also hold AMP.
fn has_bundle(content: &[u8]) -> bool {
    bundle_starts(content).any(|start| match v6::Bundle::parse_at(content, start) {
        Ok(bundle) => Dialect::ALL.iter().any(|dialect| dialect.opens(bundle.payload)),
        Err(_) => Bundle::parse(&content[start..]).is_ok(),
    })
}
