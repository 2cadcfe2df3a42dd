//! The real tshark, with the built plugin, on stored and made captures.

#[path = "../support/mod.rs"]
mod support;

mod agents;
mod carriers;
mod coexistence;
mod constructed;
mod evidence;
mod exchanges;
mod groups;
mod links;
mod listings;
mod mids;
mod models;
mod pdus;
mod recorded;
mod robustness;
mod security;
mod sharkd;
mod snapshots;
mod tools;
mod views;
