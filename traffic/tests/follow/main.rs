//! Following made traffic, with no Wireshark. ciborium encodes it, so nothing here depends on our parser.

mod agents;
mod bundles;
mod datagrams;
#[cfg(feature = "capture")]
mod dropped;
mod health;
mod hostile;
mod losses;
mod rest;
mod streams;
mod support;
