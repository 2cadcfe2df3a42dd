//! The files that this run reads, so that no output replaces one.
//!
//! Whoever reads a file that the user has named opens it with [`open`], or calls [`record`] if a library opens it.

use std::{
    collections::BTreeSet,
    fs::File,
    io,
    path::Path,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
};

use crate::platform::{self, FileId};

static RECORDED: Mutex<BTreeSet<FileId>> = Mutex::new(BTreeSet::new());
static IS_INCOMPLETE: AtomicBool = AtomicBool::new(false);

pub fn open(path: &Path) -> io::Result<File> {
    record(path);
    File::open(path)
}

/// Only regular files count, since a terminal may well be both an input and an output.
pub fn record(path: &Path) {
    if platform::is_device(path) {
        return;
    }
    if let Some(id) = platform::file_id(path) {
        RECORDED.lock().unwrap_or_else(PoisonError::into_inner).insert(id);
    }
}

/// Whether the path leads to an input, by any name or link.
pub fn contains(path: &Path) -> bool {
    platform::file_id(path)
        .is_some_and(|id| RECORDED.lock().unwrap_or_else(PoisonError::into_inner).contains(&id))
}

/// Says that an error has ended the reading of some settings. They may name inputs that were never opened.
pub fn record_as_incomplete() {
    IS_INCOMPLETE.store(true, Ordering::SeqCst);
}

pub fn is_incomplete() -> bool {
    IS_INCOMPLETE.load(Ordering::SeqCst)
}
