//! The user's BPSec keys: the table that serves every profile, and any that the current profile has of its own.
//!
//! `shim/keys.c` declares the table to Wireshark.

use std::{
    ffi::{CStr, CString, c_char},
    fs,
    path::{Path, PathBuf},
    ptr,
    sync::{Arc, Mutex, PoisonError},
};

use dtnma_parser::bpsec::{
    KeyUse, Keyring,
    key_file::{BareBytes, KeyFile, KeyFileError, KeyLocation, shown_path},
};

use super::{
    ffi::{borrow_text, boundary},
    leak::glib_copy,
    sys,
};

const BACKSLASH_ADVICE: &str =
    ". In -o uat: and in a table that you edit as text, write / for each backslash";

/// # Safety
/// `module` is the protocol's module of preferences.
pub(super) unsafe fn register(module: *mut sys::module_t) {
    // SAFETY: the caller vouches for the module, and the function is static.
    unsafe { sys::dtnma_register_keys(module, Some(check_key)) }
}

/// The keys as they are now, and the errors that the user has not seen yet.
pub(super) fn load() -> (Keyring, Vec<String>) {
    let mut keyring = Keyring::default();
    let mut errors = add_shared_table(&mut keyring);
    errors.extend(add_profile_table(&mut keyring));
    (keyring, not_yet_shown(errors))
}

fn add_shared_table(keyring: &mut Keyring) -> Vec<String> {
    static STORED: LastRead = LastRead::new();
    // SAFETY: the table is registered, and its rows stay as they are while they are copied.
    let rows = unsafe { copy_rows(sys::dtnma_keys()) };
    // SAFETY: the shim gives null, or a path that is ours to free.
    let path = unsafe { take_text(sys::dtnma_shared_keys_path()) };
    // A stored row's path counts from the table's folder, and that of an `-o` from the current one. Only the file
    // tells them apart. Wireshark has reported what is wrong with it.
    let stored = path.filter(|_| rows.iter().any(Row::has_path)).map(|path| STORED.read(path));
    let folder_of = |row| match &stored {
        Some(table) if table.rows.contains(row) => table.folder(),
        _ => Path::new(""),
    };
    rows.iter().filter_map(|row| row.add_to(keyring, folder_of(row)).err()).collect()
}

fn add_profile_table(keyring: &mut Keyring) -> Vec<String> {
    static STORED: LastRead = LastRead::new();
    // SAFETY: the shim gives null, or a path that is ours to free.
    let Some(path) = (unsafe { take_text(sys::dtnma_profile_keys_path()) }) else { return Vec::new() };
    let table = STORED.read(path);
    let of_files = table.rows.iter().filter_map(|row| row.add_to(keyring, table.folder()).err());
    table.error.iter().cloned().chain(of_files).collect()
}

/// The errors that the last load did not have.
fn not_yet_shown(errors: Vec<String>) -> Vec<String> {
    static SHOWN: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let mut fresh = Vec::new();
    for error in &errors {
        if !shown.contains(error) && !fresh.contains(error) {
            fresh.push(error.clone());
        }
    }
    *shown = errors;
    fresh
}

/// A table's file, as Wireshark reads it.
struct StoredTable {
    path: CString,
    content: Option<Vec<u8>>,
    rows: Vec<Row>,
    error: Option<String>,
}

#[cfg(unix)]
fn as_path(path: &CStr) -> &Path {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
    Path::new(OsStr::from_bytes(path.to_bytes()))
}

/// On Windows, Wireshark keeps every path in UTF-8.
#[cfg(windows)]
fn as_path(path: &CStr) -> &Path {
    Path::new(path.to_str().unwrap_or_default())
}

impl StoredTable {
    fn read(path: CString, content: Option<Vec<u8>>) -> Self {
        let mut error = ptr::null_mut();
        // SAFETY: the path is a C string, and the rows are copied before the next call.
        let rows = unsafe { copy_rows(sys::dtnma_read_keys(path.as_ptr(), &mut error)) };
        // SAFETY: the shim has set the error to null, or to a message that is ours to free.
        let error = unsafe { take_text(error) }.map(|error| error.to_string_lossy().into_owned());
        Self { path, content, rows, error }
    }

    fn folder(&self) -> &Path {
        as_path(&self.path).parent().unwrap_or(Path::new(""))
    }
}

/// Wireshark prints what it does not understand in a table each time that it reads one. So it is asked to read a
/// file again only once that has changed.
struct LastRead(Mutex<Option<Arc<StoredTable>>>);

impl LastRead {
    const fn new() -> Self {
        Self(Mutex::new(None))
    }

    fn read(&self, path: CString) -> Arc<StoredTable> {
        let content = fs::read(as_path(&path)).ok();
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|table| table.path != path || table.content != content);
        Arc::clone(last.get_or_insert_with(|| Arc::new(StoredTable::read(path, content))))
    }
}

#[derive(PartialEq)]
struct Row {
    source: String,
    key_use: String,
    key: String,
}

impl Row {
    /// # Safety
    /// Each text of the row is null or a C string.
    unsafe fn copy(row: &sys::dtnma_key) -> Self {
        // SAFETY: the caller vouches for the texts.
        let text = |cell| unsafe { borrow_text(cell) }.into_owned();
        Self { source: text(row.source), key_use: text(row.use_), key: text(row.key) }
    }

    fn has_path(&self) -> bool {
        matches!(KeyLocation::of(&self.key), KeyLocation::File(_))
    }

    fn bare_bytes(&self) -> BareBytes {
        BareBytes::split(&self.key).0
    }

    /// Adds what the row itself holds, and gives its use and the file that it names, if any.
    fn add_own(
        &self,
        keyring: &mut Keyring,
        folder: &Path,
    ) -> Result<Option<(KeyUse, PathBuf)>, KeyFileError> {
        let key_use = self.key_use.parse()?;
        Keyring::check_source(&self.source)?;
        match KeyLocation::of(&self.key) {
            KeyLocation::File(path) => return Ok(Some((key_use, KeyLocation::resolve(path, folder)?))),
            KeyLocation::Content(hex) => {
                keyring.add_file(&self.source, key_use, &KeyFile::from_hex_as(hex, self.bare_bytes())?)?
            }
            _ => keyring.add_hex(&self.source, key_use, &self.key)?,
        }
        Ok(None)
    }

    fn add_to(&self, keyring: &mut Keyring, folder: &Path) -> Result<(), String> {
        let (key_use, path) = match self.add_own(keyring, folder) {
            Ok(Some(file)) => file,
            Err(error) if !is_refused(&error) => {
                return Err(format!("the key of {}: {error}", self.source.trim().escape_debug()));
            }
            // A row that `check_key` refused has been reported.
            Ok(None) | Err(_) => return Ok(()),
        };
        // The file is read again for each capture, and a pipe would by then be empty or never answer.
        if path.exists() && !path.is_file() {
            return Err(format!("{}: the key file is not a regular file", shown_path(&path)));
        }
        // Wireshark reads a backslash in a cell as an escape, and what it stood for is lost by now.
        let advice = if cfg!(windows) && !path.exists() { BACKSLASH_ADVICE } else { "" };
        KeyFile::open_as(&path, self.bare_bytes())
            .and_then(|file| keyring.add_file(&self.source, key_use, &file))
            .map_err(|error| format!("{}: {error}{advice}", shown_path(&path)))
    }
}

/// # Safety
/// The shim has just given `table`.
unsafe fn copy_rows(table: sys::dtnma_key_rows) -> Vec<Row> {
    // SAFETY: it has `count` rows, whose texts Wireshark has made.
    (0..table.count as usize).map(|position| unsafe { Row::copy(&*table.rows.add(position)) }).collect()
}

/// # Safety
/// `text` is null, or a C string from GLib that nothing else uses.
unsafe fn take_text(text: *mut c_char) -> Option<CString> {
    if text.is_null() {
        return None;
    }
    // SAFETY: the caller vouches for the text, and it is copied before it is freed.
    unsafe {
        let copy = CStr::from_ptr(text).to_owned();
        sys::g_free(text.cast());
        Some(copy)
    }
}

/// Wireshark drops all rows after one that is refused. So only a row that is mistyped is, and one whose key cannot
/// serve is reported when the keys are loaded.
fn is_refused(error: &KeyFileError) -> bool {
    matches!(error, KeyFileError::Row(_) | KeyFileError::NoPath)
}

/// Opens no file, since one may be missing only for now.
unsafe extern "C" fn check_key(row: *const sys::dtnma_key) -> *mut c_char {
    let error = boundary(|| {
        // SAFETY: Wireshark passes a row of the table, whose texts it has made.
        let row = unsafe { Row::copy(&*row) };
        row.add_own(&mut Keyring::default(), Path::new("")).err().filter(is_refused)
    });
    error.flatten().map_or(ptr::null_mut(), |error| glib_copy(&error.to_string()))
}
