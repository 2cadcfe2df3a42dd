//! The `dtnma` command.

#![deny(unsafe_code)]
#![cfg_attr(not(windows), forbid(unsafe_code))]

mod ari_text;
mod captures;
mod check;
mod comment;
mod contact_plan;
mod decode;
mod diff;
mod doctor;
mod encode;
mod escape;
mod events;
mod export;
mod inputs;
mod interrupt;
mod keys;
mod object_pattern;
mod ordered;
mod output_file;
mod phrases;
mod platform;
mod reader;
mod recording;
mod settings;
mod status;
mod summary;
mod text_file;
mod unread;
mod wildcards;

use std::{
    fs,
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser, Subcommand};

use status::Status;

const EXAMPLES: &str = "\
Examples:
  dtnma summary link.pcap
  dtnma events --nonce 305 link.pcap
  dtnma decode 018214821902bd8501012205818401012301
  dtnma export archive/ > values.csv
  dtnma check --deny overdue captures/
  dtnma doctor

Exit status:
  0  The work was done; summary lists problems without failing, unless it has --fail-on
  1  A fault, a difference or a denied expert item was found
  2  Something could not be read or run";

/// Decode, export and check DTN Asynchronous Management Protocol (AMP) traffic
#[derive(Parser)]
#[command(name = "dtnma", version, after_help = EXAMPLES, max_term_width = 110)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Summary(summary::Summary),
    Events(events::Events),
    Decode(decode::Decode),
    Encode(encode::Encode),
    Export(export::Export),
    Check(check::Check),
    Diff(diff::Diff),
    Doctor(doctor::Doctor),
    /// Print the completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the man pages into a folder
    #[command(hide = true)]
    Man {
        folder: PathBuf,
    },
}

fn run(command: Command) -> Result<Status> {
    match command {
        Command::Summary(summary) => summary.run(),
        Command::Events(events) => events.run(),
        Command::Decode(decode) => decode.run(),
        Command::Encode(encode) => encode.run(),
        Command::Export(export) => export.run(),
        Command::Check(check) => check.run(),
        Command::Diff(diff) => diff.run(),
        Command::Doctor(doctor) => doctor.run(),
        Command::Completions { shell } => {
            // The generator panics if it cannot write, as to a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "dtnma", &mut script);
            io::stdout().write_all(&script)?;
            Ok(Status::Success)
        }
        Command::Man { folder } => {
            fs::create_dir_all(&folder)
                .and_then(|()| clap_mangen::generate_to(Arguments::command(), &folder))
                .with_context(|| escape::path(&folder))?;
            Ok(Status::Success)
        }
    }
}

fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let is_judgement = matches!(command, Command::Check(_) | Command::Diff(_));
    let status = run(command).unwrap_or_else(|error| {
        if status::is_closed_pipe(&error) && !is_judgement { Status::Success } else { status::report(&error) }
    });
    ExitCode::from(status as u8)
}
