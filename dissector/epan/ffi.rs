//! The mechanics that every entry point needs.

use std::{
    borrow::Cow,
    ffi::{CStr, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
};

/// Runs the body of an entry point. Gives `None` if it panicked.
pub(super) fn boundary<T>(body: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(body)).ok()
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
