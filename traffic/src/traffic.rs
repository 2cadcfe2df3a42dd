//! Following one capture: the way in.

use dtnma_parser::{Time, bundle::Extent};

use crate::{
    bundles::{Form, Fragments, RawBundle, TransportInfo},
    engine::Engine,
    frame::{Frame, Frames, Pass},
    input::Input,
    intake::Intake,
    links::{Bytes, Content, Flow, Found, Link, Links, Portion, Segment, Transport, Yield},
    records::{Cause, Conclusion},
    rest::Managers,
    revisit::Revisit,
    settings::Settings,
    state::InputId,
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
    in_frame: InFrame,
    /// The time of the last frame of the first pass.
    last_time: Option<Time>,
    links: Links,
    fragments: Fragments,
    managers: Managers,
    pub(crate) history: Engine,
    unread: Tally,
}

impl std::fmt::Debug for Traffic {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = out.debug_struct("Traffic");
        fields.field("frame", &self.frames.current).field("pass", &self.frames.pass);
        fields.field("payloads", &self.history.payloads.next()).finish_non_exhaustive()
    }
}

/// What the current frame has given so far.
#[derive(Default)]
struct InFrame {
    /// How many inputs it has had of each identity, if it has had more than one at all.
    inputs: FingerprintMap<u32>,
    first_input: Option<Fingerprint>,
    /// The last segment, and its ID.
    segment: Option<(Transport, Flow, InputId)>,
    is_on_link: bool,
    has_shown_losses: bool,
}

impl InFrame {
    fn next_input_id(&mut self, identity: Fingerprint) -> InputId {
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
        let (frames, in_frame, links, fragments, managers, history, unread) = Default::default();
        Self { settings, frames, in_frame, last_time: None, links, fragments, managers, history, unread }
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
        const ENOUGH_TO_TELL_APART: usize = 64;
        let input_id = self
            .in_frame
            .next_input_id(Fingerprint::of((bytes.len(), &bytes[..bytes.len().min(ENOUGH_TO_TELL_APART)])));
        if self.frames.pass == Pass::Later {
            return self.revisit(input_id, (bytes, peers), &mut show);
        }
        self.note_inner_input();
        let transport = match input {
            Input::Segment(segment) => {
                let classify = &|opening: &[u8]| self.history.dialects.classify(opening, &self.settings);
                let Some((flow, found)) =
                    self.links.follow(segment, (self.frames.id, self.frames.current.time), classify)
                else {
                    return;
                };
                self.in_frame.segment = Some((segment.transport, flow, input_id));
                return self.take_found(found, bytes, &mut show);
            }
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
            intake.take(RawBundle { peers, ..RawBundle::new(transport, bytes) });
        }
    }

    /// Takes in the first IP fragment of a segment, whose bytes start at the TCP or UDP header.
    ///
    /// Unless the whole segment is [fed](Self::feed) later, it counts as unread if it may be AMP.
    pub fn note_first_fragment(&mut self, segment: Segment<'_>) {
        if self.frames.pass == Pass::First {
            self.note_inner_input();
            let classify = &|opening: &[u8]| self.history.dialects.classify(opening, &self.settings);
            self.links.note_first_fragment(segment, self.frames.id, classify);
        }
    }

    /// An input after a segment of the same frame was inside it, as in a tunnel, so that segment's framing is known.
    fn note_inner_input(&mut self) {
        if let (Some((transport, flow, _)), false) = (self.in_frame.segment, self.in_frame.is_on_link) {
            self.links.note_tunnel(transport, flow, self.frames.id);
        }
    }

    fn follow_decrypted(&mut self, plaintext: &[u8], show: &mut dyn FnMut(Event<'_>)) {
        if let (Pass::First, Some((Transport::Tcp, flow, _))) = (self.frames.pass, self.in_frame.segment) {
            let classify = &|opening: &[u8]| self.history.dialects.classify(opening, &self.settings);
            let found = self.links.follow_decrypted(flow, plaintext, self.frames.id, classify);
            self.take_found(found, &[], show);
        }
    }

    fn intake<'i>(
        &'i mut self,
        input_id: InputId,
        show: &'i mut dyn FnMut(Event<'_>),
    ) -> (Intake<'i>, &'i mut Managers) {
        let Self { settings, frames, in_frame, fragments, managers, history, unread, .. } = self;
        let flow = in_frame.segment.map(|(_, flow, _)| flow);
        (Intake { settings, frames, input_id, flow, fragments, history, unread, show }, managers)
    }

    fn take_found(
        &mut self,
        Yield { found, replies, is_link, .. }: Yield,
        segment: &[u8],
        show: &mut dyn FnMut(Event<'_>),
    ) {
        let Some((transport, flow, input_id)) = self.in_frame.segment else { return };
        self.in_frame.is_on_link = is_link;
        let (mut intake, managers) = self.intake(input_id, show);
        replies.into_iter().for_each(|reply| managers.take_reply(&mut intake, reply));
        let mut amp_link = None;
        for Found { link, bytes, frames, portion, route } in &found {
            let (bytes, offset) = match bytes {
                Bytes::InSegment(range) => (&segment[range.clone()], Some(range.start)),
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

    fn revisit(&mut self, input_id: InputId, input: (&[u8], [&str; 2]), show: &mut dyn FnMut(Event<'_>)) {
        if !self.history.payloads.in_frame(self.frames.id).is_empty() {
            self.update_analysis();
        }
        let Self { settings, frames, in_frame, fragments, history, unread, .. } = self;
        let revisit = Revisit { settings, frames, fragments, input };
        let mut has_other_inputs = false;
        for payload_id in history.payloads.in_frame(frames.id) {
            if history.payloads.get(payload_id).input_id == input_id {
                revisit.show(payload_id, history, show);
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
        let Self { settings, frames, in_frame, links, history, .. } = self;
        if frames.pass == Pass::Later && !std::mem::replace(&mut in_frame.has_shown_losses, true) {
            let losses = links.losses(&|opening| history.dialects.classify(opening, settings));
            let first = losses.partition_point(|loss| loss.frame < frames.id);
            losses[first..]
                .iter()
                .take_while(|loss| loss.frame == frames.id)
                .for_each(|loss| show(Event::Loss(loss)));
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
        if !self.history.is_analysed(&self.frames, &self.settings) {
            // Only a comparison of captures relies on what one of them lacks.
            let has_unread = self.frames.captures.are_several() && !self.account().unread.is_empty();
            self.history.analyse(&self.frames, &self.settings, has_unread);
        }
    }

    /// The conclusion, without what takes the analysis.
    pub(crate) fn account(&mut self) -> Conclusion {
        let Self { settings, frames, links, fragments, history, unread, .. } = self;
        let (mut account, unverified) =
            unread.conclude(fragments.leftovers(), |endpoint| history.dialects.is_speaker(endpoint), frames);
        for loss in links.losses(&|opening| history.dialects.classify(opening, settings)) {
            let path = Path::new(Some(loss.link), Some(loss.flow));
            account.add(Cause::of_loss(loss.kind), path, Content::Amp, &Count::once(loss.frame, loss.bytes));
        }
        for (flow, frame) in links.undecrypted() {
            account.add(
                Cause::Tls,
                Path::new(Some(Link::Tcpcl4), Some(flow)),
                Content::Unknown,
                &Count::once(frame, 0),
            );
        }
        let payloads = &history.payloads;
        let was_read = |payload_id: &u32| payloads.get(*payload_id).notes.reading.is_some();
        Conclusion {
            unread: account.into_records(frames),
            payloads: (0..payloads.next()).filter(was_read).count() as u64,
            last_frame_micros: self.last_time.and_then(|time| i64::try_from(time.as_nanos() / 1000).ok()),
            unverified,
            ..Conclusion::default()
        }
    }
}
