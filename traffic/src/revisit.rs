//! A later pass over a payload: the same envelope again, from the input and from what was kept.

use crate::{
    bundles::{AnyBundle, Envelope, Form, Fragments, RawBundle, SentText, Unreadable},
    engine::Engine,
    frame::Frames,
    read::Payload,
    settings::Settings,
    state::PayloadId,
    view::Event,
};

pub(crate) struct Revisit<'r> {
    pub settings: &'r Settings,
    pub frames: &'r Frames,
    pub fragments: &'r Fragments,
    /// The bytes of the input, and its sender and receiver if it is a message.
    pub input: (&'r [u8], [&'r str; 2]),
}

impl Revisit<'_> {
    pub fn show(
        &self,
        payload_id: PayloadId,
        engine: &mut Engine,
        show: &mut dyn FnMut(Event<'_>),
    ) -> Option<()> {
        let entry = engine.state.payloads.get(payload_id).clone();
        let (kept, (input, input_peers)) = (entry.kept.as_deref(), self.input);
        let in_input = entry.carrier.start as usize..entry.carrier.end as usize;
        let (bytes, offset) = match kept.and_then(|kept| kept.carrier.as_deref()) {
            Some(carrier) => (carrier, None),
            None => (input.get(in_input.clone())?, Some(in_input.start)),
        };
        let peers = kept.and_then(|kept| kept.peers.as_deref()).map_or(input_peers, |[from, to]| [from, to]);
        let frames = kept.map_or(&[][..], |kept| &kept.frames);
        let raw = RawBundle { transport: entry.transport, bytes, offset, frames, peers };
        let whole = kept.and_then(|kept| kept.whole.as_deref());

        let text = entry.transport.is_text.then(|| SentText::read(bytes, offset)).flatten();
        let mut envelope = if raw.transport.form == Form::Bundle {
            let bundle = AnyBundle::parse(bytes)?;
            if entry.unreadable == Some(Unreadable::Incomplete)
                && self.fragments.was_completed(Fragments::key(&bundle)?)
            {
                return None;
            }
            Envelope::of_bundle(
                &raw,
                &bundle,
                whole,
                &self.settings.keys,
                kept.and_then(|kept| kept.verdict.as_ref()),
            )
        } else {
            Envelope::of_message(&raw, text.as_ref())
        };
        envelope.unreadable = entry.unreadable;
        let payload =
            Payload { payload_id, envelope: &envelope, settings: self.settings, frames: self.frames };
        let came_from = whole.map_or(frames, |whole| &whole.frames);
        engine.view(payload, came_from, |observation| show(Event::Payload(observation)));
        Some(())
    }
}
