//! What a recording means: for each agent, what it was asked, what it answered and what else it reported.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use dtnma_parser::{MessageKind, Time, bpsec::Status};
use dtnma_traffic::{Problem, records::LabelRecord};

use super::{
    message::{Entry, Message},
    side::{self, Labelled, Side},
};
use crate::check::expected::Payload;

/// Where and when a message was captured, and how far it can be trusted.
#[derive(Clone, Copy)]
pub struct Origin<'r> {
    pub frame: u32,
    pub captured: Time,
    pub authenticity: &'r str,
}

/// A report, or an agent's message that has none.
pub struct Report<'r> {
    pub origin: Origin<'r>,
    /// By the agent's clock.
    pub time: Time,
    pub source: String,
    pub items: Vec<Entry<'r>>,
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
    /// When the capture ends.
    pub end: Time,
}

/// One message, with its endpoints and its frame.
struct Sent<'r> {
    origin: Origin<'r>,
    agent: &'r str,
    manager: &'r str,
    generation: Option<&'r str>,
    is_from_agent: bool,
    request_in: Option<u32>,
    message: Message<'r>,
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
        let mut all = Vec::from_iter(sound.flat_map(Sent::all));
        recording.end = side.end.unwrap_or_else(|| estimate_capture_times(&mut all));
        let (replies, commands): (Vec<_>, Vec<_>) = all.into_iter().partition(|sent| sent.is_from_agent);

        let mut requests = Requests::new();
        for sent in commands {
            let agent = recording.agent_of(&sent, sent.agent);
            if let Some(nonce) = sent.message.nonce {
                let request =
                    Request { frame: sent.origin.frame, agent: sent.agent, position: agent.commands.len() };
                requests.entry((node(sent.manager), nonce)).or_default().push(request);
            }
            let entries = Entry::join(&sent.message.entries);
            let asks = match sent.message.kind == MessageKind::ExecSet.name() {
                true if !entries.is_empty() => entries,
                _ => format!("{}({entries})", sent.message.kind),
            };
            agent.commands.push(Command { origin: sent.origin, asks, answers: Vec::new() });
        }
        let answered: HashSet<_> = replies.iter().filter_map(|sent| sent.request(&requests)).collect();
        for sent in replies {
            let unlinked = || sent.unlinked_request(&requests).filter(|request| !answered.contains(request));
            match sent.request(&requests).or_else(unlinked) {
                Some(request) => {
                    let agent = recording.agent_of(&sent, request.agent);
                    agent.commands[request.position].answers.extend(sent.reports());
                }
                None => recording.agent_of(&sent, sent.agent).reports.extend(sent.reports()),
            }
        }
        recording
    }

    fn agent_of(&mut self, sent: &Sent<'r>, name: &'r str) -> &mut Agent<'r> {
        let agent = self.agents.entry(name).or_default();
        agent.managers.extend(Some(sent.manager).filter(|manager| !manager.is_empty()));
        agent.generations.extend(sent.generation);
        agent
    }
}

/// An expected file has no capture times, so its agents' clocks stand in for the capture's. Gives the last time.
fn estimate_capture_times(all: &mut [Sent<'_>]) -> Time {
    let mut now = Time::ZERO;
    let mut offsets = HashMap::new();
    for sent in all {
        let time = sent.message.time.or(sent.message.reports.first().and_then(|report| report.time));
        if let Some(time) = time.filter(|_| sent.is_from_agent) {
            now = now.max(time + *offsets.entry(sent.agent).or_insert(now - time));
        }
        sent.origin.captured = now;
    }
    now
}

/// An endpoint without its service. A reply may go to the node of the manager that asked.
fn node(endpoint: &str) -> &str {
    match endpoint.strip_prefix("dtn://") {
        Some(rest) => rest.split('/').next().unwrap_or(rest),
        None => endpoint.rsplit_once('.').map_or(endpoint, |(node, _)| node),
    }
}

impl<'r> Sent<'r> {
    fn all(labelled: &'r Labelled) -> impl Iterator<Item = Self> {
        let Payload { frame, src, dst, identity, authenticity, generation, messages, .. } = &labelled.payload;
        // BPv6 and bare messages have no status, and are no less protected than a BPv7 bundle without BPSec.
        let authenticity = authenticity.as_deref().unwrap_or(Status::None.name());
        let origin = Origin { frame: *frame, captured: labelled.captured, authenticity };
        messages.iter().enumerate().map(move |(position, stored)| {
            let message = Message::parse(stored.named_text());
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
        let Message { kind, time, reports, entries, .. } = &self.message;
        let report = |time: Option<Time>, source: &str, items: &[Entry<'r>], labels| Report {
            origin: self.origin,
            time: time.unwrap_or_default(),
            source: source.into(),
            items: items.into(),
            labels,
        };
        let mut labels = self.labels.iter().map(|label| &label.parts[..]);
        let own = reports
            .iter()
            .map(|own| report(time.or(own.time), own.source, &own.items, labels.next().unwrap_or_default()));
        let rest = (reports.is_empty() || !entries.is_empty()).then(|| report(*time, kind, entries, &[]));
        own.chain(rest).collect()
    }
}
