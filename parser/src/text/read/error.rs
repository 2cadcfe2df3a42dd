//! What can be wrong with the text of an ARI, and where.

use core::fmt;

use crate::{Cause, Span};

/// Why text is no ARI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyntaxError {
    /// What is wrong.
    pub mistake: Mistake,
    /// The bytes of the text that are at fault.
    pub span: Span,
}

/// What is wrong with the text of an ARI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mistake {
    /// Something else must stand here, which the words describe.
    Expected(&'static str),
    /// The text ends before this parenthesis is closed. It may go on in the next line.
    UnclosedList,
    /// The line ends before this quote is closed.
    UnclosedString,
    /// No literal type has this name.
    UnknownType,
    /// The same fault as the binary form can have, or one of its limits.
    Fault(Cause),
}

impl fmt::Display for Mistake {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Expected(what) => write!(out, "Expected {what}"),
            Self::UnclosedList => out.write_str("This parenthesis is not closed"),
            Self::UnclosedString => out.write_str("This quote is not closed"),
            Self::UnknownType => out.write_str("No literal type has this name"),
            Self::Fault(cause) => cause.fmt(out),
        }
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "offset {}: {}", self.span.start(), self.mistake)
    }
}

impl core::error::Error for SyntaxError {}

impl Mistake {
    /// The mistake in `part`, which is a slice of `source`.
    pub(super) fn at(self, part: &str, source: &str) -> SyntaxError {
        SyntaxError { mistake: self, span: span_of(part, source) }
    }
}

/// Where `part` lies in `source`, of which it is a slice.
pub(super) fn span_of(part: &str, source: &str) -> Span {
    let start = part.as_ptr().addr() - source.as_ptr().addr();
    Span::new(start, start + part.len())
}
