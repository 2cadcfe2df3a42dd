//! The first pass over a body of a manager's REST interface.

use std::{collections::VecDeque, net::SocketAddr, sync::Arc};

use dtnma_parser::Time;

use crate::{
    bundles::{Envelope, Peer, RawBundle, RestSet, SentText, TransportInfo, rest_sets},
    intake::Intake,
    links::{Content, Flow, Link, Portion, Reply, RequestId, Route},
    records::Cause,
    store::{Fingerprint, Recent},
    unread::{Count, Path},
};

/// The most frames of a body that each of its sets names. The first set names all, however many they are.
const MAX_SHARED_FRAMES: usize = 64;
/// The most commands that are remembered while they wait for their HTTP responses.
const MAX_IN_FLIGHT: usize = 64;
/// The most seconds that a NAT or a proxy takes to pass a command on.
const MAX_FORWARDING_DELAY: u64 = 2;

/// A command whose HTTP response has not come.
struct InFlight {
    /// Of its agent and its body.
    content: Fingerprint,
    flow: Flow,
    time: Time,
    request: RequestId,
    /// What all copies of it have in common.
    identity: Fingerprint,
}

/// Tells a command that is seen on both sides of a NAT or a proxy from one that is sent twice.
#[derive(Default)]
pub(crate) struct Managers {
    in_flight: VecDeque<InFlight>,
    /// The address by which a manager was first known, for each of its others.
    first_addresses: Recent<SocketAddr, 1024>,
}

impl Managers {
    /// The identity that a command had when it was first seen.
    fn identify(&mut self, command: InFlight) -> Fingerprint {
        let is_original = |earlier: &&InFlight| {
            earlier.content == command.content
                && (earlier.flow.from.ip(), earlier.flow.to) != (command.flow.from.ip(), command.flow.to)
                && command.time.minus(earlier.time).magnitude().1 < MAX_FORWARDING_DELAY
        };
        if let Some(original) = self.in_flight.iter().find(is_original) {
            let address = self.address(original.flow.to);
            self.first_addresses.insert(Fingerprint::of(command.flow.to), address);
            return original.identity;
        }
        if self.in_flight.len() == MAX_IN_FLIGHT {
            self.in_flight.pop_front();
        }
        let identity = command.identity;
        self.in_flight.push_back(command);
        identity
    }

    fn address(&self, own: SocketAddr) -> SocketAddr {
        self.first_addresses.get(Fingerprint::of(own)).copied().unwrap_or(own)
    }

    pub fn take_reply(&mut self, intake: &mut Intake<'_>, reply: Reply) {
        self.in_flight.retain(|command| command.request != reply.request);
        intake.engine.state.facts.notices.note_reply(reply, intake.frames.id);
    }

    /// The manager is the server, and the agent is named in the path.
    pub fn take_body(&mut self, intake: &mut Intake<'_>, body: RawBundle<'_>, route: &Route, flow: Flow) {
        let agent_key = Peer::Network(&route.agent).key();
        let command = (!route.is_from_agent).then(|| {
            let (content, time) = (Fingerprint::of((agent_key, body.bytes)), intake.frames.current.time);
            let identity = Fingerprint::of(intake.engine.state.payloads.next());
            self.identify(InFlight { content, flow, time, request: route.request, identity })
        });
        let manager = self.address(if route.is_from_agent { flow.from } else { flow.to }).to_string();
        let agent = route.agent.clone();
        let peers = Arc::new(if route.is_from_agent { [agent, manager] } else { [manager, agent] });

        let (sets, first) = (rest_sets(body.bytes), intake.engine.state.payloads.next());
        for (position, set) in sets.iter().enumerate() {
            let portion = if position + 1 == sets.len() { body.transport.portion } else { Portion::Whole };
            let (bytes, start) = match set {
                RestSet::InBody(range) | RestSet::Text(range) => {
                    (&body.bytes[range.clone()], Some(range.start))
                }
                RestSet::Hex(bytes) => (&bytes[..], None),
            };
            let names_frames =
                body.frames.len() <= MAX_SHARED_FRAMES || intake.engine.state.payloads.next() == first;
            let raw = RawBundle {
                transport: TransportInfo {
                    portion,
                    is_text: matches!(set, RestSet::Text(_)),
                    ..body.transport
                },
                bytes,
                offset: body.offset.zip(start).map(|(body, start)| body + start),
                frames: if names_frames { body.frames } else { &[] },
                peers: [&peers[0], &peers[1]],
            };
            let text = raw.transport.is_text.then(|| SentText::read(bytes, raw.offset)).flatten();
            if raw.transport.is_text && text.is_none() {
                note_unread_text(intake, portion, bytes.len(), flow);
                continue;
            }
            let envelope = Envelope::of_message(&raw, text.as_ref());
            let identity = match command {
                Some(command) => Fingerprint::of((command, position)),
                // A manager gives its stored reports again each time that it is asked, at any of its addresses.
                None => Fingerprint::of((agent_key, envelope.content())),
            };
            intake.take_set(raw, envelope, identity, peers.clone());
        }
        if command.is_some() {
            let payloads = first..intake.engine.state.payloads.next();
            intake.engine.state.facts.notices.note_command(route.request, payloads, intake.frames.id);
        }
    }
}

fn note_unread_text(intake: &mut Intake<'_>, portion: Portion, length: usize, flow: Flow) {
    let cause = match portion {
        Portion::Whole => Cause::TextForm,
        Portion::CutShort => Cause::CutShort,
        Portion::TooLong => Cause::Limit,
    };
    let count = Count::once(intake.frames.id, length as u64);
    intake.unread.certain.add(cause, Path::new(Some(Link::Rest), Some(flow)), Content::Amp, &count);
}
