//! Decoding one message after another, remembering the dialects and the names that earlier ones showed.

use std::collections::HashMap;

use anyhow::Result;
use dtnma_parser::{
    Basis, Detection, Dialect, Dialects, Generation, Hints, MessageKind, Options, Role, Tree, View,
    adm::{Catalog, Knowledge, Lessons, Meanings, Moment, Resolver},
    ari,
    bpsec::{Keyring, Status},
    detect,
};

use super::{
    carrier::{self, Carried},
    decoded::{Decoded, Problem},
    input::Place,
};
use crate::settings::Settings;

pub struct Session<'s> {
    catalog: &'s Catalog,
    settings: &'s Settings,
    keys: Keyring,
    is_ari: bool,
    order: u32,
    /// By the two ends, in order. Outside a bundle both are empty.
    dialects: HashMap<[String; 2], Dialects>,
    /// By the agent's end and its proxy identity.
    agents: HashMap<(String, Option<String>), Knowledge>,
}

impl<'s> Session<'s> {
    pub fn new(catalog: &'s Catalog, settings: &'s Settings, is_ari: bool) -> Result<Self> {
        let (keys, dialects, agents) = (settings.keys.keyring()?, HashMap::new(), HashMap::new());
        Ok(Self { catalog, settings, keys, is_ari, order: 0, dialects, agents })
    }

    pub fn decode<'p>(&mut self, place: Place<'p>, input: &[u8]) -> Decoded<'p> {
        self.order = self.order.saturating_add(1);
        let mut carried = match self.is_ari {
            true => Carried { payload: Some(input.into()), ..Carried::default() },
            false => carrier::unwrap(input, &self.keys),
        };
        let mut decoded = Decoded {
            place,
            src: carried.header.map(|header| header.source.to_string()),
            dst: carried.header.map(|header| header.destination.to_string()),
            authenticity: carried.authenticity.map(Status::name),
            faults: std::mem::take(&mut carried.problems),
            ..Decoded::default()
        };
        if let Some(payload) = &carried.payload {
            self.decode_payload(payload, &carried, &mut decoded);
        }
        decoded
    }

    fn decode_payload(&mut self, payload: &[u8], carried: &Carried<'_>, decoded: &mut Decoded<'_>) {
        let [from, to] = carried.header.map_or_else(Default::default, |header| {
            [header.source, header.destination].map(|endpoint| endpoint.canonical().to_string())
        });
        // A forgery must not change how the genuine messages are read.
        let is_trusted = carried.authenticity != Some(Status::Failed);
        let mut pair = [from.clone(), to.clone()];
        pair.sort();
        let remembered = self.dialects.get(&pair).copied().unwrap_or_default();

        let mut storage = Vec::new();
        let tree = match self.detect(payload, remembered, carried.header.is_some()) {
            Some(detection) => {
                if is_trusted {
                    self.dialects.insert(pair, detection.candidates);
                }
                decoded.generation = Some(detection.dialect.generation().name());
                decoded.guessed = detection.basis == Basis::Guess;
                let learned = self.agents.get(&(from.clone(), None)).map(|it| it.recall(self.order));
                let mut options = Options::default();
                options.big_endian_host = self.settings.big_endian_host;
                options.custom_reports = learned.as_ref().map(|learned| learned as _);
                detection.dialect.parse_with(payload, options, &mut storage)
            }
            None => ari::parse(payload, &mut storage),
        };
        decoded.faults.extend(tree.faults().map(|fault| Problem::of_fault(fault, payload, carried.offset)));

        let is_from_agent =
            tree.messages().next().and_then(View::kind).is_some_and(MessageKind::is_from_agent);
        let agent =
            (if is_from_agent { from } else { to }, tree.root(Role::Identity).map(|it| it.to_string()));
        let (catalog, order) = (self.catalog, self.order);
        let knowledge = self.agents.entry(agent).or_default();
        if is_trusted {
            let meanings = interpret(&tree, carried, catalog, knowledge, order);
            let lessons: Vec<_> = tree.messages().map(|message| Lessons::of(message, &meanings)).collect();
            lessons.into_iter().for_each(|it| knowledge.learn(it, catalog, Moment { order, frame: order }));
        }
        decoded.describe(&tree, &interpret(&tree, carried, catalog, knowledge, order));
    }

    /// The payload's dialect, or none if it is an ARI that stands alone.
    fn detect(&self, payload: &[u8], remembered: Dialects, is_in_bundle: bool) -> Option<Detection> {
        if self.is_ari {
            return None;
        }
        let mut hints = Hints::default();
        (hints.generation, hints.remembered) = (self.settings.generation, remembered);
        let recognised = detect(payload, hints);
        hints.is_amp = true;
        let detection = recognised.or_else(|| detect(payload, hints))?;
        let may_be_ari = !is_in_bundle && hints.generation.is_none_or(|only| only == Generation::Ietf);
        (!may_be_ari || !reads_better_as_ari(payload, detection.dialect, recognised.is_some()))
            .then_some(detection)
    }
}

fn reads_better_as_ari(payload: &[u8], dialect: Dialect, is_recognised: bool) -> bool {
    let (mut for_message, mut for_ari) = (Vec::new(), Vec::new());
    let message = dialect.parse(payload, &mut for_message);
    // A lone 01 is far more likely the version of a message that was cut short than a number.
    if (is_recognised && message.faults().next().is_none()) || payload == [1] {
        return false;
    }
    let is_array_without_version = dialect == Dialect::Ietf
        && matches!(payload, [0x80..=0x9f, ..])
        && message.root(Role::Version).is_none();
    is_array_without_version || ari::parse(payload, &mut for_ari).faults().next().is_none()
}

fn interpret<'m>(
    tree: &Tree<'_, 'm>,
    carried: &Carried<'_>,
    catalog: &'m Catalog,
    knowledge: &'m Knowledge,
    order: u32,
) -> Meanings<'m> {
    let mut resolver = Resolver::new(catalog);
    resolver.learned = Some(knowledge.recall(order));
    resolver.bundle_version = carried.header.map_or(resolver.bundle_version, |header| header.version);
    Meanings::of(tree, resolver)
}
