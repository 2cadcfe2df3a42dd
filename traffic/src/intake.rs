//! The first pass over a bundle: open its tunnels, join its fragments, and decide whether it is AMP.

use std::{ops::Range, sync::Arc};

use dtnma_parser::{Dialect, Span, bpsec::Status, bundle::StatusReport, link::tunnel};

use crate::{
    bundles::{
        AnyBundle, Envelope, Form, Fragments, Origin, RawBundle, TransportInfo, Tunnel, Unreadable, Whole,
    },
    engine::Engine,
    findings::{no_key_finding, no_key_message},
    frame::{FrameId, Frames},
    input::Flaw,
    limits::MAX_TUNNELS,
    links::{Content, Flow, Link},
    read::Payload,
    records::Shortfall,
    settings::{Binding, Settings},
    state::{Hop, InputId, Kept, PayloadEntry, PayloadInfo, Recognition},
    store::Fingerprint,
    unread::{Path, Tally},
    view::Event,
};

pub(crate) struct Intake<'i> {
    pub settings: &'i Settings,
    pub frames: &'i Frames,
    pub input_id: InputId,
    /// That of the frame's last segment.
    pub flow: Option<Flow>,
    pub fragments: &'i mut Fragments,
    pub engine: &'i mut Engine,
    pub unread: &'i mut Tally,
    pub show: &'i mut dyn FnMut(Event<'_>),
}

/// What an envelope was made of, besides its own bytes.
#[derive(Default)]
struct Provenance {
    whole: Option<Arc<Whole>>,
    /// What it has in common with the other fragments of its bundle, if it is one.
    fragment: Option<Fingerprint>,
    /// For a set of a REST body, what its duplicates have in common, and its sender and receiver.
    rest: Option<(Fingerprint, Arc<[String; 2]>)>,
}

impl Intake<'_> {
    /// Returns whether the bundle or the message holds AMP.
    pub fn take(&mut self, raw: RawBundle<'_>) -> bool {
        match raw.transport.form {
            Form::Bundle => self.take_bundle(raw, 0),
            _ => self.record_payload(raw, Envelope::of_message(&raw, None), &Provenance::default()),
        }
    }

    /// Takes a set of a REST body, given what its duplicates have in common, and its sender and receiver.
    pub fn take_set(
        &mut self,
        raw: RawBundle<'_>,
        envelope: Envelope<'_>,
        identity: Fingerprint,
        peers: Arc<[String; 2]>,
    ) {
        self.record_payload(
            raw,
            envelope,
            &Provenance { rest: Some((identity, peers)), ..Provenance::default() },
        );
    }

    fn take_bundle(&mut self, mut raw: RawBundle<'_>, tunnels: usize) -> bool {
        let Some(bundle) = AnyBundle::parse(raw.bytes) else { return false };
        match self.settings.binding(bundle.header.destination) {
            Binding::Other => return false,
            Binding::Amp => raw.transport.is_amp = true,
            Binding::Unbound => {}
        }
        let provenance = self.join(&raw, &bundle);
        let (keys, whole) = (&self.settings.keys, provenance.whole.as_deref());
        let mut envelope = Envelope::of_bundle(&raw, &bundle, whole, keys, None);
        if envelope.flaw == Some(Flaw::SecondPayload) {
            self.unread.unverified.add(Shortfall::SecondPayload, None, self.frames.id);
        }

        let is_readable = envelope.unreadable.is_none();
        let shows_start =
            is_readable || (bundle.has_start() && !envelope.is_reassembled && !bundle.is_encrypted());
        let part = shows_start.then(|| tunnel::part(bundle.header, envelope.content())).flatten();
        let is_sound = is_readable && !envelope.is_cut_short && envelope.bad_crc.is_none();
        if is_sound
            && !raw.transport.is_amp
            && tunnels < MAX_TUNNELS
            && !part.as_ref().is_some_and(|part| part.is_whole)
        {
            if let Some(segment) = tunnel::segment(bundle.header, envelope.content()) {
                return self.join_segment(raw, &envelope, whole, segment, tunnels);
            }
        }
        match part {
            Some(part) if part.is_whole && is_readable && tunnels == MAX_TUNNELS => {
                raw.transport.tunnel = Tunnel::TooDeep;
                envelope.unreadable = Some(Unreadable::TooDeep);
            }
            Some(part) if part.is_whole && is_readable => {
                return self.open_tunnel(raw, &envelope, whole, part.range, tunnels);
            }
            Some(part) if !raw.transport.is_amp => {
                let inner = &envelope.content()[part.range];
                let content = self.engine.state.dialects.classify(inner, self.settings);
                envelope.peer_keys =
                    AnyBundle::parse(inner).map_or(envelope.peer_keys, |inner| inner.peer_keys());
                self.note_unshown(&envelope, content, &provenance);
                return false;
            }
            _ if bundle.header.is_administrative && is_readable => {
                self.take_administrative_record(&bundle, &envelope, raw.transport.is_amp);
                return false;
            }
            None if bundle.header.is_administrative && shows_start && !envelope.sent.is_empty() => {
                self.note_unshown(&envelope, Content::NotAmp, &provenance);
                return false;
            }
            _ => {}
        }
        self.record_payload(raw, envelope, &provenance)
    }

    fn open_tunnel(
        &mut self,
        raw: RawBundle<'_>,
        outer: &Envelope<'_>,
        whole: Option<&Whole>,
        inner: Range<usize>,
        tunnels: usize,
    ) -> bool {
        // Tunnels end at nodes. One that is sent to a service is that service's payload too.
        if outer.header.is_some_and(|header| !header.destination.is_node_id()) {
            self.note_unverified(Shortfall::NotAmp, outer, false);
        }
        let is_in_place = !outer.is_reassembled && outer.decrypted().is_none();
        let tunnel = if outer.bad_crc.is_some() { Tunnel::BadCrc } else { Tunnel::NoneOrSound };
        let inner = RawBundle {
            transport: TransportInfo { link: Some(Link::Tunnel), tunnel, ..raw.transport },
            offset: raw.offset.filter(|_| is_in_place).map(|at| at + outer.own_payload.start() + inner.start),
            bytes: &outer.content()[inner],
            frames: whole.map_or(raw.frames, |whole| &whole.frames),
            peers: raw.peers,
        };
        let has_amp = self.take_bundle(inner, tunnels + 1);
        if has_amp {
            self.unread.note_amp_tunnel(outer.peer_keys);
        }
        has_amp
    }

    /// Takes in a part of a bundle that a tunnel has divided, and reads the bundle that it completes.
    fn join_segment(
        &mut self,
        raw: RawBundle<'_>,
        outer: &Envelope<'_>,
        whole: Option<&Whole>,
        segment: tunnel::Segment<'_>,
        tunnels: usize,
    ) -> bool {
        let Some(header) = outer.header else { return false };
        if !header.destination.is_node_id() {
            self.note_unverified(Shortfall::NotAmp, outer, false);
        }
        let frames = [whole.map_or(raw.frames, |whole| &whole.frames), &[self.frames.id]].concat();
        let origin = Origin { link: raw.transport.link, flow: self.flow, frame: self.frames.id };
        let seen = (self.frames.current.time, origin, &frames[..]);
        let joined = self.fragments.transfers.add(segment, (&header, outer.peer_keys), seen);
        for transfer in &joined.given_up {
            self.unread.note_given_up(transfer, |opening| {
                self.engine.state.dialects.classify(opening, self.settings)
            });
        }
        let Some((bytes, frames)) = &joined.bundle else { return false };
        let transport = TransportInfo { link: Some(Link::Tunnel), ..raw.transport };
        let has_amp =
            self.take_bundle(RawBundle { transport, offset: None, bytes, frames, ..raw }, tunnels + 1);
        if has_amp {
            self.unread.note_amp_tunnel(outer.peer_keys);
        }
        has_amp
    }

    fn take_administrative_record(
        &mut self,
        bundle: &AnyBundle<'_>,
        envelope: &Envelope<'_>,
        is_to_amp: bool,
    ) {
        match StatusReport::parse(bundle.header, envelope.content()).filter(|_| envelope.is_trusted()) {
            Some(report) => {
                self.engine.note_status_report((&bundle.header, &report), Hop::of(self.flow), self.frames)
            }
            None => {
                let is_amp = is_to_amp || Dialect::Ietf.opens(envelope.content());
                self.note_unverified(Shortfall::Administrative, envelope, is_amp);
            }
        }
    }

    /// Unless it `is_amp`, the payload matters only if one of its endpoints speaks AMP somewhere in the capture.
    fn note_unverified(&mut self, shortfall: Shortfall, envelope: &Envelope<'_>, is_amp: bool) {
        if envelope.header.is_some() && envelope.status() != Some(Status::Verified) {
            self.unread.unverified.add(shortfall, (!is_amp).then_some(envelope.peer_keys), self.frames.id);
        }
    }

    /// Accounts for a payload of which nothing is shown now.
    fn note_unshown(&mut self, envelope: &Envelope<'_>, content: Content, provenance: &Provenance) {
        let (path, frame) = (Path::new(envelope.link, self.flow), self.frames.id);
        // Only its first fragment tells what a bundle holds, so they are counted together.
        let is_unfinished = matches!(envelope.unreadable, Some(Unreadable::Incomplete | Unreadable::TooLong));
        match provenance.fragment.filter(|_| is_unfinished) {
            Some(bundle) if self.fragments.was_completed(bundle) => {}
            Some(bundle) => self.unread.note_fragment(bundle, envelope, content, path, frame),
            None if content == Content::NotAmp => self.note_unverified(Shortfall::NotAmp, envelope, false),
            None => self.unread.note_unshown(envelope, content, path, frame),
        }
    }

    /// Marks a payload that may be AMP, if it cannot be read for want of a key.
    fn show_missing_key(&mut self, envelope: &Envelope<'_>) {
        let Some(message) = no_key_message(envelope) else { return };
        let span = match envelope.carrier_offset.filter(|_| !envelope.is_reassembled) {
            Some(offset) => {
                Span::new(offset + envelope.own_payload.start(), offset + envelope.own_payload.end())
            }
            None => Span::default(),
        };
        let finding = no_key_finding(span, message);
        if !self.settings.is_single_pass {
            self.unread.keyless.add(self.frames.id, self.input_id, &finding);
        }
        (self.show)(Event::NoKey(&finding));
    }

    fn join(&mut self, raw: &RawBundle<'_>, bundle: &AnyBundle<'_>) -> Provenance {
        let Some(key) = Fragments::key(bundle) else { return Provenance::default() };
        let is_sound = !bundle.lacks_end
            && raw.transport.tunnel != Tunnel::BadCrc
            && bundle.block_with_bad_crc(raw.transport.portion).is_none();
        let current = [self.frames.id];
        let frames: &[FrameId] = if raw.frames.is_empty() { &current } else { raw.frames };
        let origin = Origin { link: raw.transport.link, flow: self.flow, frame: self.frames.id };
        let whole =
            is_sound.then(|| self.fragments.add(bundle, frames, origin, &self.settings.keys)).flatten();
        if whole.is_some() {
            self.unread.note_completed(key);
        }
        Provenance { whole: whole.map(Arc::new), fragment: Some(key), rest: None }
    }

    /// Records and shows the payload, if it is AMP.
    fn record_payload(
        &mut self,
        mut raw: RawBundle<'_>,
        mut envelope: Envelope<'_>,
        provenance: &Provenance,
    ) -> bool {
        let TransportInfo { form, is_amp, link, .. } = raw.transport;
        let recognition = self.engine.state.dialects.recognise(&envelope, form, is_amp, self.settings);
        let (path, frame) = (Path::new(link, self.flow), self.frames.id);
        let is_waiting = envelope.unreadable == Some(Unreadable::Incomplete);
        let mut info = PayloadInfo::default();
        match recognition {
            Recognition::Amp(reading) => info.reading = Some(reading),
            Recognition::Unreadable(unreadable) => {
                envelope.unreadable = Some(unreadable);
                raw.transport.is_amp = true;
            }
            Recognition::Undecrypted => {}
            Recognition::Unknown => {
                self.note_unshown(&envelope, Content::Unknown, provenance);
                self.show_missing_key(&envelope);
                return false;
            }
            Recognition::NotAmp => {
                self.note_unshown(&envelope, Content::NotAmp, provenance);
                return false;
            }
        }
        if is_waiting {
            self.note_unshown(&envelope, Content::Amp, provenance);
        }

        let kept = self.keep(&raw, &envelope, provenance);
        let payloads = &mut self.engine.state.payloads;
        let payload_id = payloads.next();
        let first = identity(&envelope, provenance)
            .map_or(payload_id, |bundle| payloads.first_of(bundle, self.frames));
        let start = raw.offset.unwrap_or(0) as u32;
        payloads.push(PayloadEntry {
            frame,
            input_id: self.input_id,
            carrier: start..start + raw.bytes.len() as u32,
            transport: raw.transport,
            unreadable: envelope.unreadable,
            first,
            kept,
            info,
        });
        // Only a later pass knows that the other fragments never come.
        if !is_waiting {
            let payload =
                Payload { payload_id, envelope: &envelope, settings: self.settings, frames: self.frames };
            let came_from = provenance.whole.as_ref().map_or(raw.frames, |whole| &whole.frames);
            self.engine.ingest(payload, Hop::of(self.flow), came_from, |observation| {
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
        provenance: &Provenance,
    ) -> Option<Arc<Kept>> {
        let costly = envelope.verdict.as_ref().filter(|verdict| verdict.signature_checks > 0);
        let is_needed = raw.offset.is_none()
            || !raw.frames.is_empty()
            || provenance.whole.is_some()
            || costly.is_some()
            || provenance.rest.is_some();
        (is_needed && !self.settings.is_single_pass).then(|| {
            Arc::new(Kept {
                carrier: raw.offset.is_none().then(|| raw.bytes.to_vec()),
                frames: raw.frames.to_vec(),
                whole: provenance.whole.clone(),
                peers: provenance.rest.as_ref().map(|(_, peers)| peers.clone()),
                verdict: costly.map(|verdict| verdict.clone().into_owned()),
            })
        })
    }
}

/// What all copies of one bundle have in common, if it can have duplicates.
///
/// The payload is a part of it, since a source without a clock numbers its bundles anew.
fn identity(envelope: &Envelope<'_>, provenance: &Provenance) -> Option<Fingerprint> {
    if envelope.bad_crc.is_some()
        || envelope.unreadable.is_some_and(|unreadable| unreadable != Unreadable::Encrypted)
    {
        return None;
    }
    let Some(header) = envelope.header else {
        return provenance.rest.as_ref().map(|(identity, _)| *identity);
    };
    let has_failed = envelope.status() == Some(Status::Failed);
    Some(Fingerprint::of((
        envelope.peer_keys,
        header.created,
        header.sequence,
        has_failed,
        envelope.content(),
    )))
}
