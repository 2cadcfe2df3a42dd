//! What a capture has shown so far. The first pass writes it, and nothing here judges it.
//!
//! Take an EXECSET and its RPTSET. Each gets a [`PayloadEntry`], from which a later pass finds its bytes again, and a
//! [`Message`] with its times and endpoints. The first also gets a [`Request`] and the second a [`Response`], and the
//! counters that the RPTSET reports become [`Sample`]s of its agent. Which response answers which request is not a fact,
//! and is left to the analysis.

mod agents;
mod dialects;
mod endpoints;
mod exchanges;
mod facts;
mod ids;
mod labels;
mod notices;
mod payloads;
mod reports;
mod rules;

pub(crate) use agents::{AgentId, Agents, PerAgent};
pub use dialects::Reading;
pub(crate) use dialects::{Dialects, Recognition};
pub(crate) use exchanges::{Control, ControlHash, ControlReport, Nonce, OpaqueTargets, Request, Response};
pub(crate) use facts::{Carrier, Direction, Facts, Message, ProblemSet};
pub(crate) use ids::{EndpointId, Hop, MessageId, NodeRef, RequestId, ResponseId, StatusId};
pub(crate) use labels::Labels;
pub use notices::BundleStatus;
pub(crate) use notices::bundle_id;
pub(crate) use payloads::{InputId, Kept, PayloadEntry, PayloadId, PayloadInfo, PayloadLog};
pub(crate) use reports::{
    AgentFacts, Counter, CounterKind, Failure, Holding, HoldingKind, Sample, SampleKind, Series,
};
pub(crate) use rules::{Action, Change, Definition, Reporting, RuleEvent, Witness};

use crate::store::{FingerprintMap, FingerprintSet};

#[derive(Default)]
pub(crate) struct CaptureState {
    pub payloads: PayloadLog,
    pub dialects: Dialects,
    pub agents: Agents,
    pub facts: Facts,
    /// The payload in which each RPTSET came on a link, by its agent and its content. A client may fetch it again.
    pub sets_on_links: FingerprintMap<PayloadId>,
    /// The sources that have sent AMP under BPSec.
    pub protected_sources: FingerprintSet,
}
