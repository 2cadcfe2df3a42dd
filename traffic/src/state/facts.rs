//! All that the analysis reads. Times in whole numbers are nanoseconds since 1970.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use dtnma_parser::{Generation, bpsec::Status};

use super::{
    agents::{AgentId, PerAgent},
    endpoints::Endpoints,
    exchanges::Exchanges,
    ids::{EndpointId, Hop, MessageId, NodeRef},
    labels::Labels,
    notices::Notices,
    payloads::PayloadId,
    reports::AgentFacts,
};

use crate::{
    findings::Problem,
    frame::{CaptureId, FrameId, Frames, seconds},
    store::Fingerprint,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Direction {
    ToAgent,
    FromAgent,
}

impl Direction {
    pub fn reversed(self) -> Self {
        match self {
            Self::ToAgent => Self::FromAgent,
            Self::FromAgent => Self::ToAgent,
        }
    }
}

/// What brought a message past the capture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Carrier {
    Bundle {
        /// What a status report knows it by.
        id: Fingerprint,
        /// In seconds.
        lifetime: f32,
    },
    /// A manager's REST interface, between the manager and its client.
    Rest,
    /// A socket or a log.
    Bare,
}

/// Some kinds of problem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ProblemSet(u64);

impl ProblemSet {
    pub fn insert(&mut self, problem: Problem) {
        self.0 |= 1 << problem as u32;
    }

    pub fn iter(self) -> impl Iterator<Item = Problem> {
        Problem::ALL.iter().copied().filter(move |problem| self.0 & 1 << *problem as u32 != 0)
    }
}

/// The sets that go one way in the first copy of a payload that passes its CRC.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Message {
    pub payload_id: PayloadId,
    pub frame: FrameId,
    pub hop: Hop,
    pub agent: AgentId,
    pub manager: EndpointId,
    pub direction: Direction,
    pub carrier: Carrier,
    pub capture_time: i64,
    /// When its bundle was made. Zero stands for a source without a clock, as in a bundle.
    pub creation_time: i64,
    /// The time of its latest report, by the agent's clock. Zero stands for none.
    pub report_time: i64,
    /// The node of its last set, and how many sets it has. It has none if it could not be read.
    pub last_set: u32,
    pub sets: u32,
    pub bytes: u32,
    pub generation: Option<Generation>,
    pub authenticity: Option<Status>,
    /// The problems that the payload shows by itself.
    pub problems: ProblemSet,
}

impl Message {
    pub fn created(&self) -> Option<i64> {
        (self.creation_time != 0).then_some(self.creation_time)
    }

    /// When its bundle was made, in seconds, unless the capture's clock shows that time to be impossible.
    pub fn credible_creation(&self) -> Option<f64> {
        let (created, captured) = (seconds(self.created()?), seconds(self.capture_time));
        (captured - self.lifetime()?..=captured).contains(&created).then_some(created)
    }

    pub fn reported(&self) -> Option<i64> {
        (self.report_time != 0).then_some(self.report_time)
    }

    /// Its time by the agent's clock, or else the nearest to that which is known.
    pub fn dated(&self) -> i64 {
        self.reported().or(self.created()).unwrap_or(self.capture_time)
    }

    pub fn bundle_id(&self) -> Option<Fingerprint> {
        match self.carrier {
            Carrier::Bundle { id, .. } => Some(id),
            Carrier::Rest | Carrier::Bare => None,
        }
    }

    pub fn lifetime(&self) -> Option<f64> {
        match self.carrier {
            Carrier::Bundle { lifetime, .. } => Some(lifetime.into()),
            Carrier::Rest | Carrier::Bare => None,
        }
    }

    /// Whether it may stand as evidence. A forged one must not.
    pub fn is_trusted(&self) -> bool {
        self.sets > 0 && self.authenticity != Some(Status::Failed)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Facts {
    pub endpoints: Endpoints,
    /// In the order of their payloads.
    pub messages: Vec<Message>,
    /// When a message was first seen again in each capture and on each hop.
    pub copies: BTreeMap<(MessageId, CaptureId, Hop), i64>,
    /// The TCP links that each of several merged captures has.
    pub tcp_hops: BTreeSet<(Hop, CaptureId)>,
    pub duplicates: u64,
    /// How many payloads have each of the findings that keep one from being read.
    pub unreadable: BTreeMap<Problem, u64>,
    pub exchanges: Exchanges,
    pub agents: PerAgent<AgentFacts>,
    pub notices: Notices,
    /// The endpoint of the manager behind each REST interface, where a fetched report has shown it.
    pub rest_managers: HashMap<EndpointId, EndpointId>,
    pub labels: Labels,
}

impl Facts {
    pub fn message(&self, id: MessageId) -> &Message {
        &self.messages[id.index()]
    }

    pub fn message_ids(&self) -> impl Iterator<Item = MessageId> + use<> {
        (0..self.messages.len()).map(MessageId::at)
    }

    /// The messages of a payload. There are two only if its sets go both ways.
    pub fn messages_of(&self, payload_id: PayloadId) -> impl Iterator<Item = MessageId> + Clone + use<> {
        let start = self.messages.partition_point(|message| message.payload_id < payload_id);
        let count = self.messages[start..].iter().take_while(|own| own.payload_id == payload_id).count();
        (start..start + count).map(MessageId::at)
    }

    /// The node that stands for a whole message.
    pub fn last_set_of(&self, id: MessageId) -> NodeRef {
        NodeRef { message: id, node: self.message(id).last_set }
    }

    /// The capture, the hop and the time of each copy of a message, starting with the first.
    ///
    /// Of two captures of one TCP connection, the later has each segment as a retransmission, which gives no copy. So a
    /// message on a TCP link is taken to be in every capture that had that link at the time.
    pub fn sightings(&self, id: MessageId, frames: &Frames) -> impl Iterator<Item = (CaptureId, Hop, i64)> {
        let message = self.message(id);
        let later = self.copies.range((id, 0, Hop::UNKNOWN)..).take_while(move |((own, ..), _)| *own == id);
        let first = (frames.capture_of(message.frame), message.hop, message.capture_time);
        let copies =
            [first].into_iter().chain(later.map(|((_, capture, hop), time)| (*capture, *hop, *time)));
        let mut implied = Vec::new();
        for (_, hop, time) in copies.clone().filter(|_| !self.tcp_hops.is_empty()) {
            for (_, capture) in self.tcp_hops.range((hop, 0)..=(hop, CaptureId::MAX)) {
                let extent = frames.captures.extent(*capture);
                let is_known = |(own, own_hop, _): (CaptureId, Hop, i64)| (own, own_hop) == (*capture, hop);
                if (extent.start..=extent.end).contains(&time)
                    && !copies.clone().chain(implied.iter().copied()).any(is_known)
                {
                    implied.push((*capture, hop, time));
                }
            }
        }
        copies.chain(implied)
    }

    /// When a capture first had a message, if it ever did.
    pub fn time_in(&self, id: MessageId, capture: CaptureId, frames: &Frames) -> Option<i64> {
        self.sightings(id, frames).filter(|(own, ..)| *own == capture).map(|(.., time)| time).min()
    }
}
