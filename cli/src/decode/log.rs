//! Inputs as the frames of one capture, so that the dialects and names of each apply to the next.

use dtnma_traffic::{Event, Frame, Handed, Input, Link, Pass, Traffic};

use super::{
    bundle_faults,
    decoded::{Decoded, Problem},
    input::Place,
};

/// What each input is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inputs {
    Anything,
    LoneAris,
}

pub struct Log {
    traffic: Traffic,
    inputs: Inputs,
    count: u32,
}

impl Log {
    pub fn new(traffic: Traffic, inputs: Inputs) -> Self {
        Self { traffic, inputs, count: 0 }
    }

    pub fn decode<'p>(&mut self, place: Place<'p>, bytes: &[u8]) -> Decoded<'p> {
        let mut decoded = Decoded { place, ..Decoded::default() };
        let Some(wrapping) = bundle_faults::examine(bytes).filter(|_| self.inputs == Inputs::Anything) else {
            let input =
                if self.inputs == Inputs::LoneAris { Input::Ari(bytes) } else { Input::MessageOrAri(bytes) };
            self.feed(input, &mut decoded);
            return decoded;
        };
        decoded.faults = wrapping.problems;
        let Some(header) = wrapping.header else { return decoded };
        if !self.feed(Input::Bundle(Handed::amp(bytes), Link::Other), &mut decoded) {
            let why = match header.is_administrative {
                true => "The payload is an administrative record",
                false => {
                    "The bundle is a fragment; it is decoded with the input that has the last of the others"
                }
            };
            decoded.name_endpoints(header);
            decoded.faults.push(Problem::of_payload("undecoded", why, wrapping.payload_offset));
        }
        decoded
    }

    /// Returns whether the input gave a payload.
    fn feed(&mut self, input: Input<'_>, decoded: &mut Decoded<'_>) -> bool {
        self.count = self.count.saturating_add(1);
        self.traffic.begin_frame(Frame { number: self.count, ..Frame::default() }, Pass::First);
        let mut has_payload = false;
        self.traffic.feed(input, |event| {
            if let Event::Payload(observation) = event {
                decoded.describe(observation);
                has_payload = true;
            }
        });
        has_payload
    }
}
