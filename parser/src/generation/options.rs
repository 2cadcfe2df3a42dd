//! What decoding needs and the wire does not say.

use core::fmt;

use crate::Time;

/// What decoding needs and the wire does not say.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Options<'o> {
    /// ION ran on a big-endian host. It sent most integers in its host's byte order.
    pub big_endian_host: bool,
    /// The custom reports defined so far.
    pub custom_reports: Option<&'o dyn CustomReports>,
    /// Today's AMP comes as sets alone, with no version in front, as in the bodies of a manager's REST interface.
    pub has_no_version: bool,
    /// When the bundle was created, or else when it was captured. It tells from which day a message group's
    /// timestamps count.
    pub created: Option<Time>,
    /// The user's word on that day, which overrules `created`.
    pub epoch: Epoch,
}

/// The day from which a message group's timestamps count, where they are too small to be Unix times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Epoch {
    /// The one that [`Options::created`] confirms.
    #[default]
    Inferred,
    /// 2000-01-01, as in the drafts.
    Year2000,
    /// 2017-09-09, as from dtnma-tools 1.0 and 1.1.
    Year2017,
}

/// The custom reports that a DTNMP manager has defined. Their data cannot be split without them.
pub trait CustomReports {
    /// The encoded collection of the members of the report with this encoded MID.
    fn members(&self, report: &[u8]) -> Option<&[u8]>;
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Options")
            .field("big_endian_host", &self.big_endian_host)
            .field("has_no_version", &self.has_no_version)
            .field("created", &self.created)
            .field("epoch", &self.epoch)
            .finish_non_exhaustive()
    }
}
