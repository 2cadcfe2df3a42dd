//! CBOR message groups (draft-birrane-dtn-amp-06 and -08), as the drafts have them and as ION sends them.

mod collection;
mod decoder;
mod identifier;
mod lone;
mod time;
mod value;

pub use crate::generation::options::Epoch;
pub use identifier::Identifier;
#[doc(hidden)]
pub use lone::Lone;
pub use time::TimeNote;
pub use value::type_name;

use crate::{
    Cause, Dialect, Options, Role, Value, Visitor,
    generation::attempt::{Attempt, Findings},
    read::cbor::Reader,
    tree::{fault::Result, visit::Emitter},
};
use decoder::{Decoder, Spelling};
use time::Clock;

/// What holds for all the messages of a group.
struct Group {
    dialect: Dialect,
    attempt: Attempt,
    clock: Clock,
    may_be_misread: bool,
}

pub(super) fn visit<'a, V: Visitor<'a>>(
    input: &'a [u8],
    dialect: Dialect,
    options: Options<'_>,
    attempt: Attempt,
    visitor: &mut V,
) -> Findings {
    let mut out = Emitter::new(visitor);
    let mut group = Group { dialect, attempt, clock: Clock::new(options), may_be_misread: false };
    let outcome = Emitter::<V>::check_length(input).and_then(|()| group.read(Reader::new(input), &mut out));
    out.finish(outcome, input.len());
    Findings { may_be_misread: group.may_be_misread, times: group.clock.found, ..Findings::default() }
}

/// Whether the input starts with an array, a time and the head of a byte string.
pub(crate) fn opens(input: &[u8]) -> bool {
    let mut reader = Reader::new(input);
    reader.array().is_ok_and(|members| members.left().is_none_or(|left| left >= 2))
        && reader.uint().is_ok()
        && matches!(reader.peek(), Some(0x41..=0x5b))
}

impl Group {
    fn read<'a, V: Visitor<'a>>(&mut self, mut reader: Reader<'a>, out: &mut Emitter<'_, V>) -> Result<()> {
        let mut members = reader.array()?;
        let start = reader.member(&mut members)?.at;
        let time = match reader.uint()? {
            0 => Value::Null,
            seconds => self.clock.timestamp(seconds),
        };
        out.untyped(Role::GroupTime, time, reader.since(start))?;
        let mut empty = true;
        while reader.more(&mut members)? {
            empty = false;
            let start = reader.at;
            // A message that the payload cuts short is still read as far as it goes.
            let (body, cut) = match reader.byte_string() {
                Ok(content) => (reader.behind(content.len()), None),
                Err(fault) if reader.is_in_cut_byte_string(fault, start) => (reader, Some(fault)),
                Err(fault) => return Err(fault),
            };
            let spelling = match self.attempt {
                Attempt::Usual => Spelling::of_ion(self.dialect),
                Attempt::Thorough => Spelling::fitting(body, self.dialect),
            };
            let mut decoder = Decoder::new(body, out, spelling, &mut self.clock);
            let outcome = decoder.message(start);
            let is_whole = outcome.is_ok();
            self.may_be_misread |= !is_whole && decoder.met_choice;
            out.contain(outcome, 0, body.end())?;
            if let Some(fault) = cut {
                return if is_whole { Err(fault) } else { Ok(()) };
            }
        }
        out.note_if(empty, Cause::NoMessages, reader.since(0))?;
        reader.expect_end()
    }
}
