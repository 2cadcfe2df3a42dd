//! `dtnma check`: compares what captures decode to with the expected file beside each.

mod denial;
pub mod difference;
pub mod expected;
mod gate;
pub mod junit;
pub mod message_text;
pub mod outcome;
mod tally;
mod update;
mod upgrade;
mod vocabulary;

use std::{
    collections::HashSet,
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use clap::ValueHint;
use dtnma_traffic::records::Record;

use crate::{
    captures, escape,
    ordered::{self, Jobs},
    reader::{Reader, ReaderFlags},
    settings::{CaptureFlags, Settings},
    status::{self, Status},
    unread,
};
use denial::Denial;
use expected::Payload;
use gate::{Gate, NO_AMP, Requirement};
use outcome::{Outcome, Verdict};
use update::update;
use upgrade::Upgrade;

const EXAMPLES: &str = "\
Files beside CAPTURE:
  CAPTURE.check.jsonl  What it is expected to decode to; --update writes it
  CAPTURE.conf         Its own settings, as lines such as: key-file = link.keys

Examples:
  dtnma check --update captures/
  dtnma check captures/
  dtnma check --require verified --deny overdue --junit report.xml captures/";

/// Compare stored captures with the expected files beside them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// Captures, or folders to search for them
    #[arg(required = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,

    /// Write the expected files, in place of comparing with them
    #[arg(short, long)]
    update: bool,

    /// With --update, write an expected file even if it has no readable message, or has lost messages or their proof
    #[arg(long, requires = "update")]
    force: bool,

    #[command(flatten)]
    denial: Denial,

    /// Fail unless each capture has AMP, all of it can be read, and all of it has this authenticity
    #[arg(long, value_name = "STATUS", ignore_case = true)]
    require: Option<Requirement>,

    /// Also write a JUnit XML report
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    junit: Option<PathBuf>,

    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    reader: ReaderFlags,
    #[command(flatten)]
    flags: CaptureFlags,
}

/// A reader that has gone must not turn a failed check into a success, so the check goes on unheard.
pub fn print(text: impl std::fmt::Display) -> io::Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

impl Check {
    pub fn run(&self) -> Result<Status> {
        let (outcomes, status) =
            junit::reporting(self.junit.as_deref(), "check", || self.check_all(), |(outcomes, _)| outcomes)?;
        if let Some(note) = outcome::upgrade_note(&outcomes) {
            status::warn(note);
        }
        print(outcome::summary(&outcomes))?;
        Ok(outcomes.iter().map(|outcome| outcome.verdict.status()).fold(status, Status::max))
    }

    fn check_all(&self) -> Result<(Vec<Outcome>, Status)> {
        let settings = self.flags.settings()?;
        let ((mut captures, status), mut seen) = (captures::find(&self.paths), HashSet::new());
        captures.retain(|capture| seen.insert(capture.clone()));
        ensure!(!captures.is_empty(), "no capture was checked");
        let reader = Reader::new(&self.reader);
        reader.ensure_usable()?;
        let outcomes = ordered::map(&captures, self.jobs.count(), |capture, lane| {
            let outcome = self.check(capture, &settings, &reader);
            let outcome = outcome.unwrap_or_else(|error| Outcome::of_error(escape::path(capture), &error));
            lane.await_turn()?;
            print(&outcome)?;
            Ok(outcome)
        })?;
        ensure!(outcomes.iter().any(|outcome| outcome.verdict != Verdict::Skipped), "no capture was checked");
        Ok((outcomes, status))
    }

    fn check(&self, capture: &Path, settings: &Settings, reader: &Reader<'_>) -> Result<Outcome> {
        ensure!(
            capture != Path::new(captures::STANDARD_INPUT),
            "standard input has no expected file beside it"
        );
        let (name, settings) = (escape::path(capture), settings.for_capture(capture)?);
        let mut gate = self.require.map(Gate::new);
        if let (Some(reason), None) = (&settings.skip, &gate) {
            return Ok(Outcome::new(name, Verdict::Skipped, vec![reason.clone()]));
        }
        let (mut payloads, mut denied) = (Vec::new(), Vec::new());
        let conclusion = reader.read_payloads(capture, &settings, |record| {
            if let Record::Payload(payload) = record {
                denied.extend(self.denial.objections(&payload));
                if let Some(gate) = &mut gate {
                    gate.examine(&payload);
                }
                payloads.push(Payload::from(payload));
            }
        })?;
        unread::warn(&name, &conclusion);
        denied.extend(self.denial.objections_to_unread(&conclusion));

        let (path, has_amp) = (captures::beside(capture, captures::EXPECTED_SUFFIX), !payloads.is_empty());
        let mut outcome = if let Some(reason) = &settings.skip {
            let note = format!("not compared, but `skip` does not lift --require: {reason}");
            Outcome::new(name, Verdict::Passed, vec![note])
        } else if self.update {
            update(name, &path, &payloads, &conclusion, self.force)?
        } else {
            compare(name, &path, payloads, &settings)?
        };
        if !has_amp && outcome.verdict != Verdict::Passed && gate.is_none() {
            outcome.details.push(NO_AMP.into());
        }
        if !denied.is_empty() {
            outcome.verdict = Verdict::Failed;
            outcome.details.extend(outcome::first_few(denied));
        }
        if let Some(gate) = gate {
            gate.judge(&conclusion, &mut outcome);
        }
        Ok(outcome)
    }
}

fn compare(name: String, path: &Path, found: Vec<Payload>, settings: &Settings) -> Result<Outcome> {
    let Some(expected) = expected::read(path).with_context(|| escape::path(path))? else {
        let missing = format!("{} is missing; `dtnma check --update` writes it", escape::path(path));
        return Ok(Outcome::new(name, Verdict::Failed, vec![missing]));
    };
    if expected.payloads == found {
        return Ok(Outcome::new(name, Verdict::Passed, Vec::new()));
    }
    let own_models = settings.load_models()?.models;
    let (found, additions) =
        Upgrade::since(&expected.vocabulary, &own_models).undo(&expected.payloads, found);
    let verdict = if expected.payloads == found { Verdict::Passed } else { Verdict::Failed };
    let how_to_diff = format!("dtnma diff {} {}", shell_word(&escape::path(path)), shell_word(&name));
    let details = difference::describe(&expected.payloads, &found, &how_to_diff);
    Ok(Outcome { name, verdict, details, additions })
}

/// A file's name as it can be pasted into a shell.
fn shell_word(name: &str) -> String {
    if name.chars().all(|it| it.is_alphanumeric() || "/._-".contains(it)) {
        return name.into();
    }
    if cfg!(windows) { format!("\"{name}\"") } else { format!("'{}'", name.replace('\'', r"'\''")) }
}
