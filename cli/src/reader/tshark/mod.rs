//! Running tshark with the plugin, apart from the user's own preferences.

mod configuration;
mod merged_file;
mod program;

use std::{
    env, fmt,
    fs::File,
    io::{self, BufRead, BufReader, Read, Write},
    process::{Command, Stdio},
    sync::OnceLock,
    thread,
};

use anyhow::{Context, Result, anyhow, ensure};
use dtnma_traffic::{capture, records::Record};
use tempfile::TempDir;

use super::{
    listing::{Event, Handler, Listing},
    merge::{self, Sources},
    source::{PIPE_BYTES, Source},
};
use crate::{captures, escape, interrupt, platform, settings::Settings};
pub use program::{Program, ROOT_WARNING, complaint, lists_protocol};
use program::{Running, complaint_in};

const MISMATCH: &str = "the plugin's output is not what this command expects; run `dtnma doctor`";

/// The error that tshark cannot be run or lacks the plugin, so that no capture can be read.
#[derive(Clone, Debug)]
pub struct Unusable(String);

impl fmt::Display for Unusable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Unusable {}

/// What went wrong with the files of a recording that was read to its end, or as far as it could be.
#[derive(Default)]
pub struct Remarks {
    /// Each with its capture's name.
    pub failures: Vec<anyhow::Error>,
    pub warning: Option<String>,
}

/// A tshark. To save a start of it, it is asked whether it is [`Unusable`] only once it has failed on a capture.
pub struct Tshark<'p> {
    program: &'p Program,
    usability: OnceLock<Result<(), Unusable>>,
}

/// A folder for a configuration with keys, which only this user can read.
fn private_folder() -> Result<TempDir> {
    interrupt::temporary(|| platform::temporary_with_mode(0o700).prefix("dtnma-").tempdir()).with_context(
        || {
            let folder = escape::path(&env::temp_dir());
            format!("cannot write in {folder}; set {}", platform::TEMPORARY_FOLDER_VARIABLE)
        },
    )
}

impl<'p> Tshark<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, usability: OnceLock::new() }
    }

    pub fn ensure_usable(&self) -> Result<(), Unusable> {
        self.usability.get_or_init(|| self.probe().map_err(|error| Unusable(error.to_string()))).clone()
    }

    fn probe(&self) -> Result<()> {
        let folder = private_folder()?;
        let mut command = self.program.command_configured_in(folder.path())?;
        command.args(["-G", "protocols"]);
        let output = command.output().map_err(|error| self.program.cannot_run(error))?;
        ensure!(output.status.success(), "tshark failed ({}): {}", output.status, complaint(&output.stderr));
        ensure!(
            lists_protocol(&output.stdout),
            "tshark does not load the dtnma plugin; `dtnma doctor` says why"
        );
        Ok(())
    }

    /// Passes on every record. Even a capture that breaks off has a conclusion.
    pub fn follow(
        &self,
        sources: Sources<'_>,
        settings: &Settings,
        listing: Listing,
        each: &mut Handler<'_>,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let folder = private_folder()?;
        let mut errors = tempfile::tempfile()?;
        let mut command = self.program.command_configured_in(folder.path())?;
        configuration::configure(&mut command, folder.path(), settings)?;
        // The plugin lists events only at the end.
        let is_live = matches!(sources.all, [only] if only.is_stream()) && listing != Listing::Events;
        ask_for(&mut command, listing, is_live);
        match sources.all {
            [only] if !only.is_stream() && !needs_decompressing(only) => {
                command.arg("-r").arg(&only.capture.path)
            }
            // A second pass needs a file, and so do most other formats.
            all if listing.takes_two_passes() || is_file_of_other_format(all) => {
                let path = folder.path().join("capture");
                remarks.failures = self.copy(sources, File::create(&path)?);
                command.arg("-r").arg(path)
            }
            // In a group of its own, it hears of Ctrl-C only by the end of its input, and so still concludes.
            _ => platform::in_own_process_group(&mut command)
                .args(["-r", captures::STANDARD_INPUT])
                .stdin(Stdio::piped()),
        };
        command.stdout(Stdio::piped()).stderr(errors.try_clone()?);
        let child = command.spawn().map_err(|error| Unusable(self.program.cannot_run(error).to_string()))?;

        let (status, has_concluded) = thread::scope(|scope| {
            let mut running = Running(child);
            let feeder = running.0.stdin.take().map(|input| scope.spawn(|| self.copy(sources, input)));
            let output = running.0.stdout.take().context("tshark has no output");
            let ended = output.and_then(|output| pass_on(output, is_live, each));
            let ended = ended.and_then(|has_concluded| Ok((running.0.wait()?, has_concluded)));
            // The feeder would otherwise write, or wait for a stream, for ever.
            drop(running);
            sources.all.iter().for_each(Source::close);
            remarks.failures.extend(feeder.and_then(|feeder| feeder.join().ok()).unwrap_or_default());
            ended
        })?;
        if !has_concluded {
            self.ensure_usable()?;
        }
        match (status.code(), complaint_in(&mut errors)?) {
            (Some(0), warning) if has_concluded => remarks.warning = warning,
            // Ctrl-C may end a stream in the middle of a packet.
            _ if has_concluded && interrupt::has_ended_input() => {}
            (Some(0), _) => return Err(anyhow!(MISMATCH)),
            (Some(_), Some(complaint)) => return Err(anyhow!(complaint)),
            (_, complaint) => {
                return Err(anyhow!("tshark failed ({status}) {}", complaint.unwrap_or_default()));
            }
        }
        Ok(())
    }

    /// Writes the recording as one capture. Returns why parts of it could not be read.
    fn copy(&self, sources: Sources<'_>, mut out: impl Write) -> Vec<anyhow::Error> {
        let [only] = sources.all else {
            return merged_file::write(sources, &self.program.sibling("editcap"), out);
        };
        let failure = only
            .open()
            .and_then(capture::decompressed)
            .and_then(|mut bytes| io::copy(&mut bytes, &mut out))
            .err();
        // If tshark takes no more, its own ending tells why.
        let failure = failure.filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
        let failure = failure.filter(|_| !(only.is_stream() && interrupt::has_ended_input()));
        let in_words = |error: io::Error| match error.kind() {
            io::ErrorKind::UnexpectedEof => anyhow!("the compressed data is cut short"),
            _ => anyhow!(error),
        };
        Vec::from_iter(failure.map(|error| in_words(error).context(only.capture.name.clone())))
    }
}

/// tshark ends in silence where such a file is cut short, and refuses one that has a skippable frame.
fn needs_decompressing(file: &Source<'_>) -> bool {
    let mut magic = [0; 4];
    file.open().and_then(|mut bytes| bytes.read_exact(&mut magic)).is_ok()
        && capture::is_zstandard_or_lz4(&magic)
}

fn is_file_of_other_format(sources: &[Source<'_>]) -> bool {
    matches!(sources, [only] if !only.is_stream() && merge::open(only).is_err_and(|error| merge::is_unknown_format(&error)))
}

/// On a stream, records are wanted as their frames arrive. Otherwise large pieces are faster.
fn ask_for(command: &mut Command, listing: Listing, is_live: bool) {
    if listing.takes_two_passes() {
        command.arg("-2");
    } else {
        command.args(["-z", if is_live { "dtnma,batch,live" } else { "dtnma,batch" }]);
    }
    let options = [
        ("dtnma,messages", listing.has_payloads()),
        ("dtnma,summary", listing.has_health()),
        ("dtnma,rows", listing.has_values()),
        ("dtnma,commands", listing == Listing::Commands),
        ("dtnma,events", listing == Listing::Events),
        ("dtnma,unread", true),
    ];
    command
        .args(options.into_iter().filter(|(_, is_wanted)| *is_wanted).flat_map(|(option, _)| ["-z", option]));
    command.args(["-n", "-q"]);
}

/// Returns whether the plugin got as far as its conclusion.
fn pass_on(output: impl Read, is_live: bool, each: &mut Handler<'_>) -> Result<bool> {
    let mut output = BufReader::with_capacity(PIPE_BYTES, output);
    let mut line = Vec::new();
    let mut has_concluded = false;
    // A last line with no end means that tshark died, which its status tells better.
    while output.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
        let record = std::str::from_utf8(&line).ok().and_then(Record::parse).transpose().context(MISMATCH)?;
        if let Some(record) = record {
            has_concluded |= matches!(record, Record::Conclusion(_));
            match record {
                Record::Value(value) => each(Event::Value(&value))?,
                other => each(Event::Record(other))?,
            }
        }
        line.clear();
        if is_live && !output.buffer().contains(&b'\n') {
            each(Event::Idle)?;
        }
    }
    Ok(has_concluded)
}
