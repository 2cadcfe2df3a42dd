//! `dtnma export`: one row for each reported value.

mod column;
mod format;
mod influx;
mod instant;
mod progress;
mod selection;
mod writer;

use std::io::{self, Write};

use anyhow::{Result, ensure};
use dtnma_traffic::records::Record;

use crate::{
    ordered::{self, Jobs, Lane},
    reader::{Event, Listing, Reader, ReaderFlags},
    recording::{Inputs, Recording},
    settings::{CaptureFlags, Settings},
    status::Status,
};
use column::{Column, Row, Subject};
use format::Format;
use progress::Progress;
use selection::{Selection, SelectionFlags};
use writer::{Layout, RowWriter};

const EXAMPLES: &str = "\
Columns:
  file, frame, capture_time, report_time, agent, object, row, column, type, value, unit, authenticity
  and only with --columns: number, label, nonce, source, security_source, id

Columns with --commands:
  file, frame, capture_time, agent, manager, nonce, target, outcome, response_time, authenticity
  and only with --columns: id, basis, delivered

Examples:
  dtnma export link.pcap > values.csv
  dtnma export --format jsonl --key-file link.keys --models adms/ archive/ > values.jsonl
  dtnma export --format spreadsheet monday.pcapng.gz tuesday.pcapng.gz > week.csv
  dtnma export --merge --columns report_time,agent,object,number,unit ring/ > numbers.csv
  dtnma export --agent ipn:2.6 --object 'num-*' --since '2026-12-20 01:36Z' link.pcap
  dtnma export --commands link.pcap";

/// Write one row for each value that the agents in captures reported
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Export {
    /// The form of the rows
    #[arg(short, long, default_value = "csv", ignore_case = true)]
    format: Format,

    /// The columns to write, in this order
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', ignore_case = true)]
    #[arg(value_enum, hide_possible_values = true)]
    columns: Vec<Column>,

    /// Write a row for each target of each command, in place of the values
    #[arg(long)]
    commands: bool,

    /// Leave out the line of column names, to join the output of several runs
    #[arg(long)]
    no_header: bool,

    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    reader: ReaderFlags,
    #[command(flatten)]
    selection: SelectionFlags,
    #[command(flatten)]
    flags: CaptureFlags,
}

/// What the export of every recording shares.
struct Exporter<'e> {
    inputs: &'e Inputs,
    layout: Layout<'e>,
    listing: Listing,
    selection: Selection<'e>,
    header: Option<String>,
    settings: Settings,
    reader: Reader<'e>,
    progress: Progress,
}

impl Export {
    pub fn run(&self) -> Result<Status> {
        let layout = self.layout()?;
        let header = layout.header().filter(|_| !self.no_header);
        let selection = Selection::new(&self.selection)?;
        let settings = self.flags.settings()?;
        let (captures, status) = self.inputs.find();
        let recordings = self.inputs.recordings(&captures);
        if recordings.is_empty() {
            write_once(&mut header.as_deref())?;
        }
        let exporter = Exporter {
            inputs: &self.inputs,
            layout,
            listing: self.listing(&selection),
            selection,
            header,
            settings,
            reader: Reader::new(&self.reader),
            progress: Progress::new(recordings.len())?,
        };
        let statuses =
            ordered::map(&recordings, self.jobs.count(), |recording, lane| exporter.export(recording, lane))?;
        exporter.selection.warn_of_idle_flags();
        Ok(statuses.into_iter().fold(status, Status::max))
    }

    fn listing(&self, selection: &Selection<'_>) -> Listing {
        if self.commands {
            Listing::Commands
        } else if self.format == Format::Influx || self.columns.contains(&Column::Id) || selection.needs_ids()
        {
            Listing::ValuesWithIds
        } else {
            Listing::Values
        }
    }

    fn layout(&self) -> Result<Layout<'_>> {
        if self.format == Format::Influx {
            ensure!(!self.commands, "--format influx is for reported values; leave out --commands");
            ensure!(self.columns.is_empty(), "--format influx has fixed tags; leave out --columns");
        }
        for (position, column) in self.columns.iter().enumerate() {
            let name = column.name();
            ensure!(!self.columns[..position].contains(column), "--columns names {name} twice");
            ensure!(!self.commands || column.is_of_commands(), "--commands has no column {name}");
            ensure!(self.commands || column.is_of_values(), "the column {name} needs --commands");
        }
        let default: &[Column] = if self.commands { &Column::OF_COMMANDS } else { &Column::DEFAULT };
        Ok(Layout {
            format: self.format,
            columns: if self.columns.is_empty() { default } else { &self.columns },
        })
    }
}

fn write_once(header: &mut Option<&str>) -> io::Result<()> {
    header.take().map_or(Ok(()), |header| io::stdout().write_all(header.as_bytes()))
}

impl Exporter<'_> {
    /// Fails only if the output or tshark itself does. Trouble with a capture is reported, after the rows that it gave.
    fn export(&self, recording: &Recording<'_>, lane: &mut Lane<'_>) -> io::Result<Status> {
        // The header waits until the reader has shown that it works, so that a run that cannot start prints nothing.
        let mut header = self.header.as_deref().filter(|_| lane.is_first());
        let mut rows = RowWriter::new(self.layout, &mut *lane);
        let (mut written, mut period) = (Ok(()), None);
        let outcome = recording.read(&self.reader, &self.settings, self.listing, |event| {
            let (frame, subject) = match &event {
                Event::Value(record) => (record.frame, Some(Subject::Value(record))),
                Event::Record(Record::Command(record)) => (record.frame, Some(Subject::Command(record))),
                _ => (0, None),
            };
            written = write_once(&mut header);
            if let Some(subject) = subject.filter(|_| written.is_ok()) {
                let place = recording.place_of(frame);
                let row = Row { file: recording.name_of(place), frame: place.frame, subject };
                let period = match period {
                    Some(period) => period,
                    None => *period.insert(self.selection.period(row.captured())?),
                };
                if self.selection.has(&row, period) {
                    self.progress.add_row();
                    written = rows.write(&row);
                }
            } else if written.is_ok() && matches!(event, Event::Idle) {
                written = rows.flush();
            }
            ensure!(written.is_ok(), "the output failed");
            Ok(())
        });
        let outcome = outcome.map_err(io::Error::other)?;
        written?;
        write_once(&mut header)?;
        rows.flush()?;
        drop(rows);
        lane.await_turn()?;
        lane.flush()?;
        self.progress.finish_one(|| {
            outcome.report_trouble();
            recording.report_unread(&outcome);
        });
        Ok(self.inputs.status(&outcome))
    }
}
