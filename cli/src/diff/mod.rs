//! `dtnma diff`: what changed between two recordings, by meaning.

mod compare;
mod difference;
mod horizon;
mod ignore;
mod message;
mod names;
mod pairing;
mod recording;
mod side;
mod values;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::ValueHint;

use crate::{
    captures,
    check::{
        self, junit,
        outcome::{Outcome, Verdict},
    },
    escape,
    reader::{Reader, ReaderFlags},
    settings::CaptureFlags,
    status::{self, Status},
};
use compare::Compared;
use difference::Difference;
use ignore::{IgnoreFlags, Ignored};
use recording::Recording;
use side::Side;

const EXAMPLES: &str = "\
Frames, carriers, capture and report times, nonces and the order of independent replies do not count.

Examples:
  dtnma diff old.pcap new.pcap
  dtnma diff old.pcap new.pcap --ignore sw-version --ignore 'num-*'
  dtnma diff old.pcap.check.jsonl new.pcap --ignore-counters --ignore-times --junit report.xml";

/// Say what changed between two recordings of the same script
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// The earlier capture, or its expected file
    #[arg(value_hint = ValueHint::FilePath)]
    before: PathBuf,

    /// The later capture
    #[arg(value_hint = ValueHint::FilePath)]
    after: PathBuf,

    #[command(flatten)]
    ignore: IgnoreFlags,

    /// Also write a JUnit XML report
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    junit: Option<PathBuf>,

    #[command(flatten)]
    reader: ReaderFlags,
    #[command(flatten)]
    flags: CaptureFlags,
}

impl Diff {
    pub fn run(&self) -> Result<Status> {
        Ok(junit::reporting(self.junit.as_deref(), "diff", || self.compare(), std::slice::from_ref)?
            .verdict
            .status())
    }

    /// Prints the differences, and returns all that was said.
    fn compare(&self) -> Result<Outcome> {
        let [mut before, mut after] = self.read()?;
        let unread = [&before, &after]
            .map(|side| Vec::from_iter(side.unread.iter().map(|line| format!("{}: {line}", side.name))));
        let mut remarks = unread.concat();
        remarks.iter().for_each(status::warn);
        ensure!(
            before.has_messages() || after.has_messages(),
            "neither recording has AMP that can be read, so nothing was compared"
        );

        names::share([&mut before, &mut after]);
        let ignored = Ignored::new(&self.ignore);
        let Compared { differences, beyond_end } =
            compare::recordings(&Recording::of(&before), &Recording::of(&after), &ignored);
        for remark in ignored.idle_flags() {
            status::warn(&remark);
            remarks.push(remark);
        }

        let mut summary = sum_up(&differences);
        if beyond_end > 0 {
            let reports = compare::count(beyond_end, "report");
            summary += &format!("; not compared: {reports} from after the end of the shorter recording");
        }
        if before.has_unread_amp || after.has_unread_amp {
            summary += "; some AMP could not be read, and was not compared";
        }
        let lines: Vec<_> = differences.iter().flat_map(Difference::lines).collect();
        for line in lines.iter().chain([&summary]) {
            check::print(escape::controls(line))?;
        }
        let verdict = if differences.is_empty() { Verdict::Passed } else { Verdict::Failed };
        let name = format!("{} against {}", after.name, before.name);
        Ok(Outcome::new(name, verdict, [vec![summary], lines, remarks].concat()))
    }

    fn read(&self) -> Result<[Side; 2]> {
        let standard_input = Path::new(captures::STANDARD_INPUT);
        ensure!(
            self.before != standard_input && self.after != standard_input,
            "a capture is read twice, so it cannot be standard input; save it to a file"
        );
        ensure!(
            !side::is_expected_file(&self.after),
            "{}: an expected file can stand only for BEFORE, since it lacks what the data models say",
            escape::path(&self.after)
        );
        let settings = self.flags.settings()?;
        let reader = Reader::new(&self.reader);
        reader.ensure_usable()?;
        let before = match side::is_expected_file(&self.before) {
            true => Side::of_expected_file(&self.before)?,
            false => Side::of_capture(&self.before, &settings, &reader)?,
        };
        Ok([before, Side::of_capture(&self.after, &settings, &reader)?])
    }
}

/// The number of differences, and of each kind. They are in the order of their kinds.
fn sum_up(differences: &[Difference]) -> String {
    let total = compare::count(differences.len(), "difference");
    let kinds = differences.chunk_by(|one, other| one.kind == other.kind);
    let kinds: Vec<_> = kinds.map(|same| format!("{}: {}", same[0].kind.name(), same.len())).collect();
    if kinds.is_empty() { total } else { format!("{total} ({})", kinds.join(", ")) }
}
