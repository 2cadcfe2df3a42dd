//! `dtnma decode`: bytes and ARI text to named text, with no Wireshark.

mod bundle_faults;
mod decoded;
mod input;
mod item;
mod log;
mod packet;
mod paste;
mod text;
mod text_aris;
mod trial;

use std::{
    ffi::OsString,
    io::{self, Write},
    ops::Range,
};

use anyhow::{Result, ensure};
use clap::ValueHint;
use dtnma_parser::Generation;
use dtnma_traffic::Traffic;

use crate::{
    ari_text::{self, Ari},
    escape,
    settings::ReadingFlags,
    status::{self, Status},
    wildcards,
};
use decoded::Decoded;
use input::{Form, Source};
use item::{Item, Place};
use log::Log;
pub use paste::without_colours;
use trial::Trial;

const EXAMPLES: &str = "\
Examples:
  dtnma decode 018214821902bd8501012205818401012301
  dtnma decode 0x84 0x01 0x01 0x23 0x00
  dtnma decode ari://1/1/EDD/1
  dtnma decode manager.log
  dtnma decode --models adms/ --json agent.hex
  dtnma decode --key-file link.keys bundle.bin
  dtnma decode '01:35:12 sent ari:0x82164108'
  hexdump -C message.bin | dtnma decode";

/// Turn AMP messages, lone ARIs or whole bundles, in hex, binary or text, into named text
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Decode {
    /// Hex, ARIs in text form, or files. A file is one binary message, a hex dump, ARIs or a log
    /// [default: standard input]
    #[arg(value_name = "HEX|TEXT|FILE", value_hint = ValueHint::FilePath)]
    inputs: Vec<OsString>,

    /// Print a line of JSON for each input message
    #[arg(long)]
    json: bool,

    /// Read each input as an ARI that stands alone, or several in a row
    #[arg(long)]
    ari: bool,

    #[command(flatten)]
    form: Form,
    #[command(flatten)]
    flags: ReadingFlags,
}

impl Decode {
    pub fn run(&self) -> Result<Status> {
        let settings = self.flags.settings()?;
        let has_aris =
            |generation| matches!(generation, Generation::Ietf | Generation::Amp08 | Generation::Amp06);
        ensure!(
            !self.ari || settings.generation.is_none_or(has_aris),
            "only ietf, amp-08 and amp-06 have ARIs"
        );
        let form = if self.ari { dtnma_traffic::Form::Ari } else { dtnma_traffic::Form::MessageOrAri };
        let trial = Trial { form, generation: settings.generation };
        let mut log = Log::new(Traffic::new(settings.for_traffic()?), trial);
        let mut status = Status::Success;
        for source in Source::all(&wildcards::expand(&self.inputs), trial) {
            let mut written = Ok(());
            let read = source.for_each_item(self.form, trial, |place, item| {
                match self.decode(&mut log, place, item) {
                    Ok(own) => status = status.max(own),
                    Err(error) => written = Err(error),
                }
                ensure!(written.is_ok(), "the output failed");
                Ok(())
            });
            written?;
            status = read.map_or_else(|error| status::report(&error), |()| status);
        }
        Ok(status.max(log.conclude()))
    }

    fn decode(&self, log: &mut Log, place: Place<'_>, item: Item<'_>) -> io::Result<Status> {
        match item {
            Item::Bytes(bytes) => self.print(&log.decode(place, bytes)),
            Item::Text(statement) => match Ari::read_for_decoding(&statement.text) {
                Ok(ari) => self.print(&[log.decode_text(place, &ari)]),
                Err(mistake) => Ok(mistake.report(place.file, statement)),
            },
            Item::LogLine(line, aris) => {
                let all = Vec::from_iter(aris.iter().map(|(_, ari)| log.decode_text(place, ari)));
                if self.json {
                    return self.print(&all);
                }
                io::stdout().write_all(named_line(line, aris, &all).as_bytes())?;
                Ok(all.iter().map(report_faults).max().unwrap_or_default())
            }
            Item::Trouble(error) => Ok(status::report(&error)),
        }
    }

    fn print(&self, all: &[Decoded<'_>]) -> io::Result<Status> {
        all.iter().try_fold(Status::Success, |status, decoded| {
            if self.json {
                writeln!(io::stdout(), "{}", escape::json(decoded))?;
                return Ok(status.max(decoded.status()));
            }
            io::stdout().write_all(decoded.to_string().as_bytes())?;
            Ok(status.max(report_faults(decoded)))
        })
    }
}

fn report_faults(decoded: &Decoded<'_>) -> Status {
    for problem in &decoded.faults {
        status::warn(format_args!("{}{problem}", decoded.place.prefix()));
        let _ = io::stderr().write_all(problem.pointer.as_bytes());
    }
    decoded.status()
}

/// A line of a log with its ARIs named in place, and below it the items that they report.
fn named_line(line: &str, aris: &[(Range<usize>, Ari<'_>)], all: &[Decoded<'_>]) -> String {
    let (mut named, mut items, mut copied) = (String::new(), String::new(), 0);
    for ((range, ari), decoded) in aris.iter().zip(all) {
        let [message] = &decoded.messages[..] else { continue };
        let without_scheme = message.named.strip_prefix("ari:").filter(|_| !ari_text::has_scheme(ari.text));
        named.extend([&line[copied..range.start], without_scheme.unwrap_or(&message.named)]);
        items.extend(message.items.iter().map(ToString::to_string));
        copied = range.end;
    }
    named += &line[copied..];
    Vec::from_iter(named.split('\t').map(escape::controls)).join("\t") + "\n" + &items
}
