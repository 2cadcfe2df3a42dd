//! `dtnma export`: one row for each reported value.

mod row;

use std::{
    io::{self, BufWriter, IsTerminal, Write},
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering},
    time::Duration,
};

use anyhow::Result;
use clap::ValueHint;
use dtnma_traffic::records::Record;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::{
    captures, escape,
    ordered::{self, Lane},
    settings::{CaptureFlags, Settings},
    status::{self, Status},
    tshark::{Jobs, Listing, Program, Tshark},
    unread,
};
use row::Format;

const EXAMPLES: &str = "\
Columns:
  file, frame, capture_time, report_time, agent, object, row, column, type, value, unit, authenticity

Examples:
  dtnma export link.pcap > values.csv
  dtnma export --format jsonl --key-file link.keys --models adms/ archive/ > values.jsonl
  dtnma export --format spreadsheet monday.pcapng.gz tuesday.pcapng.gz > week.csv";

/// Write one row for each value that the agents in captures reported
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Export {
    /// Captures, folders of them, or - for standard input
    #[arg(required = true, value_name = "CAPTURE", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,

    /// The form of the rows
    #[arg(short, long, default_value = "csv", ignore_case = true)]
    format: Format,

    /// Leave out the line of column names, to join the output of several runs
    #[arg(long)]
    no_header: bool,

    /// Exit with status 1 if any AMP could not be read, or a capture has none
    #[arg(long)]
    strict: bool,

    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    program: Program,
    #[command(flatten)]
    flags: CaptureFlags,
}

struct Progress {
    bar: ProgressBar,
    rows: AtomicU64,
}

impl Progress {
    fn new(captures: usize) -> Result<Self> {
        // Rows that go to the terminal are their own progress, and a bar would tear them.
        let bar = if io::stdout().is_terminal() {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(captures as u64)
        };
        bar.set_style(ProgressStyle::with_template(
            "{wide_bar} {pos}/{len} captures, {msg} rows, {elapsed}",
        )?);
        bar.set_message("0");
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Ok(Self { bar: bar.with_finish(ProgressFinish::AndClear), rows: 0.into() })
    }

    fn add_row(&self) {
        let rows = self.rows.fetch_add(1, Ordering::Relaxed) + 1;
        if rows < 1000 || rows % 1000 == 0 {
            self.bar.set_message(rows.to_string());
        }
    }
}

impl Export {
    pub fn run(&self) -> Result<Status> {
        let settings = self.flags.settings()?;
        let (captures, status) = captures::find(&self.paths);
        let tshark = Tshark::new(&self.program)?;
        if !self.no_header {
            self.format.write_header(&mut io::stdout())?;
        }
        let progress = Progress::new(captures.len())?;
        let statuses = ordered::map(&captures, self.jobs.count(), |capture, lane| {
            self.export(capture, &settings, &tshark, lane, &progress)
        })?;
        Ok(statuses.into_iter().fold(status, Status::max))
    }

    /// Fails only if the output does. Trouble with the capture is reported, after the rows that it did give.
    fn export(
        &self,
        capture: &Path,
        settings: &Settings,
        tshark: &Tshark<'_>,
        lane: &mut Lane<'_>,
        progress: &Progress,
    ) -> io::Result<Status> {
        let (file, mut out, mut written) = (escape::path(capture), BufWriter::new(&mut *lane), Ok(()));
        let outcome = settings.for_capture(capture).and_then(|settings| {
            tshark.read(capture, &settings, Listing::Values, |record| {
                let Record::Value(row) = record else { return Ok(()) };
                progress.add_row();
                written = self.format.write_row(&mut out, &file, &row);
                anyhow::ensure!(written.is_ok(), "the output failed");
                Ok(())
            })
        });
        written.and_then(|()| out.flush())?;
        drop(out);
        lane.await_turn().and_then(|()| lane.flush())?;
        progress.bar.inc(1);
        Ok(progress.bar.suspend(|| match outcome {
            Ok(ending) => {
                ending.warn(&file);
                let is_all_read = unread::lines(&ending.conclusion).is_empty();
                if self.strict && !is_all_read { Status::Findings } else { Status::Success }
            }
            Err(error) => status::report(&error.context(file)),
        }))
    }
}
