//! All that is known of one payload.

use dtnma_parser::{Tree, adm::Meanings};

use super::set::Set;
use crate::{
    bundles::Envelope,
    findings::{Cause, Finding, Problem},
    frame::{Frame, Frames},
    links::Loss,
    state::{PayloadLog, Reading},
};

/// What an input gives.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Event<'e> {
    /// A payload that is AMP.
    Payload(&'e Observation<'e>),
    /// Bytes of a link that carries AMP could not be read. Only a later pass knows that they never come.
    Loss(&'e Loss),
    /// An encrypted payload has no key, and nothing says whether it is AMP. The finding is a [`Problem::NoKey`],
    /// whose span is within the input.
    NoKey(&'e Finding),
}

/// One copy of a payload that is AMP. It is the same on every pass, but for what only a later one can know.
#[non_exhaustive]
pub struct Observation<'o> {
    /// The frame that completes it.
    pub frame: Frame,
    /// The other frames that it came from.
    pub other_frames: &'o [u32],
    /// Its link, endpoints and authenticity.
    pub envelope: &'o Envelope<'o>,
    /// How it was read. None if it could not be.
    pub reading: Option<Reading>,
    /// A number that all copies of one bundle have in common, and no others.
    pub bundle: u32,
    /// The frame in which its bundle was first seen, unless that is this copy.
    pub duplicate_of: Option<u32>,
    /// What it decodes to. It is empty if the payload could not be read.
    pub tree: &'o Tree<'o, 'o>,
    /// The names of the nodes that are in no set.
    pub meanings: &'o Meanings<'o>,
    /// Its sets or messages.
    pub sets: &'o [Set<'o>],
    /// What an operator should know of it, in the order of their places.
    pub findings: &'o [Finding],
    pub(crate) payloads: &'o PayloadLog,
    pub(crate) frames: &'o Frames,
}

impl Observation<'_> {
    /// The frame that a subject's `learned_in` stands for, unless a read filter has dropped it.
    pub fn frame_of_lesson(&self, learned_in: u32) -> Option<u32> {
        self.payloads.frame_number(learned_in, self.frames)
    }

    /// The first set of each agent that has a name. There are two only if sets go both ways in one payload.
    pub fn agents(&self) -> impl Iterator<Item = &Set<'_>> {
        let first = self.sets.first();
        let second =
            first.and_then(|first| self.sets.iter().find(|set| !std::ptr::eq(set.agent, first.agent)));
        first.into_iter().chain(second).filter(|set| !set.agent.is_empty())
    }

    /// Why it could not be read to its end, or cannot be trusted. Of several causes, this is the gravest.
    pub fn cause(&self) -> Option<Cause> {
        Cause::of_payload(self.envelope, self.tree)
    }

    /// Whether it has a finding of this kind.
    pub fn has(&self, problem: Problem) -> bool {
        self.findings.iter().any(|finding| finding.problem == problem)
    }
}
