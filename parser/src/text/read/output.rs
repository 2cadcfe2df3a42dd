//! The CBOR that is being written, and where in the text each of its items comes from.

use alloc::vec::Vec;

use ciborium_ll::{Header, simple};

use super::scalar::Scalar;
use crate::{Span, read::cbor::encode_head};

/// Leads from spans of the CBOR to spans of the text that it was read from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SpanMap {
    /// In the order of their first bytes.
    items: Vec<Item>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Item {
    cbor: Span,
    text: Span,
}

impl SpanMap {
    /// The characters of the node or the fault that has this span in the CBOR.
    pub fn in_text(&self, cbor: Span) -> Span {
        let Some(first) = self.starting_by(cbor.start()) else { return Span::default() };
        // A table's row is several items.
        let mut last = first;
        while last.cbor.end() < cbor.end() {
            match self.starting_by(last.cbor.end()) {
                Some(next) if next.cbor.end() > last.cbor.end() => last = next,
                _ => break,
            }
        }
        Span::new(first.text.start().min(last.text.start()), first.text.end().max(last.text.end()))
    }

    /// The last item that starts at or before this offset.
    fn starting_by(&self, offset: usize) -> Option<Item> {
        self.items[..self.items.partition_point(|item| item.cbor.start() <= offset)].last().copied()
    }
}

#[derive(Default)]
pub(super) struct Output {
    pub cbor: Vec<u8>,
    pub spans: Option<SpanMap>,
}

impl Output {
    /// Starts an item. What this gives must be passed to [`Self::close`] at the item's end.
    pub fn open(&mut self, text: Span) -> usize {
        let Some(SpanMap { items }) = &mut self.spans else { return 0 };
        items.push(Item { cbor: Span::new(self.cbor.len(), self.cbor.len()), text });
        items.len() - 1
    }

    pub fn close(&mut self, position: usize) {
        if let Some(SpanMap { items }) = &mut self.spans {
            items[position].cbor = Span::new(items[position].cbor.start(), self.cbor.len());
        }
    }

    /// Writes the shortest form of a head or a float (RFC 8949, 4.1).
    pub fn head(&mut self, header: Header) {
        encode_head(header, &mut self.cbor);
    }

    pub fn integer(&mut self, number: impl Into<i128>) {
        let number = number.into();
        self.head(u64::try_from(number).map_or(Header::Negative(!number as u64), Header::Positive));
    }

    pub fn scalar(&mut self, scalar: &Scalar<'_>) {
        match scalar {
            Scalar::Undefined => self.head(Header::Simple(simple::UNDEFINED)),
            Scalar::Null => self.head(Header::Simple(simple::NULL)),
            Scalar::Bool(truth) => {
                self.head(Header::Simple(if *truth { simple::TRUE } else { simple::FALSE }))
            }
            Scalar::Integer(number) => self.integer(*number),
            Scalar::Real(number) => self.head(Header::Float(*number)),
            Scalar::Text(text) => {
                self.head(Header::Text(Some(text.len())));
                self.cbor.extend(text.as_bytes());
            }
            Scalar::Bytes(bytes) => {
                self.head(Header::Bytes(Some(bytes.len())));
                self.cbor.extend(bytes);
            }
        }
    }

    /// Writes whole seconds, or else an exponent and a mantissa.
    pub fn time(&mut self, nanoseconds: i64) {
        let (mut exponent, mut mantissa) = (-9, nanoseconds);
        while exponent < 0 && mantissa % 10 == 0 {
            (exponent, mantissa) = (exponent + 1, mantissa / 10);
        }
        if exponent < 0 {
            self.head(Header::Array(Some(2)));
            self.integer(exponent);
        }
        self.integer(mantissa);
    }

    /// Writes `[least, width, gap, width, ...]` for intervals in any order, which may touch or overlap.
    pub fn ranges(&mut self, mut intervals: Vec<(i32, i32)>) {
        intervals.sort_unstable();
        intervals.dedup_by(|(first, last), (_, end)| {
            let touches = i64::from(*first) <= i64::from(*end) + 1;
            if touches {
                *end = (*end).max(*last);
            }
            touches
        });
        self.head(Header::Array(Some(2 * intervals.len())));
        let mut previous = None;
        for (first, last) in intervals {
            match previous.replace(last) {
                None if first == i32::MIN => self.scalar(&Scalar::Null),
                None => self.integer(first),
                Some(end) => self.integer(first.abs_diff(end) - 2),
            }
            if last == i32::MAX { self.scalar(&Scalar::Null) } else { self.integer(last.abs_diff(first)) }
        }
    }
}
