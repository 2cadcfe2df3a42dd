//! What an operator should know of a payload, whether or not anybody builds a tree for it.

pub mod advice;
mod carrier;
mod cause;
mod content;
mod exchange;
mod finding;
mod health;
mod problem;
pub(crate) mod wording;

pub(crate) use carrier::{
    Standard, find_in_envelope, find_in_verdict, keyless_operation, no_key_finding, no_key_message,
};
pub use cause::Cause;
pub(crate) use content::find_in_nodes;
pub(crate) use exchange::{find_in_exchange, note_fate};
pub(crate) use finding::Findings;
pub use finding::{Finding, Place};
pub(crate) use health::{note_judgement, note_silence};
pub use problem::{Level, Problem};
