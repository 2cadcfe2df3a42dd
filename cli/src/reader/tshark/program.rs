//! Starting Wireshark's programs, and reading what they complain of.

use std::{
    fs::File,
    io::{self, Read, Seek},
    path::PathBuf,
    process::{Child, Command, Output, Stdio},
};

use anyhow::{Result, anyhow};
use clap::ValueHint;

use super::configuration::MODEL_LINKS;
use crate::escape;

pub const ROOT_WARNING: &str = "Running as user \"root\"";

#[derive(clap::Args)]
pub struct Program {
    /// The tshark to run
    #[arg(long, value_name = "PROGRAM", env = "DTNMA_TSHARK", default_value = "tshark")]
    #[arg(hide_env_values = true, value_hint = ValueHint::ExecutablePath)]
    tshark: PathBuf,
}

impl Program {
    pub(super) fn command(&self) -> Command {
        let mut command = Command::new(&self.tshark);
        command.env("LC_ALL", "C.UTF-8").env("TZ", "UTC").stdin(Stdio::null());
        command
    }

    pub(super) fn cannot_run(&self, error: io::Error) -> anyhow::Error {
        let name = escape::path(&self.tshark);
        anyhow!(
            "cannot run {name}: {error}. Install it with `sudo apt-get install tshark`, or name it with --tshark"
        )
    }

    /// Another of Wireshark's programs: the one beside this tshark, or else the one on the path.
    pub fn sibling(&self, name: &str) -> PathBuf {
        let is_path = self.tshark.components().count() > 1;
        let beside = self.tshark.canonicalize().ok().map(|tshark| tshark.with_file_name(name));
        beside.filter(|beside| is_path && beside.is_file()).unwrap_or_else(|| name.into())
    }

    /// Runs tshark with the user's own configuration.
    pub fn ask(&self, arguments: &[&str]) -> Result<Output> {
        self.command().args(arguments).output().map_err(|error| self.cannot_run(error))
    }
}

/// Whether the output of `tshark -G protocols` has the plugin's.
pub fn lists_protocol(protocols: &[u8]) -> bool {
    String::from_utf8_lossy(protocols).lines().any(|line| line.split('\t').nth(2) == Some("dtnma"))
}

/// What tshark wrote to standard error, on one line.
pub fn complaint(errors: &[u8]) -> String {
    // After a wrong argument it lists hundreds of right ones.
    const MAX_LINES: usize = 4;
    let errors = String::from_utf8_lossy(errors);
    // The command has warned of the models already, and under their real names.
    // Wireshark's own dissector of AMP fails on much of it, and none of its work is used.
    let is_news = |line: &&str| {
        !line.starts_with(ROOT_WARNING) && !line.contains(MODEL_LINKS) && !line.contains("/packet-amp.c:")
    };
    let lines = errors.lines().map(str::trim).filter(|line| !line.is_empty()).filter(is_news);
    lines.take(MAX_LINES).collect::<Vec<_>>().join(" ")
}

/// The complaint of a program that has ended, from the file that was its standard error.
pub fn complaint_in(errors: &mut File) -> io::Result<Option<String>> {
    const MAX_BYTES: u64 = 64 << 10;
    let mut written = Vec::new();
    errors.rewind()?;
    errors.take(MAX_BYTES).read_to_end(&mut written)?;
    Ok(Some(complaint(&written)).filter(|complaint| !complaint.is_empty()))
}

/// Ends a program when its output is no longer wanted.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
