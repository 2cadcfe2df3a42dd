//! The records that only the end of a capture gives.

use std::net::IpAddr;

use dtnma_parser::bpsec::Operation;
use serde::{Deserialize, Serialize};

pub use crate::findings::Cause;
use crate::{findings::Problem, limits::MAX_NAME, text::clipped};

/// The one line of `-z dtnma,unread`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Conclusion {
    /// What could not be read, with what is certainly AMP first.
    pub unread: Vec<Unread>,
    /// How many payloads were read as AMP, duplicates included.
    pub payloads: u64,
    /// When the last frame was captured, in microseconds since 1970.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_frame_micros: Option<i64>,
    /// What is not shown as AMP and is not verified, although an endpoint that speaks AMP may act on it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unverified: Vec<Unverified>,
    /// Where the contact plan could not be used as it is, in sentences for people.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub plan_remarks: Vec<String>,
}

/// Payloads of one kind that are neither AMP nor verified.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Unverified {
    /// What they are.
    pub shortfall: Shortfall,
    /// The first few frames.
    pub frames: Vec<u32>,
}

/// A kind of payload that is neither AMP nor verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Shortfall {
    /// It goes to or comes from an endpoint that speaks AMP, and does not read as AMP.
    NotAmp,
    /// It is flagged as an administrative record, and is not a sound status report.
    Administrative,
    /// It is a fragment that belongs to no verified bundle.
    Fragment,
    /// Its bundle has a second payload block.
    SecondPayload,
}

/// What could not be read for one cause on one link.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Unread {
    /// Why not.
    pub cause: Cause,
    /// The kind of link and its hosts, if there is a link.
    pub link: Option<String>,
    /// Whether it is AMP, or is on a link or between endpoints that carry AMP. Otherwise it only may be.
    pub is_amp: bool,
    /// How many payloads, or how many places of a link.
    pub count: u64,
    /// How many bytes those are, as far as that is known.
    pub bytes: u64,
    /// The first few frames.
    pub frames: Vec<u32>,
    /// The host that sent it, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<IpAddr>,
    /// The host that it was sent to, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub destination: Option<IpAddr>,
    /// The port that it came from, if that was always the same.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source_port: Option<u16>,
    /// The port that it went to, if that was always the same.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub destination_port: Option<u16>,
    /// For encrypted payloads with no key, the first few of their security sources.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub security_sources: Vec<SecuritySource>,
}

impl Unread {
    /// The most security sources that are named.
    const MAX_SOURCES: usize = 5;

    /// Adds the count, the bytes and the security sources of a row with the same cause and link. The frames stay.
    pub fn absorb(&mut self, other: &Self) {
        self.count = self.count.saturating_add(other.count);
        self.bytes = self.bytes.saturating_add(other.bytes);
        self.source_port.take_if(|port| Some(*port) != other.source_port);
        self.destination_port.take_if(|port| Some(*port) != other.destination_port);
        SecuritySource::add_all(&mut self.security_sources, &other.security_sources);
    }
}

/// The node that encrypted a payload for which there is no key.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[non_exhaustive]
pub struct SecuritySource {
    /// Its endpoint ID, for which the key must be given.
    pub endpoint: String,
    /// Another endpoint of its node, for which a key was given instead.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key_given_for: Option<String>,
}

impl SecuritySource {
    pub(crate) fn of(operation: &Operation) -> Self {
        let endpoint = clipped(MAX_NAME, |out| std::fmt::Write::write_str(out, &operation.source));
        Self { endpoint, key_given_for: operation.key_given_for.clone() }
    }

    /// Keeps the first few in their own order, so that the result does not depend on the order of adding.
    pub(crate) fn add_all(sources: &mut Vec<Self>, others: &[Self]) {
        for other in others {
            if let Err(position) = sources.binary_search(other) {
                sources.insert(position, other.clone());
                sources.truncate(Unread::MAX_SOURCES);
            }
        }
    }
}

/// A line of `-z dtnma,health`: a finding that otherwise takes a second pass.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct LateFinding {
    /// Its name, such as `dtnma.unanswered`.
    pub problem: String,
    /// Its frame.
    pub frame: u32,
    /// The agent that it is about.
    pub agent: String,
    /// How many reports were missed, or how many controls have no answer. Otherwise 1.
    pub count: u64,
}

impl LateFinding {
    pub(crate) fn new(problem: Problem, frame: u32, agent: &str, count: u64) -> Self {
        let agent = clipped(MAX_NAME, |out| std::fmt::Write::write_str(out, agent));
        Self { problem: problem.name().into(), frame, agent, count }
    }
}
