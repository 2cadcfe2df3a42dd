//! The variants of the SDNV generations.

/// One of the five ways in which these generations were written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variant {
    /// draft-irtf-dtnrg-dtnmp-00.
    DtnmpDraft,
    /// ION 3.2.0 to 3.4.1.
    DtnmpIon,
    /// draft-birrane-dtn-amp-00.
    Amp00Draft,
    /// ION's development code of September 2015.
    Amp00Ion,
    /// ION 3.5.0 to 3.6.1.
    Amp03Ion,
}

impl Variant {
    pub(super) const fn is_dtnmp(self) -> bool {
        matches!(self, Self::DtnmpDraft | Self::DtnmpIon)
    }

    pub(super) const fn is_draft(self) -> bool {
        matches!(self, Self::DtnmpDraft | Self::Amp00Draft)
    }
}
