//! What version 0.1.0 (commit 4062ac7) promised its users, held against this build.
//!
//! The files in `lists/` and `stored/` are that version's, but for those in `stored/2240715/`, which that
//! commit wrote. A failing test is mended in the product, not in them.

#[allow(dead_code, reason = "the tests of the command use the rest")]
#[path = "../command/helpers.rs"]
mod helpers;
mod names;
mod stored;
