//! `dtnma check`: compares what captures decode to with the expected file beside each.

mod denial;
mod difference;
mod expected;
mod junit;
mod outcome;

use std::{
    collections::HashSet,
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueHint;

use crate::{
    captures, escape, ordered,
    settings::{CaptureFlags, Settings},
    status::{self, Status},
    tshark::{Jobs, Listing, Program, Tshark},
};
use denial::Denial;
use expected::{Dissected, Newer};
use outcome::{Outcome, Verdict};

const EXAMPLES: &str = "\
Files beside CAPTURE:
  CAPTURE.check.jsonl  What it is expected to decode to; --update writes it
  CAPTURE.conf         Its own settings, as lines such as: key-file = link.keys

Examples:
  dtnma check --update captures/
  dtnma check captures/
  dtnma check --deny unauthenticated,unanswered --junit report.xml captures/";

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

    #[command(flatten)]
    denial: Denial,

    /// Also write a JUnit XML report
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    junit: Option<PathBuf>,

    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    program: Program,
    #[command(flatten)]
    flags: CaptureFlags,
}

/// A reader that has gone must not turn a failed check into a success, so the check goes on unheard.
fn print(text: impl std::fmt::Display) -> io::Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

impl Check {
    pub fn run(&self) -> Result<Status> {
        let checked = self.check_all();
        if let Some(path) = &self.junit {
            // The report of an earlier run must not stand for one that could not start.
            let report = match &checked {
                Ok((outcomes, _)) => junit::report(outcomes),
                Err(error) => junit::report(&[Outcome::of_error("dtnma check".into(), error)]),
            };
            fs::write(path, report).with_context(|| escape::path(path))?;
        }
        let (outcomes, status) = checked?;
        print(outcome::summary(&outcomes))?;
        Ok(outcomes.iter().map(|outcome| outcome.verdict.status()).fold(status, Status::max))
    }

    fn check_all(&self) -> Result<(Vec<Outcome>, Status)> {
        let settings = self.flags.settings()?;
        let ((mut captures, status), mut seen) = (captures::find(&self.paths), HashSet::new());
        captures.retain(|capture| seen.insert(capture.clone()));
        ensure!(!captures.is_empty(), "no capture was checked");
        let tshark = Tshark::new(&self.program)?;
        let outcomes = ordered::map(&captures, self.jobs.count(), |capture, lane| {
            let name = escape::path(capture);
            let outcome = match self.check(capture, &settings, &tshark) {
                Ok((verdict, details)) => Outcome { name, verdict, details },
                Err(error) => Outcome::of_error(name, &error),
            };
            lane.await_turn()?;
            print(&outcome)?;
            Ok(outcome)
        })?;
        ensure!(outcomes.iter().any(|outcome| outcome.verdict != Verdict::Skipped), "no capture was checked");
        Ok((outcomes, status))
    }

    fn check(
        &self,
        capture: &Path,
        settings: &Settings,
        tshark: &Tshark<'_>,
    ) -> Result<(Verdict, Vec<String>)> {
        ensure!(
            capture != Path::new(captures::STANDARD_INPUT),
            "standard input has no expected file beside it"
        );
        let settings = settings.for_capture(capture)?;
        if let Some(reason) = settings.skip {
            return Ok((Verdict::Skipped, vec![reason]));
        }
        let (mut payloads, mut denied) = (Vec::new(), Vec::new());
        let warning = tshark.read(capture, &settings, Listing::Messages, |dissected: Dissected| {
            denied.extend(self.denial.objections(&dissected));
            payloads.push(dissected.into_expected());
            Ok(())
        })?;
        if let Some(warning) = warning {
            status::warn(format_args!("{}: {warning}", escape::path(capture)));
        }

        let path = captures::beside(capture, captures::EXPECTED_SUFFIX);
        let name = escape::path(&path);
        let (verdict, mut details) = match expected::read(&path) {
            Ok(Some(expected)) if expected == payloads => (Verdict::Passed, Vec::new()),
            Err(error) if !self.update || error.is::<Newer>() => bail!("{name}: {error:#}"),
            _ if self.update => {
                expected::write(&path, &payloads).context(name)?;
                (Verdict::Updated, Vec::new())
            }
            Ok(Some(expected)) => (Verdict::Failed, difference::describe(&expected, &payloads)),
            _ => (Verdict::Failed, vec![format!("{name} is missing; `dtnma check --update` writes it")]),
        };
        if payloads.is_empty() && verdict != Verdict::Passed {
            details
                .push("no AMP was found; the capture may need --key-file, --services or --decode-as".into());
        }
        let verdict = if denied.is_empty() { verdict } else { Verdict::Failed };
        details.extend(outcome::first_few(denied));
        Ok((verdict, details))
    }
}
