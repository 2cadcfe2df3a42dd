//! From arguments, files and standard input to the bytes of each message.

use std::{
    ffi::OsString,
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use dtnma_parser::hex;
use serde::Serialize;

use crate::{captures::STANDARD_INPUT, escape, text_file};

/// It stops a device or a large file that is named by mistake.
const MOST_BINARY_BYTES: u64 = 256 << 20;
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
    /// The arguments are files if any of them is one or looks like one, and otherwise the words of one message.
    pub fn all(arguments: &[OsString]) -> Vec<Self> {
        let is_file = |argument: &OsString| {
            let text = argument.to_string_lossy();
            let is_named_so = text.contains(['/', '.']) && !text.contains(['#', '\n']);
            argument == STANDARD_INPUT || is_named_so || Path::new(argument).exists()
        };
        let file = |name: &OsString| {
            if name == STANDARD_INPUT { Self::StandardInput } else { Self::File(name.into()) }
        };
        match arguments {
            [] => vec![Self::StandardInput],
            _ if arguments.iter().any(is_file) => arguments.iter().map(file).collect(),
            _ => vec![Self::Arguments(arguments.join(" ".as_ref()).to_string_lossy().into_owned())],
        }
    }

    /// Passes on each message, or why a line is not one.
    pub fn for_each_message(
        &self,
        form: Form,
        mut each: impl FnMut(Place<'_>, Result<&[u8]>) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Arguments(text) if text.trim().contains('\n') => {
                read_hex(text.as_bytes(), None, form, each)
            }
            Self::Arguments(text) => {
                let bytes = bytes_of_line(text).context("the argument is neither a file nor hex")?;
                ensure!(!bytes.is_empty(), "the argument holds no bytes");
                each(Place::default(), Ok(&bytes))
            }
            Self::StandardInput => read(io::stdin().lock(), None, form, each).context("standard input"),
            Self::File(path) => {
                let name = escape::path(path);
                let file = File::open(path).with_context(|| name.clone())?;
                read(BufReader::new(file), Some(&name), form, each).context(name)
            }
        }
    }
}

fn read(
    mut reader: impl BufRead,
    file: Option<&str>,
    form: Form,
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
            return read_hex(reader, file, form, each);
        }
    }
    let mut bytes = Vec::new();
    reader.take(MOST_BINARY_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() as u64 <= MOST_BINARY_BYTES,
        "it is larger than the limit of 256 MiB for one message"
    );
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

fn read_hex(
    reader: impl BufRead,
    file: Option<&str>,
    form: Form,
    mut each: impl FnMut(Place<'_>, Result<&[u8]>) -> Result<()>,
) -> Result<()> {
    let (mut joined, mut is_empty) = (Vec::new(), true);
    text_file::for_each_line(reader, |number, line| {
        let place = Place { file, line: Some(number) };
        match bytes_of_line(line) {
            Ok(bytes) if bytes.is_empty() => return Ok(()),
            Ok(bytes) if form.join => joined.extend(bytes),
            Ok(bytes) => each(place, Ok(&bytes))?,
            Err(error) if form.join => bail!("line {number}: {error}"),
            Err(error) => each(place, Err(anyhow!("{}{error}", place.prefix())))?,
        }
        is_empty = false;
        Ok(())
    })?;
    ensure!(!is_empty, "it holds no message, only comments and blank lines");
    if form.join { each(Place { file, line: None }, Ok(&joined)) } else { Ok(()) }
}

/// The bytes before any comment. They may be in quotes, or in CBOR's `h'...'`.
fn bytes_of_line(line: &str) -> Result<Vec<u8>, hex::HexError> {
    let line = ["#", "//", ";"].iter().fold(line, |line, mark| line.split(mark).next().unwrap_or_default());
    let wrapped = line.trim_end();
    let digits = text_file::unquote(
        wrapped.strip_prefix('h').filter(|rest| rest.starts_with('\'')).unwrap_or(wrapped),
    );
    let opening = wrapped.chars().count().saturating_sub(digits.chars().count() + 1);
    let mut bytes = Vec::new();
    hex::decode(digits, |byte| bytes.push(byte)).map(|()| bytes).map_err(|error| match error {
        hex::HexError::NotHex { position } => hex::HexError::NotHex { position: position + opening },
        other => other,
    })
}
