//! One set or message of a payload, with its agent and its place in an exchange.

use std::fmt;

use dtnma_parser::{Time, View, adm::Meanings};

use crate::{
    analysis::{Delivered, Outcome, TargetOutcome},
    bundles::Peer,
    findings::Basis,
    read::is_from_agent,
    state::BundleStatus,
};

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
    /// A number that an EXECSET with a nonce shares with its responses and their duplicates, and with nothing else.
    pub exchange: Option<u32>,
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
    /// The skew of that payload. A first pass knows it only from there on.
    pub agent_skew: Option<Skew>,
    /// What became of it, if it is an EXECSET. Only a later pass knows.
    pub outcome: Option<Outcome>,
    /// The evidence on which its outcome is [`Outcome::Overdue`].
    pub basis: Option<Basis>,
    /// Whether it reached its agent, if it is an EXECSET. Only a later pass knows.
    pub delivered: Option<Delivered>,
    /// What the nodes have reported of a request's bundle, in order of time. Only a later pass knows.
    pub journey: Vec<JourneyStep>,
    /// The frame of a status report which says that its bundle was deleted, or of the REST interface's refusal.
    pub stopped_in: Option<u32>,
    /// The indexes of its reports on failures that `catch` or `exec-deadline` handled, in ascending order.
    pub handled: Vec<usize>,
    /// What has been concluded of it that is no finding, such as why a long interval is no gap.
    pub notes: Vec<Note>,
    pub(crate) targets: Vec<TargetOutcome>,
    pub(crate) has_more_responses: bool,
}

impl Set<'_> {
    /// Whether an agent sent it. A manager sent any other.
    pub fn is_from_agent(&self) -> bool {
        is_from_agent(self.view)
    }
}

/// What one node has reported of a bundle. `Display` gives it in a few words, without its time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct JourneyStep {
    /// The node, such as `ipn:2.0`.
    pub node: String,
    /// What it did.
    pub status: BundleStatus,
    /// When, by its own clock.
    pub time: Time,
    /// How long it had held the bundle by then, if that is known.
    pub held: Option<Time>,
    /// Why it deleted the bundle.
    pub reason: Option<String>,
    /// The frame of the status report, unless a read filter dropped that.
    pub frame: Option<u32>,
}

/// A conclusion that has no expert item.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// The index of the node that it is about, which is a report or the set itself.
    pub node: usize,
    /// The conclusion, in a sentence.
    pub text: String,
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
