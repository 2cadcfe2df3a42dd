//! The lines that the plugin prints and the command reads.

mod command;
mod conclusion;
mod event;
mod payload;
mod summary;
mod value;

pub use crate::analysis::Outcome;
pub use command::CommandRecord;
pub use conclusion::{Cause, Conclusion, LateFinding, SecuritySource, Shortfall, Unread, Unverified};
pub use event::EventRecord;
pub use payload::{FindingRecord, LabelRecord, PayloadRecord, SetRecord};
pub use summary::{
    AgentSummary, Inventory, Occurrence, OpenRequest, PlannedLink, ProblemSummary, Spread, SummaryRecord,
};
pub use value::ValueRecord;

/// A line of any of the plugin's listings.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Record<'r> {
    /// From `-z dtnma,values`.
    Value(ValueRecord<'r>),
    /// From `-z dtnma,messages`.
    Payload(PayloadRecord),
    /// From `-z dtnma,health`.
    LateFinding(LateFinding),
    /// From `-z dtnma,unread`.
    Conclusion(Conclusion),
    /// From `-z dtnma,commands`.
    Command(CommandRecord),
    /// From `-z dtnma,summary`.
    Summary(SummaryRecord),
    /// From `-z dtnma,events`.
    Event(EventRecord),
}

impl<'r> Record<'r> {
    /// Reads a line, whose start tells its kind. Gives `None` for what other plugins print.
    pub fn parse(line: &'r str) -> Option<serde_json::Result<Self>> {
        let (first_member, _) = line.strip_prefix("{\"")?.split_once('"')?;
        Some(match first_member {
            "agent" => serde_json::from_str(line).map(Self::Value),
            "authenticity" => serde_json::from_str(line).map(Self::Payload),
            "problem" => serde_json::from_str(line).map(Self::LateFinding),
            "unread" => serde_json::from_str(line).map(Self::Conclusion),
            "target" => serde_json::from_str(line).map(Self::Command),
            "agent_summaries" => serde_json::from_str(line).map(Self::Summary),
            "event" => serde_json::from_str(line).map(Self::Event),
            _ => return None,
        })
    }
}

impl ValueRecord<'_> {
    /// Appends its line of JSON, which [`Record::parse`] reads back.
    #[deprecated(note = "serialise the record with serde_json")]
    pub fn write_compact(&self, out: &mut Vec<u8>) {
        // Writing to memory cannot fail.
        let _ = serde_json::to_writer(&mut *out, self);
        out.push(b'\n');
    }
}
