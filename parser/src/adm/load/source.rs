//! The text of one model file.

use std::{
    cmp::Reverse,
    collections::BTreeSet,
    path::{Path, PathBuf},
    string::String,
    sync::{Mutex, PoisonError},
    vec::Vec,
};

use super::{
    encoding,
    error::{LoadError, Result},
};

/// The largest file that is read.
pub(super) const MAX_FILE_BYTES: u64 = 16 << 20;

/// How many warnings one file gives. One more says that there are others.
const MAX_WARNINGS: usize = 20;

pub(super) struct Source {
    pub path: PathBuf,
    /// Which of the caller's paths led to it.
    pub rank: usize,
    pub text: String,
    /// By byte offset. Every thread that resolves a model which uses this file may add the same ones.
    warnings: Mutex<BTreeSet<(usize, String)>>,
}

impl Source {
    pub fn new(path: &Path, rank: usize, bytes: Vec<u8>) -> Result<Self> {
        check_size(path, bytes.len() as u64)?;
        let (text, first_guess) = encoding::decode_noting_guess(bytes);
        let source = Self { path: path.into(), rank, text, warnings: Mutex::default() };
        if let Some(offset) = first_guess {
            source.warn(
                offset,
                "this is not UTF-8, so it is read as Windows-1252; save the file as UTF-8".into(),
            );
        }
        Ok(source)
    }

    /// Goes by the extension, and by the first character if that is neither of the two.
    pub fn is_json(&self) -> bool {
        has_extension(&self.path, "json")
            || !has_extension(&self.path, "yang") && self.text.trim_start().starts_with('{')
    }

    /// What follows the `@` in a file name such as `rover@2026-01-31.yang`.
    pub fn name_suffix(&self) -> Option<&str> {
        Some(self.path.file_stem()?.to_str()?.rsplit_once('@')?.1)
    }

    /// Notes a fault at this byte offset, in spite of which the file loads.
    pub fn warn(&self, offset: usize, cause: String) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.insert((offset, cause));
        if warnings.len() > MAX_WARNINGS + 1 {
            warnings.pop_last();
        }
    }

    /// The warnings, in the order of the text.
    pub fn warnings(&self) -> Vec<LoadError> {
        let warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        let shown = warnings.iter().enumerate().map(|(position, (offset, cause))| {
            self.error(
                *offset,
                if position < MAX_WARNINGS { cause } else { "there are more warnings from here on" },
            )
        });
        shown.collect()
    }

    /// An error at this byte offset in the text.
    pub fn error(&self, offset: usize, cause: impl Into<String>) -> LoadError {
        let bytes = self.text.as_bytes();
        let ends_line =
            |&at: &usize| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
        let line = 1 + (0..offset.min(bytes.len())).filter(ends_line).count();
        LoadError { path: self.path.clone(), line: Some(line), cause: cause.into() }
    }
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension))
}

pub(super) fn check_size(path: &Path, length: u64) -> Result<()> {
    if length > MAX_FILE_BYTES {
        return Err(LoadError::unreadable(path, format_args!("larger than {} MiB", MAX_FILE_BYTES >> 20)));
    }
    Ok(())
}

/// Among files that define the same thing, the least wins. Revisions compare by their numbers.
pub(super) fn precedence(rank: usize, revision: &str) -> (usize, Reverse<Vec<u64>>) {
    let numbers = revision.split(|it: char| !it.is_ascii_digit()).filter_map(|part| part.parse().ok());
    (rank, Reverse(numbers.collect()))
}
