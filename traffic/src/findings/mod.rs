//! What an operator should know of a payload, whether or not anybody builds a tree for it.

pub mod advice;
mod basis;
mod carrier;
mod cause;
mod content;
mod finding;
mod kind;
mod payload;
mod problem;

pub use basis::Basis;
pub(crate) use carrier::{keyless_operation, no_key_finding, no_key_message};
pub use cause::Cause;
pub(crate) use finding::Findings;
pub use finding::{Finding, Place};
pub use kind::Kind;
pub(crate) use kind::UNDELIVERED;
pub(crate) use payload::{Decided, find_in_payload, is_unprotected};
pub use problem::{Level, Problem};
