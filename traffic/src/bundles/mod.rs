//! From a bundle to its payload: fragments, checksums and authenticity.

mod any_bundle;
mod envelope;
mod fragments;
mod peer;
mod raw_bundle;
mod rest;
mod transfers;

pub(crate) use any_bundle::AnyBundle;
pub use envelope::{Envelope, Unreadable};
pub(crate) use fragments::{Fragments, Leftover, Whole};
pub use peer::Peer;
pub use raw_bundle::Form;
pub(crate) use raw_bundle::{Origin, RawBundle, TransportInfo, Tunnel};
pub use rest::SentText;
pub(crate) use rest::{RestSet, rest_sets};
pub(crate) use transfers::UnfinishedTransfer;
