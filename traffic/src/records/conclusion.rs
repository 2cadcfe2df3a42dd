//! The records that only the end of a capture gives.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use crate::{findings::Problem, limits::MAX_NAME, links::LossKind, text::clipped};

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
}

/// Why something could not be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// The plugin failed.
    InternalError,
    /// A link has holes, or bytes that cannot be framed.
    Lost,
    /// A bundle fails its CRC.
    BadCrc,
    /// The keys for a payload's source do not decrypt it.
    Undecrypted,
    /// There is no key for an encrypted payload.
    Encrypted,
    /// A link is inside TLS, and nobody decrypted it.
    Tls,
    /// Fragments are missing.
    Incomplete,
    /// The snap length cut a payload.
    CutShort,
    /// A message is malformed.
    Malformed,
    /// A message has an unknown version.
    UnknownVersion,
    /// A message or a bundle is past a limit.
    Limit,
    /// A line of a REST body is neither hex nor the text of an ARI.
    TextForm,
    /// The capture has a datagram's first IP fragment, and not all the others.
    IpFragments,
    /// A bundle is in a framing that is not known.
    UnknownFraming,
    /// A REST body is compressed.
    Compressed,
    /// A tunnel has only a part of a bundle.
    PartialTunnel,
}

impl Cause {
    pub(crate) const fn of_loss(kind: LossKind) -> Self {
        match kind {
            LossKind::IpFragments => Self::IpFragments,
            LossKind::UnknownFraming => Self::UnknownFraming,
            LossKind::Compressed => Self::Compressed,
            _ => Self::Lost,
        }
    }

    /// The finding that marks its frames, if there is one.
    pub const fn problem(self) -> Option<Problem> {
        Some(match self {
            Self::InternalError => Problem::InternalError,
            Self::Lost | Self::IpFragments | Self::UnknownFraming | Self::Compressed => Problem::Lost,
            Self::BadCrc => Problem::BadCrc,
            Self::Incomplete => Problem::Incomplete,
            Self::CutShort => Problem::CutShort,
            Self::Malformed => Problem::Malformed,
            Self::UnknownVersion => Problem::UnknownVersion,
            Self::Limit => Problem::Limit,
            Self::Undecrypted => Problem::Undecrypted,
            Self::Encrypted | Self::Tls | Self::TextForm | Self::PartialTunnel => return None,
        })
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
