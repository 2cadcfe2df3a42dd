//! One payload: whether it is AMP, what it teaches, and how it ties in with the rest of the capture.

use std::{
    collections::hash_map::Entry,
    fmt::{self, Write},
    hash::Hash,
};

use dtnma_parser::{
    Hints, MessageKind, Options, Role, Time, Tree, Value, View,
    adm::{Catalog, Knowledge, Lessons, Meanings, Moment, Resolver},
    bpsec::Status,
    detect, text,
};

use crate::{
    capture::{Capture, Exchanges, Position, Request, Sighting},
    carrier::{Envelope, Obstacle, Peer},
    model_fields::ModelFields,
    plan::{Harmless, Plan},
    settings::Settings,
    taps, tree,
};

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub number: u32,
    pub time: Time,
    pub is_revisit: bool,
    pub is_over_tcpcl: bool,
}

impl Frame {
    pub fn may_lose_bundles(self) -> bool {
        self.is_over_tcpcl && !self.is_revisit
    }
}

pub struct Dissector<'d> {
    pub settings: &'d Settings,
    pub catalog: &'d Catalog,
    pub model_fields: &'d ModelFields,
    pub capture: &'d mut Capture,
    pub plan: Plan<'d>,
    pub frame: Frame,
}

/// All that is known of a payload that is AMP.
pub struct Story<'s> {
    pub frame: Frame,
    pub envelope: &'s Envelope<'s>,
    pub sighting: Sighting,
    /// Empty if the payload could not be read.
    pub tree: &'s Tree<'s, 's>,
    pub meanings: &'s Meanings<'s>,
    pub exchanges: &'s Exchanges,
    pub model_fields: &'s ModelFields,
}

/// The nonce of a set that expects an answer, or is one.
fn nonce<'a>(message: View<'_, 'a>) -> Option<Value<'a>> {
    let nonce = message.children().next().filter(|first| first.role() == Role::Nonce)?.value();
    matches!(nonce, Value::Uint(_) | Value::Bytes(_)).then_some(nonce)
}

fn is_from_agent(message: Option<View<'_, '_>>) -> bool {
    message.and_then(View::kind).is_some_and(MessageKind::is_from_agent)
}

impl Dissector<'_> {
    pub fn next_position(&mut self, identity: impl Hash) -> Position {
        self.capture.next_position(self.frame.number, self.capture.hash(identity))
    }

    /// Plans what to show of the payload. Returns whether it is AMP.
    pub fn dissect(&mut self, envelope: &Envelope<'_>) -> bool {
        let (from, to) = (self.capture.hash(envelope.from), self.capture.hash(envelope.to));
        let sighting = match self.frame.is_revisit {
            true => self.capture.recall(envelope.position),
            false => self.sight(envelope, from, to),
        };
        // Only a later pass knows that the other fragments never come.
        let Some((order, sighting)) =
            sighting.filter(|_| self.frame.is_revisit || envelope.obstacle != Some(Obstacle::Incomplete))
        else {
            return false;
        };

        let mut storage = Vec::with_capacity(envelope.content().len().min(256));
        let tree = match sighting.reading {
            Some((dialect, _)) => {
                let learned = self.capture.agents.get(&from).map(|knowledge| knowledge.recall(order));
                let mut options = Options::default();
                (options.big_endian_host, options.custom_reports) =
                    (self.settings.big_endian_host, learned.as_ref().map(|learned| learned as _));
                dialect.parse_with(envelope.content(), options, &mut storage)
            }
            None => Tree::EMPTY,
        };

        // Behind a proxy, the identity tells one agent from another.
        let identity = tree.roots().next().filter(|first| first.role() == Role::Identity);
        let identity = identity.map_or(0, |identity| self.capture.hash(identity.to_string()));
        let ends =
            |message| if is_from_agent(message) { (to, from ^ identity) } else { (from, to ^ identity) };
        let (_, agent) = ends(tree.messages().next());

        let is_new = !self.frame.is_revisit && sighting.duplicate_of == 0;
        if is_new {
            tree.messages().for_each(|message| self.link(envelope, message, ends(Some(message))));
        }

        let (catalog, agents) = (self.catalog, &mut self.capture.agents);
        let mut meanings = interpret(&tree, envelope, catalog, agents.get(&agent), order);
        if is_new && envelope.status() != Some(Status::Failed) {
            let own = tree.messages().filter(|message| ends(Some(*message)).1 == agent);
            let lessons: Vec<_> = own
                .map(|message| Lessons::of(message, &meanings))
                .filter(|lessons| !lessons.is_empty())
                .collect();
            if !lessons.is_empty() {
                let (knowledge, now) =
                    (agents.entry(agent).or_default(), Moment { order, frame: self.frame.number });
                lessons.into_iter().for_each(|lessons| knowledge.learn(lessons, catalog, now));
                meanings = interpret(&tree, envelope, catalog, Some(knowledge), order);
            }
        }

        let (frame, exchanges, model_fields) = (self.frame, &self.capture.exchanges, self.model_fields);
        let story =
            Story { frame, envelope, sighting, tree: &tree, meanings: &meanings, exchanges, model_fields };
        let mark = self.plan.mark();
        tree::show(&mut self.plan, &story, &mut self.capture.cursor.items);
        taps::tell(&mut self.plan, &story, mark);
        true
    }

    /// Decides on the first pass whether the payload is AMP, in which dialect, and whether it was seen before.
    fn sight(&mut self, envelope: &Envelope<'_>, from: u64, to: u64) -> Option<(u32, Sighting)> {
        let (capture, pair) = (&mut *self.capture, from.wrapping_add(to));
        let remembered = capture.pairs.get(&pair).copied();
        let reading = if envelope.obstacle.is_some() {
            (envelope.is_amp || (remembered.is_some() && self.settings.detect)).then_some(None)?
        } else {
            let mut hints = Hints::default();
            (hints.is_amp, hints.generation, hints.remembered) =
                (envelope.is_amp, self.settings.generation, remembered.unwrap_or_default());
            let detection =
                (envelope.is_amp || self.settings.detect).then(|| detect(envelope.content(), hints))??;
            // A forgery must not change how the genuine traffic is read.
            if remembered != Some(detection.candidates)
                && (remembered.is_none() || envelope.status() != Some(Status::Failed))
            {
                capture.pairs.insert(pair, detection.candidates);
            }
            Some((detection.dialect, detection.basis))
        };

        // The payload is part of a bundle's identity, since a source without a clock numbers its bundles anew.
        let mut duplicate_of = 0;
        if let Some(header) = envelope
            .header
            .filter(|_| envelope.obstacle.is_none_or(|obstacle| obstacle == Obstacle::Encrypted))
        {
            let has_failed = envelope.status() == Some(Status::Failed);
            let bundle =
                capture.hash((from, to, header.created, header.sequence, has_failed, envelope.content()));
            match capture.bundles.entry(bundle) {
                Entry::Occupied(first) => duplicate_of = *first.get(),
                Entry::Vacant(first) => _ = first.insert(self.frame.number),
            }
        }
        Some(capture.record(envelope.position, reading, duplicate_of))
    }

    fn link(&mut self, envelope: &Envelope<'_>, message: View<'_, '_>, (manager, agent): (u64, u64)) {
        let conversation = match nonce(message) {
            Some(Value::Uint(number)) => self.capture.hash([manager, agent, number]),
            Some(Value::Bytes(bytes)) => {
                self.capture.hash(([manager, agent, 0], bytes.bytes().collect::<Vec<_>>()))
            }
            _ => return,
        };
        let Frame { number: frame, time: captured, .. } = self.frame;
        if is_from_agent(Some(message)) {
            self.capture.exchanges.add_response(conversation, frame);
        } else {
            let created = envelope.header.and_then(|header| header.created);
            self.capture.exchanges.add_request(conversation, Request { frame, captured, created });
        }
    }
}

fn interpret<'m>(
    tree: &Tree<'_, 'm>,
    envelope: &Envelope<'_>,
    catalog: &'m Catalog,
    knowledge: Option<&'m Knowledge>,
    order: u32,
) -> Meanings<'m> {
    let mut resolver = Resolver::new(catalog);
    resolver.learned = knowledge.map(|knowledge| knowledge.recall(order));
    resolver.bundle_version = envelope.header.map_or(resolver.bundle_version, |header| header.version);
    Meanings::of(tree, resolver)
}

impl<'s> Story<'s> {
    /// Each set or message, with its place among the exchanges if it has one.
    pub fn messages(&self) -> impl Iterator<Item = (View<'s, 's>, Option<u32>)> {
        let mut links = self.sighting.first_link..;
        let is_linked = self.sighting.duplicate_of == 0;
        self.tree
            .messages()
            .map(move |message| (message, nonce(message).filter(|_| is_linked).and_then(|_| links.next())))
    }

    /// The request that a set answers.
    pub fn request(&self, message: View<'_, '_>, link: Option<u32>) -> Option<Request> {
        self.exchanges.request(link.filter(|_| is_from_agent(Some(message)))?)
    }

    /// Whether anything says who the agent is. A hex log without identities does not.
    pub fn has_agent(&self) -> bool {
        let is_named =
            !matches!(self.agent_peer(), Peer::Network("")) || self.tree.root(Role::Identity).is_some();
        is_named && self.tree.messages().next().is_some()
    }

    /// Writes who the agent is: its identity behind a proxy, or else its end of the conversation.
    pub fn write_agent(&self, out: &mut impl Write) -> fmt::Result {
        match self.tree.root(Role::Identity) {
            Some(identity) => self.write_identity(out, identity),
            None => write!(out, "{}", self.agent_peer()),
        }
    }

    fn agent_peer(&self) -> Peer<'_> {
        if is_from_agent(self.tree.messages().next()) { self.envelope.from } else { self.envelope.to }
    }

    pub fn write_identity(&self, out: &mut impl Write, identity: View<'_, '_>) -> fmt::Result {
        match identity.value() {
            Value::Text(name) => out.write_harmless(name),
            _ => text::write(out, identity, self.meanings),
        }
    }
}
