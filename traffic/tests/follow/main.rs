//! Following made traffic, with no Wireshark. ciborium encodes it, so nothing here depends on our parser.

mod agents;
mod bundles;
mod datagrams;
mod health;
mod hostile;
mod rest;
mod streams;
mod support;
