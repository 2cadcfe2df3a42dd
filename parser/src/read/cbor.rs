//! CBOR (RFC 8949) one item at a time. The rarer heads come from `ciborium-ll`; strings are slices of the input.

use ciborium_ll::{Decoder, Error, Header, simple};

pub(crate) use crate::read::cursor::Reader;
use crate::{Cause, Fault, Str, limits::MAX_DEPTH, read::head, tree::fault::Result};

const INDEFINITE_ARRAY: u8 = 0x9f;
const BREAK: u8 = 0xff;

/// A scalar, a whole string, or the head of a container.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Item<'a> {
    Uint(u64),
    /// The integer `-1 - n`.
    Negative(u64),
    Real(f64),
    Bool(bool),
    Null,
    Undefined,
    /// A simple value with no assigned meaning.
    Simple,
    Bytes(Str<'a>),
    Text(Str<'a>),
    Array(Members),
    Map(Members),
    Tag(u64),
}

impl Item<'_> {
    #[inline(always)]
    pub fn integer(self) -> Option<i128> {
        match self {
            Self::Uint(number) => Some(number.into()),
            Self::Negative(offset) => Some(-1 - i128::from(offset)),
            _ => None,
        }
    }

    /// Whether more items belong to this one.
    pub fn is_nested(self) -> bool {
        matches!(self, Self::Array(_) | Self::Map(_) | Self::Tag(_))
    }
}

/// The elements of an array, or the pairs of a map, that are still to be read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Members {
    left: u64,
    start: u32,
    indefinite: bool,
}

impl Members {
    #[inline(always)]
    fn new(length: Option<usize>, start: usize) -> Self {
        Self { left: length.unwrap_or(0) as u64, start: start as u32, indefinite: length.is_none() }
    }

    #[inline(always)]
    fn definite(left: u64, start: usize) -> Self {
        Self { left, start: start as u32, indefinite: false }
    }

    /// How many are left, if the head said.
    #[inline(always)]
    pub fn left(self) -> Option<u64> {
        (!self.indefinite).then_some(self.left)
    }

    /// What is left after so many more, if the head said that there are that many.
    #[inline(always)]
    pub fn after(self, count: u64) -> Option<Self> {
        Some(Self { left: self.left.checked_sub(count)?, ..self })
    }

    /// The offset of the container's head.
    #[inline(always)]
    pub fn start(self) -> usize {
        self.start as usize
    }
}

impl<'a> Reader<'a> {
    #[inline(always)]
    fn head(&mut self) -> Result<Header> {
        let start = self.at;
        let mut decoder = Decoder::from(self.rest());
        match decoder.pull() {
            Ok(head) => {
                self.at += decoder.offset();
                Ok(head)
            }
            Err(Error::Io(_)) => Err(self.cut_short(Cause::Truncated, start)),
            Err(Error::Syntax(_)) => Err(Cause::ReservedHead.at(start, start + 1)),
        }
    }

    /// Integers, null, booleans and definite strings and containers are nearly all of AMP, and are twice as fast when read here.
    #[inline(always)]
    pub fn item(&mut self) -> Result<Item<'a>> {
        let start = self.at;
        let rest = self.rest();
        let Some((argument, length)) = head::argument(rest) else { return self.any_item() };
        self.at += length;
        Ok(match rest[0] & head::MAJOR_TYPE {
            head::UINT => Item::Uint(argument),
            head::NEGATIVE => Item::Negative(argument),
            head::BYTES => Item::Bytes(Str::new(self.take(argument, start)?)),
            head::TEXT => Item::Text(Str::new(self.take(argument, start)?)),
            head::ARRAY => Item::Array(Members::definite(argument, start)),
            head::MAP => Item::Map(Members::definite(argument, start)),
            _ if rest[0] == head::NULL => Item::Null,
            _ if matches!(rest[0], head::FALSE | head::TRUE) => Item::Bool(rest[0] == head::TRUE),
            _ => {
                self.at = start;
                return self.any_item();
            }
        })
    }

    fn any_item(&mut self) -> Result<Item<'a>> {
        let start = self.at;
        Ok(match self.head()? {
            Header::Positive(number) => Item::Uint(number),
            Header::Negative(offset) => Item::Negative(offset),
            Header::Float(number) => Item::Real(number),
            Header::Bytes(Some(length)) => Item::Bytes(Str::new(self.take(length as u64, start)?)),
            Header::Text(Some(length)) => Item::Text(Str::new(self.take(length as u64, start)?)),
            Header::Bytes(None) => Item::Bytes(self.chunks(false)?),
            Header::Text(None) => Item::Text(self.chunks(true)?),
            Header::Array(length) => Item::Array(Members::new(length, start)),
            Header::Map(length) => Item::Map(Members::new(length, start)),
            Header::Tag(tag) => Item::Tag(tag),
            Header::Simple(0..32) if self.at - start > 1 => {
                return Err(self.fault(Cause::ReservedHead, start));
            }
            Header::Simple(simple::FALSE) => Item::Bool(false),
            Header::Simple(simple::TRUE) => Item::Bool(true),
            Header::Simple(simple::NULL) => Item::Null,
            Header::Simple(simple::UNDEFINED) => Item::Undefined,
            Header::Simple(_) => Item::Simple,
            Header::Break => return Err(self.fault(Cause::StrayBreak, start)),
        })
    }

    /// The next item, without moving on.
    pub fn peek_item(&self) -> Option<Item<'a>> {
        { *self }.item().ok()
    }

    #[cold]
    fn chunks(&mut self, text: bool) -> Result<Str<'a>> {
        let first = self.at;
        loop {
            let start = self.at;
            match (self.head()?, text) {
                (Header::Bytes(Some(length)), false) | (Header::Text(Some(length)), true) => {
                    self.take(length as u64, start)?;
                }
                (Header::Break, _) => return Ok(Str::chunked(&self.bytes_since(first)[..start - first])),
                _ => return Err(self.fault(Cause::BadChunk, start)),
            }
        }
    }

    /// Whether the container has another member. Once it has not, the reader is past its end.
    #[inline(always)]
    pub fn more(&mut self, members: &mut Members) -> Result<bool> {
        if members.left > 0 {
            self.expect_member(members.start())?;
            members.left -= 1;
            return Ok(true);
        }
        if !members.indefinite {
            return Ok(false);
        }
        self.expect_member(members.start())?;
        if self.peek() == Some(BREAK) {
            self.at += 1;
            members.indefinite = false;
        }
        Ok(members.indefinite)
    }

    /// Checks that the input goes on, where the definite container at `start` has another member.
    #[inline(always)]
    fn expect_member(&self, start: usize) -> Result<()> {
        if self.is_at_end() { Err(self.cut_short(Cause::MissingItems, start)) } else { Ok(()) }
    }

    /// Refuses to enter the container at `start` when `depth` others are open already.
    #[inline(always)]
    pub fn descend(&self, depth: usize, start: usize) -> Result<usize> {
        if depth < MAX_DEPTH { Ok(depth + 1) } else { Err(self.cut_short(Cause::TooDeep, start)) }
    }

    /// Steps over one well-formed item that lies inside `depth` containers.
    pub fn skip(&mut self, depth: usize) -> Result<()> {
        let start = self.at;
        let (mut members, width) = match self.item()? {
            Item::Array(members) => (members, 1),
            Item::Map(members) => (members, 2),
            Item::Tag(_) => return self.skip(self.descend(depth, start)?),
            _ => return Ok(()),
        };
        let depth = self.descend(depth, start)?;
        while self.more(&mut members)? {
            (0..width).try_for_each(|_| self.skip(depth))?;
        }
        Ok(())
    }

    /// The next item, if `pick` accepts it.
    #[inline]
    pub fn expect<T>(&mut self, cause: Cause, pick: impl FnOnce(Item<'a>) -> Option<T>) -> Result<T> {
        let start = self.at;
        pick(self.item()?).ok_or_else(|| self.fault(cause, start))
    }

    #[inline]
    pub fn uint(&mut self) -> Result<u64> {
        if let Some(small @ ..24) = self.peek() {
            self.at += 1;
            return Ok(small.into());
        }
        self.wide_uint()
    }

    fn wide_uint(&mut self) -> Result<u64> {
        if let Some((number, length)) = head::argument_of(head::UINT, self.rest()) {
            self.at += length;
            return Ok(number);
        }
        self.expect(
            Cause::ExpectedUint,
            |item| if let Item::Uint(number) = item { Some(number) } else { None },
        )
    }

    pub fn int(&mut self) -> Result<i64> {
        self.expect(Cause::ExpectedInt, |item| item.integer()?.try_into().ok())
    }

    #[inline]
    pub fn array(&mut self) -> Result<Members> {
        let length = match self.peek() {
            Some(short @ 0x80..0x98) => Some(usize::from(short - 0x80)),
            Some(INDEFINITE_ARRAY) => None,
            _ => return self.long_array(),
        };
        self.at += 1;
        Ok(Members::new(length, self.at - 1))
    }

    fn long_array(&mut self) -> Result<Members> {
        self.expect(
            Cause::ExpectedArray,
            |item| if let Item::Array(members) = item { Some(members) } else { None },
        )
    }

    #[inline]
    pub fn byte_string(&mut self) -> Result<&'a [u8]> {
        let start = self.at;
        let Some((length, head_length)) = head::argument_of(head::BYTES, self.rest()) else {
            return self.no_byte_string();
        };
        self.at += head_length;
        self.take(length, start)
    }

    /// Says what stands in the place of a byte string of definite length.
    #[cold]
    fn no_byte_string(&mut self) -> Result<&'a [u8]> {
        self.expect(
            Cause::ExpectedBytes,
            |item| if let Item::Bytes(bytes) = item { bytes.as_bytes() } else { None },
        )
    }

    /// Whether `fault` says that the byte string at `start` is cut short. The reader is then at its content.
    pub fn is_in_cut_byte_string(&self, fault: Fault, start: usize) -> bool {
        fault.cause == Cause::LengthPastEnd && matches!(self.bytes_since(start), [0x40..=0x5b, ..])
    }

    /// Moves to the next member of a container that must have one.
    #[inline(always)]
    pub fn member(&mut self, members: &mut Members) -> Result<&mut Self> {
        if self.more(members)? { Ok(self) } else { Err(self.fault(Cause::WrongLength, members.start())) }
    }

    /// Moves past the end of a container that must have no more members.
    #[inline(always)]
    pub fn last(&mut self, mut members: Members) -> Result<()> {
        if self.more(&mut members)? { Err(self.fault(Cause::WrongLength, members.start())) } else { Ok(()) }
    }
}

/// The shortest encoding of an item's head.
#[cfg(feature = "alloc")]
pub(crate) fn encode_head(head: Header, out: &mut alloc::vec::Vec<u8>) {
    let mut buffer = [0; 9];
    let mut free = &mut buffer[..];
    // Nine bytes hold any head.
    let _ = ciborium_ll::Encoder::from(&mut free).push(head);
    let unused = free.len();
    out.extend_from_slice(&buffer[..buffer.len() - unused]);
}
