//! Running tshark with the plugin, apart from the user's own preferences.

use std::{
    ffi::OsString,
    fs,
    io::{self, BufRead, BufReader, Read, Seek},
    num::NonZeroUsize,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    process::{Child, Command, Output, Stdio},
    thread,
};

use anyhow::{Context, Result, anyhow, ensure};
use clap::{ValueEnum, ValueHint};
use dtnma_parser::Generation;
use dtnma_traffic::records::{Conclusion, Record};
use tempfile::TempDir;

use crate::{captures, escape, private_folder, settings::Settings, status, unread};

const MISMATCH: &str = "the plugin's output is not what this command expects; run `dtnma doctor`";
pub const ROOT_WARNING: &str = "Running as user \"root\"";

#[derive(clap::Args)]
pub struct Program {
    /// The tshark to run
    #[arg(long, value_name = "PROGRAM", env = "DTNMA_TSHARK", default_value = "tshark")]
    #[arg(hide_env_values = true, value_hint = ValueHint::ExecutablePath)]
    tshark: PathBuf,
}

#[derive(clap::Args)]
pub struct Jobs {
    /// How many captures to read at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Jobs {
    pub fn count(&self) -> usize {
        self.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }
}

impl Program {
    fn command(&self) -> Command {
        let mut command = Command::new(&self.tshark);
        command.env("LC_ALL", "C.UTF-8").env("TZ", "UTC").stdin(Stdio::null());
        command
    }

    fn cannot_run(&self, error: io::Error) -> anyhow::Error {
        let name = escape::path(&self.tshark);
        anyhow!(
            "cannot run {name}: {error}. Install it with `sudo apt-get install tshark`, or name it with --tshark"
        )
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
    const MOST_LINES: usize = 4;
    let errors = String::from_utf8_lossy(errors);
    let lines =
        errors.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(ROOT_WARNING));
    lines.take(MOST_LINES).collect::<Vec<_>>().join(" ")
}

/// What the plugin is to print.
#[derive(Clone, Copy)]
pub enum Listing {
    Values,
    Messages,
}

/// What tshark says once it has read a capture.
pub struct Ending {
    pub conclusion: Conclusion,
    pub warning: Option<String>,
}

impl Ending {
    /// Says on standard error what could not be read.
    pub fn warn(&self, capture: &str) {
        if let Some(warning) = &self.warning {
            status::warn(format_args!("{capture}: {warning}"));
        }
        unread::warn(capture, &self.conclusion);
    }
}

/// A tshark that is known to load the plugin.
pub struct Tshark<'p> {
    program: &'p Program,
    folder: TempDir,
}

/// Ends tshark when its output is no longer wanted.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl<'p> Tshark<'p> {
    pub fn new(program: &'p Program) -> Result<Self> {
        let folder = private_folder::create()?;
        let output =
            program.command().env("WIRESHARK_CONFIG_DIR", folder.path()).args(["-G", "protocols"]).output();
        let output = output.map_err(|error| program.cannot_run(error))?;
        ensure!(output.status.success(), "tshark failed ({}): {}", output.status, complaint(&output.stderr));
        ensure!(
            lists_protocol(&output.stdout),
            "tshark does not load the dtnma plugin; `dtnma doctor` says why"
        );
        Ok(Self { program, folder })
    }

    /// Passes on each record as the plugin prints it.
    pub fn read(
        &self,
        capture: &Path,
        settings: &Settings,
        listing: Listing,
        mut each: impl FnMut(Record<'_>) -> Result<()>,
    ) -> Result<Ending> {
        let configuration = TempDir::new_in(self.folder.path())?;
        let mut errors = tempfile::tempfile_in(configuration.path())?;
        let mut command = self.program.command();
        configure(&mut command, configuration.path(), settings)?;
        match listing {
            Listing::Values => command.args(["-z", "dtnma,batch", "-z", "dtnma,values"]),
            // Only a second pass knows what was never answered.
            Listing::Messages => command.args(["-2", "-z", "dtnma,messages"]),
        };
        if capture == Path::new(captures::STANDARD_INPUT) {
            command.stdin(Stdio::inherit());
        }
        command
            .args(["-z", "dtnma,unread", "-n", "-q", "-r"])
            .arg(capture)
            .stdout(Stdio::piped())
            .stderr(errors.try_clone()?);

        let mut running = Running(command.spawn().map_err(|error| self.program.cannot_run(error))?);
        let mut output = BufReader::new(running.0.stdout.take().context("tshark has no output")?);
        let (mut line, mut conclusion) = (Vec::new(), None);
        // A last line with no end means that tshark died, which its status tells better.
        while output.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            match std::str::from_utf8(&line).ok().and_then(Record::parse).transpose().context(MISMATCH)? {
                Some(Record::Conclusion(last)) => conclusion = Some(last),
                Some(record) => each(record)?,
                None => {}
            }
            line.clear();
        }

        let (status, mut written) = (running.0.wait()?, Vec::new());
        errors.rewind()?;
        errors.take(1 << 16).read_to_end(&mut written)?;
        let complaint = Some(complaint(&written)).filter(|complaint| !complaint.is_empty());
        match (status.code(), complaint) {
            (Some(0), warning) => Ok(Ending { conclusion: conclusion.context(MISMATCH)?, warning }),
            (Some(_), Some(complaint)) => Err(anyhow!(complaint)),
            (_, complaint) => Err(anyhow!("tshark failed ({status}) {}", complaint.unwrap_or_default())),
        }
    }
}

/// Makes `folder` tshark's whole personal configuration. Keys go in a file, since a command line is public.
fn configure(command: &mut Command, folder: &Path, settings: &Settings) -> Result<()> {
    command.env("WIRESHARK_CONFIG_DIR", folder);
    fs::write(folder.join("dtnma_keys"), settings.keys.user_table())?;

    // The preference cannot hold a path that has a colon or is not UTF-8, so it names folders of links.
    let mut adm_path = OsString::from("dtnma.adm_path:");
    for (position, models) in settings.models.iter().enumerate() {
        let (holder, models) = (folder.join(format!("models-{position}")), std::path::absolute(models)?);
        let name = models.file_name().filter(|_| models.is_file()).unwrap_or("folder".as_ref());
        fs::create_dir(&holder)?;
        symlink(&models, holder.join(name))?;
        adm_path.extend([holder.as_os_str(), ":".as_ref()]);
    }
    if !settings.models.is_empty() {
        command.arg("-o").arg(adm_path);
    }
    if !settings.services.is_empty() {
        command.arg("-o").arg(format!("dtnma.services:{}", settings.services.join(",")));
    }
    let numbering = settings.numbering.and_then(|numbering| numbering.to_possible_value());
    let epoch = settings.epoch.and_then(|epoch| epoch.to_possible_value());
    for (name, choice) in [("bp_admin_numbering", numbering), ("epoch", epoch)] {
        if let Some(choice) = choice {
            command.arg("-o").arg(format!("dtnma.{name}:{}", choice.get_name()));
        }
    }
    for (name, value) in [
        ("detect", "TRUE"),
        ("force_generation", settings.generation.map_or("auto", Generation::name)),
        ("find_bundles", "TRUE"),
        ("big_endian_host", if settings.big_endian_host { "TRUE" } else { "FALSE" }),
    ] {
        command.arg("-o").arg(format!("dtnma.{name}:{value}"));
    }
    command.args(settings.decode_as.iter().flat_map(|rule| ["-d", rule]));
    Ok(())
}
