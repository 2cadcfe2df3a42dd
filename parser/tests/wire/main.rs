//! The parser on its own: specifications, recordings and seeded properties.
#![cfg(all(feature = "adm", feature = "bpsec"))]

mod ace;
mod ari;
mod bpsec;
mod bundles;
mod detection;
mod groups;
mod properties;
mod random;
#[path = "../support/skip.rs"]
mod skip;
mod stored;
mod text;
mod times;
mod views;
