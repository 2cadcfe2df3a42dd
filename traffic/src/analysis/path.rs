//! The paths between an agent and its managers: their delays, whether they store bundles, and their planned contacts.
//!
//! Times are in seconds since 1970, by the capture's clock.

use std::collections::{BTreeSet, HashMap};

use dtnma_parser::adm::agent::Wait;

use super::{
    channel::{Channel, Passage},
    context::Context,
    delivery::{Progress, times_by_capture},
    expectation::{Doubt, Planned},
    thresholds::{
        Delays, HOST_DELAY, MESSAGES_OF_OPEN_PATH, NEAR_ROUND_TRIP, ROUND_TRIPS_OF_SHORT_PATH, STORAGE,
        TIMEOUT_OF_HALF_KNOWN_PATH,
    },
};
use crate::{
    contacts::{Margin, NodePair},
    frame::{CaptureId, seconds},
    state::{AgentFacts, AgentId, Carrier, Direction, EndpointId, Message, MessageId, RequestId},
    store::{Fingerprint, FingerprintMap},
};

/// How the time at which an agent made a message is told.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Clock {
    /// From its bundle's creation time, plus so many seconds.
    Bundles(f64),
    /// From its report time, plus so many seconds.
    Reports(f64),
    /// Its times do not advance, so only its arrival tells.
    #[default]
    Stopped,
}

impl Clock {
    /// `heard` are the agent's messages, each with its arrival.
    fn of(heard: &[(&Message, f64)], least_round_trip: Option<f64>) -> Self {
        let least_delay = |time_of: fn(&Message) -> Option<i64>| {
            let first = time_of(heard.first()?.0)?;
            let (mut least, mut has_advanced) = (f64::INFINITY, heard.len() == 1);
            for (message, arrived) in heard {
                least = least.min(arrived - seconds(time_of(message)?));
                has_advanced |= time_of(message) != Some(first);
            }
            has_advanced.then_some(least)
        };
        let one_way = least_round_trip.map(|round_trip| round_trip / 2.0);
        match (least_delay(Message::created), least_delay(|message| Some(message.dated()))) {
            // The clocks are taken to agree, unless a bundle came before it was made or took longer than a round trip.
            (Some(delay), _) if delay < 0.0 => Self::Bundles(delay),
            (Some(delay), _) if least_round_trip.is_none_or(|round_trip| delay <= round_trip) => {
                Self::Bundles(0.0)
            }
            (Some(delay), _) => Self::Bundles(delay - one_way.unwrap_or(0.0)),
            (None, Some(delay)) => Self::Reports(delay - one_way.unwrap_or(0.0)),
            (None, None) => Self::Stopped,
        }
    }

    pub fn made(self, message: &Message, arrived: f64) -> f64 {
        match (self, message.created()) {
            (Self::Bundles(offset), Some(created)) => seconds(created) + offset,
            (Self::Reports(offset), _) => seconds(message.dated()) + offset,
            _ => arrived,
        }
    }

    /// A time of the agent's node by the capture's clock, if its bundles tell that.
    pub fn of_node(self, time: f64) -> Option<f64> {
        if let Self::Bundles(offset) = self { Some(time + offset) } else { None }
    }
}

/// The path between an agent and the managers on one node.
#[derive(Debug)]
pub(super) struct Path {
    /// What came from the agent.
    pub back: Channel,
    /// When the first of the captures nearest to the managers began.
    pub start: f64,
    /// In the order in which they were sent.
    pub requests: Vec<RequestId>,
    /// Those of requests that name no wait, up to their first response.
    pub round_trips: Delays,
    /// Whether it has ever stored a bundle, either way.
    pub has_stored: bool,
    /// Whether it is so short, or has carried so much, that a wait for a contact would have shown.
    is_known: bool,
    /// The longest lifetime and the greatest size of the agent's bundles.
    pub lifetime: Option<f64>,
    bytes: u32,
    /// The agent's node and the manager's, if the contact plan joins them.
    pub nodes: Option<NodePair>,
}

/// What is gathered of a path before the agent's clock is known.
#[derive(Default)]
struct Exchanged {
    manager: EndpointId,
    heard: Vec<MessageId>,
    requests: Vec<RequestId>,
    round_trips: Delays,
}

/// One agent, as its messages show it.
#[derive(Debug)]
pub(super) struct Agent<'a> {
    pub id: AgentId,
    pub facts: &'a AgentFacts,
    pub clock: Clock,
    /// Its messages that count and may be believed, in order of time, with those that have not arrived.
    pub messages: Vec<MessageId>,
    pub paths: Vec<Path>,
    /// The position of each path, by the key of its manager's node.
    positions: FingerprintMap<usize>,
    /// The captures nearest to its managers.
    pub captures: Vec<CaptureId>,
}

fn manager_node(context: &Context<'_>, manager: EndpointId) -> Fingerprint {
    context.facts.endpoints.get(context.delivery.manager(manager)).node_key
}

impl<'a> Agent<'a> {
    /// `messages` and `requests` are all of the agent's that count.
    pub fn new(
        context: &Context<'a>,
        (id, facts): (AgentId, &'a AgentFacts),
        mut messages: Vec<MessageId>,
        mut requests: Vec<RequestId>,
    ) -> Self {
        let captures = nearest_captures(context, id, &messages);
        messages.retain(|own| {
            let message = context.facts.message(*own);
            message.direction == Direction::FromAgent && message.is_trusted()
        });
        messages.sort_by_key(|own| context.delivery.time(*own));
        requests.sort_by_key(|own| context.delivery.time(context.facts.exchanges.request(*own).set.message));

        let (mut positions, mut all) = (FingerprintMap::default(), Vec::new());
        let mut position_of = |all: &mut Vec<Exchanged>, message: MessageId| {
            let manager = context.delivery.manager(context.facts.message(message).manager);
            *positions.entry(manager_node(context, manager)).or_insert_with(|| {
                all.push(Exchanged { manager, ..Exchanged::default() });
                all.len() - 1
            })
        };
        let mut heard = Vec::new();
        for message in messages.iter().copied() {
            let position = position_of(&mut all, message);
            if context.delivery.progress(message) == Progress::Arrived {
                all[position].heard.push(message);
                heard.push((context.facts.message(message), context.time(message)));
            }
        }
        for request in requests {
            let position = position_of(&mut all, context.facts.exchanges.request(request).set.message);
            all[position].requests.push(request);
            let answer = context.matching.answers_to(request).find(|(_, answer)| answer.has_arrived);
            if let Some((_, answer)) = answer.filter(|_| context.facts.exchanges.wait(request) == Wait::NONE)
            {
                all[position].round_trips.add(seconds(answer.delay));
            }
        }
        let round_trips = all.iter().filter(|own| own.round_trips.count > 0).map(|own| own.round_trips.min);
        let clock = Clock::of(&heard, round_trips.reduce(f64::min));
        let mut agent = Self { id, facts, clock, messages, paths: Vec::new(), positions, captures };
        agent.paths = all.into_iter().map(|exchanged| Path::new(context, &agent, exchanged)).collect();
        agent
    }

    pub fn path_to(&self, context: &Context<'_>, manager: EndpointId) -> Option<&Path> {
        self.paths.get(*self.positions.get(&manager_node(context, manager))?)
    }

    pub fn made(&self, context: &Context<'_>, message: MessageId) -> f64 {
        self.clock.made(context.facts.message(message), context.time(message))
    }

    /// The last of its messages to arrive.
    pub fn last_heard(&self, context: &Context<'_>) -> Option<MessageId> {
        self.messages.iter().copied().rfind(|own| context.delivery.progress(*own) == Progress::Arrived)
    }
}

/// The captures of an agent's traffic that no other is nearer to the managers than. A REST interface is no link.
fn nearest_captures(context: &Context<'_>, agent: AgentId, messages: &[MessageId]) -> Vec<CaptureId> {
    if !context.frames.captures.are_several() {
        return vec![0];
    }
    let mut captures = BTreeSet::new();
    for id in messages.iter().filter(|id| context.facts.message(**id).carrier != Carrier::Rest) {
        captures.extend(times_by_capture(context.facts, *id, context.frames).into_keys());
    }
    captures.into_iter().filter(|own| context.delivery.is_last((agent, Direction::FromAgent), *own)).collect()
}

impl Path {
    fn new(
        context: &Context<'_>,
        agent: &Agent<'_>,
        Exchanged { manager, heard, requests, round_trips }: Exchanged,
    ) -> Self {
        let facts = context.facts;
        let sent =
            requests.iter().map(|request| facts.message(facts.exchanges.request(*request).set.message));
        let received = heard.iter().map(|id| facts.message(*id));
        // A manager's client learns of reports only when it fetches them.
        let end = if sent.clone().chain(received.clone()).all(|message| message.carrier == Carrier::Rest) {
            agent.facts.last_fetch.map_or(f64::NEG_INFINITY, seconds)
        } else {
            seconds(context.frames.captures.end_after(&agent.captures))
        };
        let asked = requests_after_their_answers(context, agent, &requests);
        let passage = |id: &MessageId| Passage {
            message: *id,
            made: asked.get(id).copied().unwrap_or_else(|| agent.made(context, *id)),
            arrived: context.time(*id),
        };
        let back = Channel::new(heard.iter().map(passage).collect(), end);

        let least_round_trip = match agent.clock {
            _ if round_trips.count > 0 => Some(round_trips.min),
            Clock::Bundles(0.0) if back.delays.count > 0 => Some(2.0 * back.delays.min),
            _ => None,
        };
        // The way there is taken to be as long as the way back, and each has its own share of jitter.
        let is_answer_late = round_trips.max - round_trips.min.min(2.0 * back.delays.min) >= 2.0 * STORAGE;
        let has_stored = back.has_stored || is_answer_late || were_held_before_leaving(context, &requests);
        let is_known = least_round_trip.is_some_and(|round_trip| round_trip < NEAR_ROUND_TRIP)
            || back.delays.count >= MESSAGES_OF_OPEN_PATH;
        let node_of = |endpoint: EndpointId| facts.endpoints.get(endpoint).node_number;
        let nodes = agent.facts.endpoint.and_then(node_of).zip(node_of(manager));
        let starts = agent.captures.iter().map(|own| seconds(context.frames.captures.extent(*own).start));
        Self {
            start: starts.fold(end, f64::min),
            lifetime: received.clone().filter_map(Message::lifetime).reduce(f64::max),
            bytes: received.map(|message| message.bytes).max().unwrap_or(0),
            nodes: nodes.filter(|nodes| context.does_plan_join(*nodes)),
            back,
            requests,
            round_trips,
            has_stored,
            is_known,
        }
    }

    /// Whether something has come since the answer to a request that left at this time, or just before on a short path.
    pub fn was_open_at(&self, time: f64) -> bool {
        let is_short =
            self.round_trips.count >= ROUND_TRIPS_OF_SHORT_PATH && self.round_trips.max < HOST_DELAY;
        let since = if is_short { time - HOST_DELAY } else { time + self.back.delays.min };
        self.back.first_made_after(since).is_some()
    }

    /// How long an answer may take, or why time alone proves nothing. `was_open` says that no contact had ended.
    pub fn timeout(&self, was_open: bool) -> Result<f64, Doubt> {
        if self.has_stored {
            Err(Doubt::PathStores)
        } else if !self.is_known && !was_open {
            Err(Doubt::PathUnknown)
        } else if self.round_trips.count > 0 {
            Ok(self.round_trips.timeout())
        } else {
            let round_trip = 2.0 * self.back.delays.max;
            Ok(Delays { min: round_trip, max: round_trip, count: 0 }
                .timeout()
                .max(TIMEOUT_OF_HALF_KNOWN_PATH))
        }
    }

    /// Whether a report that a later one has overtaken may still come by a retransmission.
    ///
    /// That would show as reordering, or at once on a short path. A steady delay that no round trip confirms may be just
    /// the offset of a clock.
    pub fn may_resend_reports(&self) -> bool {
        let is_far = self.back.delays.min >= HOST_DELAY && (self.round_trips.count > 0 || self.has_stored);
        self.back.has_reordered || is_far
    }

    /// Whether a message that `arrived` at some time may repeat one from before the capture began.
    pub fn may_repeat_unseen(&self, arrived: f64) -> bool {
        arrived < self.start + HOST_DELAY + 2.0 * self.back.delays.min
    }

    pub fn margin(&self) -> Margin {
        Margin { bytes: self.bytes.into(), queue_on_open_link: self.timeout(false).ok() }
    }

    /// When the plan has a message arrive that the agent made at some time.
    pub fn planned_arrival(&self, context: &Context<'_>, made: f64) -> Planned {
        self.planned(context, made, |nodes| context.arrival(nodes, made, self.margin()))
    }

    /// When the plan has the answer arrive to a request that was `sent` at some time, and that makes the agent `wait`.
    pub fn planned_answer(&self, context: &Context<'_>, request: &Message, sent: f64, wait: f64) -> Planned {
        self.planned(context, sent, |(agent, manager)| {
            let received = context.arrival(
                (manager, agent),
                sent,
                Margin { bytes: request.bytes.into(), ..self.margin() },
            )?;
            context.arrival((agent, manager), received + wait, self.margin())
        })
    }

    fn planned(
        &self,
        context: &Context<'_>,
        since: f64,
        arrival: impl FnOnce(NodePair) -> Option<f64>,
    ) -> Planned {
        let Some((router, nodes)) = context.router.as_ref().zip(self.nodes) else { return Planned::Unknown };
        let is_covered =
            router.schedule.span().is_some_and(|(start, end)| start <= since && self.back.end <= end);
        match arrival(nodes) {
            Some(due) if is_covered || due < self.back.end => Planned::Due(due),
            None if is_covered && !router.is_exhausted() => Planned::Never,
            _ => Planned::Unknown,
        }
    }
}

/// The answers that are dated before their requests, each with its request's time. A clock that steps back stores nothing.
fn requests_after_their_answers(
    context: &Context<'_>,
    agent: &Agent<'_>,
    requests: &[RequestId],
) -> HashMap<MessageId, f64> {
    let (exchanges, mut asked) = (&context.facts.exchanges, HashMap::new());
    for request in requests {
        let sent = context.time(exchanges.request(*request).set.message);
        for (response, answer) in context.matching.answers_to(*request) {
            let message = exchanges.response(response).set.message;
            if !answer.is_guess && agent.made(context, message) < sent {
                asked.insert(message, sent);
            }
        }
    }
    asked
}

/// Whether the manager's own node has held a request back, as it does between contacts.
fn were_held_before_leaving(context: &Context<'_>, requests: &[RequestId]) -> bool {
    let mut passages = Vec::new();
    for request in requests {
        let id = context.facts.exchanges.request(*request).set.message;
        if let Some(created) = context.facts.message(id).created() {
            passages.push(Passage { message: id, made: seconds(created), arrived: context.time(id) });
        }
    }
    let has_clock = passages.iter().any(|passage| passage.made != passages[0].made);
    has_clock && Channel::new(passages, 0.0).has_stored
}
