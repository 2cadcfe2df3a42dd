//! What controls and tables say of an agent's rules.

use std::sync::Arc;

use dtnma_parser::adm::agent::Wait;

use super::ids::MessageId;
use crate::store::Fingerprint;

/// One report that a macro or a rule's action sends.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Reporting {
    pub source: Fingerprint,
    /// How many seconds after the action starts. There is none if it is sent only under a condition.
    pub delay: Option<f64>,
    /// The keys of those of its destinations that are endpoints of the Bundle Protocol.
    pub destinations: Vec<Fingerprint>,
}

/// What running a macro or a rule's action does.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Action {
    pub reports: Vec<Reporting>,
    pub wait: Wait,
    /// Whether it runs a macro that the capture does not show.
    pub is_incomplete: bool,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Definition {
    pub action: Action,
    /// In seconds. A state-based rule has none.
    pub period: Option<f64>,
    /// How often it runs once it is enabled, unless that has no limit.
    pub count: Option<u64>,
    /// Whether it first runs as soon as it is defined.
    pub starts_at_once: bool,
    pub is_enabled: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Change {
    Define(Arc<Definition>),
    Enable,
    /// It is disabled or removed.
    Disable,
    /// It is enabled or disabled, and the control does not say which.
    Reset,
}

impl Change {
    pub fn definition(&self) -> Option<&Definition> {
        if let Self::Define(definition) = self { Some(definition) } else { None }
    }
}

/// What tells of a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Witness {
    /// A manager asked for it.
    Request,
    /// The agent said that it made it.
    Answer,
    /// The agent said that it could not make it.
    Failure,
    /// A table shows it, so it was made at some time before.
    Listing,
}

#[derive(Clone, Debug)]
pub(crate) struct RuleEvent {
    pub rule: Fingerprint,
    pub change: Change,
    pub witness: Witness,
    pub message: MessageId,
    /// In seconds, by the agent's clock. A request has none.
    pub report_time: Option<f64>,
}
