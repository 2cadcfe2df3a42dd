//! From arguments, files and standard input to the bytes of each message.

use std::{
    ffi::OsString,
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::Serialize;

use super::{
    paste::{Found, Lines, Paste},
    trial::Trial,
};
use crate::{captures::STANDARD_INPUT, escape, phrases::name_numbers, status, text_file};

/// It stops a device or a large file that is named by mistake.
const MAX_BINARY_BYTES: u64 = 256 << 20;
/// pcap with microseconds and with nanoseconds, and pcapng.
const CAPTURE_MAGIC: [u32; 3] = [0xa1b2_c3d4, 0xa1b2_3c4d, 0x0a0d_0d0a];

#[derive(Clone, Copy, clap::Args)]
pub struct Form {
    /// The files are binary, whatever they look like
    #[arg(long, conflicts_with_all = ["hex", "join"])]
    binary: bool,

    /// The files are hex, whatever they look like
    #[arg(long)]
    hex: bool,

    /// The lines of a file are one message in hex, wrapped
    #[arg(long)]
    join: bool,
}

/// Where a message came from.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Place<'p> {
    pub file: Option<&'p str>,
    pub line: Option<usize>,
}

impl Place<'_> {
    /// The start of a line about the message.
    pub fn prefix(self) -> String {
        match (self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}:{line}: "),
            (Some(file), None) => format!("{file}: "),
            (None, Some(line)) => format!("line {line}: "),
            (None, None) => String::new(),
        }
    }
}

pub enum Source {
    Arguments(String),
    File(PathBuf),
    StandardInput,
}

impl Source {
    /// The arguments are files if any of them is one or looks like one, and otherwise the words of one line.
    pub fn all(arguments: &[OsString], trial: Trial) -> Vec<Self> {
        let text = arguments.join(" ".as_ref()).to_string_lossy().into_owned();
        // A line of a log has dots and slashes too.
        let is_logged = text.contains([' ', ',', ';', ':']) && holds_hex(&text, trial);
        let is_file = |argument: &OsString| {
            let text = argument.to_string_lossy();
            let is_named_so = text.contains(['/', '.']) && !text.contains(['#', '\n']) && !is_logged;
            argument == STANDARD_INPUT || is_named_so || Path::new(argument).exists()
        };
        let file = |name: &OsString| {
            if name == STANDARD_INPUT { Self::StandardInput } else { Self::File(name.into()) }
        };
        match arguments {
            [] => vec![Self::StandardInput],
            _ if arguments.iter().any(is_file) => arguments.iter().map(file).collect(),
            _ => vec![Self::Arguments(text)],
        }
    }

    /// Passes on each message, or why a line is not one.
    pub fn for_each_message(
        &self,
        form: Form,
        trial: Trial,
        mut each: impl FnMut(Place<'_>, Result<&[u8]>) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Arguments(text) if text.trim().contains('\n') => {
                read_hex(text.as_bytes(), None, form, trial, each)
            }
            Self::Arguments(text) => {
                let found = Paste::of_line(text.trim(), &|bytes| trial.fit(bytes));
                ensure!(!found.is_empty(), "the argument holds no bytes");
                found.into_iter().try_for_each(|found| match found {
                    Found::Bytes { bytes, .. } => each(Place::default(), Ok(&bytes)),
                    Found::Trouble { cause, .. } | Found::NoHex { cause, .. } => {
                        bail!("the argument is neither a file nor hex: {cause}")
                    }
                })
            }
            Self::StandardInput => {
                read(io::stdin().lock(), None, form, trial, each).context("standard input")
            }
            Self::File(path) => {
                let name = escape::path(path);
                let file = File::open(path).with_context(|| name.clone())?;
                read(BufReader::new(file), Some(&name), form, trial, each).context(name)
            }
        }
    }
}

fn read(
    mut reader: impl BufRead,
    file: Option<&str>,
    form: Form,
    trial: Trial,
    mut each: impl FnMut(Place<'_>, Result<&[u8]>) -> Result<()>,
) -> Result<()> {
    let start = reader.fill_buf()?;
    ensure!(!start.is_empty(), "it is empty");
    let is_magic =
        |magic: &u32| start.starts_with(&magic.to_le_bytes()) || start.starts_with(&magic.to_be_bytes());
    if !form.binary {
        ensure!(
            !CAPTURE_MAGIC.iter().any(is_magic),
            "it is a capture; read it with tshark or `dtnma export`"
        );
        ensure!(!start.starts_with(b"\x1f\x8b\x08"), "it is compressed; pass it through zcat");
        if form.hex || form.join || is_text(start) {
            return read_hex(reader, file, form, trial, each);
        }
    }
    let mut bytes = Vec::new();
    reader.take(MAX_BINARY_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BINARY_BYTES, "it is larger than the limit of 256 MiB for one message");
    each(Place { file, line: None }, Ok(&bytes))
}

/// Every generation has a small number, and so a control character, near its start.
fn is_text(start: &[u8]) -> bool {
    let padding = start.iter().rev().take_while(|byte| matches!(byte, 0 | 0x1a)).count();
    let unpadded = &start[..start.len() - padding];
    let starts_as_utf8 = unpadded.utf8_chunks().next().is_some_and(|chunk| !chunk.valid().is_empty());
    // Logs have the escapes of colours.
    let is_binary = |byte: &u8| *byte < b' ' && !byte.is_ascii_whitespace() && *byte != 0x1b;
    text_file::is_wide(start) || (starts_as_utf8 && !unpadded.iter().any(is_binary))
}

fn holds_hex(line: &str, trial: Trial) -> bool {
    Paste::of_line(line, &|bytes| trial.fit(bytes)).iter().any(|found| matches!(found, Found::Bytes { .. }))
}

fn read_hex(
    reader: impl BufRead,
    file: Option<&str>,
    form: Form,
    trial: Trial,
    mut each: impl FnMut(Place<'_>, Result<&[u8]>) -> Result<()>,
) -> Result<()> {
    const MAX_LINES_NAMED: usize = 5;
    let fit = |bytes: &[u8]| trial.fit(bytes);
    let mut paste = Paste::new(if form.join { Lines::Joined } else { Lines::Apart }, &fit);
    let mut has_hex = false;
    let mut passed_over = Vec::new();
    let mut first_cause = None;
    let mut pass_on = |found: Found| {
        has_hex |= !matches!(found, Found::NoHex { .. });
        match found {
            Found::Bytes { line, bytes } => each(Place { file, line }, Ok(&bytes)),
            Found::Trouble { line, cause } if form.join => bail!("line {line}: {cause}"),
            Found::Trouble { line, cause } => {
                let place = Place { file, line: Some(line) };
                each(place, Err(anyhow!("{}{cause}", place.prefix())))
            }
            Found::NoHex { line, cause } => {
                first_cause.get_or_insert_with(|| format!("line {line}: {cause}"));
                passed_over.push(line);
                Ok(())
            }
        }
    };
    text_file::for_each_line(reader, |number, line| {
        paste.line(number, line).into_iter().try_for_each(&mut pass_on)
    })?;
    paste.finish().into_iter().try_for_each(&mut pass_on)?;
    match first_cause {
        None => ensure!(has_hex, "it holds no message, only comments and blank lines"),
        Some(cause) if !has_hex => bail!("it holds no message: {cause}"),
        Some(_) => {
            let lines = name_numbers("line", &passed_over, MAX_LINES_NAMED);
            status::warn(format_args!(
                "{}passed over {lines}, with no AMP in hex",
                Place { file, line: None }.prefix()
            ));
        }
    }
    Ok(())
}
