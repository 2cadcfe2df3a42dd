//! The Wireshark plugin. `dtnma-traffic` follows the capture; this crate shows its observations.
//!
//! `epan` (an offer from the shim) -> `dtnma-traffic` -> `tree`, `taps`, `pdu` -> `plan` -> `epan` (back to the shim)
//!
//! Only `epan` knows Wireshark, and only it is unsafe. Nothing imports it.
#![deny(unsafe_code)]

mod agents;
mod conclusions;
mod contact_plan;
#[allow(unsafe_code)]
mod epan;
mod fields;
mod locate;
mod model_fields;
mod models;
mod pdu;
mod plan;
mod taps;
mod tree;
