//! Which messages count, and when each was at its manager.
//!
//! A message does not count if a read filter dropped it, or if it is a command on a REST interface that was then seen on
//! the link. Of merged captures, the one nearest to the manager gives its time. A bundle that one capture has and the
//! next one on its way lacks is in flight, until there is evidence that it is undelivered.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{
    channel::{Channel, Passage},
    expectation::{Doubt, Evidence, Expectation, Planned, Status, judge},
    thresholds::{HOST_DELAY, MESSAGES_OF_OPEN_PATH, NEAR_ROUND_TRIP},
};
use crate::{
    frame::{CaptureId, Frames, seconds},
    state::{
        AgentId, CaptureState, Carrier, Direction, EndpointId, Facts, Message, MessageId, PayloadId,
        RequestId,
    },
};

/// The most captures of one message that are compared with each other.
const MAX_CAPTURES: usize = 16;
/// Two lags that differ by no more than so many seconds are the same.
const SAME_LAG: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    /// A read filter dropped it.
    Dropped,
    /// It is a command to a REST interface, and this request is the same command on the link.
    SentOnLink(RequestId),
    /// It got as far as any capture could show.
    Arrived,
    InFlight,
    Undelivered,
}

/// One direction between an agent and its managers.
type Way = (AgentId, Direction);

#[derive(Debug, Default)]
pub(crate) struct Delivery {
    /// For each message, how far it got, and its time in the capture nearest to its manager.
    messages: Vec<(Progress, i64)>,
    /// What shows that each undelivered message is so.
    pub undelivered: Vec<(MessageId, Evidence)>,
    /// The position of the refusal of each payload that a REST interface refused.
    refusals: HashMap<PayloadId, usize>,
    rest_managers: HashMap<EndpointId, EndpointId>,
    /// The captures that come after each capture on a way.
    beyond: BTreeMap<(Way, CaptureId), Vec<CaptureId>>,
}

/// When no node may hold a bundle any longer. It was made no later than it was captured.
pub(super) fn expiry(message: &Message) -> Option<f64> {
    Some(message.credible_creation().unwrap_or(seconds(message.capture_time)) + message.lifetime()?)
}

/// The first time of a message in each capture that has it.
pub(super) fn times_by_capture(facts: &Facts, id: MessageId, frames: &Frames) -> BTreeMap<CaptureId, i64> {
    let mut times = BTreeMap::new();
    for (capture, _, time) in facts.sightings(id, frames) {
        if times.len() < MAX_CAPTURES {
            let first = times.entry(capture).or_insert(time);
            *first = time.min(*first);
        }
    }
    times
}

impl Delivery {
    pub(super) fn of(state: &CaptureState, frames: &Frames) -> Self {
        let facts = &state.facts;
        let mut delivery = Self { rest_managers: facts.rest_managers.clone(), ..Self::default() };
        for message in &facts.messages {
            let progress =
                if frames.number(message.frame).is_some() { Progress::Arrived } else { Progress::Dropped };
            delivery.messages.push((progress, message.capture_time));
        }
        for (position, refusal) in facts.notices.refusals.iter().enumerate() {
            for payload_id in refusal.payloads.clone() {
                delivery.refusals.entry(state.payloads.get(payload_id).first).or_insert(position);
            }
        }
        delivery.pair_rest_commands(facts);
        if frames.captures.are_several() {
            delivery.order_captures(facts, frames);
            delivery.follow_bundles(facts, frames);
        }
        delivery
    }

    pub fn progress(&self, id: MessageId) -> Progress {
        self.messages[id.index()].0
    }

    pub fn counts(&self, id: MessageId) -> bool {
        !matches!(self.progress(id), Progress::Dropped | Progress::SentOnLink(_))
    }

    /// When a message left its manager or reached it, in nanoseconds, as nearly as the captures show.
    pub fn time(&self, id: MessageId) -> i64 {
        self.messages[id.index()].1
    }

    /// The manager with this endpoint, or behind this REST interface.
    pub fn manager(&self, endpoint: EndpointId) -> EndpointId {
        self.rest_managers.get(&endpoint).copied().unwrap_or(endpoint)
    }

    pub fn refusal(&self, message: &Message) -> Option<usize> {
        self.refusals.get(&message.payload_id).copied()
    }

    /// Whether no capture is further along a way than this one.
    pub(super) fn is_last(&self, way: Way, capture: CaptureId) -> bool {
        !self.beyond.contains_key(&(way, capture))
    }

    /// Takes a request that was answered off the undelivered ones, since it found another way.
    pub(super) fn note_answered(&mut self, id: MessageId) {
        self.messages[id.index()].0 = Progress::Arrived;
    }

    /// Pairs each command on a link with the latest like it that a client gave to a REST interface before.
    fn pair_rest_commands(&mut self, facts: &Facts) {
        if !facts.messages.iter().any(|message| message.carrier == Carrier::Rest) {
            return;
        }
        let mut commands = Vec::new();
        for id in facts.exchanges.request_ids() {
            let message_id = facts.exchanges.request(id).set.message;
            let message = facts.message(message_id);
            // The two may be captured on different hosts, whose clocks need not quite agree.
            let lead = if message.carrier == Carrier::Rest { HOST_DELAY } else { 0.0 };
            if self.counts(message_id) && self.refusal(message).is_none() {
                commands.push((seconds(message.capture_time) - lead, id));
            }
        }
        commands.sort_by(|one, other| one.0.total_cmp(&other.0));
        let mut waiting = HashMap::<_, Vec<MessageId>>::new();
        for (_, id) in commands {
            let request = facts.exchanges.request(id);
            let (message, key) = (facts.message(request.set.message), (request.nonce, request.targets));
            if message.carrier == Carrier::Rest {
                waiting.entry(key).or_default().push(request.set.message);
            } else if let Some(given) = waiting.get_mut(&key).and_then(Vec::pop) {
                self.messages[given.index()].0 = Progress::SentOnLink(id);
                self.rest_managers.insert(facts.message(given).manager, message.manager);
            }
        }
    }

    /// Works out which of two captures is nearer to each agent, from the bundles that both have.
    fn order_captures(&mut self, facts: &Facts, frames: &Frames) {
        let mut lags = BTreeMap::<(AgentId, CaptureId, CaptureId), [Vec<f64>; 2]>::new();
        for id in facts.message_ids() {
            let (message, times) = (facts.message(id), times_by_capture(facts, id, frames));
            for (one, first) in &times {
                for (other, second) in times.range(one + 1..) {
                    let own = lags.entry((message.agent, *one, *other)).or_default();
                    own[message.direction as usize].push(seconds(second - first));
                }
            }
        }
        for ((agent, one, other), lags) in lags {
            // The offset between the two clocks is in both lags, and so not in their difference.
            let [outward, inward] = lags.map(median);
            let is_tie = (outward - inward).abs() <= SAME_LAG;
            let leads = if is_tie { [outward, inward] } else { [outward - inward, inward - outward] };
            for (direction, lead) in [Direction::ToAgent, Direction::FromAgent].into_iter().zip(leads) {
                if lead.abs() > SAME_LAG && frames.captures.overlap(one, other) {
                    let (before, after) = if lead > 0.0 { (one, other) } else { (other, one) };
                    self.beyond.entry(((agent, direction), before)).or_default().push(after);
                }
            }
        }
    }

    fn follow_bundles(&mut self, facts: &Facts, frames: &Frames) {
        let legs = self.legs(facts, frames);
        let mut undelivered = Vec::new();
        for id in facts.message_ids() {
            let message = facts.message(id);
            if !self.counts(id) || message.bundle_id().is_none() {
                continue;
            }
            let (way, times) = ((message.agent, message.direction), times_by_capture(facts, id, frames));
            let (_, time) = self.furthest((message.agent, Direction::FromAgent), &times);
            let (capture, left) = self.furthest(way, &times);
            let mut progress = Progress::Arrived;
            for next in self.beyond.get(&(way, capture)).into_iter().flatten() {
                let Some(leg) = legs.get(&(way, capture, *next)).filter(|_| !times.contains_key(next)) else {
                    continue;
                };
                match leg.judge(message, seconds(left)) {
                    Some(Status::Missed(evidence)) => {
                        undelivered.push((id, evidence));
                        progress = Progress::Undelivered;
                        break;
                    }
                    Some(Status::Pending(_)) => progress = Progress::InFlight,
                    None => {}
                }
            }
            self.messages[id.index()] = (progress, time);
        }
        self.undelivered = undelivered;
    }

    /// The capture that is furthest along a way among those that have a message, and the message's time there.
    fn furthest(&self, way: Way, times: &BTreeMap<CaptureId, i64>) -> (CaptureId, i64) {
        let is_passed = |capture| {
            self.beyond
                .get(&(way, capture))
                .is_some_and(|after| after.iter().any(|own| times.contains_key(own)))
        };
        let ranked = times
            .iter()
            .map(|(capture, time)| (is_passed(*capture), !self.is_last(way, *capture), *time, *capture));
        ranked.min().map_or((0, 0), |(.., time, capture)| (capture, time))
    }

    /// The leg from each capture to each of the last captures beyond it.
    fn legs(&self, facts: &Facts, frames: &Frames) -> BTreeMap<(Way, CaptureId, CaptureId), Leg> {
        let mut passages = BTreeMap::<_, Vec<Passage>>::new();
        for id in facts.message_ids() {
            let (message, times) = (facts.message(id), times_by_capture(facts, id, frames));
            let way = (message.agent, message.direction);
            for (capture, left) in &times {
                for next in self.beyond.get(&(way, *capture)).into_iter().flatten() {
                    if let Some(arrived) = times.get(next) {
                        let passage =
                            Passage { message: id, made: seconds(*left), arrived: seconds(*arrived) };
                        passages.entry((way, *capture, *next)).or_default().push(passage);
                    }
                }
            }
        }
        let mut wanted = BTreeSet::new();
        for ((way, capture), after) in &self.beyond {
            wanted.extend(
                after.iter().filter(|next| self.is_last(*way, **next)).map(|next| (*way, *capture, *next)),
            );
        }
        let leg = |key @ ((agent, direction), capture, next): (Way, CaptureId, CaptureId)| {
            let of = |key| passages.get(&key).cloned().unwrap_or_default();
            let extent = frames.captures.extent(next);
            (
                key,
                Leg::new(
                    of(key),
                    of(((agent, direction.reversed()), next, capture)),
                    extent.start,
                    extent.end,
                ),
            )
        };
        wanted.into_iter().map(leg).collect()
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// The way from one capture to another.
#[derive(Debug)]
struct Leg {
    channel: Channel,
    /// What to add to the first capture's times, so that nothing arrives before it left.
    shift: f64,
    least_delay: f64,
    /// When the second capture started.
    start: f64,
    timeout: Result<f64, Doubt>,
}

impl Leg {
    /// Where nothing got through, the passages of the way `back` show what the leg is like.
    fn new(mut passages: Vec<Passage>, back: Vec<Passage>, start: i64, end: i64) -> Self {
        let shift = passages.iter().map(|passage| passage.arrived - passage.made).fold(0.0, f64::min);
        for passage in &mut passages {
            passage.made += shift;
        }
        let (channel, back) = (Channel::new(passages, seconds(end)), Channel::new(back, seconds(end)));
        let delays = if channel.delays.count > 0 { channel.delays } else { back.delays };
        let is_known = delays.min + back.delays.min < NEAR_ROUND_TRIP
            || channel.delays.count + back.delays.count >= MESSAGES_OF_OPEN_PATH;
        let timeout = match (channel.has_stored || back.has_stored, is_known) {
            (true, _) => Err(Doubt::PathStores),
            (false, false) => Err(Doubt::PathUnknown),
            (false, true) => Ok(delays.timeout().max(back.delays.timeout())),
        };
        Self { channel, shift, least_delay: delays.min, start: seconds(start), timeout }
    }

    /// There is no status if the bundle may have passed before the second capture started.
    fn judge(&self, message: &Message, left: f64) -> Option<Status> {
        let left = left + self.shift;
        let expectation = Expectation {
            stopped: None,
            overtaker: self.channel.first_made_after(left),
            may_be_resent: true,
            expires: expiry(message),
            since: left,
            timeout: self.timeout,
        };
        (self.start <= left + self.least_delay)
            .then(|| judge(expectation, &self.channel, || Planned::Unknown))
    }
}
