//! Literals of a type that has only a number. Their value may be any CBOR, and need not be made of ARIs.

use super::{Decoder, Form};
use crate::{
    Cause, Role, Span, Value, Visitor, WireType,
    read::cbor::{Item, Members},
    tree::fault::Result,
};

impl<'a, V: Visitor<'a>> Decoder<'a, '_, V> {
    /// The literal whose type `number` has just been read from the array `outer`.
    #[cold]
    pub(super) fn unknown_literal(
        &mut self,
        role: Role,
        number: i32,
        mut outer: Members,
        depth: usize,
    ) -> Result<Form> {
        let start = outer.start();
        let type_end = self.reader.at;
        let wire_type = WireType::Other(number);
        self.reader.more(&mut outer)?;
        let value_start = self.reader.at;
        let item = self.reader.item()?;
        if let Some(container) = container(item) {
            self.out.open(role, wire_type, container, start)?;
            self.plain_members(item, depth + 1)?;
            self.close(outer, depth)?;
        } else {
            let value = self.plain_scalar(item, value_start, depth + 1)?;
            if self.reader.more(&mut outer)? {
                return self.step_over(role, start, depth, Cause::Surplus);
            }
            self.plain_leaf(role, wire_type, value, start)?;
        }
        self.out.note_if(number < 0, Cause::NegativeLiteralType, Span::new(start, type_end))?;
        Ok(Form::Literal)
    }

    fn plain_item(&mut self, role: Role, depth: usize) -> Result<()> {
        let start = self.reader.at;
        let item = self.reader.item()?;
        let Some(container) = container(item) else {
            let value = self.plain_scalar(item, start, depth)?;
            return self.plain_leaf(role, WireType::Untyped, value, start);
        };
        self.out.open(role, WireType::Untyped, container, start)?;
        self.plain_members(item, depth)?;
        self.out.close(self.reader.at);
        Ok(())
    }

    fn plain_members(&mut self, container: Item<'a>, depth: usize) -> Result<()> {
        let (Item::Array(mut members) | Item::Map(mut members)) = container else { return Ok(()) };
        let inside = self.reader.descend(depth, members.start())?;
        while self.reader.more(&mut members)? {
            if matches!(container, Item::Map(_)) {
                self.plain_item(Role::Key, inside)?;
            }
            self.plain_item(Role::Element, inside)?;
        }
        Ok(())
    }

    /// The value of the item at `start`, or its bytes if no ARI could have that value.
    fn plain_scalar(&mut self, item: Item<'a>, start: usize, depth: usize) -> Result<Value<'a>> {
        if let Some(value) = item.literal() {
            return Ok(value);
        }
        self.reader.at = start;
        self.reader.skip(depth)?;
        Ok(Value::Skipped(self.reader.bytes_since(start)))
    }

    fn plain_leaf(&mut self, role: Role, wire_type: WireType, value: Value<'a>, start: usize) -> Result<()> {
        let span = self.reader.since(start);
        self.out.leaf(role, wire_type, value, span)?;
        self.out.note_if(matches!(value, Value::Text(text) if !text.is_utf8()), Cause::BadUtf8, span)
    }
}

fn container(item: Item<'_>) -> Option<Value<'static>> {
    match item {
        Item::Array(_) => Some(Value::List),
        Item::Map(_) => Some(Value::Map),
        _ => None,
    }
}
