//! The record of one thing that happened.

use serde::{Deserialize, Serialize};

/// A line of `-z dtnma,events`. It may gain members, and the wording of its text may change.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct EventRecord {
    /// `sent`, `received`, `forwarded`, `delivered`, `deleted`, `answered`, or the name of a problem, such as `restart`.
    pub event: String,
    /// When it happened, in ISO 8601. That is when it was captured only if nothing shows a better time.
    pub time: String,
    /// The agent that it concerns.
    pub agent: String,
    /// The nonce of the exchange that it belongs to.
    pub nonce: Option<String>,
    /// The node that reported it.
    pub node: Option<String>,
    /// The frame that shows it, unless a read filter dropped that.
    pub frame: Option<u32>,
    /// What happened, for people.
    pub text: String,
    /// Whether more of the capture cannot be expected to take it back.
    pub is_certain: bool,
    /// What stays the same for this event as the capture grows, and differs from that of any other.
    pub key: String,
}
