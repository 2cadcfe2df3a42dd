//! What the two releases of version 0.1.0 (commits 4062ac7 and 2240715) promised their users, held against this build.
//!
//! `lists/` has the names of both. The first wrote the files in `stored/`, and the second those in `stored/2240715/`.
//! A failing test is mended in the product, not in them.

#[allow(dead_code, reason = "the tests of the command use the rest")]
#[path = "../command/helpers.rs"]
mod helpers;
mod names;
mod stored;
