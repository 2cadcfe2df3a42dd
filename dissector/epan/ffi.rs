//! The mechanics that every entry point needs.

use std::{
    borrow::Cow,
    ffi::{CStr, CString, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
};

use super::sys;

/// Runs the body of an entry point. Gives `None` if it panicked.
pub(super) fn boundary<T>(body: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(body)).ok()
}

/// Shows the user a message. The state must not be locked, since the GUI may dissect while it shows one.
pub(super) fn report(message: &str) {
    let message = CString::new(format!("dtnma: {}", message.replace('\0', " "))).unwrap_or_default();
    // SAFETY: the format takes one C string, and gets one.
    unsafe { sys::report_failure(c"%s".as_ptr(), message.as_ptr()) };
}

/// # Safety
/// `text` is null, or a C string that outlives `'t`.
pub(super) unsafe fn borrow_text<'t>(text: *const c_char) -> Cow<'t, str> {
    // SAFETY: it is not null, and the caller vouches for the rest.
    if text.is_null() { "".into() } else { unsafe { CStr::from_ptr(text) }.to_string_lossy() }
}

/// # Safety
/// `first` is null, or points at `count` values that outlive `'v`.
pub(super) unsafe fn borrow_slice<'v, T>(first: *const T, count: usize) -> &'v [T] {
    // SAFETY: it is not null, and the caller vouches for the rest.
    if first.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(first, count) } }
}
