//! The expert items that fail a check even where they are expected.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::expected::Dissected;

/// A misspelled name would deny nothing, so only the plugin's are accepted, with or without `dtnma.`.
pub const EXPERTS: [&str; 22] = [
    "dtnma.malformed",
    "dtnma.nonconformant",
    "dtnma.unknown_version",
    "dtnma.limit",
    "dtnma.unauthenticated",
    "dtnma.auth_failed",
    "dtnma.null_cipher",
    "dtnma.exec_failed",
    "dtnma.unanswered",
    "dtnma.clock_skew",
    "dtnma.incomplete",
    "dtnma.model_mismatch",
    "dtnma.ambiguous_model",
    "dtnma.lost",
    "dtnma.cut_short",
    "dtnma.bad_crc",
    "dtnma.undecrypted",
    "dtnma.unbound",
    "dtnma.partly_answered",
    "dtnma.report_gap",
    "dtnma.counter_reset",
    ALWAYS_DENIED,
];
const ALWAYS_DENIED: &str = "dtnma.internal_error";

fn short(name: &str) -> &str {
    name.strip_prefix("dtnma.").unwrap_or(name)
}

fn expert_parser() -> impl TypedValueParser<Value = String> {
    let names = EXPERTS.map(|name| PossibleValue::new(short(name)).alias(name));
    PossibleValuesParser::new(names).map(|name| short(&name).to_owned())
}

#[derive(clap::Args)]
pub struct Denial {
    /// Fail on these expert items, even where the expected file has them
    #[arg(long, value_name = "ITEM,...", value_delimiter = ',', value_parser = expert_parser())]
    deny: Vec<String>,
}

impl Denial {
    pub fn objections(&self, payload: &Dissected) -> impl Iterator<Item = Vec<String>> {
        let is_denied =
            |name: &str| name == ALWAYS_DENIED || self.deny.iter().any(|denied| denied == short(name));
        let denied = payload.experts.iter().filter(move |expert| is_denied(&expert.name));
        denied
            .map(|expert| vec![format!("frame {}: {} is denied: {}", payload.frame, expert.name, expert.why)])
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_expert_item_of_the_plugin_can_be_denied() {
        let page =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/fields.md")).unwrap();
        let (_, table) = page.split_once("| Expert item |").unwrap();
        let listed: Vec<_> = table.lines().filter_map(|row| row.split('`').nth(1)).collect();
        assert_eq!(super::EXPERTS[..], listed);
    }
}
