//! From a bundle to its payload: fragments, checksums and authenticity.

mod any_bundle;
mod envelope;
mod fragments;
mod parcel;
mod rest;

pub(crate) use any_bundle::AnyBundle;
pub use envelope::{Envelope, Peer, Unreadable};
pub(crate) use fragments::{Fragments, Whole};
pub use parcel::Form;
pub(crate) use parcel::{Carriage, Parcel, Tunnel};
pub(crate) use rest::{RestSet, rest_sets};
