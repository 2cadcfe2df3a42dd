//! Following one capture: the way in.

use dtnma_parser::{
    Time,
    bundle::{Bundle, Extent},
};
use etherparse::IpNumber;

use crate::{
    bundles::{Form, Fragments, RawBundle, TransportInfo},
    engine::Engine,
    frame::{Frame, Frames, Pass},
    input::Input,
    intake::Intake,
    links::{Bytes, Content, Datagram, Flow, Found, Judges, Link, Links, Portion, Segment, Transport, Yield},
    records::{Cause, Conclusion},
    rest::Managers,
    revisit::Revisit,
    settings::Settings,
    state::{Hop, InputId},
    store::{Fingerprint, FingerprintMap},
    unread::{Count, Path, Tally},
    view::Event,
};

/// Follows one capture. Give it each frame's inputs, and it shows the AMP that they complete.
#[derive(Default)]
pub struct Traffic {
    /// How the traffic is read. A change applies from the next input on.
    pub settings: Settings,
    pub(crate) frames: Frames,
    pub(crate) in_frame: InFrame,
    /// The time of the last frame of the first pass.
    last_time: Option<Time>,
    pub(crate) links: Links,
    fragments: Fragments,
    managers: Managers,
    pub(crate) engine: Engine,
    unread: Tally,
}

impl std::fmt::Debug for Traffic {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = out.debug_struct("Traffic");
        fields.field("frame", &self.frames.current).field("pass", &self.frames.pass);
        fields.field("payloads", &self.engine.state.payloads.next()).finish_non_exhaustive()
    }
}

/// What the current frame has given so far.
#[derive(Default)]
pub(crate) struct InFrame {
    /// How many inputs it has had of each identity, if it has had more than one at all.
    inputs: FingerprintMap<u32>,
    first_input: Option<Fingerprint>,
    /// The last segment, and its ID.
    pub segment: Option<(Transport, Flow, InputId)>,
    is_on_link: bool,
    has_shown_losses: bool,
    /// Whether the last segment has an IP packet in it.
    has_inner_packet: bool,
    /// What the fragments of the next segment come to here, if the caller has made that of fragments.
    pub reassembled: Option<Reassembled>,
    /// The bundles and messages that the caller has found outside any segment.
    pub handed: Vec<Vec<u8>>,
}

pub(crate) struct Reassembled {
    pub protocol: IpNumber,
    /// None unless the fragments make a whole packet.
    pub payload: Option<Vec<u8>>,
}

impl InFrame {
    /// The ID of the next input, given its bytes.
    pub fn input_id_of(&mut self, bytes: &[u8]) -> InputId {
        const ENOUGH_TO_TELL_APART: usize = 64;
        let identity = Fingerprint::of((bytes.len(), &bytes[..bytes.len().min(ENOUGH_TO_TELL_APART)]));
        let first = match self.first_input {
            None => return InputId(self.first_input.insert(identity).short()),
            Some(first) => first,
        };
        let count = self.inputs.entry(identity).or_insert(u32::from(identity == first));
        InputId(identity.short().wrapping_add(std::mem::replace(count, *count + 1)))
    }
}

impl Traffic {
    /// Starts on a new capture.
    pub fn new(settings: Settings) -> Self {
        let (frames, in_frame, links, fragments, managers, engine, unread) = Default::default();
        Self { settings, frames, in_frame, last_time: None, links, fragments, managers, engine, unread }
    }

    /// Says which frame the next inputs are from.
    ///
    /// On the first pass, a number that comes twice in a row means that a read filter dropped the earlier frame.
    pub fn begin_frame(&mut self, frame: Frame, pass: Pass) {
        self.frames.begin(frame, pass);
        self.in_frame = InFrame::default();
        if pass == Pass::First {
            self.last_time = Some(frame.time);
        }
    }

    /// Whether the frame's bundles have all been found in its last segment, so that nobody else need look.
    pub fn has_found_bundles(&self) -> bool {
        self.in_frame.is_on_link
    }

    /// Takes in one input of the frame, and shows each payload that it completes.
    pub fn feed(&mut self, input: Input<'_>, mut show: impl FnMut(Event<'_>)) {
        let (bytes, peers) = match input {
            Input::Segment(segment) => (segment.bytes, [""; 2]),
            Input::Decrypted(plaintext) => return self.follow_decrypted(plaintext, &mut show),
            Input::Bundle(handed, _) => (handed.bytes, [""; 2]),
            Input::Message(handed, peers) => (handed.bytes, peers),
            Input::MessageOrAri(bytes) | Input::Ari(bytes) => (bytes, [""; 2]),
        };
        let input_id = self.in_frame.input_id_of(bytes);
        if self.frames.pass == Pass::Later {
            return self.revisit(input_id, (bytes, peers), &mut show);
        }
        let transport = match input {
            Input::Segment(segment) => return self.follow_as_reassembled(segment, input_id, &mut show),
            Input::Bundle(handed, link) => TransportInfo::of_handed(handed, Some(link), Form::Bundle),
            // A port that the user has named for messages may carry bundles.
            Input::Message(handed, _) if handed.is_amp && Extent::of(bytes).has_primary_block() => {
                TransportInfo {
                    is_amp: false,
                    ..TransportInfo::of_handed(handed, Some(Link::Other), Form::Bundle)
                }
            }
            Input::Message(handed, _) => TransportInfo::of_handed(handed, None, Form::Message),
            Input::Ari(_) => TransportInfo::new(None, Form::Ari, Portion::Whole),
            _ => TransportInfo::new(None, Form::MessageOrAri, Portion::Whole),
        };
        if !(transport.form == Form::Bundle && self.in_frame.is_on_link) {
            let (mut intake, _) = self.intake(input_id, &mut show);
            let is_amp = intake.take(RawBundle { peers, ..RawBundle::new(transport, bytes) });
            if is_amp || transport.form == Form::Bundle {
                self.note_handed(bytes, transport.form);
            }
        }
    }

    /// Takes what the caller has found, and has been read, off the count of what is unread.
    fn note_handed(&mut self, bytes: &[u8], form: Form) {
        self.note_inner_input();
        // A BPv7 bundle may be handed from its primary block on.
        let lacks_head = form == Form::Bundle && Bundle::with_primary_at(bytes, 0).is_ok();
        let head = if lacks_head { &Bundle::FIRST_BYTES[..1] } else { &[] };
        let read = [head, bytes].concat();
        self.links.note_read(&read, self.frames.id);
        if self.in_frame.segment.is_none() {
            self.in_frame.handed.push(read);
        }
    }

    /// Follows a segment. If the caller has made it of IP fragments, what those come to here counts instead.
    fn follow_as_reassembled(
        &mut self,
        segment: Segment<'_>,
        input_id: InputId,
        show: &mut dyn FnMut(Event<'_>),
    ) {
        let Some(Reassembled { protocol, payload }) = self.in_frame.reassembled.take() else {
            return self.follow_segment(segment, input_id, true, show);
        };
        let own = payload.as_deref().and_then(|payload| {
            let (source, destination) = (segment.from, segment.to);
            Datagram { source, destination, protocol, payload, missing: 0, fragment: None }
                .skip_extensions()?
                .segment()
        });
        match own {
            Some(own) => self.follow_segment(own, input_id, own.bytes == segment.bytes, show),
            // Nobody else must take bundles from it either.
            None => self.in_frame.is_on_link = true,
        }
    }

    /// The first pass over a segment. A later one has its bytes again only if it `is_the_input`.
    pub(crate) fn follow_segment(
        &mut self,
        segment: Segment<'_>,
        input_id: InputId,
        is_the_input: bool,
        show: &mut dyn FnMut(Event<'_>),
    ) {
        self.note_inner_input();
        let now = (self.frames.id, self.frames.current.time);
        let Some((flow, found)) = self.with_links(|links, judges| links.follow(segment, now, judges)) else {
            return;
        };
        self.in_frame.segment = Some((segment.transport, flow, input_id));
        if segment.transport == Transport::Tcp && found.is_link && self.frames.captures.are_several() {
            self.engine.state.facts.tcp_hops.insert((Hop::of(Some(flow)), self.frames.captures.current()));
        }
        self.in_frame.has_inner_packet = found.has_inner_packet;
        self.take_found(found, segment.bytes, is_the_input, show);
    }

    /// Whether the frame's last segment is a datagram with an IP packet in it.
    #[cfg(feature = "capture")]
    pub(crate) fn has_inner_packet(&self) -> bool {
        self.in_frame.has_inner_packet
    }

    /// The links know nothing of AMP, so they are told how to judge the start of a bundle.
    pub(crate) fn with_links<'t, T>(&'t mut self, work: impl FnOnce(&'t mut Links, Judges<'_>) -> T) -> T {
        let (dialects, settings) = (&self.engine.state.dialects, &self.settings);
        let on_link = &|opening: &[u8]| dialects.classify(opening, settings);
        let off_link = &|opening: &[u8]| dialects.classify_off_link(opening, settings);
        work(&mut self.links, Judges { on_link, off_link })
    }

    /// Takes in the first IP fragment of a segment, whose bytes start at the TCP or UDP header.
    ///
    /// Unless the whole segment is [fed](Self::feed) later, it counts as unread if it may be AMP.
    pub fn note_first_fragment(&mut self, segment: Segment<'_>) {
        if self.frames.pass == Pass::First {
            self.note_inner_input();
            let frame = self.frames.id;
            self.with_links(|links, judges| links.note_first_fragment(segment, frame, judges));
        }
    }

    /// An input after a segment of the same frame was inside it, as in a tunnel, so that segment's framing is known.
    pub(crate) fn note_inner_input(&mut self) {
        if !self.in_frame.is_on_link {
            let outer = self.in_frame.segment.map(|(transport, flow, _)| (transport, flow));
            self.links.note_tunnel(outer, self.frames.id);
        }
    }

    fn follow_decrypted(&mut self, plaintext: &[u8], show: &mut dyn FnMut(Event<'_>)) {
        if let (Pass::First, Some((Transport::Tcp, flow, _))) = (self.frames.pass, self.in_frame.segment) {
            let frame = self.frames.id;
            let found =
                self.with_links(|links, judges| links.follow_decrypted(flow, plaintext, frame, judges));
            self.take_found(found, &[], false, show);
        }
    }

    fn intake<'i>(
        &'i mut self,
        input_id: InputId,
        show: &'i mut dyn FnMut(Event<'_>),
    ) -> (Intake<'i>, &'i mut Managers) {
        let Self { settings, frames, in_frame, fragments, managers, engine, unread, .. } = self;
        let flow = in_frame.segment.map(|(_, flow, _)| flow);
        (Intake { settings, frames, input_id, flow, fragments, engine, unread, show }, managers)
    }

    fn take_found(
        &mut self,
        Yield { found, replies, is_link, .. }: Yield,
        segment: &[u8],
        is_the_input: bool,
        show: &mut dyn FnMut(Event<'_>),
    ) {
        let Some((transport, flow, input_id)) = self.in_frame.segment else { return };
        self.in_frame.is_on_link = is_link;
        let (mut intake, managers) = self.intake(input_id, show);
        replies.into_iter().for_each(|reply| managers.take_reply(&mut intake, reply));
        let mut amp_link = None;
        for Found { link, bytes, frames, portion, route } in &found {
            let (bytes, offset) = match bytes {
                Bytes::InSegment(range) => (&segment[range.clone()], is_the_input.then_some(range.start)),
                Bytes::Gathered(gathered) => (&gathered[..], None),
            };
            let form = if route.is_some() { Form::Sets } else { Form::Bundle };
            let raw = RawBundle {
                offset,
                frames,
                ..RawBundle::new(TransportInfo::new(Some(*link), form, *portion), bytes)
            };
            let has_amp = match route {
                Some(route) => {
                    managers.take_body(&mut intake, raw, route, flow);
                    true
                }
                None => intake.take(raw),
            };
            amp_link = amp_link.or(has_amp.then_some(*link));
        }
        if let Some(link) = amp_link {
            self.links.note_amp(transport, flow, link);
        }
    }

    pub(crate) fn revisit(
        &mut self,
        input_id: InputId,
        input: (&[u8], [&str; 2]),
        show: &mut dyn FnMut(Event<'_>),
    ) {
        if !self.engine.state.payloads.in_frame(self.frames.id).is_empty() {
            self.update_analysis();
        }
        let Self { settings, frames, in_frame, fragments, engine, unread, .. } = self;
        let revisit = Revisit { settings, frames, fragments, input };
        let mut has_other_inputs = false;
        for payload_id in engine.state.payloads.in_frame(frames.id) {
            if engine.state.payloads.get(payload_id).input_id == input_id {
                revisit.show(payload_id, engine, show);
            } else {
                has_other_inputs = true;
            }
        }
        for payload in unread.keyless.in_frame(frames.id) {
            if payload.input_id == input_id {
                show(Event::NoKey(&payload.finding()));
            } else {
                has_other_inputs = true;
            }
        }
        in_frame.is_on_link = !has_other_inputs;
        self.show_losses(show);
    }

    /// On a later pass, shows the losses of the current frame, unless [`Self::feed`] has shown them.
    ///
    /// A frame that has only a [first fragment](Self::note_first_fragment) needs this.
    pub fn show_losses(&mut self, mut show: impl FnMut(Event<'_>)) {
        if self.frames.pass == Pass::Later && !std::mem::replace(&mut self.in_frame.has_shown_losses, true) {
            let frame = self.frames.id;
            let losses = self.with_links(Links::losses);
            let first = losses.partition_point(|loss| loss.frame < frame);
            for loss in
                losses[first..].iter().take_while(|loss| loss.frame == frame).filter(|loss| loss.is_amp)
            {
                show(Event::Loss(loss));
            }
        }
    }

    /// Counts a payload of the current frame that the caller failed to show.
    pub fn note_internal_error(&mut self) {
        self.unread.certain.add(
            Cause::InternalError,
            Path::default(),
            Content::Amp,
            &Count::once(self.frames.id, 0),
        );
    }

    /// Judges the capture anew, if more of it has come since it was last judged.
    pub(crate) fn update_analysis(&mut self) {
        if !self.engine.is_analysed(&self.frames, &self.settings) {
            // Only a comparison of captures relies on what one of them lacks.
            let has_unread = self.frames.captures.are_several() && !self.account().unread.is_empty();
            self.engine.analyse(&self.frames, &self.settings, has_unread);
        }
    }

    /// The conclusion, without what takes the analysis.
    pub(crate) fn account(&mut self) -> Conclusion {
        let losses = self.with_links(Links::losses).to_vec();
        let Self { settings, frames, links, fragments, engine, unread, .. } = self;
        let classify = |opening: &[u8]| engine.state.dialects.classify(opening, settings);
        let speaks_amp = |endpoint| engine.state.dialects.is_speaker(endpoint);
        let (mut account, unverified) = unread.conclude(fragments, classify, speaks_amp, frames);
        for loss in losses {
            let path = Path::new(Some(loss.link), Some(loss.flow).filter(|flow| flow.has_hosts()));
            let content = if loss.is_amp { Content::Amp } else { Content::Unknown };
            account.add(Cause::of_loss(loss.kind), path, content, &Count::once(loss.frame, loss.bytes));
        }
        for (flow, frame) in links.undecrypted() {
            account.add(
                Cause::Tls,
                Path::new(Some(Link::Tcpcl4), Some(flow)),
                Content::Unknown,
                &Count::once(frame, 0),
            );
        }
        let payloads = &engine.state.payloads;
        let was_read = |payload_id: &u32| payloads.get(*payload_id).info.reading.is_some();
        Conclusion {
            unread: account.into_records(frames),
            payloads: (0..payloads.next()).filter(was_read).count() as u64,
            last_frame_micros: self.last_time.and_then(|time| i64::try_from(time.as_nanos() / 1000).ok()),
            unverified,
            ..Conclusion::default()
        }
    }
}
