//! How a test says that it cannot run here. `scripts/cargo-test` lists these at the end.

use std::{env, io::Write, path::PathBuf, thread};

/// It writes straight to the stream, since the runner hides what a passing test prints with `eprintln!`.
pub fn skip(reason: &str) {
    let line = format!("skipped test {}: {reason}\n", thread::current().name().unwrap_or_default());
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// One of the published files that the project may hold no copy of. Without their folder, the test is skipped.
pub fn published(path: &str) -> Option<PathBuf> {
    let folder = env::var_os("DTNMA_SHARED").filter(|folder| !folder.is_empty());
    if folder.is_none() {
        skip(&format!("DTNMA_SHARED does not name a folder that has {path}"));
    }
    Some(PathBuf::from(folder?).join(path))
}
