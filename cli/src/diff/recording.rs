//! What a recording means: for each agent, what it was asked, what it answered and what else it said.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use dtnma_parser::{MessageKind, bpsec::Status};
use dtnma_traffic::{Problem, records::LabelRecord};

use super::{
    side::{self, Labelled, Side},
    syntax,
};
use crate::check::expected::Payload;

/// Where something was said, and how far it can be trusted.
#[derive(Clone, Copy)]
pub struct Origin<'r> {
    pub frame: u32,
    pub authenticity: &'r str,
}

/// A report, or an agent's message that has none.
pub struct Report<'r> {
    pub origin: Origin<'r>,
    /// Text that sorts as the report times do.
    pub time: &'r str,
    pub source: String,
    pub items: Vec<&'r str>,
    pub labels: &'r [LabelRecord],
}

pub struct Command<'r> {
    pub origin: Origin<'r>,
    /// Its text, without a nonce.
    pub asks: String,
    pub answers: Vec<Report<'r>>,
}

#[derive(Default)]
pub struct Agent<'r> {
    pub managers: BTreeSet<&'r str>,
    pub generations: BTreeSet<&'r str>,
    pub commands: Vec<Command<'r>>,
    /// Those that answer no command of the recording.
    pub reports: Vec<Report<'r>>,
}

#[derive(Default)]
pub struct Recording<'r> {
    /// By endpoint or identity. That is empty where nothing says who the agent is.
    pub agents: BTreeMap<&'r str, Agent<'r>>,
    /// The frames of the payloads that cannot be read as they were sent, by the cause.
    pub faults: BTreeMap<&'static str, Vec<u32>>,
}

/// One message with its surroundings.
struct Said<'r> {
    origin: Origin<'r>,
    agent: &'r str,
    manager: &'r str,
    generation: Option<&'r str>,
    is_from_agent: bool,
    request_in: Option<u32>,
    message: syntax::Message<'r>,
    labels: &'r [LabelRecord],
}

/// For each manager and nonce, the commands that have them.
type Requests<'r> = HashMap<(&'r str, &'r str), Vec<Request<'r>>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Request<'r> {
    frame: u32,
    agent: &'r str,
    position: usize,
}

impl<'r> Recording<'r> {
    pub fn of(side: &'r Side) -> Self {
        let mut recording = Self::default();
        for Labelled { payload, .. } in &side.payloads {
            if let Some(fault) = side::fault(payload) {
                recording.faults.entry(fault).or_default().push(payload.frame);
            }
        }
        // What fails its CRC may have any value, and is not what was sent.
        let sound = side.payloads.iter().filter(|labelled| !side::has(&labelled.payload, Problem::BadCrc));
        let (replies, commands): (Vec<_>, Vec<_>) =
            sound.flat_map(Said::all).partition(|said| said.is_from_agent);

        let mut requests = Requests::new();
        for said in commands {
            let agent = recording.agent_of(&said, said.agent);
            if let Some(nonce) = said.message.nonce {
                let request =
                    Request { frame: said.origin.frame, agent: said.agent, position: agent.commands.len() };
                requests.entry((node(said.manager), nonce)).or_default().push(request);
            }
            let entries = said.message.entries.join(",");
            let asks = match said.message.kind == MessageKind::ExecSet.name() {
                true if !entries.is_empty() => entries,
                _ => format!("{}({entries})", said.message.kind),
            };
            agent.commands.push(Command { origin: said.origin, asks, answers: Vec::new() });
        }
        let answered: HashSet<_> = replies.iter().filter_map(|said| said.request(&requests)).collect();
        for said in replies {
            let unlinked = || said.unlinked_request(&requests).filter(|request| !answered.contains(request));
            match said.request(&requests).or_else(unlinked) {
                Some(request) => {
                    let agent = recording.agent_of(&said, request.agent);
                    agent.commands[request.position].answers.extend(said.reports());
                }
                None => recording.agent_of(&said, said.agent).reports.extend(said.reports()),
            }
        }
        recording
    }

    fn agent_of(&mut self, said: &Said<'r>, name: &'r str) -> &mut Agent<'r> {
        let agent = self.agents.entry(name).or_default();
        agent.managers.extend(Some(said.manager).filter(|manager| !manager.is_empty()));
        agent.generations.extend(said.generation);
        agent
    }
}

/// An endpoint without its service. A reply may go to the node of the manager that asked.
fn node(endpoint: &str) -> &str {
    match endpoint.strip_prefix("dtn://") {
        Some(rest) => rest.split('/').next().unwrap_or(rest),
        None => endpoint.rsplit_once('.').map_or(endpoint, |(node, _)| node),
    }
}

impl<'r> Said<'r> {
    fn all(labelled: &'r Labelled) -> impl Iterator<Item = Self> {
        let Payload { frame, src, dst, identity, authenticity, generation, messages, .. } = &labelled.payload;
        // BPv6 and bare messages have no status, and are no less protected than a BPv7 bundle without BPSec.
        let origin =
            Origin { frame: *frame, authenticity: authenticity.as_deref().unwrap_or(Status::None.name()) };
        messages.iter().enumerate().map(move |(position, stored)| {
            let message = syntax::Message::parse(stored.named_text());
            let is_from_agent = MessageKind::from_name(&message.kind).is_some_and(MessageKind::is_from_agent);
            let [agent, manager] = if is_from_agent { [src, dst] } else { [dst, src] };
            Self {
                origin,
                agent: agent.as_deref().or(identity.as_deref()).unwrap_or_default(),
                manager: manager.as_deref().unwrap_or_default(),
                generation: generation.as_deref(),
                is_from_agent,
                request_in: stored.request_in,
                message,
                labels: labelled.labels.get(position).map_or(&[], Vec::as_slice),
            }
        })
    }

    /// The only command with the reply's nonce, to the node that replies. A capture of several links may show the
    /// answer first, and older releases did not link one that came from the node's own ID.
    fn unlinked_request(&self, requests: &Requests<'r>) -> Option<Request<'r>> {
        let [only] = requests.get(&(node(self.manager), self.message.nonce?))?[..] else { return None };
        (node(only.agent) == node(self.agent)).then_some(only)
    }

    fn request(&self, requests: &Requests<'r>) -> Option<Request<'r>> {
        let frame = self.request_in?;
        let candidates = requests.get(&(node(self.manager), self.message.nonce?))?;
        let start = candidates.partition_point(|request| request.frame < frame);
        let end = candidates.partition_point(|request| request.frame <= frame);
        let in_frame = &candidates[start..end];
        in_frame.iter().rfind(|request| request.agent == self.agent).or(in_frame.last()).copied()
    }

    fn reports(&self) -> Vec<Report<'r>> {
        let report = |time: Option<&'r str>, source: &str, items, labels| Report {
            origin: self.origin,
            // Without its `Z`, a whole second sorts before its fractions.
            time: syntax::split_type(time.unwrap_or_default()).1.trim_end_matches('Z'),
            source: source.into(),
            items,
            labels,
        };
        let mut labels = self.labels.iter().map(|label| &label.parts[..]);
        let mut reports = Vec::new();
        let mut other_parts = Vec::new();
        for entry in &self.message.entries {
            match syntax::Report::parse(entry) {
                Some(own) => {
                    let time = self.message.time.or(own.time);
                    reports.push(report(time, own.source, own.items, labels.next().unwrap_or_default()));
                }
                None => other_parts.push(*entry),
            }
        }
        if reports.is_empty() || !other_parts.is_empty() {
            reports.push(report(self.message.time, &self.message.kind, other_parts, &[]));
        }
        reports
    }
}
