//! A temporary folder for keys, which only this user can read and which an interruption does not leave behind.

use std::{
    env,
    fs::{self, Permissions},
    os::unix::fs::PermissionsExt,
    thread,
};

use anyhow::{Context, Result};
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    iterator::Signals,
    low_level::emulate_default_handler,
};
use tempfile::TempDir;

use crate::escape;

pub fn create() -> Result<TempDir> {
    let mut signals = Signals::new([SIGINT, SIGTERM])?;
    let folder =
        tempfile::Builder::new().prefix("dtnma-").permissions(Permissions::from_mode(0o700)).tempdir();
    let folder =
        folder.with_context(|| format!("cannot write in {}; set TMPDIR", escape::path(&env::temp_dir())))?;
    let (path, doomed) = (folder.path().to_owned(), folder.path().with_extension("ending"));
    thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            // Once it has another name, the workers can add nothing to it.
            let _ = fs::remove_dir_all(if fs::rename(&path, &doomed).is_ok() { doomed } else { path });
            let _ = emulate_default_handler(signal);
        }
    });
    Ok(folder)
}
