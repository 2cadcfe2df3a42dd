//! The agents of a capture, and the names that each has been seen to have.

use std::num::NonZeroU32;

use dtnma_parser::adm::Knowledge;

use crate::{
    bundles::Peer,
    limits::MAX_NAME,
    store::{Fingerprint, FingerprintMap},
    text::clipped,
};

/// With more agents than this on one node, an answer from the node's own ID is not traced to any.
const MAX_ON_NODE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct AgentId(NonZeroU32);

impl AgentId {
    pub fn at(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// A table with an entry for each agent that needs one.
#[derive(Debug)]
pub(crate) struct PerAgent<T>(Vec<Option<Box<T>>>);

impl<T> Default for PerAgent<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Default> PerAgent<T> {
    pub fn get(&self, agent: AgentId) -> Option<&T> {
        self.0.get(agent.index())?.as_deref()
    }

    /// The entries, in the order in which their agents were first seen.
    pub fn iter(&self) -> impl Iterator<Item = (AgentId, &T)> {
        let entries = self.0.iter().enumerate();
        entries.filter_map(|(index, entry)| Some((AgentId::at(index), entry.as_deref()?)))
    }

    pub fn entry(&mut self, agent: AgentId) -> &mut T {
        if self.0.len() <= agent.index() {
            self.0.resize_with(agent.index() + 1, || None);
        }
        self.0[agent.index()].get_or_insert_default()
    }
}

#[derive(Debug)]
pub(crate) struct Agent {
    /// Empty if nothing says who it is, as in a log without identities.
    pub name: String,
    pub key: Fingerprint,
    pub knowledge: Option<Box<Knowledge>>,
    has_been_addressed: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Agents {
    all: Vec<Agent>,
    by_key: FingerprintMap<AgentId>,
    /// The agents on each node that have been sent something.
    addressed_on_node: FingerprintMap<Vec<AgentId>>,
}

impl Agents {
    pub fn get(&self, id: AgentId) -> &Agent {
        &self.all[id.index()]
    }

    /// Its name as a record gives it, since every row repeats that.
    pub fn short_name(&self, id: AgentId) -> String {
        clipped(MAX_NAME, |out| std::fmt::Write::write_str(out, &self.get(id).name))
    }

    pub fn get_mut(&mut self, id: AgentId) -> &mut Agent {
        &mut self.all[id.index()]
    }

    pub fn find(&self, key: Fingerprint) -> Option<AgentId> {
        self.by_key.get(&key).copied()
    }

    /// The agent with this key. `name` is asked only if it is new.
    pub fn find_or_add(&mut self, key: Fingerprint, name: impl FnOnce() -> String) -> AgentId {
        *self.by_key.entry(key).or_insert_with(|| {
            self.all.push(Agent { name: name(), key, knowledge: None, has_been_addressed: false });
            AgentId::at(self.all.len() - 1)
        })
    }

    pub fn note_addressed(&mut self, id: AgentId, endpoint: Peer<'_>) {
        if std::mem::replace(&mut self.get_mut(id).has_been_addressed, true) {
            return;
        }
        if let Some(node) = endpoint.node_key() {
            let on_node = self.addressed_on_node.entry(node).or_default();
            on_node.extend((on_node.len() <= MAX_ON_NODE).then_some(id));
        }
    }

    /// The agent that speaks from its node's own ID, if only one can be meant.
    ///
    /// That is the one agent on the node that has been addressed, or else the one that `was_asked` what is answered.
    pub fn behind_node_id(&self, source: Peer<'_>, was_asked: impl Fn(AgentId) -> bool) -> Option<AgentId> {
        let Peer::Bundle(endpoint) = source else { return None };
        let on_node = self.addressed_on_node.get(&source.node_key().filter(|_| endpoint.is_node_id())?)?;
        if let [only] = on_node[..] {
            return Some(only);
        }
        let mut asked = on_node.iter().copied().filter(|id| on_node.len() <= MAX_ON_NODE && was_asked(*id));
        asked.next().filter(|_| asked.next().is_none())
    }
}
