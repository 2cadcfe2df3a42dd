//! Reading a payload that can be spelt in several ways which no byte announces.

use crate::{mid::Evidence, tree::storage::TimesFound};

/// How hard a decoder tries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Attempt {
    /// It takes the usual spelling, in one pass. That suits a visitor whose work can be thrown away.
    Usual,
    /// It first tries each spelling, to find one that fits.
    Thorough,
}

/// What a decoder found besides the nodes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Findings {
    /// A thorough attempt may give other nodes than this usual one.
    pub may_be_misread: bool,
    pub times: TimesFound,
    pub evidence: Evidence,
}
