//! `dtnma export`: one row for each reported value.

mod column;
mod format;
mod progress;
mod writer;

use std::io::{self, Write};

use anyhow::{Result, bail, ensure};
use dtnma_traffic::records::Record;

use crate::{
    ordered::{self, Jobs, Lane},
    reader::{Event, Listing, Reader, ReaderFlags},
    recording::{Inputs, Recording},
    settings::{CaptureFlags, Settings},
    status::Status,
};
use column::{Column, Row};
use format::Format;
use progress::Progress;
use writer::{Layout, RowWriter};

const EXAMPLES: &str = "\
Columns:
  file, frame, capture_time, report_time, agent, object, row, column, type, value, unit, authenticity
  and only with --columns: number, label, nonce, source, security_source

Examples:
  dtnma export link.pcap > values.csv
  dtnma export --format jsonl --key-file link.keys --models adms/ archive/ > values.jsonl
  dtnma export --format spreadsheet monday.pcapng.gz tuesday.pcapng.gz > week.csv
  dtnma export --merge --columns report_time,agent,object,number,unit ring/ > numbers.csv";

/// Write one row for each value that the agents in captures reported
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Export {
    /// The form of the rows
    #[arg(short, long, default_value = "csv", ignore_case = true)]
    format: Format,

    /// The columns to write, in this order
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', ignore_case = true)]
    #[arg(default_values_t = Column::DEFAULT, value_enum, hide_default_value = true, hide_possible_values = true)]
    columns: Vec<Column>,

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
    flags: CaptureFlags,
}

/// What the export of every recording shares.
struct Exporter<'e> {
    inputs: &'e Inputs,
    layout: Layout<'e>,
    header: Option<String>,
    settings: Settings,
    reader: Reader<'e>,
    progress: Progress,
}

impl Export {
    pub fn run(&self) -> Result<Status> {
        let layout = self.layout()?;
        let header = layout.header().filter(|_| !self.no_header);
        let settings = self.flags.settings()?;
        let (captures, status) = self.inputs.find();
        let recordings = self.inputs.recordings(&captures);
        if recordings.is_empty() {
            write_once(&mut header.as_deref())?;
        }
        let exporter = Exporter {
            inputs: &self.inputs,
            layout,
            header,
            settings,
            reader: Reader::new(&self.reader),
            progress: Progress::new(recordings.len())?,
        };
        let statuses =
            ordered::map(&recordings, self.jobs.count(), |recording, lane| exporter.export(recording, lane))?;
        Ok(statuses.into_iter().fold(status, Status::max))
    }

    fn layout(&self) -> Result<Layout<'_>> {
        for (position, column) in self.columns.iter().enumerate() {
            if self.columns[..position].contains(column) {
                bail!("--columns names {} twice", column.name());
            }
        }
        Ok(Layout { format: self.format, columns: &self.columns })
    }
}

fn write_once(header: &mut Option<&str>) -> io::Result<()> {
    header.take().map_or(Ok(()), |header| io::stdout().write_all(header.as_bytes()))
}

impl Exporter<'_> {
    /// Fails only if the output or tshark itself does. Trouble with a capture is reported, after the rows that it gave.
    fn export(&self, recording: &Recording<'_>, lane: &mut Lane<'_>) -> io::Result<Status> {
        // The header waits until tshark has shown that it works, so that a run that cannot start prints nothing.
        let mut header = self.header.as_deref().filter(|_| lane.is_first());
        let mut rows = RowWriter::new(self.layout, &mut *lane);
        let mut written = Ok(());
        let outcome = recording.read(&self.reader, &self.settings, Listing::Values, |event| {
            written = write_once(&mut header).and_then(|()| match event {
                Event::Record(Record::Value(record)) if record.kind != "empty_table" => {
                    let place = recording.place_of(record.frame);
                    self.progress.add_row();
                    rows.write(&Row { file: recording.name_of(place), frame: place.frame, record: &record })
                }
                Event::Record(_) => Ok(()),
                Event::Idle => rows.flush(),
            });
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
