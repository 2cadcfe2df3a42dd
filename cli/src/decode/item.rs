//! What the inputs hold, and where.

use std::ops::Range;

use serde::Serialize;

use crate::ari_text::{Ari, Statement};

/// One thing to decode.
pub enum Item<'i> {
    Bytes(&'i [u8]),
    /// An ARI in text form that stands alone.
    Text(&'i Statement),
    /// A line of a log that has ARIs in text form, with those that are in this line.
    LogLine(&'i str, &'i [(Range<usize>, Ari<'i>)]),
    /// What is meant to be hex, and is not.
    Trouble(anyhow::Error),
}

/// Where a message came from.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Place<'p> {
    pub file: Option<&'p str>,
    pub line: Option<usize>,
}

impl Place<'_> {
    /// The start of a line about the message.
    pub fn prefix(self) -> String {
        match (self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}:{line}: "),
            (Some(file), None) => format!("{file}: "),
            (None, Some(line)) => format!("line {line}: "),
            (None, None) => String::new(),
        }
    }
}
