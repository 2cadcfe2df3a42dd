//! Memory that Wireshark holds on to until it exits. It is listed here, so that leak checkers see that it is meant.

use std::{
    ffi::c_char,
    sync::{Mutex, PoisonError},
};

use super::sys;

fn list<T>(pointer: *mut T) -> *mut T {
    static ADDRESSES: Mutex<Vec<usize>> = Mutex::new(Vec::new());
    ADDRESSES.lock().unwrap_or_else(PoisonError::into_inner).push(pointer.addr());
    pointer
}

pub(super) fn leak<T>(values: impl IntoIterator<Item = T>) -> *mut T {
    list(Vec::from_iter(values).leak().as_mut_ptr())
}

pub(super) fn leak_text(text: &str) -> *const c_char {
    list(glib_copy(text))
}

/// A copy that Wireshark may free.
pub(super) fn glib_copy(text: &str) -> *mut c_char {
    // SAFETY: GLib reads no more than the text's length.
    unsafe { sys::g_strndup(text.as_ptr().cast(), text.len() as _) }
}
