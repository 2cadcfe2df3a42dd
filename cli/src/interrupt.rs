//! What a signal does: it ends the input of a live capture, or else removes the temporary files and ends the command.

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
};

use walkdir::WalkDir;

use crate::platform;

struct State {
    is_handling: bool,
    temporary_paths: Vec<PathBuf>,
    /// How many streams are being read.
    streams: usize,
}

static STATE: Mutex<State> =
    Mutex::new(State { is_handling: false, temporary_paths: Vec::new(), streams: 0 });
static HAS_ENDED_INPUT: AtomicBool = AtomicBool::new(false);

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn handling() -> io::Result<MutexGuard<'static, State>> {
    let mut state = state();
    if !state.is_handling {
        platform::on_interrupt(handle)?;
        state.is_handling = true;
    }
    Ok(state)
}

fn handle(is_ctrl_c: bool, end: &dyn Fn()) {
    // The lock is kept to the end, so that nothing temporary is made after the removal.
    let state = state();
    if is_ctrl_c && state.streams > 0 && !HAS_ENDED_INPUT.swap(true, SeqCst) {
        return;
    }
    for path in &state.temporary_paths {
        // Once a folder has another name, the workers can add nothing to it.
        let renamed = path.with_extension("ending");
        let path = if fs::rename(path, &renamed).is_ok() { &renamed } else { path };
        // Windows cannot remove a file that tshark has open, and that must not keep the keys from going.
        for entry in WalkDir::new(path).contents_first(true).into_iter().flatten() {
            let _ = fs::remove_file(entry.path()).or_else(|_| fs::remove_dir(entry.path()));
        }
    }
    end();
}

/// Makes a temporary file or folder that no signal leaves behind.
pub fn temporary<T: AsRef<Path>>(make: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    let mut state = handling()?;
    let made = make()?;
    state.temporary_paths.retain(|path| path.exists());
    state.temporary_paths.push(made.as_ref().into());
    Ok(made)
}

/// While one lives, the first Ctrl-C only [ends the input](has_ended_input).
pub struct LiveInput(());

impl LiveInput {
    pub fn new() -> io::Result<Self> {
        handling()?.streams += 1;
        Ok(Self(()))
    }
}

impl Drop for LiveInput {
    fn drop(&mut self) {
        state().streams -= 1;
    }
}

pub fn has_ended_input() -> bool {
    HAS_ENDED_INPUT.load(SeqCst)
}
