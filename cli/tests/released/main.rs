//! What the releases of version 0.1.0 (commits 4062ac7, 2240715 and 6279484) promised their users, held against this build.
//!
//! `lists/` has the names of all. The first wrote the files in `stored/`, and each later one those in its own folder there.
//! A failing test is mended in the product, not in them.

#[allow(dead_code, reason = "the tests of the command use the rest")]
#[path = "../command/helpers.rs"]
mod helpers;
mod names;
mod stored;
