//! The names of captures, and of the files beside them.

use std::path::{Path, PathBuf};

pub const STANDARD_INPUT: &str = "-";

pub const EXPECTED_SUFFIX: &str = ".check.jsonl";
pub const SETTINGS_SUFFIX: &str = ".conf";

/// The capture's whole name with a suffix, so that `a.pcap` and `a.pcapng` do not share a file.
pub fn beside(capture: &Path, suffix: &str) -> PathBuf {
    let mut name = capture.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The reverse of [`beside`], for a suffix that is made of extensions.
pub(super) fn owner(file: &Path, suffix: &str) -> Option<PathBuf> {
    suffix.rsplit('.').filter(|part| !part.is_empty()).try_fold(file.to_owned(), |path, extension| {
        (path.extension()? == extension).then(|| path.with_extension(""))
    })
}

pub(super) fn lowercase_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The start of a name in lower case, if it ends as that of a capture does.
pub(super) fn without_capture_extension(name: &str) -> Option<&str> {
    let name = [".gz", ".zst", ".lz4"].iter().find_map(|suffix| name.strip_suffix(suffix)).unwrap_or(name);
    // tcpdump numbers the files of a long capture after the extension.
    let name = name.trim_end_matches(|it: char| it.is_ascii_digit()).trim_end_matches('.');
    [".pcap", ".pcapng", ".cap"].iter().find_map(|extension| name.strip_suffix(extension))
}

pub fn has_capture_name(path: &Path) -> bool {
    without_capture_extension(&lowercase_name(path)).is_some()
}
