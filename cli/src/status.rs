//! How a run ends, and how it tells of trouble.

use std::{
    collections::BTreeSet,
    fmt,
    io::{self, Write},
    sync::{Mutex, PoisonError},
};

use crate::escape;

/// The exit status. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Success = 0,
    /// The work was done, and found something wrong.
    Findings = 1,
    /// Some of the work could not be done.
    Trouble = 2,
}

/// Writes one line to standard error, which may be closed.
pub fn warn(message: impl fmt::Display) {
    // In one piece, so that nothing comes between its parts where both streams go to one place.
    let line = format!("dtnma: {}\n", escape::controls(&message.to_string()));
    let _ = io::stderr().write_all(line.as_bytes());
}

/// The same, for what many captures would each give cause to say.
pub fn warn_once(message: impl fmt::Display) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if SAID.lock().unwrap_or_else(PoisonError::into_inner).insert(message.to_string()) {
        warn(message);
    }
}

pub fn report(error: &anyhow::Error) -> Status {
    warn(format_args!("{error:#}"));
    Status::Trouble
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
