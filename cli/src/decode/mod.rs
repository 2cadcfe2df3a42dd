//! `dtnma decode`: bytes to text, with no Wireshark.

mod bundle_faults;
mod decoded;
mod input;
mod log;

use std::{
    ffi::OsString,
    io::{self, Write},
};

use anyhow::Result;
use clap::ValueHint;
use dtnma_traffic::Traffic;

use crate::{
    escape,
    settings::ReadingFlags,
    status::{self, Status},
};
use input::{Form, Source};
use log::{Inputs, Log};

const EXAMPLES: &str = "\
Examples:
  dtnma decode 018214821902bd8501012205818401012301
  dtnma decode 0x84 0x01 0x01 0x23 0x00
  dtnma decode --models adms/ --json agent.hex
  dtnma decode --key-file link.keys bundle.bin
  xxd -p message.bin | dtnma decode --join";

/// Turn AMP messages, lone ARIs or whole bundles, in hex or binary, into named text
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Decode {
    /// Hex, or files. A file is one binary message, or a log with one message in hex on each line
    /// [default: standard input]
    #[arg(value_name = "HEX|FILE", value_hint = ValueHint::FilePath)]
    inputs: Vec<OsString>,

    /// Print a line of JSON for each input message
    #[arg(long)]
    json: bool,

    /// Read each input as one ARI that stands alone
    #[arg(long, conflicts_with = "generation")]
    ari: bool,

    #[command(flatten)]
    form: Form,
    #[command(flatten)]
    flags: ReadingFlags,
}

impl Decode {
    pub fn run(&self) -> Result<Status> {
        let inputs = if self.ari { Inputs::LoneAris } else { Inputs::Anything };
        let mut log = Log::new(Traffic::new(self.flags.settings()?.for_traffic()?), inputs);
        let mut status = Status::Success;
        for source in Source::all(&self.inputs) {
            let mut written = Ok(());
            let read = source.for_each_message(self.form, |place, bytes| {
                match bytes.map(|bytes| self.print(&log.decode(place, bytes))) {
                    Ok(Ok(own)) => status = status.max(own),
                    Ok(Err(error)) => written = Err(error),
                    Err(error) => status = status::report(&error),
                }
                anyhow::ensure!(written.is_ok(), "the output failed");
                Ok(())
            });
            written?;
            status = read.map_or_else(|error| status::report(&error), |()| status);
        }
        Ok(status)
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
