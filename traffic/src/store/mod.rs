//! The containers in which state is kept small and bounded.

mod budget;
mod fingerprint;
mod pieces;
mod recent;

pub(crate) use budget::Budgeted;
pub(crate) use fingerprint::{Fingerprint, FingerprintMap, FingerprintSet};
pub(crate) use pieces::Pieces;
pub(crate) use recent::Recent;
