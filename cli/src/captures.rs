//! Finding the captures among the paths that the user gave.

mod names;
pub mod rotation;
mod stray_settings;

pub use names::{EXPECTED_SUFFIX, SETTINGS_SUFFIX, STANDARD_INPUT, beside, has_capture_name};
use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use crate::{
    escape, platform,
    status::{self, Status},
    wildcards,
};
use walkdir::WalkDir;

/// Whether the program that reads the capture needs this command's standard input.
pub fn is_standard_input(capture: &Path) -> bool {
    [STANDARD_INPUT, "/dev/stdin", "/dev/fd/0"].iter().any(|name| capture == Path::new(name))
}

/// Whether what has been read of the capture is gone.
pub fn is_read_once(capture: &Path) -> bool {
    is_standard_input(capture) || platform::is_device(capture)
}

/// Each file as given, and the captures below each folder by name. Reports what cannot be searched,
/// and settings files that are misnamed.
///
/// An expected file counts as its capture, so that a capture that has gone missing is noticed.
pub fn find(paths: &[PathBuf]) -> (Vec<PathBuf>, Status) {
    let (mut captures, mut status) = (Vec::new(), Status::Success);
    for path in &wildcards::expand(paths) {
        if wildcards::is_unmatched(path) {
            status::warn(format_args!("{}: no file matches", escape::path(path)));
            status = Status::Trouble;
            continue;
        }
        if is_read_once(path) || !path.is_dir() {
            captures.push(path.clone());
            continue;
        }
        let mut found = BTreeSet::new();
        let entries = WalkDir::new(path).follow_links(true).into_iter();
        for entry in
            entries.filter_entry(|it| it.depth() == 0 || !it.file_name().as_encoded_bytes().starts_with(b"."))
        {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) if has_capture_name(entry.path()) => _ = found.insert(entry.into_path()),
                Ok(entry) => found.extend(names::owner(entry.path(), EXPECTED_SUFFIX)),
                // What a link back up the tree leads to is searched anyway.
                Err(error) if error.loop_ancestor().is_some() => {}
                Err(error) => {
                    status::warn(error);
                    status = Status::Trouble;
                }
            }
        }
        if found.is_empty() {
            status::warn(format_args!(
                "{}: no capture (.pcap, .pcapng or .cap) is there",
                escape::path(path)
            ));
            status = Status::Trouble;
        }
        captures.extend(found);
    }
    stray_settings::warn(&captures);
    (captures, status)
}
