//! The ways in for what is no whole segment: IP fragments, and the parts of frames that nobody has opened.

use std::ops::Range;

use crate::{
    frame::Pass,
    input::{FrameBytes, Input},
    links::{Datagram, bundle_starts},
    traffic::{Reassembled, Traffic},
    view::Event,
};

/// The longest link and IP headers without options. Nearly every frame has no more, and they are not searched.
const PLAIN_HEADERS: usize = 64;
/// The most that Ethernet adds after a packet.
const PADDING: usize = 22;

impl<'b> FrameBytes<'b> {
    fn packet(&self) -> Option<Datagram<'b>> {
        Datagram::sent_by(self.source?, self.bytes, self.missing)
    }

    /// Whether [`Traffic::feed_unopened`] would make anything of them. If not, their frame need not begin.
    pub fn may_hold_amp(&self) -> bool {
        may_hold_amp(self.bytes, self.missing, self.packet().as_ref())
    }
}

/// The same for a frame and its IP packet.
pub(crate) fn may_hold_amp(bytes: &[u8], missing: usize, packet: Option<&Datagram<'_>>) -> bool {
    let (content, missing) = match packet {
        Some(packet) if packet.transport().is_some() || packet.is_fragment_of_segment() => return true,
        Some(packet) if packet.is_icmp_error() => return false,
        Some(packet) => (packet.payload, packet.missing),
        None => (bytes, missing),
    };
    bundle_starts(bytes).next().is_some() || Datagram::inside(content, missing).is_some()
}

/// Where a part of some bytes is within them.
fn range_of(part: &[u8], whole: &[u8]) -> Range<usize> {
    let start = part.as_ptr().addr() - whole.as_ptr().addr();
    start..start + part.len()
}

impl Traffic {
    /// Takes in bytes of a frame in which the caller has found no TCP or UDP.
    ///
    /// If they have a segment or an IP fragment from their source, that is read. Any other bundle or IP packet
    /// in them counts as unread, unless it is [fed](Self::feed) in the same frame.
    pub fn feed_unopened(&mut self, unopened: FrameBytes<'_>, mut show: impl FnMut(Event<'_>)) {
        let packet = unopened.packet();
        if self.frames.pass == Pass::First && self.in_frame.segment.is_none() {
            self.note_unopened(unopened.bytes, unopened.missing, packet.as_ref());
        }
        let Some(packet) = packet else { return self.show_losses(show) };
        if packet.is_fragment_of_segment() {
            self.feed_fragment(&packet, &mut show);
        } else if let Some(segment) = packet.segment() {
            let input_id = self.in_frame.input_id_of(unopened.bytes);
            match self.frames.pass {
                Pass::First if self.in_frame.segment.is_some() => {}
                Pass::First => self.follow_segment(segment, input_id, false, &mut show),
                Pass::Later => self.revisit(input_id, (&[], [""; 2]), &mut show),
            }
        }
        self.show_losses(show);
    }

    /// Says that the caller made the next segment of IP fragments, of which these bytes have the latest.
    ///
    /// The fragments are joined here too, and that segment is read only if it is theirs.
    pub fn note_ip_fragment(&mut self, bytes: FrameBytes<'_>) {
        let packet = bytes.packet().filter(Datagram::is_fragment_of_segment);
        let Some(packet) = packet.filter(|_| self.frames.pass == Pass::First) else { return };
        let payload = self.add_fragment(&packet);
        if packet.missing == 0 {
            self.in_frame.reassembled = Some(Reassembled { protocol: packet.protocol, payload });
        }
    }

    /// Says that the frame is an ICMP error, so that what it quotes is no traffic.
    pub fn note_icmp_error(&mut self) {
        if self.frames.pass == Pass::First {
            self.links.note_quotation(self.frames.id);
        }
    }

    /// Accounts for all of a frame that is outside its segment.
    pub(crate) fn note_unopened(&mut self, bytes: &[u8], missing: usize, packet: Option<&Datagram<'_>>) {
        if packet.is_some_and(Datagram::is_icmp_error) {
            return;
        }
        let (frame, hosts) = (self.frames.id, packet.map(|packet| [packet.source, packet.destination]));
        let opened = packet.filter(|packet| packet.transport().is_some() || packet.is_fragment_of_segment());
        if let Some(packet) = opened {
            let opened = range_of(packet.payload, bytes);
            let is_plain = opened.start <= PLAIN_HEADERS && opened.end + PADDING >= bytes.len();
            if is_plain && packet.has_sound_transport_header() {
                return;
            }
            return self.with_links(|links, judges| {
                links.note_unopened(bytes, 0..opened.start, hosts, frame, judges);
                links.note_unopened(bytes, opened.end..bytes.len(), hosts, frame, judges);
            });
        }
        let (content, missing) = packet.map_or((bytes, missing), |packet| (packet.payload, packet.missing));
        let handed = std::mem::take(&mut self.in_frame.handed);
        self.with_links(|links, judges| {
            let has_start = links.note_unopened(bytes, 0..bytes.len(), hosts, frame, judges);
            links.note_inner_packet(content, missing, has_start || !handed.is_empty(), frame, judges);
            for read in &handed {
                links.note_read(read, frame);
            }
        });
        self.in_frame.handed = handed;
    }

    /// Takes in an IP fragment and reads the segment that it completes. On the first pass, it returns that payload.
    pub(crate) fn feed_fragment(
        &mut self,
        packet: &Datagram<'_>,
        show: &mut dyn FnMut(Event<'_>),
    ) -> Option<Vec<u8>> {
        let input_id = self.in_frame.input_id_of(packet.payload);
        let payload = match self.frames.pass {
            Pass::First => self.add_fragment(packet),
            Pass::Later => {
                self.revisit(input_id, (&[], [""; 2]), show);
                None
            }
        };
        // The snap length rules out reassembly, but the first fragment still shows what the packet was.
        if let Some(start) = packet.start_of_segment().filter(|_| packet.missing > 0) {
            self.feed(Input::Segment(start), &mut *show);
        }
        let payload = payload?;
        let whole = Datagram { payload: &payload, fragment: None, ..*packet }.skip_extensions();
        match whole.as_ref().and_then(Datagram::segment) {
            Some(segment) => self.follow_segment(segment, input_id, false, show),
            None => self.note_unopened(&payload, 0, None),
        }
        Some(payload)
    }

    fn add_fragment(&mut self, packet: &Datagram<'_>) -> Option<Vec<u8>> {
        self.note_inner_input();
        let now = (self.frames.id, self.frames.current.time);
        self.with_links(|links, judges| links.add_fragment(packet, now, judges))
    }
}
