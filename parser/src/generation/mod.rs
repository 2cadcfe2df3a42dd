//! A parser for each generation of AMP, and the choice among them.

pub mod ari;
mod attempt;
mod decode;
pub(crate) mod detect;
pub(crate) mod dialect;
pub mod group;
mod ietf;
pub mod mid;
pub(crate) mod options;
