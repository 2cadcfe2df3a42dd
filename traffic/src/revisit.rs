//! A later pass over a sighting: the same envelope again, from the input and from what was kept.

use crate::{
    bundles::{AnyBundle, Envelope, Form, Fragments, Parcel, Unreadable},
    frame::Frames,
    history::{History, Order},
    observation::Event,
    observe::observe,
    read::Payload,
    settings::Settings,
};

pub(crate) struct Revisit<'r> {
    pub settings: &'r Settings,
    pub frames: &'r Frames,
    pub fragments: &'r Fragments,
    /// The bytes of the input, and its sender and receiver if it is a message.
    pub input: (&'r [u8], [&'r str; 2]),
}

impl Revisit<'_> {
    pub fn show(&self, order: Order, history: &mut History, show: &mut dyn FnMut(Event<'_>)) -> Option<()> {
        let sighting = history.sightings.get(order).clone();
        let (kept, (input, input_peers)) = (sighting.kept.as_deref(), self.input);
        let in_input = sighting.carrier.start as usize..sighting.carrier.end as usize;
        let (bytes, offset) = match kept.and_then(|kept| kept.carrier.as_deref()) {
            Some(carrier) => (carrier, None),
            None => (input.get(in_input.clone())?, Some(in_input.start)),
        };
        let peers = kept.and_then(|kept| kept.peers.as_ref()).map_or(input_peers, |[from, to]| [from, to]);
        let frames = kept.map_or(&[][..], |kept| &kept.frames);
        let parcel = Parcel { carriage: sighting.carriage, bytes, offset, frames, peers };
        let whole = kept.and_then(|kept| kept.whole.as_deref());

        let mut envelope = if parcel.carriage.form == Form::Bundle {
            let bundle = AnyBundle::parse(bytes)?;
            if sighting.unreadable == Some(Unreadable::Incomplete)
                && self.fragments.was_completed(Fragments::key(&bundle)?)
            {
                return None;
            }
            Envelope::of_bundle(
                &parcel,
                &bundle,
                whole,
                &self.settings.keys,
                kept.and_then(|kept| kept.verdict.as_ref()),
            )
        } else {
            Envelope::of_message(&parcel)
        };
        envelope.unreadable = sighting.unreadable;
        let payload = Payload { order, envelope: &envelope, settings: self.settings, frames: self.frames };
        let came_from = whole.map_or(frames, |whole| &whole.frames);
        observe(payload, came_from, history, |observation| show(Event::Payload(observation)));
        Some(())
    }
}
