//! The report data of ION's DTNMP: raw host memory, which only the model can split into values.

use super::{
    Decoder, Identifier, Variant,
    catalog::{Definition, Shape},
};
use crate::{Cause, Role, Str, Value, Visitor, WireType, read::cursor::Reader, tree::fault::Result};

/// How deep custom reports may hold other custom reports.
const MAX_LEVELS: usize = 8;

impl<'a, V: Visitor<'a>> Decoder<'a, '_, '_, V> {
    pub(super) fn host_data(
        &mut self,
        source: Identifier<'_>,
        encoded: &[u8],
        data: Reader<'a>,
    ) -> Result<()> {
        let is_known =
            self.variant == Variant::DtnmpIon && self.fits(data, |trial| trial.members(source, encoded, 0));
        self.within(data, |decoder| {
            if is_known { decoder.members(source, encoded, 0) } else { decoder.opaque(Role::Item) }
        })
    }

    /// Every call consumes data or fails, so the work is bounded by the data's length.
    fn members(&mut self, source: Identifier<'_>, encoded: &[u8], level: usize) -> Result<()> {
        let start = self.reader.at;
        if let Some(definition) = source.definition() {
            return self.model_data(definition);
        }
        let reports = self.options.custom_reports.filter(|_| level < MAX_LEVELS);
        let mut members =
            Reader::new(reports.and_then(|reports| reports.members(encoded)).unwrap_or_default());
        for _ in 0..members.sdnv()? {
            let first = members.at;
            let member = Identifier::read(&mut members, self.variant)?;
            self.members(member, members.bytes_since(first), level + 1)?;
        }
        if self.reader.at == start { Err(Cause::UnknownType.at(start, start)) } else { Ok(()) }
    }

    fn model_data(&mut self, definition: Definition) -> Result<()> {
        let start = self.reader.at;
        if definition.entry.members.is_empty() {
            return match definition.entry.shape {
                Shape::Unknown => Err(Cause::UnknownType.at(start, start)),
                shape => self.shaped(Role::Item, shape),
            };
        }
        // The members are a C structure: text has a fixed width, and 64-bit counters are aligned.
        definition.members().try_for_each(|member| match member.entry.shape {
            Shape::Text { field } => self.leaf(Role::Item, WireType::Str, |decoder| {
                let field = decoder.reader.take(field.into(), start)?;
                Ok(Value::Text(Str::new(field.split(|byte| *byte == 0).next().unwrap_or_default())))
            }),
            shape => {
                if shape == Shape::Typed(WireType::Uvast) {
                    self.reader.take(((self.reader.at - start).wrapping_neg() % 8) as u64, start)?;
                }
                self.shaped(Role::Item, shape)
            }
        })
    }
}
