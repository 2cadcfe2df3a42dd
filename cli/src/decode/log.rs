//! Inputs as the frames of one capture, so that the dialects and names of each apply to the next.

use dtnma_traffic::{Event, Form, Frame, Handed, Input, Link, Observation, Pass, Traffic};

use super::{
    bundle_faults::{self, CheckedBundle},
    decoded::{Decoded, Problem},
    item::Place,
    packet::Packet,
    trial::Trial,
};
use crate::{
    ari_text::{Ari, as_message},
    status::{self, Status},
    unread,
};

pub struct Log {
    traffic: Traffic,
    trial: Trial,
    count: u32,
    packets: usize,
    /// How many of those completed no AMP.
    idle_packets: usize,
}

impl Log {
    pub fn new(traffic: Traffic, trial: Trial) -> Self {
        Self { traffic, trial, count: 0, packets: 0, idle_packets: 0 }
    }

    /// What an input decodes to. Only a whole packet can give more than one thing, or none.
    pub fn decode<'p>(&mut self, place: Place<'p>, bytes: &[u8]) -> Vec<Decoded<'p>> {
        let mut all = match self.trial.form {
            Form::Ari => vec![self.decode_bare(place, bytes)],
            _ => match (Packet::parse(bytes), bundle_faults::examine(bytes)) {
                (Some(packet), _) => self.decode_packet(place, &packet),
                (None, Some(bundle)) => vec![self.decode_bundle(place, bytes, bundle)],
                (None, None) => vec![self.decode_bare(place, bytes)],
            },
        };
        for decoded in &mut all {
            decoded.notes.sort();
            decoded.notes.dedup();
        }
        all
    }

    pub fn decode_text<'p>(&mut self, place: Place<'p>, ari: &Ari<'_>) -> Decoded<'p> {
        let mut decoded = Decoded { place, ..Decoded::default() };
        if ari.is_set() {
            self.decode_set(&mut decoded, &ari.cbor);
        } else {
            self.feed(Input::Ari(&ari.cbor), |seen| decoded.describe(seen, 0));
        }
        decoded.faults.iter_mut().for_each(|fault| fault.point_into(ari));
        decoded.notes.dedup();
        decoded
    }

    /// Reads a set that stands alone as a message, so that it teaches what it defines.
    fn decode_set(&mut self, decoded: &mut Decoded<'_>, set: &[u8]) {
        self.feed(Input::MessageOrAri(&as_message(set)), |seen| decoded.describe(seen, 0));
        decoded.generation = None;
    }

    fn decode_bare<'p>(&mut self, place: Place<'p>, bytes: &[u8]) -> Decoded<'p> {
        let mut decoded = Decoded { place, ..Decoded::default() };
        match self.trial.ari_sequence(bytes) {
            None if self.trial.is_set(bytes) => self.decode_set(&mut decoded, bytes),
            Some(sequence) => {
                for ari in sequence.pieces {
                    self.feed(Input::Ari(&bytes[ari.clone()]), |seen| decoded.describe(seen, ari.start));
                }
            }
            None if self.trial.form == Form::Ari => {
                self.feed(Input::Ari(bytes), |seen| decoded.describe(seen, 0))
            }
            None => self.feed(Input::MessageOrAri(bytes), |seen| decoded.describe(seen, 0)),
        }
        decoded
    }

    fn decode_bundle<'p>(
        &mut self,
        place: Place<'p>,
        bytes: &[u8],
        bundle: CheckedBundle<'_>,
    ) -> Decoded<'p> {
        let mut decoded = Decoded { place, faults: bundle.problems, ..Decoded::default() };
        let Some(header) = bundle.header else { return decoded };
        let mut has_payload = false;
        self.feed(Input::Bundle(Handed::amp(bytes), Link::Other), |seen| {
            decoded.describe(seen, 0);
            has_payload = true;
        });
        if !has_payload {
            let why = match header.is_administrative {
                true => "The payload is an administrative record",
                false => {
                    "The bundle is a fragment; it is decoded with the input that has the last of the others"
                }
            };
            decoded.name_endpoints(header);
            decoded.faults.push(Problem::of_payload("undecoded", why, bundle.payload_offset));
        }
        decoded
    }

    fn decode_packet<'p>(&mut self, place: Place<'p>, packet: &Packet<'_>) -> Vec<Decoded<'p>> {
        let mut all = Vec::new();
        self.feed(Input::Segment(packet.segment), |seen| {
            let mut decoded = Decoded { place, ..Decoded::default() };
            decoded.describe(seen, packet.segment_offset);
            all.push(decoded);
        });
        if let Some(datagram) =
            packet.datagram().filter(|bytes| all.is_empty() && self.trial.is_message(bytes))
        {
            all.push(self.decode_bare(place, datagram));
        }
        self.packets += 1;
        self.idle_packets += usize::from(all.is_empty());
        all
    }

    /// Says what could not be read of whole packets. Only their end shows that: the next may complete a bundle.
    pub fn conclude(mut self) -> Status {
        if self.idle_packets == 0 {
            return Status::Success;
        }
        status::warn(format_args!(
            "{} of {} whole packets completed no AMP",
            self.idle_packets, self.packets
        ));
        let unread = self.traffic.conclusion().unread;
        unread.iter().map(unread::describe).for_each(status::warn);
        let has_failed = self.idle_packets == self.packets || unread.iter().any(|unread| unread.is_amp);
        if has_failed { Status::Findings } else { Status::Success }
    }

    fn feed(&mut self, input: Input<'_>, mut each: impl FnMut(&Observation<'_>)) {
        self.count = self.count.saturating_add(1);
        self.traffic.begin_frame(Frame { number: self.count, ..Frame::default() }, Pass::First);
        self.traffic.feed(input, |event| {
            if let Event::Payload(observation) = event {
                each(observation);
            }
        });
    }
}
