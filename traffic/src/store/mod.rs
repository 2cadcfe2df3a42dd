//! The containers in which state is kept small and bounded.

mod budget;
mod keys;
mod pieces;

pub(crate) use budget::Budgeted;
pub(crate) use keys::{ByKey, Key, KeySet};
pub(crate) use pieces::Pieces;
