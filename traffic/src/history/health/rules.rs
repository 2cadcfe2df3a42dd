//! An agent's rules over time. A request says that a rule may change, and only its answer says when it did.

use super::{
    instructions::{Change, Definition},
    sample::Sample,
};
use crate::{
    history::payloads::PayloadId,
    store::{Fingerprint, FingerprintMap},
};

/// How far back an answer's request is looked for among the changes of one rule.
const MAX_IN_FLIGHT: usize = 64;
/// With more rules than this on one source, none is taken to give its period.
const MAX_RULES_ON_SOURCE: usize = 16;

/// A request, and when it was captured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Asked {
    pub payload_id: PayloadId,
    pub captured: i64,
}

/// How a change is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Evidence {
    /// It was asked for, and no answer says whether or when it was made.
    Request(Asked),
    /// The agent said that it made it.
    Answer,
    /// A table shows it, so it was made at some time before.
    Listing,
}

#[derive(Clone, Debug)]
pub(super) struct Event {
    pub change: Change,
    /// In report time. For a request, it is the latest that the agent had been heard to have reached.
    pub dated: i64,
    pub evidence: Evidence,
}

impl Event {
    pub fn turns_on(&self) -> bool {
        self.change == Change::Enable || self.definition().is_some_and(|definition| definition.is_enabled)
    }

    pub fn definition(&self) -> Option<&Definition> {
        if let Change::Define(definition) = &self.change { Some(definition) } else { None }
    }
}

#[derive(Debug, Default)]
pub(super) struct Rule {
    pub events: Vec<Event>,
    /// Whether something in the agent may turn it off and on, unseen.
    pub is_governed: bool,
    /// What the last event said, if that was a listing. Managers ask for the same table again and again.
    last_listed: Option<Change>,
}

impl Rule {
    pub fn note(&mut self, event: Event) {
        let listed = (event.evidence == Evidence::Listing).then(|| event.change.clone());
        if listed.is_some() && listed == self.last_listed {
            return;
        }
        self.last_listed = listed;
        if event.evidence == Evidence::Answer {
            self.withdraw(&event.change);
        }
        self.events.push(event);
    }

    /// Forgets the request for a change, which has been answered.
    pub fn withdraw(&mut self, change: &Change) {
        let is_request =
            |event: &Event| matches!(event.evidence, Evidence::Request(_)) && event.change == *change;
        if let Some(back) = self.events.iter().rev().take(MAX_IN_FLIGHT).position(is_request) {
            self.events.remove(self.events.len() - 1 - back);
        }
    }
}

/// Some events, sorted so that it is quick to ask which may fall between two reports.
#[derive(Debug, Default)]
pub(super) struct Changes {
    dated: Vec<i64>,
    asked: Vec<Asked>,
    /// Those of the requests that may have stopped a rule.
    pub stops: Vec<Asked>,
}

impl Changes {
    pub fn of<'e>(events: impl Iterator<Item = &'e Event>) -> Self {
        let mut changes = Self::default();
        for event in events {
            match event.evidence {
                Evidence::Request(asked) if event.turns_on() => changes.asked.push(asked),
                Evidence::Request(asked) => changes.stops.push(asked),
                _ => changes.dated.push(event.dated),
            }
        }
        changes.dated.sort_unstable();
        changes.asked.sort_unstable();
        changes.stops.sort_unstable();
        changes
    }

    /// Whether the agent has made one after `start`, and no later than `end`.
    pub fn any_dated(&self, start: i64, end: i64) -> bool {
        self.dated.get(self.dated.partition_point(|dated| *dated <= start)).is_some_and(|dated| *dated <= end)
    }

    /// Whether a request to start a rule, with no answer, may have reached the agent between two reports.
    pub fn any_start_between(&self, pair: [&Sample; 2], round_trip: i64) -> bool {
        any_between(&self.asked, pair, round_trip)
    }

    /// Whether a request to stop a rule, with no answer, may have reached the agent only after a report.
    pub fn any_stop_after(&self, last: &Sample, timeout: i64) -> bool {
        self.stops.last().is_some_and(|stop| last.captured <= stop.captured.saturating_add(timeout))
    }
}

/// Whether one of some requests, in the order of their payloads, may have reached the agent between two reports.
pub(super) fn any_between(requests: &[Asked], pair: [&Sample; 2], round_trip: i64) -> bool {
    let [one, other] = pair.map(|sample| sample.spot.payload_id);
    let before = &requests[..requests.partition_point(|request| request.payload_id <= one.max(other))];
    before.last().is_some_and(|request| {
        request.payload_id >= one.min(other) || pair[0].captured < request.captured.saturating_add(round_trip)
    })
}

/// An agent's rules, arranged for judging its reports.
#[derive(Debug, Default)]
pub(super) struct RuleIndex<'r> {
    /// The list is empty if a source has too many.
    by_source: FingerprintMap<Vec<&'r Rule>>,
    /// The changes of rules whose action is not known. Any source may be theirs.
    pub of_unknown_rules: Changes,
}

impl<'r> RuleIndex<'r> {
    pub fn of(rules: &'r mut FingerprintMap<Rule>) -> Self {
        rules.values_mut().for_each(|rule| rule.events.sort_by_key(|event| event.dated));
        let (mut by_source, mut unknown) = (FingerprintMap::<Vec<&Rule>>::default(), Vec::new());
        for rule in rules.values() {
            let actions =
                rule.events.iter().filter_map(Event::definition).map(|definition| &definition.action);
            for (source, _) in actions.clone().flat_map(|action| &action.sources) {
                let own = by_source.entry(*source).or_default();
                own.extend(own.last().is_none_or(|last| !std::ptr::eq(*last, rule)).then_some(rule));
            }
            if actions.clone().next().is_none() || actions.clone().any(|action| action.is_incomplete) {
                unknown.extend(&rule.events);
            }
        }
        by_source.values_mut().filter(|own| own.len() > MAX_RULES_ON_SOURCE).for_each(Vec::clear);
        Self { by_source, of_unknown_rules: Changes::of(unknown.into_iter()) }
    }

    /// None if no rule is known to report on it.
    pub fn on_source(&self, source: Fingerprint) -> Option<&[&'r Rule]> {
        self.by_source.get(&source).map(Vec::as_slice)
    }
}
