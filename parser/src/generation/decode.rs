//! Decoding a payload with the parser of its dialect.

use crate::{
    Dialect, Options, Storage, Tree, Visitor,
    generation::{
        attempt::{Attempt, Findings},
        ietf,
    },
    group, mid,
    tree::storage::Builder,
};

impl Dialect {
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
