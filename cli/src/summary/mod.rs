//! `dtnma summary`: the health of each agent and link.
//!
//! The engine makes every judgement. Its summary of each recording goes into a [`Tally`], which becomes the [`Report`]
//! that every form of output shows. For the page it also goes into a [`History`].

mod detail;
mod filter;
mod finding;
mod history;
mod kind;
mod names;
mod page;
mod report;
mod screen;
mod series;
mod tally;
mod time;
mod trace;
mod wording;

use std::{
    collections::BTreeMap,
    io::{self, Write},
    path::PathBuf,
    sync::{Mutex, PoisonError},
};

use anyhow::{Result, ensure};
use clap::ValueHint;
use dtnma_traffic::records::Record;

use crate::{
    escape,
    ordered::{self, Jobs},
    output_file,
    reader::{Event, Listing, Reader, ReaderFlags, Unusable},
    recording::{Capture, Inputs, Outcome, Recording},
    settings::{CaptureFlags, Settings},
    status::{self, Status},
};
use detail::LastValues;
use history::History;
use kind::Severity;
use report::Report;
use screen::Screen;
use tally::Tally;

const EXAMPLES: &str = "\
Examples:
  dtnma summary link.pcap
  dtnma summary --agent ipn:2.6 link.pcap
  dtnma summary --contacts plan.ionrc --fail-on warning link.pcap
  dtnma summary --merge --html health.html ring/
  dtnma summary --json --key-file link.keys link.pcap | jq '.agents[] | select(.failed > 0)'";

/// Say what went wrong in captures, for each agent and link
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Summary {
    /// Print one JSON object, with every agent and problem, in place of the screen
    #[arg(long)]
    json: bool,

    /// Show only this agent, with its models, rules, variables, last values, and failed and open requests
    #[arg(long, value_name = "EID")]
    agent: Option<String>,

    /// Also write a page that needs no network, with timelines and plots
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    html: Option<PathBuf>,

    /// Exit with status 1 if a problem is at least this severe
    #[arg(long, value_name = "SEVERITY", ignore_case = true)]
    fail_on: Option<Severity>,

    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    reader: ReaderFlags,
    #[command(flatten)]
    flags: CaptureFlags,
}

/// What all the recordings add to.
struct Gathered {
    tally: Tally,
    /// Only the page needs it.
    history: Option<History>,
    /// Only the detail of one agent needs them.
    last_values: LastValues,
}

impl Summary {
    pub fn run(&self) -> Result<Status> {
        let settings = self.flags.settings()?;
        let (captures, mut status) = self.inputs.find();
        ensure!(!captures.is_empty(), "there is no capture to sum up");
        if let Some(page) = &self.html {
            output_file::ensure_replaceable("--html", page)?;
        }
        let recordings = self.inputs.recordings(&captures);
        let reader = Reader::new(&self.reader);
        let history = self.html.as_ref().map(|_| History::default());
        let gathered =
            Mutex::new(Gathered { tally: Tally::default(), history, last_values: LastValues::default() });
        let outcomes = ordered::map(&recordings, self.jobs.count(), |recording, lane| {
            let outcome = self.gather(recording, &reader, &settings, &gathered).map_err(io::Error::other)?;
            lane.await_turn()?;
            outcome.report_trouble();
            // The screen says this itself, but JSON tends to go where nobody looks.
            if self.json {
                recording.report_unread(&outcome);
            }
            Ok(outcome)
        })?;
        status = outcomes.iter().map(|outcome| self.inputs.status(outcome)).fold(status, Status::max);

        let Gathered { tally, history, last_values } =
            gathered.into_inner().unwrap_or_else(PoisonError::into_inner);
        let failures = outcomes.iter().flat_map(|outcome| &outcome.failures);
        let errors = failures.map(|failure| format!("{failure:#}")).collect();
        let mut report = Report::new(tally, &captures, &recordings, errors);
        if let Some(agent) = &self.agent {
            report.narrow_to(agent, last_values, &captures)?;
        }
        if let (Some(path), Some(history)) = (&self.html, &history) {
            if let Err(error) = output_file::write_report(
                "--html",
                path,
                page::render(&report, history, &captures).as_bytes(),
            ) {
                status = status::report(&error);
            }
        }
        if self.fail_on.is_some_and(|least| report.problems.iter().any(|own| own.severity <= least)) {
            status = status.max(Status::Findings);
        }
        // If nothing could be opened, the errors have said all that there is to say.
        if self.json || outcomes.iter().any(|outcome| outcome.conclusion.is_some()) {
            self.print(&report, &captures)?;
        }
        Ok(status)
    }

    /// A reader that has gone must not change the exit status.
    fn print(&self, report: &Report, captures: &[Capture]) -> io::Result<()> {
        let text =
            if self.json { escape::json(report) + "\n" } else { Screen { report, captures }.to_string() };
        match io::stdout().write_all(text.as_bytes()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            written => written,
        }
    }

    fn gather(
        &self,
        recording: &Recording<'_>,
        reader: &Reader<'_>,
        settings: &Settings,
        gathered: &Mutex<Gathered>,
    ) -> Result<Outcome, Unusable> {
        let lock = || gathered.lock().unwrap_or_else(PoisonError::into_inner);
        let listing = if self.html.is_some() || self.agent.is_some() {
            Listing::HealthAndValues
        } else {
            Listing::Health
        };
        let is_wanted = |agent: &str| self.agent.as_ref().is_none_or(|wanted| wanted == agent);
        let mut marked = BTreeMap::new();
        let outcome = recording.read(reader, settings, listing, |event| {
            match event {
                Event::Record(Record::Summary(mut summary)) => {
                    let Gathered { tally, history, .. } = &mut *lock();
                    history.iter_mut().for_each(|history| history.note_summary(&summary));
                    marked.append(&mut summary.marked);
                    tally.note_summary(summary, recording);
                }
                Event::Value(value) if is_wanted(&value.agent) => {
                    let Gathered { history, last_values, .. } = &mut *lock();
                    history.iter_mut().for_each(|history| history.note_value(value));
                    if self.agent.is_some() {
                        last_values.note(value);
                    }
                }
                _ => {}
            }
            Ok(())
        })?;
        if let Some(conclusion) = &outcome.conclusion {
            lock().tally.note_conclusion(conclusion, &marked, recording);
        }
        Ok(outcome)
    }
}
