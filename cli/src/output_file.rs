//! The one way in which a file is written: whole or not at all, and never over a capture.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};

use crate::{captures, escape, interrupt, platform};

/// Refuses a report's name that is more likely an input's, as in `--junit *.pcap` with the name forgotten.
pub fn ensure_replaceable(flag: &str, path: &Path) -> Result<()> {
    let name = path.to_string_lossy();
    let what = if captures::has_capture_name(path) || is_binary(path) {
        "a capture"
    } else if name.ends_with(captures::EXPECTED_SUFFIX)
        || start_of(path).starts_with(b"{\"dtnma_check_format\"")
    {
        "an expected file"
    } else if name.ends_with(captures::SETTINGS_SUFFIX) {
        "a capture's settings"
    } else {
        return Ok(());
    };
    bail!("{flag} takes the name of the file to write, and {} seems to be {what}", escape::path(path))
}

fn start_of(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    if !platform::is_device(path) && path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(512).read_to_end(&mut start));
    }
    start
}

/// Every binary format of capture, compressed or not, has control characters near its start. No report has.
fn is_binary(path: &Path) -> bool {
    start_of(path).iter().any(|byte| *byte < b'\t')
}

/// Whether the path is a device or a pipe, which cannot be replaced.
pub fn is_stream(path: &Path) -> bool {
    // `/dev/stdout` may lead to a file that the shell has open.
    path.starts_with("/dev/stdout")
        || path.starts_with("/dev/stderr")
        || path.starts_with("/dev/fd")
        || platform::is_device(path)
        || path.is_dir()
}

/// Replaces the file in one step, so that an interruption or a full disk leaves the old one whole.
///
/// It keeps its mode, and a symbolic link to it stays a link.
pub fn write(path: &Path, content: &[u8]) -> Result<()> {
    let written =
        if is_stream(path) { fs::write(path, content) } else { replace(&behind_links(path), content) };
    written.with_context(|| escape::path(path))
}

/// Unlike `canonicalize`, this also follows a link to a file that is yet to be made.
fn behind_links(path: &Path) -> PathBuf {
    const MAX_LINKS: usize = 40;
    let targets = std::iter::successors(Some(path.to_owned()), |link| {
        Some(link.with_file_name("").join(link.read_link().ok()?))
    });
    targets.take(MAX_LINKS).last().unwrap_or_default()
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let old_mode = path.metadata().ok().map(|old| old.permissions());
    let folder = std::path::absolute(path)?.with_file_name("");
    // A file that replaces another is private until it has that one's mode.
    let mut builder = platform::temporary_with_mode(if old_mode.is_some() { 0o600 } else { 0o666 });
    let replaced = (|| {
        let mut file = interrupt::temporary(|| builder.prefix(".dtnma-").tempfile_in(folder))?;
        old_mode.map_or(Ok(()), |mode| file.as_file().set_permissions(mode))?;
        file.as_file_mut().write_all(content)?;
        file.as_file().sync_all()?;
        file.persist(path).map(drop).map_err(io::Error::from)
    })();
    match replaced.as_ref().map_err(io::Error::kind) {
        // The file may be writable where its folder is not, or be mounted by itself into a container.
        Err(io::ErrorKind::PermissionDenied | io::ErrorKind::ResourceBusy) => fs::write(path, content),
        _ => replaced,
    }
}
