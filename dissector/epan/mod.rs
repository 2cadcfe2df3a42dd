//! The boundary with Wireshark: the bindings, every `unsafe`, and the entry points that C calls.
//!
//! Nothing here calls a function that can throw. The shim in `wireshark-headers/` does that, with no Rust frame
//! below it. No panic leaves Rust either: every entry point runs inside [`boundary`].

mod demand;
mod dissect;
mod keys;
mod lasting;
mod preferences;
mod register;

#[allow(
    clippy::all,
    clippy::undocumented_unsafe_blocks,
    dead_code,
    nonstandard_style,
    unsafe_op_in_unsafe_fn,
    unnecessary_transmutes,
    unknown_lints
)]
mod sys {
    include!(concat!(env!("OUT_DIR"), "/epan.rs"));
}

use std::{
    ffi::{CStr, c_char, c_int},
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Mutex, MutexGuard, PoisonError},
};

pub use demand::{Action, Demand};
use once_cell::sync::Lazy;
pub use sys::{DTNMA_NONE as NONE, dtnma_step as Step};

use crate::{capture::Capture, models::Models, plan::Buffers, settings::Settings};

#[derive(Default)]
struct Plugin {
    settings: Settings,
    models: Models,
    capture: Capture,
    buffers: Buffers,
}

// SAFETY: the only pointers in it are `Step::made`, which the shim sets and uses within one call and Rust never reads.
unsafe impl Send for Plugin {}

fn plugin() -> MutexGuard<'static, Plugin> {
    static PLUGIN: Lazy<Mutex<Plugin>> = Lazy::new(Mutex::default);
    // A panic loses one payload's history, and leaves the rest usable.
    PLUGIN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs the body of an entry point. Gives `None` if it panicked.
fn boundary<T>(body: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(body)).ok()
}

/// # Safety
/// `text` is null, or a C string that outlives `'t`.
unsafe fn borrow_text<'t>(text: *const c_char) -> std::borrow::Cow<'t, str> {
    // SAFETY: it is not null, and the caller vouches for the rest.
    if text.is_null() { "".into() } else { unsafe { CStr::from_ptr(text) }.to_string_lossy() }
}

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
