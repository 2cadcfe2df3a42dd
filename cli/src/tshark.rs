//! Running tshark with the plugin, apart from the user's own preferences.

mod configuration;
mod program;

use std::{
    fmt,
    io::{BufRead, BufReader, Read},
    path::Path,
    process::{ChildStdin, Command, Stdio},
    sync::OnceLock,
    thread,
};

use anyhow::{Context, Result, anyhow, ensure};
use dtnma_traffic::records::{Conclusion, Record};
use tempfile::TempDir;

use crate::{captures, private_folder, settings::Settings, status, unread};
pub use program::{Jobs, Program, ROOT_WARNING, Running, complaint, complaint_in, lists_protocol};

const MISMATCH: &str = "the plugin's output is not what this command expects; run `dtnma doctor`";
/// As much as a pipe holds, so that one call empties it.
pub const PIPE_BYTES: usize = 64 << 10;

/// What the plugin is to print.
#[derive(Clone, Copy)]
pub enum Listing {
    Values,
    Messages,
    /// The payloads in outline and, at the end, what a second pass would have added to them.
    Health,
    HealthAndValues,
}

impl Listing {
    fn options(self) -> &'static [&'static str] {
        match self {
            Self::Values => &["dtnma,values"],
            Self::Messages => &["dtnma,messages"],
            Self::Health => &["dtnma,messages", "dtnma,health"],
            Self::HealthAndValues => &["dtnma,messages", "dtnma,health", "dtnma,values"],
        }
    }
}

/// Where tshark gets its frames.
pub enum Source<'s> {
    Capture(&'s Path),
    /// From a function that writes a capture to it, on a thread of its own.
    Fed(Box<dyn FnOnce(ChildStdin) + Send + 's>),
}

/// What happens while tshark reads.
#[expect(clippy::large_enum_variant, reason = "nearly every event is a record, and none is stored")]
pub enum Event<'r> {
    Record(Record<'r>),
    /// All that has arrived on a stream has been passed on, and more may be long in coming.
    Idle,
}

/// The error that tshark cannot be run or lacks the plugin, so that no capture can be read.
#[derive(Clone, Debug)]
pub struct Unusable(String);

impl fmt::Display for Unusable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Unusable {}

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

/// A tshark, and a private folder for its configurations.
pub struct Tshark<'p> {
    program: &'p Program,
    folder: TempDir,
    usability: OnceLock<Result<(), Unusable>>,
}

impl<'p> Tshark<'p> {
    /// Fails unless tshark runs and loads the plugin.
    pub fn new(program: &'p Program) -> Result<Self> {
        let tshark = Self::new_unchecked(program)?;
        tshark.ensure_usable()?;
        Ok(tshark)
    }

    /// Saves a start of tshark, by asking whether it is [`Unusable`] only once it has failed on a capture.
    pub fn new_unchecked(program: &'p Program) -> Result<Self> {
        Ok(Self { program, folder: private_folder::create()?, usability: OnceLock::new() })
    }

    pub fn program(&self) -> &Program {
        self.program
    }

    fn ensure_usable(&self) -> Result<(), Unusable> {
        self.usability.get_or_init(|| self.probe().map_err(|error| Unusable(error.to_string()))).clone()
    }

    fn probe(&self) -> Result<()> {
        let mut command = self.program.command();
        command.env("WIRESHARK_CONFIG_DIR", self.folder.path()).args(["-G", "protocols"]);
        let output = command.output().map_err(|error| self.program.cannot_run(error))?;
        ensure!(output.status.success(), "tshark failed ({}): {}", output.status, complaint(&output.stderr));
        ensure!(
            lists_protocol(&output.stdout),
            "tshark does not load the dtnma plugin; `dtnma doctor` says why"
        );
        Ok(())
    }

    /// Passes on each record as the plugin prints it.
    pub fn read(
        &self,
        capture: &Path,
        settings: &Settings,
        listing: Listing,
        mut each: impl FnMut(Record<'_>) -> Result<()>,
    ) -> Result<Ending> {
        let mut conclusion = None;
        let warning = self.follow(Source::Capture(capture), settings, listing, |event| {
            match event {
                Event::Record(Record::Conclusion(last)) => conclusion = Some(last),
                Event::Record(record) => each(record)?,
                Event::Idle => {}
            }
            Ok(())
        })?;
        Ok(Ending { conclusion: conclusion.context(MISMATCH)?, warning })
    }

    /// Passes on every record, and returns tshark's warning. Even a capture that breaks off has a conclusion.
    pub fn follow(
        &self,
        source: Source<'_>,
        settings: &Settings,
        listing: Listing,
        each: impl FnMut(Event<'_>) -> Result<()>,
    ) -> Result<Option<String>> {
        let folder = TempDir::new_in(self.folder.path())?;
        let mut errors = tempfile::tempfile_in(folder.path())?;
        let pace = match source {
            Source::Capture(capture) if captures::is_stream(capture) => Pace::Live,
            _ => Pace::Bulk,
        };
        let mut command = self.program.command();
        configuration::configure(&mut command, folder.path(), settings)?;
        ask_for(&mut command, listing, pace);
        match source {
            Source::Capture(capture) if captures::is_standard_input(capture) => {
                command.arg("-r").arg(capture).stdin(Stdio::inherit())
            }
            Source::Capture(capture) => command.arg("-r").arg(capture),
            Source::Fed(_) => command.args(["-r", captures::STANDARD_INPUT]).stdin(Stdio::piped()),
        };
        command.stdout(Stdio::piped()).stderr(errors.try_clone()?);
        let child = command.spawn().map_err(|error| Unusable(self.program.cannot_run(error).to_string()))?;

        let (status, has_concluded) = thread::scope(|scope| {
            // It is dropped before the feeder is waited for, which would otherwise write for ever.
            let mut running = Running(child);
            if let (Source::Fed(feed), Some(input)) = (source, running.0.stdin.take()) {
                scope.spawn(|| feed(input));
            }
            let output = running.0.stdout.take().context("tshark has no output")?;
            let has_concluded = pass_on(output, pace, each)?;
            anyhow::Ok((running.0.wait()?, has_concluded))
        })?;
        if !has_concluded {
            self.ensure_usable()?;
        }
        match (status.code(), complaint_in(&mut errors)?) {
            (Some(0), warning) if has_concluded => Ok(warning),
            (Some(0), _) => Err(anyhow!(MISMATCH)),
            (Some(_), Some(complaint)) => Err(anyhow!(complaint)),
            (_, complaint) => Err(anyhow!("tshark failed ({status}) {}", complaint.unwrap_or_default())),
        }
    }
}

/// Whether records are wanted as their frames arrive, or in large pieces, which is faster.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pace {
    Live,
    Bulk,
}

fn ask_for(command: &mut Command, listing: Listing, pace: Pace) {
    match (listing, pace) {
        // Only a second pass tells each payload whether it was answered.
        (Listing::Messages, _) => command.arg("-2"),
        (_, Pace::Live) => command.args(["-z", "dtnma,batch,compact,live"]),
        (_, Pace::Bulk) => command.args(["-z", "dtnma,batch,compact"]),
    };
    command.args(listing.options().iter().flat_map(|option| ["-z", option]));
    command.args(["-z", "dtnma,unread", "-n", "-q"]);
}

/// Returns whether the plugin got as far as its conclusion.
fn pass_on(output: impl Read, pace: Pace, mut each: impl FnMut(Event<'_>) -> Result<()>) -> Result<bool> {
    let mut output = BufReader::with_capacity(PIPE_BYTES, output);
    let mut line = Vec::new();
    let mut has_concluded = false;
    // A last line with no end means that tshark died, which its status tells better.
    while output.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
        let record = std::str::from_utf8(&line).ok().and_then(Record::parse).transpose().context(MISMATCH)?;
        if let Some(record) = record {
            has_concluded |= matches!(record, Record::Conclusion(_));
            each(Event::Record(record))?;
        }
        line.clear();
        if pace == Pace::Live && !output.buffer().contains(&b'\n') {
            each(Event::Idle)?;
        }
    }
    Ok(has_concluded)
}
