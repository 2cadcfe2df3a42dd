//! What the link, the bundle and detection say.

use std::fmt::Write;

use dtnma_parser::Basis;
use dtnma_traffic::{Observation, Place, Reading, Set, limits::MAX_NAME, text::clipped};

use super::builder::TreeBuilder;
use crate::{
    fields::Field,
    plan::{Datum, Parent, Plan, Subtree, Tap},
};

/// The manager and the agent as Wireshark's tables have them. Those paste an address into a filter as it is.
fn addresses(set: &Set<'_>) -> [String; 2] {
    let manager = clipped(MAX_NAME, |out| write!(out, "{}", set.manager));
    let agent = clipped(MAX_NAME, |out| out.write_str(set.agent));
    let is_special = |it: char| matches!(it, '"' | '\\' | '$') || it.is_control();
    [manager, agent].map(|name| if name.contains(is_special) { name.replace(is_special, "_") } else { name })
}

/// Tells the Conversations table and the conversation filter who talks to whom.
pub(super) fn note_conversations(plan: &mut Plan<'_>, observation: &Observation<'_>) {
    if !(plan.demand.wants_labels || plan.demand.is_listening(Tap::Counts)) {
        return;
    }
    for set in observation.agents() {
        let [manager, agent] = addresses(set);
        let ends: [&str; 2] = if set.is_from_agent() { [&agent, &manager] } else { [&manager, &agent] };
        plan.conversation(ends, observation.envelope.sent.len());
    }
}

impl TreeBuilder<'_, '_, '_> {
    /// No more than `max_frames` of those that the payload came from are listed.
    pub(super) fn envelope(&mut self, root: Parent, max_frames: usize) {
        let observation = self.observation;
        if let Some(reading) = observation.reading {
            self.generation(root, reading);
        }
        self.link(root, max_frames);
        if let Some(header) = observation.envelope.header {
            let ends = [(Field::Src, header.source), (Field::Dst, header.destination)];
            self.in_carrier(|builder| {
                for ((field, endpoint), span) in ends.into_iter().zip(observation.envelope.endpoint_spans) {
                    builder
                        .plan
                        .add(root, field, span, Datum::Text(&|out| write!(out, "{endpoint}")))
                        .generated();
                }
            });
        }
        observation.agents().for_each(|set| self.ends(root, set));
        if let Some(first) = observation.duplicate_of {
            self.plan.derive(root, Field::DuplicateOf, Datum::Small(first));
        }
        self.flag_place(root, Place::Bundle);
        self.flag_place(root, Place::Payload);
    }

    fn generation(&mut self, root: Parent, Reading { dialect, basis, .. }: Reading) {
        let name = dialect.generation().name();
        let why = if basis == Basis::Remembered { ", as earlier between these endpoints" } else { "" };
        let item = self.plan.derive(root, Field::Generation, Datum::Text(&|out| out.write_str(name)));
        item.label(|out| write!(out, "Generation: {name} ({}){why}", dialect.title()));
        if basis == Basis::Guess {
            let why =
                "The dialect is a guess, since others read this as well. dtnma.force_generation overrides it";
            self.plan.derive(root, Field::Guessed, Datum::None).label(|out| out.write_str(why));
        }
    }

    fn link(&mut self, root: Parent, max_frames: usize) {
        let Some(link) = self.observation.envelope.link else { return };
        let others = self.observation.other_frames;
        let item = self.plan.derive(root, Field::Link, Datum::Text(&|out| out.write_str(link.name()))).label(
            |out| {
                write!(out, "Link: {} ({})", link.name(), link.title())?;
                if others.is_empty() { Ok(()) } else { write!(out, ", in {} frames", others.len() + 1) }
            },
        );
        if max_frames > 0 {
            let parent = item.subtree(Subtree::Link);
            for frame in others.iter().take(max_frames) {
                self.plan.derive(parent, Field::LinkFrame, Datum::Small(*frame));
            }
        }
    }

    fn ends(&mut self, root: Parent, set: &Set<'_>) {
        let agent = self.plan.derive(root, Field::Agent, Datum::Text(&|out| out.write_str(set.agent)));
        if set.is_agent_inferred {
            agent.label(|out| {
                write!(
                    out,
                    "Agent: {}, inferred: it is the one that was asked on the sending node",
                    set.agent
                )
            });
        } else {
            agent.hidden();
        }
        if set.manager.is_named() {
            self.plan
                .derive(root, Field::Manager, Datum::Text(&|out| write!(out, "{}", set.manager)))
                .hidden();
        }
        if self.plan.demand.wants(self.plan.demand.ids.fields[Field::Address as usize]) {
            for address in addresses(set) {
                self.plan.derive(root, Field::Address, Datum::Text(&|out| out.write_str(&address))).hidden();
            }
        }
    }
}
