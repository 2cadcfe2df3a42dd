//! Starting Wireshark's programs, and reading what they complain of.

use std::{
    env::{self, consts::EXE_SUFFIX},
    fs::File,
    io::{self, Read, Seek},
    path::{Path, PathBuf},
    process::{Child, Command, Output, Stdio},
    sync::OnceLock,
};

use anyhow::{Result, anyhow};
use clap::ValueHint;

use super::configuration::MODEL_LINKS;
use crate::{escape, platform};

pub const ROOT_WARNING: &str = "Running as user \"root\"";

#[derive(clap::Args)]
pub struct Program {
    /// The tshark to run
    #[arg(long, value_name = "PROGRAM", env = "DTNMA_TSHARK", default_value = "tshark")]
    #[arg(hide_env_values = true, value_hint = ValueHint::ExecutablePath)]
    tshark: PathBuf,

    #[arg(skip)]
    folders: OnceLock<String>,
}

/// A program's name if it is on the path, or else its file in the folder of Wireshark's installer, if it is there.
fn locate(name: &Path) -> PathBuf {
    let file_in = |folder: PathBuf| {
        Some(folder.join(format!("{}{EXE_SUFFIX}", name.to_str()?))).filter(|file| file.is_file())
    };
    let is_on_path =
        || env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(|it| file_in(it).is_some());
    let installed = platform::wireshark_folders().into_iter().find_map(file_in);
    installed.filter(|_| name.components().count() == 1 && !is_on_path()).unwrap_or_else(|| name.into())
}

impl Program {
    fn command(&self) -> Command {
        let mut command = Command::new(locate(&self.tshark));
        command.env("LC_ALL", "C.UTF-8").env("TZ", "UTC").stdin(Stdio::null());
        command
    }

    /// A tshark that has `folder` in place of the user's own configuration, but still the user's plugins.
    pub(super) fn command_configured_in(&self, folder: &Path) -> io::Result<Command> {
        // On Windows, the personal plugins are a part of the configuration. A tshark that does not run fails later.
        let personal = if cfg!(windows) { self.folder("Personal Plugins").ok().flatten() } else { None };
        if let Some(personal) = personal {
            let place = folder.join("plugins").join(personal.file_name().unwrap_or_default());
            platform::mirror(&personal, &place, &["dll"])?;
        }
        let mut command = self.command();
        command.env("WIRESHARK_CONFIG_DIR", folder);
        Ok(command)
    }

    pub(super) fn cannot_run(&self, error: io::Error) -> anyhow::Error {
        let name = escape::path(&self.tshark);
        anyhow!("cannot run {name}: {error}. {}, or name it with --tshark", platform::HOW_TO_GET_TSHARK)
    }

    /// Another of Wireshark's programs: the one beside this tshark, or else the one on the path.
    pub fn sibling(&self, name: &str) -> PathBuf {
        let is_path = self.tshark.components().count() > 1;
        let beside =
            self.tshark.canonicalize().ok().map(|it| it.with_file_name(format!("{name}{EXE_SUFFIX}")));
        beside.filter(|beside| is_path && beside.is_file()).unwrap_or_else(|| locate(name.as_ref()))
    }

    /// One of the folders that `tshark -G folders` names.
    pub fn folder(&self, name: &str) -> Result<Option<PathBuf>> {
        let folders = match self.folders.get() {
            Some(folders) => folders,
            None => {
                let output = self.ask(&["-G", "folders"])?;
                self.folders.get_or_init(|| String::from_utf8_lossy(&output.stdout).into())
            }
        };
        Ok(folders.lines().find_map(|line| Some(line.strip_prefix(name)?.strip_prefix(':')?.trim().into())))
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
