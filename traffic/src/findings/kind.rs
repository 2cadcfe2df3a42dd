//! The problems that an agent can have, in order of gravity, with the words that every view has for them.

use super::problem::{Level, Problem};

/// What a summary calls bundles that one of several merged captures has, and another should have had.
pub(crate) const UNDELIVERED: &str = "undelivered";

/// One kind of an agent's problems. What keeps a payload from being read is a [`Cause`](super::Cause) instead.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Kind {
    /// Its expert item. Only undelivered bundles have none, since no one frame can show them.
    pub problem: Option<Problem>,
    /// What is counted, such as `request`. Its plural takes an s.
    pub noun: &'static str,
    /// What follows the count and the noun, such as `got no answer in time`.
    pub predicate: &'static str,
    /// Its title in statistics. There is none if it comes of how the network is set up.
    pub title: Option<&'static str>,
    /// A shorter one, for a timeline.
    pub short_title: Option<&'static str>,
    /// Its tag in the packet list, if it has one.
    pub tag: Option<&'static str>,
}

const fn event(
    problem: Problem,
    [title, short]: [&'static str; 2],
    noun: &'static str,
    predicate: &'static str,
) -> Kind {
    Kind { problem: Some(problem), noun, predicate, title: Some(title), short_title: Some(short), tag: None }
}

const fn set_up(problem: Problem, noun: &'static str, predicate: &'static str) -> Kind {
    Kind { problem: Some(problem), noun, predicate, title: None, short_title: None, tag: None }
}

impl Kind {
    /// Every kind, worst first.
    pub const ALL: &[Self] = &[
        event(
            Problem::AuthFailed,
            ["Payloads that failed authentication", "Not authentic"],
            "payload",
            "failed authentication",
        ),
        event(Problem::Silent, ["Agents that fell silent", "Silent since"], "silence", "")
            .tagged("silent since"),
        event(Problem::Alarm, ["Alarms", "Alarms"], "alarm", "raised").tagged("alarm"),
        event(Problem::ExecFailed, ["Failed controls", "Failures"], "control", "failed"),
        event(Problem::Refused, ["Requests that the manager refused", "Refused"], "command", "refused")
            .tagged("refused"),
        event(Problem::Deleted, ["Requests that a node deleted", "Deleted"], "bundle", "deleted")
            .tagged("deleted"),
        event(Problem::Overdue, ["Overdue requests", "Overdue"], "request", "got no answer in time")
            .tagged("overdue"),
        event(
            Problem::ReportsStopped,
            ["Reports that stopped", "Reports stopped"],
            "periodic report",
            "stopped",
        )
        .tagged("reports stopped"),
        event(
            Problem::ReportGap,
            ["Gaps in periodic reports", "Gaps in reports"],
            "periodic report",
            "went missing",
        )
        .tagged("reports missing"),
        event(
            Problem::ContactMissed,
            ["Missed contacts", "Missed contacts"],
            "planned contact",
            "brought nothing",
        )
        .tagged("contact missed"),
        Self {
            problem: None,
            noun: "bundle",
            predicate: "left one capture and never reached the other",
            title: Some("Undelivered bundles"),
            short_title: Some("Undelivered"),
            tag: None,
        },
        event(Problem::Restart, ["Restarts", "Restarts"], "restart", "").tagged("restart"),
        event(
            Problem::ItemUndefined,
            ["Undefined items", "Undefined items"],
            "reported item",
            "turned undefined",
        )
        .tagged("item undefined"),
        event(
            Problem::BpsecMissing,
            ["Payloads without the expected BPSec", "BPSec missing"],
            "payload",
            "without the expected BPSec",
        )
        .tagged("BPSec missing"),
        set_up(Problem::NullCipher, "payload", "with a null cipher suite"),
        set_up(Problem::Nonconformant, "payload", "not conforming to the specification"),
        event(Problem::Unheard, ["Unheard agents", "Unheard since"], "silence", "").tagged("unheard since"),
        event(
            Problem::PartlyAnswered,
            ["Requests with some responses missing", "Partly answered"],
            "request",
            "got only some answers",
        )
        .tagged("partly answered"),
        event(
            Problem::Unanswered,
            ["Requests with no response", "Unanswered"],
            "request",
            "with no answer in the capture",
        ),
        event(
            Problem::CounterReset,
            ["Counter resets", "Counter resets"],
            "counter",
            "went down without a restart",
        )
        .tagged("counter reset"),
        set_up(Problem::Unauthenticated, "payload", "not authenticated"),
        set_up(Problem::ClockSkew, "clock", "behind"),
        set_up(Problem::Unbound, "payload", "not bound to the primary block"),
        set_up(Problem::ModelMismatch, "payload", "not matching the data model"),
        set_up(Problem::AmbiguousModel, "payload", "with an ambiguous name"),
    ];

    const fn tagged(self, tag: &'static str) -> Self {
        Self { tag: Some(tag), ..self }
    }

    /// The kind of an expert item, if that is a problem of an agent.
    pub fn of(problem: Problem) -> Option<&'static Self> {
        Self::ALL.iter().find(|kind| kind.problem == Some(problem))
    }

    /// The position among [`Self::ALL`] of the kind with this name.
    pub fn rank_of(name: &str) -> Option<usize> {
        Self::ALL.iter().position(|kind| kind.name() == name)
    }

    /// The name of its expert item, or `undelivered`.
    pub fn name(&self) -> &'static str {
        self.problem.map_or(UNDELIVERED, Problem::name)
    }

    /// The same without `dtnma.`, as the command prints it.
    pub fn short_name(&self) -> &'static str {
        self.name().trim_start_matches("dtnma.")
    }

    /// How much it matters.
    pub fn level(&self) -> Level {
        self.problem.map_or(Level::Warning, Problem::level)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kinds_are_in_the_order_of_their_levels() {
        assert!(Kind::ALL.is_sorted_by_key(|kind| std::cmp::Reverse(kind.level())));
    }
}
