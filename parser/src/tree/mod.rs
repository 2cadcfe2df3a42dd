//! What every generation decodes to: a tree of borrowed nodes, and the words that describe a node.

pub(crate) mod fault;
pub(crate) mod message_kind;
pub(crate) mod node;
pub(crate) mod object_kind;
pub(crate) mod ranges;
pub(crate) mod role;
pub(crate) mod slot;
pub(crate) mod span;
pub(crate) mod storage;
pub(crate) mod string;
pub(crate) mod time;
pub(crate) mod view;
pub(crate) mod visit;
pub(crate) mod wire_type;
