//! What an operator should know of a payload, whether or not anybody builds a tree for it.

pub mod advice;
mod carrier;
mod content;
mod finding;
mod problem;

pub(crate) use carrier::{Standard, find_in_envelope, find_in_verdict};
pub(crate) use content::{find_in_exchange, find_in_nodes, note_judgement};
pub(crate) use finding::Findings;
pub use finding::{Finding, Place};
pub use problem::{Level, Problem};
