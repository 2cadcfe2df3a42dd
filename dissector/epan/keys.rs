//! The user's table of BPSec keys. `shim/keys.c` declares it to Wireshark.

use std::{ffi::c_char, ptr};

use dtnma_parser::bpsec::{KeyError, Keyring};

use super::{
    ffi::{borrow_text, boundary},
    lasting::glib_copy,
    sys,
};

/// # Safety
/// `module` is the protocol's module of preferences.
pub(super) unsafe fn register(module: *mut sys::module_t) {
    // SAFETY: the caller vouches for the module, and the function is static.
    unsafe { sys::dtnma_register_keys(module, Some(check_key)) }
}

/// The keys as they are now, and the errors that the user has not seen yet.
pub(super) fn load() -> (Keyring, Vec<String>) {
    let (mut keys, mut count) = (Keyring::default(), 0);
    // SAFETY: the shim gives the table's rows and their number, and Wireshark does not change them meanwhile.
    unsafe {
        let rows = sys::dtnma_keys(&mut count);
        // Wireshark has refused any row that would fail here.
        (0..count as usize).for_each(|row| _ = add_key(&mut keys, &*rows.add(row)));
    }
    (keys, Vec::new())
}

/// # Safety
/// Each text of the row is null or a C string.
unsafe fn add_key(keys: &mut Keyring, row: &sys::dtnma_key) -> Result<(), KeyError> {
    // SAFETY: the caller vouches for the texts.
    let [source, key_use, key] = [row.source, row.use_, row.key].map(|text| unsafe { borrow_text(text) });
    keys.add(&source, key_use.parse()?, &key)
}

unsafe extern "C" fn check_key(row: *const sys::dtnma_key) -> *mut c_char {
    // SAFETY: Wireshark passes a row of the table, whose texts it has made.
    let error = boundary(|| unsafe { add_key(&mut Keyring::default(), &*row) }.err()).flatten();
    error.map_or(ptr::null_mut(), |error| glib_copy(&error.to_string()))
}
