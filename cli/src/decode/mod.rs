//! `dtnma decode`: bytes to text, with no Wireshark.

mod bundle_faults;
mod decoded;
mod input;
mod log;
mod packet;
mod paste;
mod trial;

use std::{
    ffi::OsString,
    io::{self, Write},
};

use anyhow::{Result, ensure};
use clap::ValueHint;
use dtnma_parser::Generation;
use dtnma_traffic::Traffic;

use crate::{
    escape,
    settings::ReadingFlags,
    status::{self, Status},
};
use input::{Form, Source};
use log::Log;
use trial::Trial;

const EXAMPLES: &str = "\
Examples:
  dtnma decode 018214821902bd8501012205818401012301
  dtnma decode 0x84 0x01 0x01 0x23 0x00
  dtnma decode --models adms/ --json agent.hex
  dtnma decode --key-file link.keys bundle.bin
  dtnma decode '01:35:12 sent ari:0x82164108'
  hexdump -C message.bin | dtnma decode";

/// Turn AMP messages, lone ARIs or whole bundles, in hex or binary, into named text
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Decode {
    /// Hex, or files. A file is one binary message, a hex dump, or a log with hex in its lines
    /// [default: standard input]
    #[arg(value_name = "HEX|FILE", value_hint = ValueHint::FilePath)]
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
        for source in Source::all(&self.inputs, trial) {
            let mut written = Ok(());
            let read = source.for_each_message(self.form, trial, |place, bytes| {
                match bytes.map(|bytes| self.print_all(&log.decode(place, bytes))) {
                    Ok(Ok(own)) => status = status.max(own),
                    Ok(Err(error)) => written = Err(error),
                    Err(error) => status = status::report(&error),
                }
                ensure!(written.is_ok(), "the output failed");
                Ok(())
            });
            written?;
            status = read.map_or_else(|error| status::report(&error), |()| status);
        }
        Ok(status.max(log.conclude()))
    }

    fn print_all(&self, all: &[decoded::Decoded<'_>]) -> io::Result<Status> {
        all.iter().try_fold(Status::Success, |status, decoded| Ok(status.max(self.print(decoded)?)))
    }

    fn print(&self, decoded: &decoded::Decoded<'_>) -> io::Result<Status> {
        if self.json {
            writeln!(io::stdout(), "{}", escape::json(decoded))?;
        } else {
            io::stdout().write_all(decoded.to_string().as_bytes())?;
            for problem in &decoded.faults {
                status::warn(format_args!("{}{problem}", decoded.place.prefix()));
                let _ = io::stderr().write_all(problem.pointer.as_bytes());
            }
        }
        Ok(if decoded.faults.is_empty() { Status::Success } else { Status::Findings })
    }
}
