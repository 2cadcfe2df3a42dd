//! The bindings to Wireshark and to the shim, which `build.rs` generates.
#![allow(
    unknown_lints,
    clippy::all,
    clippy::undocumented_unsafe_blocks,
    dead_code,
    nonstandard_style,
    unsafe_op_in_unsafe_fn,
    unnecessary_transmutes
)]

include!(concat!(env!("OUT_DIR"), "/epan.rs"));
