//! What a text is found to hold, and how well that decodes.

use std::fmt;

use dtnma_parser::hex::HexError;

/// How well some bytes decode, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Nothing,
    /// They start as AMP or a bundle does, and have a fault.
    Damaged,
    /// They have no fault, but neither have many numbers that are not AMP.
    Chance,
    Clean,
}

/// Says how well bytes decode, and remembers nothing of them.
pub type Probe<'j> = &'j dyn Fn(&[u8]) -> Fit;

#[derive(Debug, PartialEq, Eq)]
pub enum Found {
    /// Something to decode, and the line on which it starts. Joined lines have none.
    Bytes { line: Option<usize>, bytes: Vec<u8> },
    /// What is meant to be hex, and cannot be read.
    Trouble { line: usize, cause: Cause },
    /// A line of other words, with the reason that it is not hex.
    NoHex { line: usize, cause: Cause },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Hex(HexError),
    OnlyTime,
    DumpRow,
    DumpRepeats,
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Hex(error) => error.fmt(out),
            Self::OnlyTime => out.write_str("it has a time, and no AMP in hex"),
            Self::DumpRow => out.write_str(
                "the dump's bytes do not fit its offsets; a line is missing or damaged, or the form is unknown",
            ),
            Self::DumpRepeats => out.write_str("the dumps' * lines stand for more than the limit of 16 MiB"),
        }
    }
}
