//! From a bundle to its payload: fragments, checksums and authenticity.

mod any_bundle;
mod envelope;
mod fragments;
mod raw_bundle;
mod rest;

pub(crate) use any_bundle::AnyBundle;
pub use envelope::{Envelope, Peer, Unreadable};
pub(crate) use fragments::{Fragments, Whole};
pub use raw_bundle::Form;
pub(crate) use raw_bundle::{RawBundle, TransportInfo, Tunnel};
pub(crate) use rest::{RestSet, rest_sets};
