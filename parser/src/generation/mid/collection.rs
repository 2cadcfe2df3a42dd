//! Collections of byte strings: untyped (DC), typed (TDC), parameters and tables.
//!
//! See draft-birrane-dtn-amp-00, 3.2, and draft-irtf-dtnrg-dtnmp-00, 4.2.3.

use super::{
    Decoder, Variant,
    catalog::{Parameter, Shape},
    decoder::Layout,
    value::wire_type,
};
use crate::{Cause, Role, Str, Value, Visitor, WireType, tree::fault::Result};

impl<'a, V: Visitor<'a>> Decoder<'a, '_, '_, V> {
    /// Reads the next byte string's content with `body`.
    pub(super) fn in_blob(&mut self, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let content = self.reader.blob()?;
        self.within(content, body)
    }

    /// All that is left, as bytes of no known type.
    pub(super) fn opaque(&mut self, role: Role) -> Result<()> {
        self.leaf(role, WireType::Untyped, |decoder| Ok(Value::Bytes(Str::new(decoder.reader.take_rest()))))
    }

    pub(super) fn parameters(&mut self, formal: &[Parameter]) -> Result<()> {
        let mut after = self.reader;
        let has_end = after.sdnv().is_ok_and(|count| (0..count).all(|_| after.blob().is_ok()));
        if self.shallow {
            return self.each(|decoder| decoder.reader.blob().map(drop));
        }
        // AMP-00 draws the parameters as a DC and advises a TDC, which has the same outline.
        let is_typed = match self.variant {
            Variant::Amp03Ion => true,
            Variant::Amp00Draft => {
                has_end
                    && self.reader.peek().is_some_and(|count| count > 1)
                    && self.fits(after.behind(after.at - self.reader.at), |trial| {
                        trial.typed_collection(Role::Element, Layout::TypesFirst, &[])
                    })
            }
            _ => false,
        };
        if is_typed {
            return self.typed_collection(Role::Element, Layout::TypesFirst, formal);
        }
        let mut shapes = formal.iter().map(|parameter| parameter.1);
        self.each(|decoder| {
            let content = decoder.reader.blob()?;
            match shapes
                .next()
                .filter(|shape| decoder.fits(content, |trial| trial.shaped(Role::Element, *shape)))
            {
                Some(shape) => decoder.within(content, |decoder| decoder.shaped(Role::Element, shape)),
                None => decoder.within(content, |decoder| decoder.opaque(Role::Element)),
            }
        })
    }

    pub(super) fn typed_collection(
        &mut self,
        role: Role,
        layout: Layout,
        formal: &[Parameter],
    ) -> Result<()> {
        let start = self.reader.at;
        let count = self.reader.sdnv()?;
        if count == 0 {
            return Ok(());
        }
        if layout == Layout::TypesLast {
            let mut after = self.reader;
            (0..count).try_for_each(|_| after.blob().map(drop))?;
            let codes = after.take(count, start)?;
            self.typed_values(role, codes, formal)?;
            self.reader = after;
            return Ok(());
        }
        let codes = self.reader.blob()?.rest();
        if codes.len() as u64 != count - 1 {
            return Err(self.reader.fault(Cause::BadTypeList, start));
        }
        self.typed_values(role, codes, formal)
    }

    fn typed_values(&mut self, role: Role, codes: &[u8], formal: &[Parameter]) -> Result<()> {
        codes.iter().enumerate().try_for_each(|(position, code)| {
            self.in_blob(|decoder| match (wire_type(decoder.variant, *code), formal.get(position)) {
                (Some(WireType::Dc), Some((_, Shape::Recipients))) => decoder.shaped(role, Shape::Recipients),
                (Some(wire_type), _) => decoder.value(role, wire_type),
                (None, _) => {
                    decoder.evidence.odd += 1;
                    decoder.opaque(role)
                }
            })
        })
    }

    pub(super) fn table(&mut self) -> Result<()> {
        self.each(|decoder| decoder.in_blob(|decoder| decoder.value(Role::ColumnName, WireType::Str)))?;
        let codes = self.reader.blob()?.rest();
        self.each(|decoder| {
            decoder.nest(Role::Row, WireType::Untyped, Value::List, |decoder| {
                let start = decoder.reader.at;
                if decoder.reader.sdnv()? != codes.len() as u64 {
                    return Err(decoder.reader.fault(Cause::BadTypeList, start));
                }
                decoder.typed_values(Role::Element, codes, &[])
            })
        })
    }
}
