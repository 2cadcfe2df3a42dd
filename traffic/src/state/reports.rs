//! What one agent has reported and has been told.

use super::{
    ids::{EndpointId, MessageId, NodeRef},
    rules::{Action, Change, RuleEvent},
};
use crate::store::{Fingerprint, FingerprintMap, FingerprintSet};

/// The unrequested reports on one source to one manager.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Series {
    /// It is also the key of the source's label.
    pub source: Fingerprint,
    pub manager: EndpointId,
    /// Whether the source is `hello`, or these are an older generation's registrations.
    pub is_hello: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CounterKind {
    /// The agent's count of the messages that it has sent.
    MessagesSent,
    /// Another count of the agent's own work, which nothing but a restart sets back.
    OfAgent,
    /// A counter of another model, which may be reset on its own.
    Other,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Counter {
    /// It is also the key of its label.
    pub key: Fingerprint,
    pub kind: CounterKind,
}

/// A `series` or a `counter` is a position among the agent's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SampleKind {
    Report {
        series: u32,
    },
    /// An item of the report before is undefined.
    Undefined {
        series: u32,
        item: Fingerprint,
    },
    Count {
        counter: u32,
        value: u64,
    },
    /// A listing of alarms starts.
    AlarmList,
    /// The listing before has an alarm that is not cleared. The key is of its resource and its category.
    Alarm {
        key: Fingerprint,
        severity: i32,
    },
}

/// One thing that an agent has reported.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    /// In seconds, by the agent's clock.
    pub report_time: f64,
    pub at: NodeRef,
    pub kind: SampleKind,
}

/// A report which says that a control failed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Failure {
    pub at: NodeRef,
    /// The key of the control's label.
    pub control: Fingerprint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HoldingKind {
    Model,
    Rule,
    Variable,
}

/// A model, a rule or a variable of an agent, in words for the summary.
#[derive(Debug)]
pub(crate) struct Holding {
    pub kind: HoldingKind,
    pub name: String,
    pub description: String,
    pub is_disabled: bool,
    /// The hash of the bytes that described it, so that a repeated listing costs little.
    pub content: Fingerprint,
    pub last_shown: MessageId,
}

#[derive(Debug, Default)]
pub(crate) struct AgentFacts {
    /// Its endpoint in the Bundle Protocol, if it has one.
    pub endpoint: Option<EndpointId>,
    /// In the order of their nodes.
    pub samples: Vec<Sample>,
    pub series: Vec<Series>,
    pub counters: Vec<Counter>,
    /// Whether any of them counts the agent's own work.
    pub has_own_counters: bool,
    /// The position of each series and each counter, by a hash of what identifies it.
    pub positions: FingerprintMap<u32>,
    pub failures: Vec<Failure>,
    pub rule_events: Vec<RuleEvent>,
    /// What a table last said of each rule, unless something else has been said of it since.
    pub last_listed: FingerprintMap<Change>,
    /// The rules that another rule or a macro may turn off and on, unseen.
    pub toggled_rules: FingerprintSet,
    /// The sources that any rule has been seen to report on.
    pub sources_of_rules: FingerprintSet,
    /// Whether it has listed some time-based rules, and all that those send is known.
    pub has_listed_rules: bool,
    pub macros: FingerprintMap<Action>,
    /// For each source, the requests for one report on it.
    pub polls: FingerprintMap<Vec<MessageId>>,
    /// When a client last fetched its reports from a REST interface, in nanoseconds.
    pub last_fetch: Option<i64>,
    /// Only a summary needs them.
    pub holdings: FingerprintMap<Holding>,
}
