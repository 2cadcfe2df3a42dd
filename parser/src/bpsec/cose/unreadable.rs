//! The error of reading a COSE structure.

use crate::{Fault, bpsec::outcome::Reason};

/// Why a part of an operation could not be read.
pub(in crate::bpsec) struct Unreadable(pub Reason);

impl Unreadable {
    pub const MALFORMED: Self = Self(Reason::Malformed);
    pub const TOO_MANY_ENTRIES: Self = Self(Reason::TooManyEntries);
}

impl From<Fault> for Unreadable {
    fn from(_: Fault) -> Self {
        Self::MALFORMED
    }
}
