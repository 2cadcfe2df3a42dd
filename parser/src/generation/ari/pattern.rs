//! Object patterns: a choice of organisations, models, types and objects.

use super::{Decoder, literal::is_identifier};
use crate::{
    Cause, Role, Value, Visitor,
    read::cbor::{Item, Members},
    tree::{fault::Result, ranges::Ranges},
};

const PARTS: [Role; 4] = [Role::Organization, Role::Model, Role::ObjectType, Role::Object];

impl<'a, V: Visitor<'a>> Decoder<'a, '_, V> {
    pub(super) fn pattern(&mut self, mut parts: Members, depth: usize) -> Result<()> {
        let mut count = 0;
        while self.reader.more(&mut parts)? {
            let role = PARTS.get(count).copied().unwrap_or(Role::Element);
            count += 1;
            let start = self.reader.at;
            let first = self.reader.peek_item();
            self.reader.skip(depth)?;
            let ranges = Ranges { encoded: self.reader.bytes_since(start) };
            match first.and_then(Item::literal).unwrap_or(Value::Ranges(ranges)) {
                value if value == Value::Bool(true) || is_identifier(value) || ranges.is_valid() => {
                    self.out.untyped(role, value, self.reader.since(start))?;
                }
                _ => self.step_over(role, start, depth, Cause::BadPattern).map(drop)?,
            }
        }
        self.out.note_if(count != PARTS.len(), Cause::BadPattern, self.reader.since(parts.start()))
    }
}
