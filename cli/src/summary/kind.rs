//! The problems that an agent can have, in order of gravity, and the words for them.

use dtnma_traffic::Problem;

use crate::phrases::counted;

/// How much a problem matters. The gravest is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Something was forged, has failed or cannot be read.
    Error,
    /// Something is missing or amiss.
    Warning,
    /// The traffic works, but could be better.
    Note,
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
    pub problem: Problem,
    pub severity: Severity,
    /// What is counted. Its plural takes an s.
    noun: &'static str,
    fate: &'static str,
}

const fn kind(problem: Problem, severity: Severity, noun: &'static str, fate: &'static str) -> Kind {
    Kind { problem, severity, noun, fate }
}

/// Worst first. What keeps a payload from being read is a problem of its link, and is not here.
pub const KINDS: [Kind; 13] = [
    kind(Problem::AuthFailed, Severity::Error, "payload", "failed authentication"),
    kind(Problem::ExecFailed, Severity::Error, "control", "failed"),
    kind(Problem::Unanswered, Severity::Warning, "request", "got no answer"),
    kind(Problem::PartlyAnswered, Severity::Warning, "request", "got only some answers"),
    kind(Problem::ReportGap, Severity::Warning, "periodic report", "went missing"),
    kind(Problem::CounterReset, Severity::Warning, "counter", "went down, as after a restart"),
    kind(Problem::ClockSkew, Severity::Warning, "response", "dated before the request"),
    kind(Problem::NullCipher, Severity::Note, "payload", "with a null cipher suite"),
    kind(Problem::Unauthenticated, Severity::Note, "payload", "not authenticated"),
    kind(Problem::Unbound, Severity::Note, "payload", "not bound to the primary block"),
    kind(Problem::Nonconformant, Severity::Note, "payload", "not conforming to the specification"),
    kind(Problem::ModelMismatch, Severity::Note, "payload", "not matching the data model"),
    kind(Problem::AmbiguousModel, Severity::Note, "payload", "with an ambiguous name"),
];

/// The position among [`KINDS`] of the expert item with this name.
pub fn rank_of(name: &str) -> Option<usize> {
    KINDS.iter().position(|kind| kind.problem.name() == name)
}

impl Kind {
    pub fn headline(&self, count: u64) -> String {
        format!("{} {}", counted(count, self.noun), self.fate)
    }
}
