//! The problems that an agent can have, in order of gravity, and the words for them. Their severity is the engine's.

use dtnma_traffic::{Level, Problem, records::ProblemSummary};

use crate::phrases::counted;

/// The most subjects that a headline names.
const MAX_NAMED: usize = 3;

/// A [`Level`], such that the gravest is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
    Note,
}

impl From<Level> for Severity {
    fn from(level: Level) -> Self {
        match level {
            Level::Error => Self::Error,
            Level::Warning => Self::Warning,
            Level::Note => Self::Note,
        }
    }
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

pub struct Kind {
    /// Only undelivered bundles have no expert item.
    pub problem: Option<Problem>,
    /// Its title on a timeline, if it is an event.
    pub lane: Option<&'static str>,
    /// What is counted. Its plural takes an s.
    noun: &'static str,
    fate: &'static str,
}

const fn event(problem: Problem, lane: &'static str, noun: &'static str, fate: &'static str) -> Kind {
    Kind { problem: Some(problem), lane: Some(lane), noun, fate }
}

const fn state(problem: Problem, noun: &'static str, fate: &'static str) -> Kind {
    Kind { problem: Some(problem), lane: None, noun, fate }
}

/// Worst first. What keeps a payload from being read is a problem of its link, and is not here.
pub const KINDS: [Kind; 21] = [
    event(Problem::AuthFailed, "Not authentic", "payload", "failed authentication"),
    event(Problem::Silent, "Silent since", "silence", ""),
    event(Problem::Alarm, "Alarms", "alarm", "raised"),
    event(Problem::ExecFailed, "Failures", "control", "failed"),
    event(Problem::Refused, "Refused", "command", "refused"),
    event(Problem::Deleted, "Deleted", "bundle", "deleted"),
    event(Problem::Overdue, "Overdue", "request", "got no answer in time"),
    event(Problem::ReportGap, "Gaps in reports", "periodic report", "went missing"),
    Kind {
        problem: None,
        lane: Some("Undelivered"),
        noun: "bundle",
        fate: "left one capture and never reached the other",
    },
    event(Problem::Restart, "Restarts", "restart", ""),
    event(Problem::ItemUndefined, "Undefined items", "reported item", "turned undefined"),
    state(Problem::NullCipher, "payload", "with a null cipher suite"),
    state(Problem::Unauthenticated, "payload", "not authenticated"),
    state(Problem::Nonconformant, "payload", "not conforming to the specification"),
    event(Problem::PartlyAnswered, "Partly answered", "request", "got only some answers"),
    event(Problem::Unanswered, "Unanswered", "request", "with no answer in the capture"),
    event(Problem::CounterReset, "Counter resets", "counter", "went down without a restart"),
    state(Problem::ClockSkew, "clock", "behind"),
    state(Problem::Unbound, "payload", "not bound to the primary block"),
    state(Problem::ModelMismatch, "payload", "not matching the data model"),
    state(Problem::AmbiguousModel, "payload", "with an ambiguous name"),
];

/// The position among [`KINDS`] of the problem with this name.
pub fn rank_of(name: &str) -> Option<usize> {
    KINDS.iter().position(|kind| kind.name() == name)
}

impl Kind {
    pub fn name(&self) -> &'static str {
        self.problem.map_or(ProblemSummary::UNDELIVERED, Problem::name)
    }

    pub fn severity(&self) -> Severity {
        self.problem.map_or(ProblemSummary::UNDELIVERED_LEVEL, Problem::level).into()
    }

    /// Whether it comes of how the network is set up, so that many agents tend to have it alike.
    pub fn is_of_set_up(&self) -> bool {
        self.lane.is_none()
    }

    pub fn headline(&self, count: u64, subjects: &[String]) -> String {
        let what = match self.problem {
            Some(Problem::Silent) if count == 1 => "silent".into(),
            _ => format!("{} {}", counted(count, self.noun), self.fate).trim_end().to_owned(),
        };
        let more = if subjects.len() > MAX_NAMED { "; and more" } else { "" };
        let named = subjects[..subjects.len().min(MAX_NAMED)].join("; ");
        match self.problem {
            _ if subjects.is_empty() => what,
            Some(Problem::ClockSkew) => format!("{what} by {named}{more}"),
            _ => format!("{what}: {named}{more}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kinds_are_in_the_order_of_their_severity() {
        assert!(KINDS.is_sorted_by_key(Kind::severity));
    }
}
