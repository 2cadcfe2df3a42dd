//! The one way in which a file is written: whole or not at all, and never over an input.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};

use crate::{captures, escape, inputs, interrupt, platform};

const STANDARD_OUTPUT: &str = "/dev/stdout";
const STANDARD_ERROR: &str = "/dev/stderr";

/// Refuses a report's name that is an input's, or is more likely one, as in `--junit *.pcap` with the name forgotten.
pub fn ensure_replaceable(flag: &str, path: &Path) -> Result<()> {
    let name = path.to_string_lossy();
    let what = if inputs::contains(path) {
        "is read by this run"
    } else if captures::has_capture_name(path) || is_binary(path) {
        "seems to be a capture"
    } else if name.ends_with(captures::EXPECTED_SUFFIX)
        || start_of(path).starts_with(b"{\"dtnma_check_format\"")
    {
        "seems to be an expected file"
    } else if name.ends_with(captures::SETTINGS_SUFFIX) {
        "seems to be a capture's settings"
    } else {
        return Ok(());
    };
    bail!("{flag} takes the name of the file to write, and {} {what}", escape::path(path))
}

/// Whether a report can go there before all inputs are known: the file is missing, empty, or an earlier report.
pub fn has_nothing_to_lose(path: &Path) -> bool {
    // No key, model, plan or setting starts as XML and HTML do.
    const STARTS: [&[u8]; 4] = [b"<?xml", b"<testsuite", b"<!doctype", b"<html"];
    let start = start_of(path).to_ascii_lowercase();
    let is_empty = !path.metadata().is_ok_and(|found| found.len() > 0);
    is_empty || STARTS.iter().any(|markup| start.starts_with(markup))
}

/// Writes the report that `flag` asks for, once the run has read all that it will.
pub fn write_report(flag: &str, path: &Path, content: &[u8]) -> Result<()> {
    ensure_replaceable(flag, path)?;
    ensure!(
        !inputs::is_incomplete() || is_stream(path) || has_nothing_to_lose(path),
        "{flag}: {} is kept, since it is no earlier report and may be an input that this run did not reach",
        escape::path(path)
    );
    write(path, content)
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

/// Whether the path is a device, a pipe or a file that the shell has open. Those are added to, and never replaced.
pub fn is_stream(path: &Path) -> bool {
    let is_descriptor = |name: &Path| {
        [STANDARD_OUTPUT, STANDARD_ERROR, "/dev/fd", "/proc"].iter().any(|start| name.starts_with(start))
    };
    platform::is_device(path)
        || path.is_dir()
        || link_chain(path).any(|name| is_descriptor(&name))
        || is_same_file(path, STANDARD_OUTPUT)
        || is_same_file(path, STANDARD_ERROR)
}

fn is_same_file(path: &Path, other: &str) -> bool {
    platform::file_id(path).is_some_and(|id| platform::file_id(other.as_ref()) == Some(id))
}

/// Replaces the file in one step, so that an interruption or a full disk leaves the old one whole.
///
/// It keeps its mode, and a symbolic link to it stays a link.
pub fn write(path: &Path, content: &[u8]) -> Result<()> {
    ensure!(!inputs::contains(path), "{} is not written, since this run reads it", escape::path(path));
    let written = if is_stream(path) {
        append(path, content)
    } else {
        replace(&link_chain(path).last().unwrap_or_default(), content)
    };
    written.with_context(|| escape::path(path))
}

fn append(stream: &Path, content: &[u8]) -> io::Result<()> {
    // A file that is opened again has a position of its own, so what is printed next would overwrite the content.
    if is_same_file(stream, STANDARD_OUTPUT) {
        io::stdout().write_all(content)?;
        io::stdout().flush()
    } else if is_same_file(stream, STANDARD_ERROR) {
        io::stderr().write_all(content)
    } else {
        // Windows cannot open its devices for appending.
        File::options().write(true).append(!platform::is_device(stream)).open(stream)?.write_all(content)
    }
}

/// The path, and then what each symbolic link leads to. Unlike `canonicalize`, it may end at a file that is yet to be made.
fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    const MAX_LINKS: usize = 40;
    let targets = std::iter::successors(Some(path.to_owned()), |link| {
        Some(link.with_file_name("").join(link.read_link().ok()?))
    });
    targets.take(MAX_LINKS)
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
