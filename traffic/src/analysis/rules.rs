//! An agent's rules over time, arranged by the sources that they report on. Times are in seconds.
//!
//! A request says that a rule may change, and only its answer says when it did.

use std::collections::BTreeMap;

use super::{context::Context, path::Agent};
use crate::{
    frame::seconds,
    state::{Change, Definition, EndpointId, Reporting, RuleEvent, Witness},
    store::{Fingerprint, FingerprintMap},
};

/// How far back an answer's request is looked for among the changes of one rule.
const MAX_IN_FLIGHT: usize = 64;
/// With more rules than this on one source, none is taken to give its period.
const MAX_RULES_ON_SOURCE: usize = 16;

/// How a definition reports on one source, if it does so at a period and without a condition.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Terms {
    pub period: f64,
    pub count: Option<u64>,
    /// The wait in the rule's action before the report.
    pub delay: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Effect {
    Define {
        terms: Option<Terms>,
        starts_at_once: bool,
        is_enabled: bool,
    },
    Enable,
    /// The rule is disabled or removed.
    Disable,
    /// It is enabled or disabled, and nothing says which.
    Reset,
}

/// A change of a rule, as it bears on one source.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub effect: Effect,
    /// A request that has been answered is left out, and so is a failure.
    pub witness: Witness,
    /// In report time. For a request, it is the latest that the agent had been heard to have reached.
    pub report_time: f64,
    /// When its message was at the manager.
    pub capture_time: f64,
}

impl Step {
    pub fn turns_on(&self) -> bool {
        matches!(self.effect, Effect::Enable | Effect::Define { is_enabled: true, .. })
    }
}

/// All that one rule does to one source.
#[derive(Debug, Default)]
pub(super) struct Timeline {
    /// In order of report time.
    pub steps: Vec<Step>,
    /// The keys of the endpoints that its latest definition sends the reports to, as far as they can be read.
    pub destinations: Vec<Fingerprint>,
    /// The manager that gave that definition, or that asked for the table which lists it.
    pub manager: EndpointId,
    /// Whether another rule or a macro may turn it off and on, unseen.
    pub is_toggled: bool,
}

impl Timeline {
    /// The period of its last definition that has one.
    pub fn period(&self) -> Option<f64> {
        self.steps.iter().rev().find_map(|step| match step.effect {
            Effect::Define { terms, .. } => terms.map(|terms| terms.period),
            Effect::Enable | Effect::Disable | Effect::Reset => None,
        })
    }
}

#[derive(Debug, Default)]
pub(super) struct Rules {
    by_source: FingerprintMap<Vec<Timeline>>,
    /// The changes of rules whose action is not known. Any source may be theirs.
    pub of_unknown_rules: Changes,
}

/// An event that stands, with its times.
type Timed<'t> = (&'t RuleEvent, f64, f64);

impl Rules {
    pub fn of(context: &Context<'_>, agent: &Agent<'_>) -> Self {
        let (mut rules, mut unknown) = (Self::default(), Vec::new());
        for events in standing_events(context, agent) {
            let definitions = events.iter().filter_map(|(event, ..)| event.change.definition());
            if definitions.clone().next().is_none() || definitions.clone().any(|own| own.action.is_incomplete)
            {
                unknown.extend(events.iter().map(|timed| step(*timed, None)));
            }
            let is_toggled =
                events.first().is_some_and(|(first, ..)| agent.facts.toggled_rules.contains(&first.rule));
            for (source, timeline) in timelines(context, &events) {
                rules.by_source.entry(source).or_default().push(Timeline { is_toggled, ..timeline });
            }
        }
        rules.of_unknown_rules = Changes::of(&unknown);
        rules
    }

    /// The rules that are known to report on a source. There is no list if they are too many to follow.
    pub fn on_source(&self, source: Fingerprint) -> Option<&[Timeline]> {
        Some(self.by_source.get(&source).map_or(&[][..], Vec::as_slice))
            .filter(|own| own.len() <= MAX_RULES_ON_SOURCE)
    }
}

/// The events of each rule in order of report time, without the requests that were answered and without failures.
fn standing_events<'a>(context: &Context<'_>, agent: &Agent<'a>) -> Vec<Vec<Timed<'a>>> {
    let mut events: Vec<_> =
        agent.facts.rule_events.iter().filter(|own| context.delivery.counts(own.message)).collect();
    events.sort_by_key(|event| context.delivery.time(event.message));

    let (mut positions, mut rules) = (FingerprintMap::default(), Vec::<Vec<Timed<'a>>>::new());
    let (mut heard, mut reached) = (agent.messages.iter().peekable(), f64::NEG_INFINITY);
    for event in events {
        let capture_time = context.time(event.message);
        while let Some(message) = heard.next_if(|own| context.time(**own) <= capture_time) {
            reached = reached.max(seconds(context.facts.message(*message).dated()));
        }
        let position = *positions.entry(event.rule).or_insert(rules.len());
        rules.resize_with(rules.len().max(position + 1), Vec::new);
        let own = &mut rules[position];
        if matches!(event.witness, Witness::Answer | Witness::Failure) {
            let is_its_request =
                |(other, ..): &Timed<'_>| other.witness == Witness::Request && other.change == event.change;
            if let Some(back) = own.iter().rev().take(MAX_IN_FLIGHT).position(is_its_request) {
                own.remove(own.len() - 1 - back);
            }
        }
        if event.witness != Witness::Failure {
            own.push((event, event.report_time.unwrap_or(reached), capture_time));
        }
    }
    for own in &mut rules {
        own.sort_by(|one, other| one.1.total_cmp(&other.1));
    }
    rules
}

/// What the events of one rule do to each source. A source hears only of those that come while the rule reports on it.
fn timelines(context: &Context<'_>, events: &[Timed<'_>]) -> Vec<(Fingerprint, Timeline)> {
    let (mut positions, mut all) = (FingerprintMap::default(), Vec::<(Fingerprint, Timeline)>::new());
    let mut current = BTreeMap::<usize, Option<&Reporting>>::new();
    for timed @ (event, ..) in events {
        if let Some(definition) = event.change.definition() {
            current.values_mut().for_each(|report| *report = None);
            for report in &definition.action.reports {
                let position = *positions.entry(report.source).or_insert(all.len());
                if position == all.len() {
                    all.push((report.source, Timeline::default()));
                }
                // Of several reports on one source, one that has no condition counts.
                let own = current.entry(position).or_default();
                *own = own.filter(|own| own.delay.is_some()).or(Some(report));
                let timeline = &mut all[position].1;
                timeline.manager = context.delivery.manager(context.facts.message(event.message).manager);
                timeline.destinations.clone_from(&own.unwrap_or(report).destinations);
            }
        }
        for (position, report) in &current {
            all[*position].1.steps.push(step(*timed, *report));
        }
        current.retain(|_, report| report.is_some());
    }
    all
}

fn step((event, report_time, capture_time): Timed<'_>, report: Option<&Reporting>) -> Step {
    let terms = |definition: &Definition| {
        Some(Terms { period: definition.period?, count: definition.count, delay: report?.delay? })
    };
    let effect = match &event.change {
        Change::Define(own) => Effect::Define {
            terms: terms(own),
            starts_at_once: own.starts_at_once,
            is_enabled: own.is_enabled,
        },
        Change::Enable => Effect::Enable,
        Change::Disable => Effect::Disable,
        Change::Reset => Effect::Reset,
    };
    Step { effect, witness: event.witness, report_time, capture_time }
}

/// Some steps, sorted so that it is quick to ask which may fall between two reports.
#[derive(Debug, Default)]
pub(super) struct Changes {
    /// The report times of those that the agent has made.
    made: Vec<f64>,
    /// The capture times of the requests without an answer that would start a rule, and of those that may stop one.
    pub starts: Vec<f64>,
    pub stops: Vec<f64>,
}

impl Changes {
    pub fn of(steps: &[Step]) -> Self {
        let mut changes = Self::default();
        for step in steps {
            match step.witness {
                Witness::Request if step.turns_on() => changes.starts.push(step.capture_time),
                Witness::Request => changes.stops.push(step.capture_time),
                Witness::Answer | Witness::Failure | Witness::Listing => changes.made.push(step.report_time),
            }
        }
        for times in [&mut changes.made, &mut changes.starts, &mut changes.stops] {
            times.sort_by(f64::total_cmp);
        }
        changes
    }

    /// Whether the agent has made one within a span of report time.
    pub fn any_made_within(&self, start: f64, end: f64) -> bool {
        any_within(&self.made, start, end)
    }
}

/// Whether any of some sorted times is from `start` to `end`.
pub(super) fn any_within(times: &[f64], start: f64, end: f64) -> bool {
    times.get(times.partition_point(|time| *time < start)).is_some_and(|time| *time <= end)
}
