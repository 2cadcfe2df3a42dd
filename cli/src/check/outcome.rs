//! What came of checking one capture, and of them all.

use std::{collections::BTreeSet, fmt};

use super::upgrade::Additions;
use crate::{escape, status::Status};

const MAX_FINDINGS: usize = 20;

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
    /// What differed from the expected file, and did not count.
    pub additions: Additions,
}

impl Outcome {
    pub fn new(name: String, verdict: Verdict, details: Vec<String>) -> Self {
        Self { name, verdict, details, additions: Additions::default() }
    }

    pub fn of_error(name: String, error: &anyhow::Error) -> Self {
        Self::new(name, Verdict::Error, vec![format!("{error:#}")])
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

/// The one remark of a run on all that the expected files were too old to hold.
pub fn upgrade_note(outcomes: &[Outcome]) -> Option<String> {
    let all = outcomes.iter().map(|outcome| &outcome.additions).filter(|additions| !additions.is_empty());
    let files = match all.clone().count() {
        0 => return None,
        1 => "1 expected file is".into(),
        count => format!("{count} expected files are"),
    };
    let experts: BTreeSet<_> = all.clone().flat_map(|additions| &additions.experts).collect();
    let mut added: Vec<_> = experts.into_iter().map(String::as_str).collect();
    if all.clone().any(|additions| additions.has_names) {
        added.push("some built-in names");
    }
    if all.clone().any(|additions| additions.has_withdrawn_verdicts) {
        added.push("evidence for dtnma.overdue or dtnma.silent");
    }
    Some(format!(
        "{files} from a release that lacked {}. That is not counted as a difference; \
         `dtnma check --update` records what is new",
        added.join(", ")
    ))
}

/// The lines of the first findings, and a count of the rest.
pub fn first_few(findings: Vec<Vec<String>>) -> Vec<String> {
    let rest = findings.len().checked_sub(MAX_FINDINGS).filter(|rest| *rest > 0);
    findings
        .into_iter()
        .take(MAX_FINDINGS)
        .flatten()
        .chain(rest.map(|rest| format!("and {rest} more")))
        .collect()
}
