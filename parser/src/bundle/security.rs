//! The abstract security block (RFC 9172, section 3.6): the data of a BIB or a BCB.

use super::Endpoint;
use crate::{
    Fault, Span, Value,
    read::cbor::{Item, Members, Reader},
};

const HAS_PARAMETERS: u64 = 1;

/// The data of a BIB or a BCB, checked as far as its source.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SecurityBlock<'a> {
    /// The security context.
    pub context: i64,
    /// The node that added the block.
    pub source: Endpoint<'a>,
    has_parameters: bool,
    data: &'a [u8],
    source_span: Span,
}

/// The parameters of a security block, or the results for one of its targets.
#[derive(Clone, Copy, Debug)]
pub struct Pairs<'a>(Option<Reader<'a>>);

fn for_each<'a>(
    reader: &mut Reader<'a>,
    mut read: impl FnMut(&mut Reader<'a>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut members = reader.array()?;
    while reader.more(&mut members)? {
        read(reader)?;
    }
    Ok(())
}

impl<'a> SecurityBlock<'a> {
    /// Reads a security block's data, which must be in the clear.
    pub fn parse(data: &'a [u8]) -> Result<Self, Fault> {
        let mut reader = Reader::new(data);
        for_each(&mut reader, |reader| reader.uint().map(drop))?;
        let context = reader.int()?;
        let has_parameters = reader.uint()? & HAS_PARAMETERS != 0;
        let source_start = reader.at;
        let source = Endpoint::read(&mut reader)?;
        Ok(Self { context, source, has_parameters, data, source_span: reader.since(source_start) })
    }

    /// The security source as it was encoded.
    #[cfg(feature = "bpsec")]
    pub(crate) fn encoded_source(&self) -> &'a [u8] {
        &self.data[self.source_span.range()]
    }

    /// The numbers of the blocks that it protects. The primary block is 0.
    pub fn targets(&self) -> impl Iterator<Item = u64> + use<'a> {
        let mut reader = Reader::new(self.data);
        let mut members = reader.array().ok();
        core::iter::from_fn(move || reader.member(members.as_mut()?).ok()?.uint().ok())
    }

    /// The parameters, and a reader that is past them.
    fn split(&self) -> Result<(Pairs<'a>, Reader<'a>), Fault> {
        let mut reader = Reader::new(self.data);
        reader.at = self.source_span.end();
        let parameters = if self.has_parameters { Pairs::read(&mut reader)? } else { Pairs(None) };
        Ok((parameters, reader))
    }

    /// The parameters of the context.
    pub fn parameters(&self) -> Result<Pairs<'a>, Fault> {
        Ok(self.split()?.0)
    }

    /// The results for the target at this position among the [`Self::targets`].
    pub fn results(&self, position: usize) -> Result<Pairs<'a>, Fault> {
        let (_, mut reader) = self.split()?;
        let mut lists = reader.array()?;
        for _ in 0..position {
            reader.member(&mut lists)?.skip(0)?;
        }
        Pairs::read(reader.member(&mut lists)?)
    }
}

impl<'a> Pairs<'a> {
    fn read(reader: &mut Reader<'a>) -> Result<Self, Fault> {
        let first = *reader;
        for_each(reader, |reader| Self::pair(reader).map(drop))?;
        Ok(Self(Some(first)))
    }

    fn pair(reader: &mut Reader<'a>) -> Result<(i64, Value<'a>), Fault> {
        let mut pair = reader.array()?;
        let id = reader.member(&mut pair)?.int()?;
        let start = reader.member(&mut pair)?.at;
        let literal = reader.peek_item().and_then(Item::literal);
        reader.skip(0)?;
        let value = literal.unwrap_or(Value::Skipped(reader.bytes_since(start)));
        reader.last(pair)?;
        Ok((id, value))
    }

    /// Each identifier and its value. A value that is no plain literal is given as its CBOR.
    pub fn iter(self) -> impl Iterator<Item = (i64, Value<'a>)> {
        let mut state: Option<(Members, Reader<'a>)> =
            self.0.and_then(|mut reader| Some((reader.array().ok()?, reader)));
        core::iter::from_fn(move || {
            let (members, reader) = state.as_mut()?;
            Self::pair(reader.member(members).ok()?).ok()
        })
    }

    /// The value with this identifier.
    pub fn get(self, id: i64) -> Option<Value<'a>> {
        self.iter().find(|pair| pair.0 == id).map(|pair| pair.1)
    }
}
