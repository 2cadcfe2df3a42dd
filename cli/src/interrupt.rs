//! What a signal does: it ends the input of a live capture, or else removes the temporary files and ends the command.

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    thread,
};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM},
    iterator::Signals,
    low_level::emulate_default_handler,
};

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

/// Whether `nohup` or the like has had the signal ignored. Only Linux tells that to safe code.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

fn handling() -> io::Result<MutexGuard<'static, State>> {
    let mut state = state();
    if !state.is_handling {
        let hangup = Some(SIGHUP).filter(|signal| !is_ignored(*signal));
        let mut signals = Signals::new([SIGINT, SIGTERM, SIGQUIT].into_iter().chain(hangup))?;
        thread::spawn(move || signals.forever().for_each(handle));
        state.is_handling = true;
    }
    Ok(state)
}

fn handle(signal: i32) {
    // The lock is kept to the end, so that nothing temporary is made after the removal.
    let state = state();
    if signal == SIGINT && state.streams > 0 && !HAS_ENDED_INPUT.swap(true, SeqCst) {
        return;
    }
    for path in &state.temporary_paths {
        // Once a folder has another name, the workers can add nothing to it.
        let renamed = path.with_extension("ending");
        let path = if fs::rename(path, &renamed).is_ok() { &renamed } else { path };
        let _ = fs::remove_dir_all(path).or_else(|_| fs::remove_file(path));
    }
    let _ = emulate_default_handler(signal);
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
