//! The bodies of lists, maps and tables. In each, `depth` counts the collection itself.

use super::{Decoder, keys};
use crate::{
    Cause, Role, Span, Value, Visitor, WireType,
    read::cbor::{Item, Members},
    tree::fault::Result,
};

impl<'a, V: Visitor<'a>> Decoder<'a, '_, V> {
    #[inline]
    pub(super) fn list(&mut self, role: Role, mut members: Members, depth: usize) -> Result<()> {
        while self.reader.more(&mut members)? {
            self.ari(role, depth)?;
        }
        Ok(())
    }

    /// A list that is executed.
    pub(super) fn macro_steps(&mut self, mut members: Members, depth: usize) -> Result<()> {
        while self.reader.more(&mut members)? {
            self.object_or_list(Role::Element, depth, Cause::BadTarget)?;
        }
        Ok(())
    }

    pub(super) fn map(&mut self, all_pairs: Members, depth: usize) -> Result<()> {
        let at_first_pair = self.reader;
        let mut pairs = all_pairs;
        let mut previous = None;
        // Keys in ascending order cannot repeat, and most encoders sort them.
        let mut is_ascending = true;
        while self.reader.more(&mut pairs)? {
            let start = self.reader.at;
            let key = self.reader.item()?;
            if key.is_nested() {
                self.step_over(Role::Key, start, depth, Cause::BadKey)?;
            } else {
                self.untyped_literal(Role::Key, key, start, depth)?;
                is_ascending &=
                    previous.replace(key).is_none_or(|previous| keys::compare(previous, key).is_lt());
            }
            self.ari(Role::Element, depth)?;
        }
        if is_ascending { Ok(()) } else { self.note_repeated_keys(at_first_pair, all_pairs, depth) }
    }

    pub(super) fn table(&mut self, mut cells: Members, depth: usize) -> Result<()> {
        if !self.reader.more(&mut cells)? {
            return self.out.note(Cause::BadColumnCount, self.reader.since(cells.start()));
        }
        let start = self.reader.at;
        let columns = match self.reader.item()? {
            Item::Uint(columns) => {
                self.out.untyped(Role::Columns, Value::Uint(columns), self.reader.since(start))?;
                Some(columns)
            }
            _ => self.step_over(Role::Columns, start, depth, Cause::BadColumnCount).map(|_| None)?,
        };
        while self.reader.more(&mut cells)? {
            let start = self.reader.at;
            self.out.open(Role::Row, WireType::Untyped, Value::List, start)?;
            let mut filled = 0;
            let end = loop {
                self.ari(Role::Element, depth)?;
                filled += 1;
                let end = self.reader.at;
                if Some(filled) == columns || !self.reader.more(&mut cells)? {
                    break end;
                }
            };
            let ragged = columns.is_some_and(|columns| columns != filled);
            self.out.note_if(ragged, Cause::RaggedTable, Span::new(start, end))?;
            self.out.close(end);
        }
        Ok(())
    }
}
