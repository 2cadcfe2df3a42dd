//! The expert items that fail a check even where they are expected.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use dtnma_traffic::{
    Problem,
    records::{Conclusion, PayloadRecord},
};

use crate::unread;

fn short(name: &str) -> &str {
    name.strip_prefix("dtnma.").unwrap_or(name)
}

/// A misspelled name would deny nothing, so only the plugin's are accepted, with or without `dtnma.`.
fn expert_parser() -> impl TypedValueParser<Value = String> {
    let names =
        Problem::ALL.iter().map(|problem| PossibleValue::new(short(problem.name())).alias(problem.name()));
    PossibleValuesParser::new(names).map(|name| short(&name).to_owned())
}

#[derive(clap::Args)]
pub struct Denial {
    /// Fail on these expert items, even where the expected file has them
    #[arg(long, value_name = "ITEM,...", value_delimiter = ',', value_parser = expert_parser())]
    deny: Vec<String>,
}

impl Denial {
    fn denies(&self, name: &str) -> bool {
        name == Problem::InternalError.name() || self.deny.iter().any(|denied| denied == short(name))
    }

    pub fn objections(&self, payload: &PayloadRecord) -> impl Iterator<Item = Vec<String>> {
        let denied = payload.experts.iter().filter(|expert| self.denies(&expert.name));
        denied
            .map(|expert| vec![format!("frame {}: {} is denied: {}", payload.frame, expert.name, expert.why)])
    }

    /// The objections to the expert items that belong to no payload.
    pub fn objections_to_unread(&self, conclusion: &Conclusion) -> impl Iterator<Item = Vec<String>> {
        conclusion.unread.iter().filter_map(|unread| {
            let problem = unread
                .cause
                .problem()
                .filter(|problem| matches!(problem, Problem::Lost | Problem::InternalError))?;
            self.denies(problem.name())
                .then(|| vec![format!("{} is denied: {}", problem.name(), unread::describe(unread))])
        })
    }
}
