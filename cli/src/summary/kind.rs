//! How the summary ranks and words the engine's kinds of problem.

use dtnma_traffic::{Kind, Level, Problem};

use super::{tally::Occurrences, time};
use crate::phrases::counted;

/// The most subjects that a headline names.
const MAX_NAMED: usize = 3;

/// A [`Level`], such that the gravest is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum, serde::Serialize)]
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

/// `2 controls failed: inspect(x); inspect(y)`.
pub fn headline(kind: &Kind, found: &Occurrences) -> String {
    let what = match (kind.problem, found.verdicts.first()) {
        (Some(Problem::Silent | Problem::Unheard), Some(only)) if found.count == 1 => {
            let (date, clock) = time::date_and_clock(only.captured);
            format!("{} since {date} {clock} UTC", kind.short_name())
        }
        _ => format!("{} {}", counted(found.count, kind.noun), kind.predicate).trim_end().to_owned(),
    };
    let more = if found.subjects.len() > MAX_NAMED { "; and more" } else { "" };
    let named: Vec<_> = found.subjects.iter().take(MAX_NAMED).map(|(_, subject)| subject.as_str()).collect();
    match kind.problem {
        _ if named.is_empty() => what,
        Some(Problem::ClockSkew) => format!("{what} by {}{more}", named.join("; ")),
        _ => format!("{what}: {}{more}", named.join("; ")),
    }
}

/// Whether a headline of this kind leaves the evidence unsaid.
pub fn needs_evidence(kind: &Kind) -> bool {
    matches!(kind.problem, None | Some(Problem::Overdue | Problem::ReportsStopped))
}
