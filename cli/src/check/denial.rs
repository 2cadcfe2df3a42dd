//! The problems that fail a check even where they are expected. They go by their expert items or the summary's words.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use dtnma_traffic::{
    Problem,
    records::{Conclusion, FindingRecord, PayloadRecord},
};

use crate::unread;

/// A control that failed, unless `catch` or `exec-deadline` handled that.
const FAILED: &str = "failed";
/// A request with no answer, unless it is overdue, deleted or refused.
const PENDING: &str = "pending";

/// What the summary's columns and counts call an expert item.
const SUMMARYS_WORDS: [(&str, Problem); 6] = [
    ("partly", Problem::PartlyAnswered),
    ("missed", Problem::ReportGap),
    ("missed_reports", Problem::ReportGap),
    ("restarts", Problem::Restart),
    ("resets", Problem::CounterReset),
    ("counter_resets", Problem::CounterReset),
];

/// The causes of unread traffic that the summary names, and that have no expert item of that name.
const CAUSES: [&str; 10] = [
    "encrypted",
    "tls",
    "text_form",
    "ip_fragments",
    "unknown_framing",
    "compressed",
    "partial_tunnel",
    "stray_ip_fragments",
    "unopened",
    "altered",
];

fn short(name: &str) -> &str {
    name.strip_prefix("dtnma.").unwrap_or(name)
}

/// A misspelled name would deny nothing, so only those that are known are accepted.
fn name_parser() -> impl TypedValueParser<Value = String> {
    let items = Problem::ALL.iter().map(|problem| {
        let words = SUMMARYS_WORDS.iter().filter(|(_, own)| own == problem).map(|(word, _)| *word);
        PossibleValue::new(short(problem.name())).alias(problem.name()).aliases(words)
    });
    let others = [FAILED, PENDING].into_iter().chain(CAUSES).map(PossibleValue::new);
    PossibleValuesParser::new(items.chain(others)).map(|name| {
        let meant = SUMMARYS_WORDS.iter().find(|(word, _)| *word == name);
        short(meant.map_or(&name, |(_, problem)| problem.name())).to_owned()
    })
}

#[derive(clap::Args)]
pub struct Denial {
    /// Fail on these expert items or problems of the summary, even where the expected file has them
    #[arg(long, value_name = "ITEM,...", value_delimiter = ',', value_parser = name_parser())]
    deny: Vec<String>,
}

impl Denial {
    fn denies(&self, name: &str) -> bool {
        name == Problem::InternalError.name() || self.deny.iter().any(|denied| denied == short(name))
    }

    pub fn objections(&self, payload: &PayloadRecord) -> impl Iterator<Item = Vec<String>> {
        let is_denied = |expert: &&FindingRecord| {
            let is_failure = expert.name == Problem::ExecFailed.name() && !expert.is_handled;
            self.denies(&expert.name)
                || (is_failure && self.denies(FAILED))
                || (expert.is_pending && self.denies(PENDING))
        };
        let denied = payload.experts.iter().filter(is_denied);
        denied
            .map(|expert| vec![format!("frame {}: {} is denied: {}", payload.frame, expert.name, expert.why)])
    }

    /// The objections to what belongs to no payload.
    pub fn objections_to_unread(&self, conclusion: &Conclusion) -> impl Iterator<Item = Vec<String>> {
        conclusion.unread.iter().filter_map(|unread| {
            let item = unread
                .cause
                .problem()
                .filter(|problem| matches!(problem, Problem::Lost | Problem::InternalError | Problem::NoKey));
            let cause = CAUSES.into_iter().find(|name| serde_json::json!(unread.cause) == *name);
            let name = item.map(Problem::name).into_iter().chain(cause).find(|name| self.denies(name))?;
            Some(vec![format!("{name} is denied: {}", unread::describe(unread))])
        })
    }
}
