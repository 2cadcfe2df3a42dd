//! Reading a payload that can be spelt in several ways which no byte announces.

use crate::tree::view::TimesFound;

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

/// What speaks for or against a variant, beyond whether it consumes the payload.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    /// Identifiers of the variant's own models, in the form it usually sends.
    pub known: u32,
    /// Things that can be read but make no sense in the variant.
    pub odd: u32,
    /// Header flags that are set.
    pub flags: u32,
    /// Whether an access-control trailer took what was left, which proves nothing.
    pub trailer: bool,
}
