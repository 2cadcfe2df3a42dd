//! The generations of AMP, the dialects within them, and decoding in one of them.

use crate::{
    Storage, Time, Tree, Visitor,
    generation::{
        attempt::{Attempt, Findings},
        ietf,
    },
    group,
    mid::{self, CustomReports, Variant},
    tree::storage::Builder,
};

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
    pub epoch: group::Epoch,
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

    /// Decodes a payload into `storage`. It never fails: the tree holds what could be read, and the faults.
    pub fn parse<'t, 'a>(self, input: &'a [u8], storage: &'t mut impl Storage<'a>) -> Tree<'t, 'a> {
        self.parse_with(input, Options::default(), storage)
    }

    /// Like [`Self::parse`], with options.
    pub fn parse_with<'t, 'a>(
        self,
        input: &'a [u8],
        options: Options<'_>,
        storage: &'t mut impl Storage<'a>,
    ) -> Tree<'t, 'a> {
        let mut builder = Builder::new(storage);
        let mut findings = self.decode(input, options, Attempt::Usual, &mut builder);
        if findings.may_be_misread {
            builder.restart();
            findings = self.decode(input, options, Attempt::Thorough, &mut builder);
        }
        builder.finish(input, findings.times)
    }

    /// Decodes a payload node by node, with no storage.
    pub fn visit<'a>(self, input: &'a [u8], options: Options<'_>, visitor: &mut impl Visitor<'a>) {
        self.decode(input, options, Attempt::Thorough, visitor);
    }

    #[inline]
    pub(super) fn decode<'a>(
        self,
        input: &'a [u8],
        options: Options<'_>,
        attempt: Attempt,
        visitor: &mut impl Visitor<'a>,
    ) -> Findings {
        match self {
            Self::Ietf if options.has_no_version => ietf::visit_sets(input, visitor),
            Self::Ietf => ietf::visit(input, visitor),
            Self::Flat | Self::Wrapped => return group::visit(input, self, options, attempt, visitor),
            Self::Mid(variant) => return mid::visit(input, variant, options, attempt, visitor),
        }
        Findings::default()
    }

    /// Whether a payload starts as this dialect's do, whatever follows.
    pub fn opens(self, input: &[u8]) -> bool {
        match self {
            Self::Ietf => ietf::opens(input, false),
            Self::Flat | Self::Wrapped => group::opens(input),
            Self::Mid(_) => mid::opens(input),
        }
    }
}
