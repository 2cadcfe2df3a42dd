//! The SDNV generations: DTNMP-00, AMP-00, and the three variants that ION sent.

#[doc(hidden)]
pub mod catalog;
mod collection;
mod decoder;
mod host_data;
mod identifier;
mod message;
mod value;
mod variant;

pub use crate::generation::options::CustomReports;
pub use identifier::{Identifier, Oid};
pub use value::type_name;
pub use variant::Variant;

use core::cell::Cell;

use crate::{
    Options, Visitor,
    generation::attempt::{Attempt, Evidence, Findings},
    read::cursor::Reader,
    tree::visit::{Emitter, Tally},
};
use decoder::{Decoder, Reading};

pub(super) fn visit<'a, V: Visitor<'a>>(
    input: &'a [u8],
    variant: Variant,
    options: Options<'_>,
    attempt: Attempt,
    visitor: &mut V,
) -> Findings {
    let readings = (0..8).map(|bits| Reading {
        predicate_lacks_priority: bits & 2 != 0,
        definitions_have_priority: bits & 4 != 0,
        control_is_0x20: bits & 1 != 0,
    });
    let is_exact = |reading: &Reading| {
        let mut tally = Tally::default();
        run(input, variant, options, *reading, &mut tally);
        tally.malformed == 0
    };
    let is_open = variant.is_draft() && attempt == Attempt::Thorough;
    let reading = if is_open { readings.into_iter().find(is_exact) } else { None };
    run(input, variant, options, reading.unwrap_or_default(), visitor)
}

fn run<'a, V: Visitor<'a>>(
    input: &'a [u8],
    variant: Variant,
    options: Options<'_>,
    reading: Reading,
    visitor: &mut V,
) -> Findings {
    let (reader, out, evidence) = (Reader::new(input), Emitter::new(visitor), Evidence::default());
    let mut decoder = Decoder {
        reader,
        out,
        variant,
        options,
        reading,
        evidence,
        shallow: false,
        met_choice: Cell::new(false),
    };
    let outcome = Emitter::<V>::check_length(input).and_then(|()| decoder.group());
    decoder.out.finish(outcome, input.len());
    let may_be_misread = variant.is_draft() && decoder.met_choice.get();
    Findings { may_be_misread, evidence: decoder.evidence, ..Findings::default() }
}

/// Whether the input starts with a count of messages and an absolute time before 2106.
pub(crate) fn opens(input: &[u8]) -> bool {
    let mut reader = Reader::new(input);
    reader.sdnv().is_ok_and(|count| (1..1 << 14).contains(&count))
        && reader.sdnv().is_ok_and(|time| (value::LATE_THRESHOLD..1 << 32).contains(&time))
}
