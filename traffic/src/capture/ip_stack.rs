//! Handing captured packets to [`Traffic`], as Wireshark's link and network layers do for the plugin.

use std::fmt;

use super::{
    error::Encapsulation,
    file::Packet,
    headers::{self, Content},
    probe::{self, HttpProbe},
};
use crate::{
    frame::Pass,
    input::Input,
    links::{Datagram, Segment, Transport},
    packets::may_hold_amp,
    traffic::Traffic,
    view::Event,
};

/// Finds TCP and UDP in packets. Each pass over a capture takes a new one.
#[derive(Default)]
pub struct IpStack {
    http: HttpProbe,
}

impl fmt::Debug for IpStack {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("IpStack").finish_non_exhaustive()
    }
}

impl IpStack {
    /// Feeds the packet's segment, if it has one. Fails if it may hold AMP that only Wireshark can reach.
    ///
    /// Even then, the traffic counts as unread any bundle that the packet shows.
    pub fn feed(
        &mut self,
        traffic: &mut Traffic,
        packet: &Packet<'_>,
        pass: Pass,
        mut show: impl FnMut(Event<'_>),
    ) -> Result<(), Encapsulation> {
        let content = headers::content(packet.link_type, packet.data, packet.missing);
        let datagram = match &content {
            Content::Ip(datagram) => Some(datagram),
            Content::Other(..) => None,
        };
        // As in the plugin, a frame that is of no concern does not begin, and so does not prolong the capture.
        if may_hold_amp(packet.data, packet.missing, datagram) {
            traffic.begin_frame(packet.frame, pass);
            if pass == Pass::First {
                traffic.note_unopened(packet.data, packet.missing, datagram);
            }
            let received = datagram.map_or(Ok(()), |datagram| self.receive(traffic, datagram, &mut show));
            traffic.show_losses(show);
            received?;
        }
        match content {
            Content::Ip(datagram) if datagram.transport().is_none() => probe::pass_over_ip(&datagram)?,
            Content::Ip(_) => {}
            Content::Other(protocol, rest) => probe::pass_over(protocol, rest, packet.missing)?,
        }
        if packet.secrets.is_empty() { Ok(()) } else { Err(Encapsulation::Secrets) }
    }

    fn receive(
        &mut self,
        traffic: &mut Traffic,
        datagram: &Datagram<'_>,
        show: &mut dyn FnMut(Event<'_>),
    ) -> Result<(), Encapsulation> {
        if let Some(segment) = datagram.segment() {
            traffic.feed(Input::Segment(segment), show);
            return self.probe(traffic, &segment);
        }
        if !datagram.is_fragment_of_segment() {
            return Ok(());
        }
        let Some(payload) = traffic.feed_fragment(datagram, show) else {
            let cut_short = datagram.start_of_segment().filter(|_| datagram.missing > 0);
            return cut_short.map_or(Ok(()), |segment| self.probe(traffic, &segment));
        };
        let Some(whole) = Datagram { payload: &payload, fragment: None, ..*datagram }.skip_extensions()
        else {
            return Ok(());
        };
        whole.segment().map_or_else(|| probe::pass_over_ip(&whole), |segment| self.probe(traffic, &segment))
    }

    /// Looks at a segment that has just been fed, unless it is on a link.
    fn probe(&mut self, traffic: &Traffic, segment: &Segment<'_>) -> Result<(), Encapsulation> {
        match segment.transport {
            _ if traffic.has_found_bundles() => Ok(()),
            Transport::Tcp => self.http.pass_over(segment),
            Transport::Udp => probe::pass_over_udp(segment.bytes, traffic.has_inner_packet()),
        }
    }
}

impl<'p> Packet<'p> {
    /// Its TCP segment or UDP datagram, unless it is an IP fragment.
    pub fn segment(&self) -> Option<Segment<'p>> {
        match headers::content(self.link_type, self.data, self.missing) {
            Content::Ip(datagram) => datagram.segment(),
            Content::Other(..) => None,
        }
    }
}
