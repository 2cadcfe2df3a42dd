//! What is wrong with a model file.

use std::{
    fmt,
    path::{Path, PathBuf},
    string::String,
    vec::Vec,
};

/// How many characters of a file's text a message repeats.
const MAX_QUOTED: usize = 80;

pub(super) type Result<T> = std::result::Result<T, LoadError>;

/// What is wrong with a file or a folder, as an error or as a warning. It displays on one line, as `path:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoadError {
    /// The file or folder.
    pub path: PathBuf,
    /// The line at fault, from 1. There is none if the file could not be read at all.
    pub line: Option<usize>,
    /// What is wrong. Text from the file is escaped.
    pub cause: String,
}

impl LoadError {
    pub(super) fn unreadable(path: &Path, cause: impl fmt::Display) -> Self {
        Self { path: path.into(), line: None, cause: std::format!("{cause}") }
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_escaped(out, self.path.to_string_lossy().chars())?;
        if let Some(line) = self.line {
            write!(out, ":{line}")?;
        }
        write!(out, ": {}", self.cause)
    }
}

impl std::error::Error for LoadError {}

/// Text from a file, shortened and made safe for a terminal.
pub(super) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut characters = self.0.chars();
        out.write_str("`")?;
        write_escaped(out, characters.by_ref().take(MAX_QUOTED))?;
        out.write_str(if characters.next().is_some() { "...`" } else { "`" })
    }
}

fn write_escaped(out: &mut fmt::Formatter<'_>, mut text: impl Iterator<Item = char>) -> fmt::Result {
    text.try_for_each(|character| match character {
        '"' | '\'' | '\\' => write!(out, "{character}"),
        _ => write!(out, "{}", character.escape_debug()),
    })
}

/// Keeps the values and moves the errors to `errors`.
pub(super) fn successes<T>(
    results: impl IntoIterator<Item = Result<T>>,
    errors: &mut Vec<LoadError>,
) -> Vec<T> {
    results.into_iter().filter_map(|result| result.map_err(|error| errors.push(error)).ok()).collect()
}
