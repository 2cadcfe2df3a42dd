//! The text of one model file.

use std::{
    cmp::Reverse,
    path::{Path, PathBuf},
    string::String,
    vec::Vec,
};

use super::{
    encoding,
    error::{LoadError, Result},
};

/// The largest file that is read.
pub(super) const MAX_FILE_BYTES: u64 = 16 << 20;

pub(super) struct Source {
    pub path: PathBuf,
    /// Which of the caller's paths led to it.
    pub rank: usize,
    pub text: String,
}

impl Source {
    pub fn new(path: &Path, rank: usize, bytes: Vec<u8>) -> Result<Self> {
        check_size(path, bytes.len() as u64)?;
        Ok(Self { path: path.into(), rank, text: encoding::decode(bytes) })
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
