//! `dtnma events`: what happened, in order of time.

use std::{
    collections::HashSet,
    io::{self, BufWriter, Write},
    sync::{Mutex, PoisonError},
};

use anyhow::{Result, ensure};
use dtnma_traffic::{
    Kind, Level,
    records::{EventRecord, Record},
};
use serde::Serialize;

use crate::{
    escape,
    ordered::{self, Jobs},
    reader::{Event, Listing, Reader, ReaderFlags},
    recording::{Capture, Inputs, Place, Recording, list_places_briefly},
    settings::CaptureFlags,
    status::{self, Status},
};

const EXAMPLES: &str = "\
Examples:
  dtnma events link.pcap
  dtnma events --nonce 305 --merge node1.pcap node2.pcap
  dtnma events --contacts plan.ionrc --agent ipn:4.6 --json link.pcap
  dumpcap -q -i eth0 -w - | dtnma events -";

/// List what happened in captures, in order of time
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Events {
    /// Show only the events of this agent
    #[arg(long, value_name = "EID")]
    agent: Vec<String>,

    /// Show only the story of the command with this nonce, such as 305 or h'0102'
    #[arg(long, value_name = "NONCE")]
    nonce: Vec<String>,

    /// Print a JSON object for each event
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    reader: ReaderFlags,
    #[command(flatten)]
    flags: CaptureFlags,
}

#[derive(Serialize)]
struct Line {
    time: String,
    event: String,
    agent: Option<String>,
    nonce: Option<String>,
    node: Option<String>,
    file: String,
    frame: Option<u32>,
    text: String,
    #[serde(skip)]
    place: Place,
    #[serde(skip)]
    recording: u32,
}

impl Line {
    fn new(record: EventRecord, recording: &Recording<'_>) -> Self {
        let place = recording.place_of(record.frame.unwrap_or_default());
        Self {
            time: record.time,
            event: record.event,
            agent: Some(record.agent).filter(|agent| !agent.is_empty()),
            nonce: record.nonce,
            node: record.node,
            file: recording.name_of(place).into(),
            frame: record.frame.map(|_| place.frame),
            text: record.text,
            place,
            recording: recording.position(),
        }
    }

    /// The widths are fixed, since a stream's lines are printed before the later ones are known.
    fn for_people(&self, captures: &[Capture]) -> String {
        let [agent, nonce] = [&self.agent, &self.nonce].map(|text| text.as_deref().unwrap_or("-"));
        let place = list_places_briefly(&[self.place], captures);
        format!("{}  {agent:<9} {nonce:>6}  {:<15} {} ({place})", self.time, self.event, self.text)
    }
}

/// The keys of the events that a recording has given so far.
#[derive(Default)]
struct Told {
    printed: HashSet<String>,
    warned_of: HashSet<String>,
}

impl Told {
    fn take_new(&mut self, records: &mut Vec<EventRecord>, recording: &Recording<'_>) -> Vec<Line> {
        let new = records.drain(..).filter(|record| self.printed.insert(record.key.clone()));
        new.map(|record| Line::new(record, recording)).collect()
    }

    /// Whoever watches a pass must hear of a silent agent at once, although its next message would take that back.
    fn warn_of_uncertain(&mut self, records: &[EventRecord]) {
        for record in records.iter().filter(|record| !record.is_certain) {
            let is_grave =
                Kind::ALL.iter().any(|kind| kind.short_name() == record.event && kind.level() > Level::Note);
            if is_grave && self.warned_of.insert(record.key.clone()) {
                status::warn(format_args!(
                    "not certain yet: {}: {}: {}",
                    record.agent, record.event, record.text
                ));
            }
        }
    }
}

/// The events that have been read and are not printed yet.
#[derive(Default)]
struct Waiting {
    lines: Vec<Line>,
    has_printed: bool,
}

impl Events {
    pub fn run(&self) -> Result<Status> {
        let settings = self.flags.settings()?;
        let (captures, status) = self.inputs.find();
        ensure!(!captures.is_empty(), "there is no capture to read");
        let (recordings, reader) = (self.inputs.recordings(&captures), Reader::new(&self.reader));
        let waiting = Mutex::new(Waiting::default());
        let lock = || waiting.lock().unwrap_or_else(PoisonError::into_inner);
        let outcomes = ordered::map(&recordings, self.jobs.count(), |recording, _| {
            let (mut told, mut latest, mut printed) = (Told::default(), Vec::new(), Ok(()));
            let outcome = recording.read(&reader, &settings, Listing::Events, |event| {
                match event {
                    Event::Record(Record::Event(record)) if self.wants(&record) => latest.push(record),
                    Event::Idle => {
                        told.warn_of_uncertain(&latest);
                        latest.retain(|record| record.is_certain);
                        lock().lines.extend(told.take_new(&mut latest, recording));
                        printed = self.print(&mut lock(), &captures);
                    }
                    _ => {}
                }
                ensure!(printed.is_ok(), "the output failed");
                Ok(())
            });
            lock().lines.extend(told.take_new(&mut latest, recording));
            printed.and(outcome.map_err(io::Error::other))
        })?;
        self.print(&mut lock(), &captures)?;
        for (recording, outcome) in recordings.iter().zip(&outcomes) {
            outcome.report_trouble();
            recording.report_unread(outcome);
        }
        let has_amp = outcomes.iter().flat_map(|outcome| &outcome.conclusion).any(|own| own.payloads > 0);
        if has_amp && !lock().has_printed {
            let is_narrowed = !self.agent.is_empty() || !self.nonce.is_empty();
            status::warn(if is_narrowed {
                "no event has that agent or nonce"
            } else {
                "there is no event: the traffic has no command and no problem"
            });
        }
        Ok(outcomes.iter().map(|outcome| self.inputs.status(outcome)).fold(status, Status::max))
    }

    fn wants(&self, record: &EventRecord) -> bool {
        let has_nonce =
            |wanted: &String| record.nonce.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(wanted));
        (self.agent.is_empty() || self.agent.contains(&record.agent))
            && (self.nonce.is_empty() || self.nonce.iter().any(has_nonce))
    }

    fn print(&self, waiting: &mut Waiting, captures: &[Capture]) -> io::Result<()> {
        // The times have one length, so they sort as text. Those of one recording that tie keep the engine's order.
        waiting.lines.sort_by(|one, other| (&one.time, one.recording).cmp(&(&other.time, other.recording)));
        waiting.has_printed |= !waiting.lines.is_empty();
        let mut out = BufWriter::new(io::stdout().lock());
        for line in waiting.lines.drain(..) {
            if self.json {
                writeln!(out, "{}", escape::json(&line))?;
            } else {
                writeln!(out, "{}", escape::controls(&line.for_people(captures)))?;
            }
        }
        out.flush()
    }
}
