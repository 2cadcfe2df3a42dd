//! What came of checking one capture, and of them all.

use std::fmt;

use crate::{escape, status::Status};

const MOST_FINDINGS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    Updated,
    Skipped,
    Failed,
    /// The capture, or a file beside it, could not be read or written.
    Error,
}

impl Verdict {
    pub fn status(self) -> Status {
        match self {
            Self::Passed | Self::Updated | Self::Skipped => Status::Success,
            Self::Failed => Status::Findings,
            Self::Error => Status::Trouble,
        }
    }
}

pub struct Outcome {
    pub name: String,
    pub verdict: Verdict,
    pub details: Vec<String>,
}

impl Outcome {
    pub fn of_error(name: String, error: &anyhow::Error) -> Self {
        Self { name, verdict: Verdict::Error, details: vec![format!("{error:#}")] }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = match self.verdict {
            Verdict::Passed => "ok",
            Verdict::Updated => "updated",
            Verdict::Skipped => "skipped",
            Verdict::Failed => "FAILED",
            Verdict::Error => "ERROR",
        };
        write!(out, "{word:<8}{}", escape::controls(&self.name))?;
        self.details.iter().try_for_each(|line| write!(out, "\n        {}", escape::controls(line)))
    }
}

pub fn count(outcomes: &[Outcome], verdict: Verdict) -> usize {
    outcomes.iter().filter(|outcome| outcome.verdict == verdict).count()
}

pub fn summary(outcomes: &[Outcome]) -> String {
    let failed = count(outcomes, Verdict::Failed) + count(outcomes, Verdict::Error);
    let mut summary = format!("{} passed, {failed} failed", count(outcomes, Verdict::Passed));
    for (verdict, word) in [(Verdict::Skipped, "skipped"), (Verdict::Updated, "updated")] {
        if count(outcomes, verdict) > 0 {
            summary += &format!(", {} {word}", count(outcomes, verdict));
        }
    }
    summary
}

/// The lines of the first findings, and a count of the rest.
pub fn first_few(findings: Vec<Vec<String>>) -> Vec<String> {
    let rest = findings.len().checked_sub(MOST_FINDINGS).filter(|rest| *rest > 0);
    findings
        .into_iter()
        .take(MOST_FINDINGS)
        .flatten()
        .chain(rest.map(|rest| format!("and {rest} more")))
        .collect()
}
