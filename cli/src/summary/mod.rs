//! `dtnma summary`: the health of each agent and link.
//!
//! Records go into a [`Tally`], which becomes the [`Report`] that every form of output shows. For the page they
//! also go into a [`History`].

mod filter;
mod history;
mod kind;
mod page;
mod report;
mod screen;
mod tally;
mod time;
mod trace;
mod wording;

use std::{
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
use history::{FrameTimes, History};
use report::Report;
use screen::Screen;
use tally::{Marks, Tally};

const EXAMPLES: &str = "\
Examples:
  dtnma summary link.pcap
  dtnma summary --merge --html health.html ring/
  dtnma summary --json --key-file link.keys link.pcap | jq '.agents[] | select(.failed > 0)'";

/// Say what went wrong in captures, for each agent and link
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Summary {
    /// Print one JSON object, with every agent and problem, in place of the screen
    #[arg(long)]
    json: bool,

    /// Also write a page that needs no network, with timelines and plots
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    html: Option<PathBuf>,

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
        let gathered = Mutex::new(Gathered { tally: Tally::default(), history });
        let outcomes = ordered::map(&recordings, self.jobs.count(), |recording, lane| {
            let outcome = gather(recording, &reader, &settings, &gathered).map_err(io::Error::other)?;
            lane.await_turn()?;
            outcome.report_trouble();
            // The screen says this itself, but JSON tends to go where nobody looks.
            if self.json {
                recording.report_unread(&outcome);
            }
            Ok(outcome)
        })?;
        status = outcomes.iter().map(|outcome| self.inputs.status(outcome)).fold(status, Status::max);

        let Gathered { tally, history } = gathered.into_inner().unwrap_or_else(PoisonError::into_inner);
        let failures = outcomes.iter().flat_map(|outcome| &outcome.failures);
        let errors = failures.map(|failure| format!("{failure:#}")).collect();
        let report = Report::new(tally, &captures, recordings.len(), errors);
        if let (Some(path), Some(history)) = (&self.html, &history) {
            if let Err(error) = output_file::write(path, page::render(&report, history, &captures).as_bytes())
            {
                status = status::report(&error);
            }
        }
        self.print(&report, &captures)?;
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
}

fn gather(
    recording: &Recording<'_>,
    reader: &Reader<'_>,
    settings: &Settings,
    gathered: &Mutex<Gathered>,
) -> Result<Outcome, Unusable> {
    let lock = || gathered.lock().unwrap_or_else(PoisonError::into_inner);
    let listing = if lock().history.is_some() { Listing::HealthAndValues } else { Listing::Health };
    let mut marks = Marks::default();
    let mut times = FrameTimes::default();
    let outcome = recording.read(reader, settings, listing, |event| {
        let Event::Record(record) = event else { return Ok(()) };
        let Gathered { tally, history } = &mut *lock();
        match (record, history) {
            (Record::Payload(payload), history) => {
                marks.note(&payload);
                tally.note_payload(&payload, recording.place_of(payload.frame));
                if let Some(history) = history {
                    times.note(&payload);
                    history.note_payload(&payload);
                }
            }
            (Record::LateFinding(finding), history) => {
                tally.note_late_finding(&finding, recording.place_of(finding.frame));
                if let Some(history) = history {
                    history.note_late_finding(&finding, &times);
                }
            }
            (Record::Value(value), Some(history)) => history.note_value(&value),
            _ => {}
        }
        Ok(())
    })?;
    if let Some(conclusion) = &outcome.conclusion {
        lock().tally.note_conclusion(conclusion, &marks, recording);
    }
    Ok(outcome)
}
