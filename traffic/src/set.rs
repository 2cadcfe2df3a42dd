//! One set or message of a payload, with its agent and its place in an exchange.

use std::fmt;

use dtnma_parser::{MessageKind, Time, View, adm::Meanings};

use crate::{
    bundles::Peer,
    history::{Outcome, Standing, TargetOutcome, Waiting},
};

const TOLERATED_SKEW: Time = Time::from_seconds(60);

/// A set of today's AMP, or a message of an older generation.
#[derive(Debug)]
#[non_exhaustive]
pub struct Set<'s> {
    /// Its node of the tree.
    pub view: View<'s, 's>,
    /// The names that its agent's models and traffic give.
    pub meanings: &'s Meanings<'s>,
    /// Its agent. Empty if nothing says who that is.
    pub agent: &'s str,
    /// Whether it came from the node's own ID, and the agent is the one that was asked on that node.
    pub is_agent_inferred: bool,
    /// The other end.
    pub manager: Peer<'s>,
    /// The request that it answers.
    pub request: Option<Request>,
    /// For a duplicate, the request that its first copy answers.
    pub request_of_original: Option<Request>,
    /// The frames that answer it, each once. Only a later pass knows them.
    pub responses: Vec<Response>,
    /// How far before its request it is dated, if that is more than a minute.
    pub skew: Option<Skew>,
    /// Whether it is in the first payload of its agent that has a skew.
    pub is_first_skewed: bool,
    /// What became of it, if it is an EXECSET. Only a later pass knows.
    pub outcome: Option<Outcome>,
    /// The frame of a status report which says that its bundle was deleted, or of the REST interface's refusal.
    pub stopped_in: Option<u32>,
    /// The indexes of its reports on failures that `catch` or `exec-deadline` handled, in ascending order.
    pub handled: Vec<usize>,
    pub(crate) waiting: Option<Waiting>,
    pub(crate) targets: Vec<TargetOutcome>,
    pub(crate) standing: Option<Standing>,
    pub(crate) has_more_responses: bool,
}

impl Set<'_> {
    /// Whether an agent sent it. A manager sent any other.
    pub fn is_from_agent(&self) -> bool {
        is_from_agent(self.view)
    }
}

pub(crate) fn is_from_agent(set: View<'_, '_>) -> bool {
    set.kind().is_some_and(MessageKind::is_from_agent)
}

/// An EXECSET that has been answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// Its frame.
    pub frame: u32,
    /// When it was captured.
    pub captured: Time,
    /// When its bundle was made, if its source has a clock.
    pub created: Option<Time>,
    /// Whether another request with this nonce could have caused the response as well.
    pub is_guess: bool,
}

/// A frame that answers an EXECSET.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Response {
    /// Its number.
    pub frame: u32,
    /// Whether it says that a control failed.
    pub has_failure: bool,
}

/// How long before its request a response is dated. `Display` rounds it to its two largest units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Skew(pub Time);

impl Skew {
    /// The skew of the response's earliest report.
    pub(crate) fn of(response: View<'_, '_>, request_created: Option<Time>) -> Option<Self> {
        let (asked, dated) = (request_created?, response.reports().filter_map(|(_, time)| time).min()?);
        Some(asked.minus(dated)).filter(|skew| *skew > TOLERATED_SKEW).map(Self)
    }
}

impl fmt::Display for Skew {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.0.plus(Time::from_nanos(500_000_000)).seconds();
        let ((large, large_name), (small, small_name)) = match seconds {
            ..3570 => ((60, "min"), (1, "s")),
            3570..84_600 => ((3600, "h"), (60, "min")),
            _ => ((86_400, "days"), (3600, "h")),
        };
        let rounded = seconds.saturating_add(small / 2) / small * small;
        write!(out, "{} {large_name}", rounded / large)?;
        if rounded % large == 0 { Ok(()) } else { write!(out, " {} {small_name}", rounded % large / small) }
    }
}
