//! From arguments, files and standard input to the items that they hold.

use std::{
    ffi::OsString,
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};

use super::{
    item::{Item, Place},
    paste::{Found, Lines, Paste},
    text,
    text_aris::{self, InLine},
    trial::Trial,
};
use crate::{ari_text::Statement, captures::STANDARD_INPUT, escape, text_file};

/// It stops a device or a large file that is named by mistake.
const MAX_BINARY_BYTES: u64 = 256 << 20;
/// pcap with microseconds and with nanoseconds, and pcapng.
const CAPTURE_MAGIC: [u32; 3] = [0xa1b2_c3d4, 0xa1b2_3c4d, 0x0a0d_0d0a];

#[derive(Clone, Copy, clap::Args)]
pub struct Form {
    /// The files are binary, whatever they look like
    #[arg(long, conflicts_with_all = ["hex", "join"])]
    binary: bool,

    /// The files are text, whatever they look like
    #[arg(long)]
    hex: bool,

    /// The lines of a file are one message in hex, wrapped
    #[arg(long)]
    join: bool,
}

impl Form {
    fn lines(self) -> Lines {
        if self.join { Lines::Joined } else { Lines::Apart }
    }
}

pub enum Source {
    Arguments(String),
    /// An argument that is an ARI in text form.
    Ari(String),
    File(PathBuf),
    StandardInput,
}

impl Source {
    /// The arguments are ARIs and files if any of them is one or looks like one, and otherwise the words of one line.
    pub fn all(arguments: &[OsString], trial: Trial) -> Vec<Self> {
        let text = arguments.join(" ".as_ref()).to_string_lossy().into_owned();
        // A line of a log has dots and slashes too.
        let is_logged = text.contains([' ', ',', ';', ':'])
            && (trial.holds_hex(&text) || !InLine::find(&text, trial).aris.is_empty());
        let is_there = |argument: &OsString| argument == STANDARD_INPUT || Path::new(argument).exists();
        let is_file = |argument: &OsString| {
            let text = argument.to_string_lossy();
            is_there(argument) || (text.contains(['/', '.']) && !text.contains(['#', '\n']) && !is_logged)
        };
        let is_ari = |argument: &OsString| {
            let text = argument.to_string_lossy();
            !is_there(argument) && !text.trim().contains('\n') && text_aris::stands_alone(text.trim(), trial)
        };
        let source = |argument: &OsString| {
            if argument == STANDARD_INPUT {
                Self::StandardInput
            } else if is_ari(argument) {
                Self::Ari(argument.to_string_lossy().trim().into())
            } else {
                Self::File(argument.into())
            }
        };
        if arguments.is_empty() {
            vec![Self::StandardInput]
        } else if arguments.iter().all(is_ari) || arguments.iter().any(is_file) {
            arguments.iter().map(source).collect()
        } else {
            vec![Self::Arguments(text)]
        }
    }

    /// Passes on each item.
    pub fn for_each_item(
        &self,
        form: Form,
        trial: Trial,
        mut each: impl FnMut(Place<'_>, Item<'_>) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Ari(text) => {
                ensure!(trial.allows_text(), "an ARI in text form is of the generation ietf");
                each(Place::default(), Item::Text(&Statement { line: None, text: text.clone() }))
            }
            Self::Arguments(text)
                if text.trim().contains('\n') || !InLine::find(text, trial).aris.is_empty() =>
            {
                text::read(text.as_bytes(), None, form.lines(), trial, each)
            }
            Self::Arguments(text) => {
                let found = Paste::of_line(text.trim(), &|bytes| trial.fit(bytes));
                ensure!(!found.is_empty(), "the argument holds no bytes");
                found.into_iter().try_for_each(|found| match found {
                    Found::Bytes { bytes, .. } => each(Place::default(), Item::Bytes(&bytes)),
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
    mut each: impl FnMut(Place<'_>, Item<'_>) -> Result<()>,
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
        if form.hex || form.join || text_file::is_text(start) {
            return text::read(reader, file, form.lines(), trial, each);
        }
    }
    let mut bytes = Vec::new();
    reader.take(MAX_BINARY_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BINARY_BYTES, "it is larger than the limit of 256 MiB for one message");
    each(Place { file, line: None }, Item::Bytes(&bytes))
}
