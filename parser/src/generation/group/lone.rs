//! A message or an ARI of the message groups with nothing around it, as ION's logs and scripts have them.

use super::{Decoder, Spelling, time::Clock};
use crate::{
    Dialect, Options, Role, Severity, Storage, Tree, Visitor,
    read::cbor::Reader,
    tree::{
        fault::Result,
        storage::Builder,
        visit::{Emitter, Tally},
    },
};

/// What stands alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lone {
    /// A message, from its first byte on, with no group around it.
    Message,
    /// An ARI, from its flags on.
    Ari,
}

impl Lone {
    /// Decodes it into `storage`. Any dialect but [`Dialect::Wrapped`] is read as [`Dialect::Flat`].
    ///
    /// ```
    /// use dtnma_parser::{Dialect, Options, Slot, group::Lone};
    ///
    /// let mut storage = [Slot::EMPTY; 8];
    /// let tree = Lone::Ari.parse(&[0x82, 0x16, 0x41, 0x08], Dialect::Flat, Options::default(), &mut storage);
    /// assert_eq!(tree.roots().next().unwrap().to_string(), "1/edd/8");
    /// ```
    pub fn parse<'t, 'a>(
        self,
        input: &'a [u8],
        dialect: Dialect,
        options: Options<'_>,
        storage: &'t mut impl Storage<'a>,
    ) -> Tree<'t, 'a> {
        let mut builder = Builder::new(storage);
        let mut clock = Clock::new(options);
        let mut out = Emitter::new(&mut builder);
        let outcome = Emitter::<Tally>::check_length(input).and_then(|()| {
            let reader = Reader::new(input);
            let spelling = self.spelling(reader, dialect);
            self.read(&mut Decoder::new(reader, &mut out, spelling, &mut clock))
        });
        out.finish(outcome, input.len());
        builder.finish(input, clock.found)
    }

    fn read<'a, V: Visitor<'a>>(self, decoder: &mut Decoder<'a, '_, '_, V>) -> Result<()> {
        match self {
            Self::Message => decoder.message(0),
            Self::Ari => decoder.bare_identifier(Role::Element).and_then(|()| decoder.reader.expect_end()),
        }
    }

    /// ION's spelling, unless only the drafts' consumes the input exactly.
    fn spelling(self, reader: Reader<'_>, dialect: Dialect) -> Spelling {
        if self == Self::Message {
            return Spelling::fitting(reader, dialect);
        }
        let ions = Spelling::of_ion(dialect);
        let drafts = Spelling { cbor_bytes: true, ..ions };
        let is_exact = |spelling: &Spelling| {
            let mut tally = Tally::default();
            let out = &mut Emitter::new(&mut tally);
            let outcome = self.read(&mut Decoder::new(reader, out, *spelling, &mut Clock::default()));
            outcome.err().is_none_or(|fault| fault.cause.severity() == Severity::Limit)
        };
        [ions, drafts, Spelling { bare_values: ions.wrapped, ..drafts }]
            .into_iter()
            .find(is_exact)
            .unwrap_or(ions)
    }
}
