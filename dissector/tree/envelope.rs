//! What the link, the bundle and detection say.

use std::fmt::{Display, Write};

use dtnma_parser::Basis;
use dtnma_traffic::{Observation, Place, Reading, Set, limits::MAX_NAME, text::clipped};

use super::builder::TreeBuilder;
use crate::{
    fields::Field,
    plan::{Datum, Parent, Plan, Subtree, Tap},
};

/// A name as Wireshark's tables have it. Those paste an address into a filter as it is.
pub fn address(name: &dyn Display) -> String {
    let name = clipped(MAX_NAME, |out| write!(out, "{name}"));
    let is_special = |it: char| matches!(it, '"' | '\\' | '$') || it.is_control();
    if name.contains(is_special) { name.replace(is_special, "_") } else { name }
}

/// The manager and the agent.
fn addresses(set: &Set<'_>) -> [String; 2] {
    [address(&set.manager), address(&set.agent)]
}

/// Gives the payload an arrow in the Flow Graph.
pub(super) fn draw_arrow(plan: &mut Plan<'_>, observation: &Observation<'_>) {
    if !plan.demand.is_listening(Tap::Flow) {
        return;
    }
    let lane = |name: &dyn Display, role: &str| {
        Some(address(name)).filter(|name| !name.is_empty()).unwrap_or(role.into())
    };
    let [from, to] = match observation.sets.first() {
        Some(set) if set.is_from_agent() => [lane(&set.agent, "agent"), lane(&set.manager, "manager")],
        Some(set) => [lane(&set.manager, "manager"), lane(&set.agent, "agent")],
        None => [lane(&observation.envelope.from, "sender"), lane(&observation.envelope.to, "receiver")],
    };
    plan.arrow([&from, &to]);
}

/// Tells the Conversations table and the conversation filter who talks to whom.
pub(super) fn note_conversations(plan: &mut Plan<'_>, observation: &Observation<'_>) {
    if plan.demand.wants_labels {
        for exchange in observation.sets.iter().filter_map(|set| set.exchange) {
            plan.exchange(exchange);
        }
    }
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
    /// The agent, and the bundle's endpoints.
    pub(super) fn ends(&mut self, root: Parent) {
        let observation = self.observation;
        for set in observation.agents() {
            self.agent_and_manager(root, set);
        }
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
    }

    /// How the payload came and was read. No more than `max_frames` of those that it came from are listed.
    pub(super) fn carriage(&mut self, root: Parent, max_frames: usize) {
        let observation = self.observation;
        self.link(root, max_frames);
        if let Some(reading) = observation.reading {
            self.generation(root, reading);
        }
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

    fn agent_and_manager(&mut self, root: Parent, set: &Set<'_>) {
        let agent = self.plan.derive(root, Field::Agent, Datum::Text(&|out| out.write_str(set.agent)));
        if set.is_agent_inferred {
            agent.label(|out| {
                write!(
                    out,
                    "Agent: {}, inferred: it is the one that was asked on the sending node",
                    set.agent
                )
            });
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
