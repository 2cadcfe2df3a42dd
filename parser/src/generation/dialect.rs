//! The generations of AMP, the dialects within them, and decoding in one of them.

use crate::mid::Variant;

/// A generation of the protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Generation {
    /// Today's AMP: draft-ietf-dtn-amp.
    Ietf,
    /// Flat CBOR message groups.
    Amp08,
    /// CBOR message groups whose structures are wrapped in byte strings.
    Amp06,
    /// The last generation with MIDs.
    Amp03,
    /// The first AMP.
    Amp00,
    /// The DTN Management Protocol, from which AMP came.
    Dtnmp,
}

impl Generation {
    /// Every generation, newest first.
    pub const ALL: [Self; 6] = [Self::Ietf, Self::Amp08, Self::Amp06, Self::Amp03, Self::Amp00, Self::Dtnmp];

    /// The name in filters and preferences, such as `amp-08`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Ietf => "ietf",
            Self::Amp08 => "amp-08",
            Self::Amp06 => "amp-06",
            Self::Amp03 => "amp-03",
            Self::Amp00 => "amp-00",
            Self::Dtnmp => "dtnmp",
        }
    }
}

/// One way of writing a payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// Today's AMP.
    Ietf,
    /// Flat message groups, from the draft or from ION.
    Flat,
    /// Wrapped message groups, from the draft or from ION.
    Wrapped,
    /// A variant of the SDNV generations.
    Mid(Variant),
}

impl Dialect {
    /// Every dialect, in the order in which a guess prefers them.
    pub const ALL: [Self; 8] = [
        Self::Ietf,
        Self::Flat,
        Self::Wrapped,
        Self::Mid(Variant::Amp03Ion),
        Self::Mid(Variant::DtnmpIon),
        Self::Mid(Variant::Amp00Ion),
        Self::Mid(Variant::Amp00Draft),
        Self::Mid(Variant::DtnmpDraft),
    ];

    /// The generation that it belongs to.
    pub const fn generation(self) -> Generation {
        match self {
            Self::Ietf => Generation::Ietf,
            Self::Flat => Generation::Amp08,
            Self::Wrapped => Generation::Amp06,
            Self::Mid(Variant::Amp03Ion) => Generation::Amp03,
            Self::Mid(Variant::Amp00Ion | Variant::Amp00Draft) => Generation::Amp00,
            Self::Mid(Variant::DtnmpIon | Variant::DtnmpDraft) => Generation::Dtnmp,
        }
    }

    /// The dialect in words.
    pub const fn title(self) -> &'static str {
        match self {
            Self::Ietf => "draft-ietf-dtn-amp",
            Self::Flat => "flat message group, as in ION 4.1",
            Self::Wrapped => "wrapped message group, as in ION 3.6.2 and 3.7",
            Self::Mid(Variant::Amp03Ion) => "as in ION 3.5.0 to 3.6.1",
            Self::Mid(Variant::Amp00Ion) => "as in ION of September 2015",
            Self::Mid(Variant::Amp00Draft) => "as in draft-birrane-dtn-amp-00",
            Self::Mid(Variant::DtnmpIon) => "as in ION 3.2.0 to 3.4.1",
            Self::Mid(Variant::DtnmpDraft) => "as in draft-irtf-dtnrg-dtnmp-00",
        }
    }
}
