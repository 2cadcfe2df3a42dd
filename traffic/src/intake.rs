//! The first pass over a parcel: open its tunnels, join its fragments, and decide whether it is AMP.

use std::sync::Arc;

use dtnma_parser::{bpsec::Status, bundle::StatusReport, link::tunnel};

use crate::{
    bundles::{AnyBundle, Envelope, Form, Fragments, RawBundle, TransportInfo, Tunnel, Unreadable, Whole},
    frame::{FrameId, Frames},
    history::{History, InputId, Kept, Notes, PayloadEntry, Recognition},
    limits::MAX_TUNNELS,
    links::{Content, Flow, Link},
    observation::Event,
    observe::observe,
    read::Payload,
    settings::{Binding, Settings},
    store::Fingerprint,
    unread::{Path, Tally},
};

pub(crate) struct Intake<'i> {
    pub settings: &'i Settings,
    pub frames: &'i Frames,
    pub input_id: InputId,
    /// That of the frame's last segment.
    pub flow: Option<Flow>,
    pub fragments: &'i mut Fragments,
    pub history: &'i mut History,
    pub unread: &'i mut Tally,
    pub show: &'i mut dyn FnMut(Event<'_>),
}

/// What an envelope was made of, besides its parcel.
#[derive(Default)]
struct Reassembly {
    whole: Option<Arc<Whole>>,
    /// What the parcel has in common with the other fragments of its bundle, if it is one.
    fragment: Option<Fingerprint>,
}

impl Intake<'_> {
    /// Returns whether the parcel holds AMP.
    pub fn take(&mut self, raw: RawBundle<'_>) -> bool {
        match raw.transport.form {
            Form::Bundle => self.take_bundle(raw, 0),
            _ => self.record_payload(raw, Envelope::of_message(&raw), &Reassembly::default()),
        }
    }

    fn take_bundle(&mut self, mut raw: RawBundle<'_>, tunnels: usize) -> bool {
        let Some(bundle) = AnyBundle::parse(raw.bytes) else { return false };
        match self.settings.binding(bundle.header.destination) {
            Binding::Other => return false,
            Binding::Amp => raw.transport.is_amp = true,
            Binding::Unbound => {}
        }
        let reassembly = self.join(&raw, &bundle);
        let (keys, whole) = (&self.settings.keys, reassembly.whole.as_deref());
        let mut envelope = Envelope::of_bundle(&raw, &bundle, whole, keys, None);

        let inner =
            envelope.unreadable.is_none().then(|| tunnel::inner_bundle(bundle.header, envelope.content()));
        match inner.flatten() {
            Some(_) if tunnels == MAX_TUNNELS => {
                raw.transport.tunnel = Tunnel::TooDeep;
                envelope.unreadable = Some(Unreadable::TooDeep);
            }
            Some(inner) => {
                let is_in_place = !envelope.is_reassembled && envelope.decrypted().is_none();
                let tunnel = if envelope.bad_crc.is_some() { Tunnel::BadCrc } else { Tunnel::NoneOrSound };
                let inner = RawBundle {
                    transport: TransportInfo { link: Some(Link::Tunnel), tunnel, ..raw.transport },
                    offset: raw
                        .offset
                        .filter(|_| is_in_place)
                        .map(|at| at + bundle.payload_span.start() + inner.start),
                    bytes: &envelope.content()[inner],
                    frames: whole.map_or(raw.frames, |whole| &whole.frames),
                    peers: raw.peers,
                };
                return self.take_bundle(inner, tunnels + 1);
            }
            None if bundle.header.is_administrative => {
                let is_sound = envelope.unreadable.is_none() && envelope.is_trusted();
                if let Some(report) =
                    StatusReport::parse(bundle.header, envelope.content()).filter(|_| is_sound)
                {
                    self.history.notices.note_status_report(&bundle.header, &report, self.frames.id);
                }
                return false;
            }
            None => {}
        }
        self.record_payload(raw, envelope, &reassembly)
    }

    fn join(&mut self, raw: &RawBundle<'_>, bundle: &AnyBundle<'_>) -> Reassembly {
        let Some(key) = Fragments::key(bundle) else { return Reassembly::default() };
        let is_sound = !bundle.lacks_end
            && raw.transport.tunnel != Tunnel::BadCrc
            && bundle.block_with_bad_crc(raw.transport.portion).is_none();
        let in_hand = [self.frames.id];
        let frames: &[FrameId] = if raw.frames.is_empty() { &in_hand } else { raw.frames };
        let whole = is_sound.then(|| self.fragments.add(bundle, frames, &self.settings.keys)).flatten();
        if whole.is_some() {
            self.unread.note_completed(key);
        }
        Reassembly { whole: whole.map(Arc::new), fragment: Some(key) }
    }

    /// Records and shows the payload, if it is AMP.
    fn record_payload(
        &mut self,
        mut raw: RawBundle<'_>,
        mut envelope: Envelope<'_>,
        reassembly: &Reassembly,
    ) -> bool {
        let TransportInfo { form, is_amp, link, .. } = raw.transport;
        let recognition = self.history.dialects.recognise(&envelope, form, is_amp, self.settings);
        let (path, frame) = (Path::new(link, self.flow), self.frames.id);
        let is_waiting = envelope.unreadable == Some(Unreadable::Incomplete);
        if let Some(bundle) =
            reassembly.fragment.filter(|bundle| is_waiting && !self.fragments.was_completed(*bundle))
        {
            let kind = match recognition {
                Recognition::NotAmp => Content::NotAmp,
                Recognition::Unknown(_) => Content::Unknown,
                _ => Content::Amp,
            };
            self.unread.note_fragment(bundle, &envelope, kind, path, frame);
        }
        let mut notes = Notes::default();
        match recognition {
            Recognition::Amp(reading) => notes.reading = Some(reading),
            Recognition::Unreadable(unreadable) => {
                envelope.unreadable = Some(unreadable);
                raw.transport.is_amp = true;
            }
            Recognition::Undecrypted => {}
            Recognition::Unknown(unreadable) if !is_waiting => {
                self.unread.note_unknown(&envelope, unreadable, path, frame);
                return false;
            }
            Recognition::Unknown(_) | Recognition::NotAmp => return false,
        }

        let kept = self.keep(&raw, &envelope, reassembly);
        let payloads = &mut self.history.payloads;
        let payload_id = payloads.next();
        let first =
            identity(&envelope, form).map_or(payload_id, |bundle| payloads.first_of(bundle, self.frames));
        let start = raw.offset.unwrap_or(0) as u32;
        payloads.push(PayloadEntry {
            frame,
            input_id: self.input_id,
            carrier: start..start + raw.bytes.len() as u32,
            transport: raw.transport,
            unreadable: envelope.unreadable,
            first,
            kept,
            notes,
        });
        // Only a later pass knows that the other fragments never come.
        if !is_waiting {
            let payload =
                Payload { payload_id, envelope: &envelope, settings: self.settings, frames: self.frames };
            let came_from = reassembly.whole.as_ref().map_or(raw.frames, |whole| &whole.frames);
            observe(payload, came_from, self.history, |observation| {
                self.unread.note_observation(observation, path, frame);
                (self.show)(Event::Payload(observation));
            });
        }
        !matches!(recognition, Recognition::Undecrypted)
    }

    fn keep(
        &self,
        raw: &RawBundle<'_>,
        envelope: &Envelope<'_>,
        reassembly: &Reassembly,
    ) -> Option<Arc<Kept>> {
        let costly = envelope.verdict.as_ref().filter(|verdict| verdict.signature_checks > 0);
        let is_rest = raw.transport.form == Form::Sets;
        let is_needed = raw.offset.is_none()
            || !raw.frames.is_empty()
            || reassembly.whole.is_some()
            || costly.is_some()
            || is_rest;
        (is_needed && !self.settings.is_single_pass).then(|| {
            Arc::new(Kept {
                carrier: raw.offset.is_none().then(|| raw.bytes.to_vec()),
                frames: raw.frames.to_vec(),
                whole: reassembly.whole.clone(),
                peers: is_rest.then(|| raw.peers.map(String::from)),
                verdict: costly.map(|verdict| verdict.clone().into_owned()),
            })
        })
    }
}

/// What all sightings of one bundle have in common, if it can have duplicates.
///
/// The payload is a part of it, since a source without a clock numbers its bundles anew.
fn identity(envelope: &Envelope<'_>, form: Form) -> Option<Fingerprint> {
    const RPTSET: [u8; 2] = [0x82, 21];
    if envelope.bad_crc.is_some()
        || envelope.unreadable.is_some_and(|unreadable| unreadable != Unreadable::Encrypted)
    {
        return None;
    }
    let stamp = match envelope.header {
        Some(header) => Some((header.created, header.sequence)),
        // A manager gives its stored reports again each time that it is asked.
        None if form == Form::Sets && envelope.content().starts_with(&RPTSET) => None,
        None => return None,
    };
    let has_failed = envelope.status() == Some(Status::Failed);
    Some(Fingerprint::of((envelope.peer_keys, stamp, has_failed, envelope.content())))
}
