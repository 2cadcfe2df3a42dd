//! The Wireshark plugin. A payload goes one way:
//!
//! `epan` (offer) -> `carrier` (bundle, verdict) -> `payload` (dialect, names, history) -> `tree`, `taps` -> `plan`
//!
//! Only `epan` knows Wireshark, and only it is unsafe.
#![deny(unsafe_code)]

mod capture;
mod carrier;
#[allow(unsafe_code)]
mod epan;
mod fields;
mod model_fields;
mod models;
mod payload;
mod plan;
mod settings;
mod taps;
mod tree;
