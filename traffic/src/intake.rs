//! The first pass over a parcel: open its tunnels, join its fragments, and decide whether it is AMP.

use std::sync::Arc;

use dtnma_parser::{bpsec::Status, link::tunnel};

use crate::{
    bundles::{AnyBundle, Carriage, Envelope, Form, Fragments, Parcel, Tunnel, Unreadable, Whole},
    frame::{Frames, Serial},
    history::{History, Kept, Notes, Offer, Recognition, Sighting},
    limits::MAX_TUNNELS,
    links::{Flow, Link},
    observation::Event,
    observe::observe,
    read::Payload,
    settings::{Binding, Settings},
    store::Key,
    unread::{Kind, Path, Tally},
};

pub(crate) struct Intake<'i> {
    pub settings: &'i Settings,
    pub frames: &'i Frames,
    pub offer: Offer,
    /// That of the frame's last segment.
    pub flow: Option<Flow>,
    pub fragments: &'i mut Fragments,
    pub history: &'i mut History,
    pub unread: &'i mut Tally,
    pub show: &'i mut dyn FnMut(Event<'_>),
}

/// What an envelope was made of, besides its parcel.
#[derive(Default)]
struct Makings {
    whole: Option<Arc<Whole>>,
    /// What the parcel has in common with the other fragments of its bundle, if it is one.
    fragment: Option<Key>,
}

impl Intake<'_> {
    /// Returns whether the parcel holds AMP.
    pub fn take(&mut self, parcel: Parcel<'_>) -> bool {
        match parcel.carriage.form {
            Form::Bundle => self.take_bundle(parcel, 0),
            _ => self.sight(parcel, Envelope::of_message(&parcel), &Makings::default()),
        }
    }

    fn take_bundle(&mut self, mut parcel: Parcel<'_>, tunnels: usize) -> bool {
        let Some(bundle) = AnyBundle::parse(parcel.bytes) else { return false };
        match self.settings.binding(bundle.header.destination) {
            Binding::Other => return false,
            Binding::Amp => parcel.carriage.is_amp = true,
            Binding::Unbound => {}
        }
        let makings = self.join(&parcel, &bundle);
        let (keys, whole) = (&self.settings.keys, makings.whole.as_deref());
        let mut envelope = Envelope::of_bundle(&parcel, &bundle, whole, keys, None);

        let inner =
            envelope.unreadable.is_none().then(|| tunnel::inner_bundle(bundle.header, envelope.content()));
        match inner.flatten() {
            Some(_) if tunnels == MAX_TUNNELS => {
                parcel.carriage.tunnel = Tunnel::TooDeep;
                envelope.unreadable = Some(Unreadable::TooDeep);
            }
            Some(inner) => {
                let is_in_place = !envelope.is_reassembled && envelope.decrypted().is_none();
                let tunnel = if envelope.bad_crc.is_some() { Tunnel::BadCrc } else { Tunnel::NoneOrSound };
                let inner = Parcel {
                    carriage: Carriage { link: Some(Link::Tunnel), tunnel, ..parcel.carriage },
                    offset: parcel
                        .offset
                        .filter(|_| is_in_place)
                        .map(|at| at + bundle.payload_span.start() + inner.start),
                    bytes: &envelope.content()[inner],
                    frames: whole.map_or(parcel.frames, |whole| &whole.frames),
                    peers: parcel.peers,
                };
                return self.take_bundle(inner, tunnels + 1);
            }
            None if bundle.header.is_administrative => return false,
            None => {}
        }
        self.sight(parcel, envelope, &makings)
    }

    fn join(&mut self, parcel: &Parcel<'_>, bundle: &AnyBundle<'_>) -> Makings {
        let Some(key) = Fragments::key(bundle) else { return Makings::default() };
        let is_sound = !bundle.lacks_end
            && parcel.carriage.tunnel != Tunnel::BadCrc
            && bundle.block_with_bad_crc(parcel.carriage.portion).is_none();
        let in_hand = [self.frames.serial];
        let frames: &[Serial] = if parcel.frames.is_empty() { &in_hand } else { parcel.frames };
        let whole = is_sound.then(|| self.fragments.add(bundle, frames, &self.settings.keys)).flatten();
        if whole.is_some() {
            self.unread.note_completed(key);
        }
        Makings { whole: whole.map(Arc::new), fragment: Some(key) }
    }

    /// Records and shows the payload, if it is AMP.
    fn sight(&mut self, mut parcel: Parcel<'_>, mut envelope: Envelope<'_>, makings: &Makings) -> bool {
        let Carriage { form, is_amp, link, .. } = parcel.carriage;
        let recognition = self.history.dialects.recognise(&envelope, form, is_amp, self.settings);
        let (path, frame) = (Path::new(link, self.flow), self.frames.serial);
        let is_waiting = envelope.unreadable == Some(Unreadable::Incomplete);
        if let Some(bundle) =
            makings.fragment.filter(|bundle| is_waiting && !self.fragments.was_completed(*bundle))
        {
            let kind = match recognition {
                Recognition::NotAmp => Kind::NotAmp,
                Recognition::Unknown(_) => Kind::Unknown,
                _ => Kind::Amp,
            };
            self.unread.note_fragment(bundle, &envelope, kind, path, frame);
        }
        let mut notes = Notes::default();
        match recognition {
            Recognition::Amp(reading) => notes.reading = Some(reading),
            Recognition::Unreadable(unreadable) => {
                envelope.unreadable = Some(unreadable);
                parcel.carriage.is_amp = true;
            }
            Recognition::Undecrypted => {}
            Recognition::Unknown(unreadable) if !is_waiting => {
                self.unread.note_unknown(&envelope, unreadable, path, frame);
                return false;
            }
            Recognition::Unknown(_) | Recognition::NotAmp => return false,
        }

        let kept = self.keep(&parcel, &envelope, makings);
        let sightings = &mut self.history.sightings;
        let order = sightings.next();
        let first = identity(&envelope, form).map_or(order, |bundle| sightings.first_of(bundle, self.frames));
        let start = parcel.offset.unwrap_or(0) as u32;
        sightings.push(Sighting {
            frame,
            offer: self.offer,
            carrier: start..start + parcel.bytes.len() as u32,
            carriage: parcel.carriage,
            unreadable: envelope.unreadable,
            first,
            kept,
            notes,
        });
        // Only a later pass knows that the other fragments never come.
        if !is_waiting {
            let payload =
                Payload { order, envelope: &envelope, settings: self.settings, frames: self.frames };
            let came_from = makings.whole.as_ref().map_or(parcel.frames, |whole| &whole.frames);
            observe(payload, came_from, self.history, |observation| {
                self.unread.note_observation(observation, path, frame);
                (self.show)(Event::Payload(observation));
            });
        }
        !matches!(recognition, Recognition::Undecrypted)
    }

    fn keep(&self, parcel: &Parcel<'_>, envelope: &Envelope<'_>, makings: &Makings) -> Option<Arc<Kept>> {
        let costly = envelope.verdict.as_ref().filter(|verdict| verdict.signature_checks > 0);
        let is_rest = parcel.carriage.form == Form::Sets;
        let is_needed = parcel.offset.is_none()
            || !parcel.frames.is_empty()
            || makings.whole.is_some()
            || costly.is_some()
            || is_rest;
        (is_needed && !self.settings.is_single_pass).then(|| {
            Arc::new(Kept {
                carrier: parcel.offset.is_none().then(|| parcel.bytes.to_vec()),
                frames: parcel.frames.to_vec(),
                whole: makings.whole.clone(),
                peers: is_rest.then(|| parcel.peers.map(String::from)),
                verdict: costly.map(|verdict| verdict.clone().into_owned()),
            })
        })
    }
}

/// What all sightings of one bundle have in common, if it can have duplicates.
///
/// The payload is a part of it, since a source without a clock numbers its bundles anew.
fn identity(envelope: &Envelope<'_>, form: Form) -> Option<Key> {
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
    Some(Key::of((envelope.peer_keys, stamp, has_failed, envelope.content())))
}
