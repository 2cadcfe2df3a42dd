//! Handing captured packets to [`Traffic`], as Wireshark's link and network layers do for the plugin.

use std::fmt;

use dtnma_parser::Time;
use etherparse::IpNumber;

use super::{
    error::Encapsulation,
    file::Packet,
    headers::{self, Datagram},
    probe::{self, HttpProbe},
    reassembly::Reassembler,
};
use crate::{
    frame::{Frame, Pass},
    input::Input,
    links::{Segment, Transport},
    traffic::Traffic,
    view::Event,
};

/// Finds TCP and UDP in packets. Each pass over a capture takes a new one.
#[derive(Default)]
pub struct IpStack {
    reassembler: Reassembler,
    http: HttpProbe,
}

impl fmt::Debug for IpStack {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("IpStack").finish_non_exhaustive()
    }
}

impl IpStack {
    /// Feeds the packet's segment, if it has one. Fails if it may hold AMP that only Wireshark can reach.
    pub fn feed(
        &mut self,
        traffic: &mut Traffic,
        packet: &Packet<'_>,
        pass: Pass,
        show: impl FnMut(Event<'_>),
    ) -> Result<(), Encapsulation> {
        let mut receiver = Receiver { traffic, frame: Some(packet.frame), pass, http: &mut self.http };
        let datagram = headers::datagram(packet.link_type, packet.data, packet.missing)?;
        if let Some(datagram) = datagram.and_then(Datagram::skip_extensions) {
            receiver.receive(&mut self.reassembler, datagram, packet.frame.time, show)?;
        }
        if packet.secrets.is_empty() { Ok(()) } else { Err(Encapsulation::Secrets) }
    }
}

impl<'d> Datagram<'d> {
    fn segment(&self) -> Option<Segment<'d>> {
        let transport = match self.protocol {
            IpNumber::TCP => Transport::Tcp,
            IpNumber::UDP => Transport::Udp,
            _ => return None,
        };
        Some(Segment {
            transport,
            from: self.source,
            to: self.destination,
            bytes: self.payload,
            missing: self.missing,
        })
    }
}

impl<'p> Packet<'p> {
    /// Its TCP segment or UDP datagram, unless it is an IP fragment.
    pub fn segment(&self) -> Option<Segment<'p>> {
        let datagram = headers::datagram(self.link_type, self.data, self.missing).ok()??.skip_extensions()?;
        datagram.segment().filter(|_| datagram.fragment.is_none())
    }
}

/// Where the segment of one frame goes.
struct Receiver<'r> {
    traffic: &'r mut Traffic,
    /// None once it has begun. As in the plugin, only a frame with TCP or UDP begins.
    frame: Option<Frame>,
    pass: Pass,
    http: &'r mut HttpProbe,
}

impl Receiver<'_> {
    fn traffic(&mut self) -> &mut Traffic {
        if let Some(frame) = self.frame.take() {
            self.traffic.begin_frame(frame, self.pass);
        }
        self.traffic
    }

    fn receive(
        &mut self,
        reassembler: &mut Reassembler,
        datagram: Datagram<'_>,
        time: Time,
        show: impl FnMut(Event<'_>),
    ) -> Result<(), Encapsulation> {
        let Some(fragment) = datagram.fragment else { return self.deliver(datagram, show) };
        let unfragmented = Datagram { fragment: None, ..datagram };
        let first = unfragmented.skip_extensions().filter(|_| fragment.offset.value() == 0);
        if datagram.missing > 0 {
            // The snap length rules out reassembly, but the first fragment still shows what the packet was.
            return first.map_or(Ok(()), |first| self.deliver(first, show));
        }
        if let Some(segment) = first.and_then(|first| first.segment()).filter(|_| self.pass == Pass::First) {
            self.traffic().note_first_fragment(segment);
        }
        let Some(payload) = reassembler.add(&datagram, fragment, time) else { return Ok(()) };
        let whole = Datagram { payload: &payload, ..unfragmented }.skip_extensions();
        whole.map_or(Ok(()), |whole| self.deliver(whole, show))
    }

    fn deliver(&mut self, datagram: Datagram<'_>, show: impl FnMut(Event<'_>)) -> Result<(), Encapsulation> {
        let Some(segment) = datagram.segment() else {
            return match datagram.protocol {
                // What an ICMP error quotes is no new traffic.
                IpNumber::ICMP | IpNumber::IPV6_ICMP => Ok(()),
                other => {
                    probe::pass_over(Encapsulation::IpProtocol(other.0), datagram.payload, datagram.missing)
                }
            };
        };
        self.traffic().feed(Input::Segment(segment), show);
        if self.traffic.has_found_bundles() {
            return Ok(());
        }
        match segment.transport {
            Transport::Tcp => self.http.pass_over(&segment),
            Transport::Udp => probe::pass_over_udp(segment.bytes, segment.missing),
        }
    }
}
