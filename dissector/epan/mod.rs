//! The boundary with Wireshark: the bindings, every `unsafe`, and the entry points that C calls.
//!
//! No exception of Wireshark's may cross a Rust frame. So whatever a packet or a model can make throw is called from the
//! C in `shim/`, either after Rust has returned or inside `TRY`. At start-up, Rust itself registers the fixed names of
//! the protocol, its expert items and its preferences. Wireshark throws there only if one is invalid or taken.
//!
//! No panic leaves Rust either: every entry point runs inside [`ffi::boundary`].

mod dissect;
mod export;
mod ffi;
mod keys;
mod leak;
mod preferences;
mod queries;
mod register;
mod registry;
mod state;
mod sys;

use std::ffi::c_int;

const VERSION: &[u8] = concat!(env!("CARGO_PKG_VERSION"), "\0").as_bytes();

#[unsafe(export_name = "plugin_version")]
static PLUGIN_VERSION: [u8; VERSION.len()] = *VERSION.first_chunk().unwrap();

#[unsafe(export_name = "plugin_want_major")]
static WANT_MAJOR: c_int = sys::WIRESHARK_VERSION_MAJOR as c_int;

#[unsafe(export_name = "plugin_want_minor")]
static WANT_MINOR: c_int = sys::WIRESHARK_VERSION_MINOR as c_int;

#[unsafe(no_mangle)]
extern "C" fn plugin_describe() -> u32 {
    /// `WS_PLUGIN_DESC_DISSECTOR` of `wsutil/plugins.h`, which Debian does not ship.
    const DISSECTOR: u32 = 1;
    DISSECTOR
}

#[unsafe(no_mangle)]
extern "C" fn plugin_register() {
    static ENTRY_POINTS: sys::proto_plugin = sys::proto_plugin {
        register_protoinfo: Some(register::protocol),
        register_handoff: Some(register::handoff),
    };
    // SAFETY: Wireshark keeps the pointer, and the value is static.
    unsafe { sys::proto_register_plugin(&ENTRY_POINTS) }
}
