//! One set whose facts are being written down, and which of them are wanted.

use dtnma_parser::{View, adm::Meanings};

use crate::state::{AgentId, MessageId, NodeRef};

/// What a caller has asked to be kept, beyond the requests and the responses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Needs {
    /// All messages, reports and rules.
    pub health: bool,
    /// The words for each request, and what each agent holds.
    pub summary: bool,
}

impl Default for Needs {
    fn default() -> Self {
        Self { health: true, summary: false }
    }
}

/// One set of a new payload.
#[derive(Clone, Copy)]
pub(super) struct NewSet<'n> {
    pub view: View<'n, 'n>,
    pub meanings: &'n Meanings<'n>,
    pub agent: AgentId,
    pub message: MessageId,
    pub needs: Needs,
}

impl NewSet<'_> {
    pub fn at(&self, node: View<'_, '_>) -> NodeRef {
        NodeRef { message: self.message, node: node.index() as u32 }
    }
}
