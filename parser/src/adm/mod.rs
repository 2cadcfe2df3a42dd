//! Data models (ADMs): the names, types and units behind the numbers on the wire.

pub mod builtin;
pub mod load;
mod model;

pub use model::{Base, Entry, Family, Member, Model, Object, Organization, Type};
