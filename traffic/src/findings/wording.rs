//! The evidence for a judgement, in the words that the tree and the summary share.

use std::fmt::{self, Display, Formatter};

use dtnma_parser::Time;

use crate::{
    frame::SECOND,
    history::{Fate, Period, RestartSign, Silence, SilenceSign},
    set::Skew,
};

pub(crate) const ONE_WAY: &str = "Nothing at all comes from this agent, so the capture may be one-way";

/// A duration in nanoseconds, shown to about three digits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rounded(pub i64);

impl Display for Rounded {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let seconds = self.0 as f64 / SECOND as f64;
        let scale = match seconds {
            ..1.0 => 1000.0,
            ..10.0 => 100.0,
            ..119.95 => 10.0,
            _ => return Skew(Time::from_nanos(self.0)).fmt(out),
        };
        write!(out, "{} s", (seconds * scale).round() / scale)
    }
}

impl Display for Period {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let basis =
            if self.is_inferred { "inferred from the other reports" } else { "by the rule that sends them" };
        write!(out, "{}, {basis}", Rounded(self.length))
    }
}

impl Display for Fate<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Deleted(deletion) => write!(out, "deleted at {}: {}", deletion.node, deletion.reason),
            Self::Refused(refusal) => {
                write!(out, "refused by the manager with the HTTP status {}", refusal.status)
            }
        }
    }
}

impl Display for RestartSign {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Hello => "it announces itself again, unasked",
            Self::Counters => "its counters have fallen",
        })
    }
}

impl Display for Silence {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "not heard in the last {}, ", Rounded(self.duration))?;
        match self.sign {
            SilenceSign::Reports(period) => write!(out, "though reports are due every {period}"),
            SilenceSign::Requests(count) => write!(out, "and {count} requests since then are overdue"),
        }
    }
}
