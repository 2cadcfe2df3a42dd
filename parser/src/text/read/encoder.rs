//! From the terms of an ARI's text to its binary form.

use alloc::vec::Vec;

use ciborium_ll::Header;

use super::{
    diagnostic,
    error::{Mistake, SyntaxError, span_of},
    output::{Output, SpanMap},
    reference::Reference,
    scalar::{Scalar, integer, percent_decoded},
    term::{List, Term},
    time,
};
use crate::{Cause, Value, WireType, ari};

type Result<T = ()> = core::result::Result<T, SyntaxError>;

pub(super) struct Encoder<'t> {
    source: &'t str,
    out: Output,
}

impl<'t> Encoder<'t> {
    pub fn run(source: &'t str, spans: Option<SpanMap>) -> Result<(Vec<u8>, SpanMap)> {
        let term = Term::parse(source)?;
        let mut encoder = Self { source, out: Output { cbor: Vec::new(), spans } };
        encoder.check_no_key(&term)?;
        encoder.ari(&term)?;
        Ok((encoder.out.cbor, encoder.out.spans.unwrap_or_default()))
    }

    fn expected(&self, what: &'static str, part: &str) -> SyntaxError {
        Mistake::Expected(what).at(part, self.source)
    }

    /// Writes the item that `text` stands for.
    fn item(&mut self, text: &str, write: impl FnOnce(&mut Self) -> Result) -> Result {
        let position = self.out.open(span_of(text, self.source));
        write(self)?;
        self.out.close(position);
        Ok(())
    }

    fn leaf(&mut self, text: &str, write: impl FnOnce(&mut Output)) {
        let position = self.out.open(span_of(text, self.source));
        write(&mut self.out);
        self.out.close(position);
    }

    /// Writes the item that one segment of a word stands for, given the segment percent-decoded.
    fn segment(
        &mut self,
        text: &str,
        write: impl FnOnce(&mut Output, &str) -> core::result::Result<(), Mistake>,
    ) -> Result {
        self.item(text, |this| {
            let written = percent_decoded(text).and_then(|decoded| write(&mut this.out, &decoded));
            written.map_err(|mistake| mistake.at(text, this.source))
        })
    }

    fn array(&mut self, length: usize) {
        self.out.head(Header::Array(Some(length)));
    }

    fn check_no_key(&self, term: &Term<'_>) -> Result {
        match &term.key {
            Some(key) if key.typed().is_some() => {
                Err(self.expected("`;` after this field's value", key.text))
            }
            Some(key) => Err(self.expected("a value with no key", key.text)),
            None => Ok(()),
        }
    }

    /// The values of exactly these fields, if the term has no others and no more than so many lists.
    fn fields<'s, const N: usize>(
        &self,
        term: &'s Term<'t>,
        names: [&str; N],
        max_lists: usize,
        form: &'static str,
    ) -> Result<[&'s Term<'t>; N]> {
        if term.fields.len() != N || names.iter().any(|name| term.field(name).is_none()) {
            return Err(self.expected(form, term.text));
        }
        if let Some(list) = term.lists.get(max_lists) {
            return Err(self.expected("the end of the value", list.text));
        }
        term.fields.iter().try_for_each(|(_, value)| self.check_no_key(value))?;
        Ok(names.map(|name| term.field(name).unwrap_or(term)))
    }

    /// The word of a term that must have nothing else.
    fn bare(&self, term: &Term<'t>) -> Result<&'t str> {
        self.fields(term, [], 0, "a value with no fields").map(|[]| term.word)
    }

    /// The list of a term that must have one, and these fields.
    fn compound<'s, const N: usize>(
        &self,
        term: &'s Term<'t>,
        names: [&str; N],
        form: &'static str,
    ) -> Result<([&'s Term<'t>; N], &'s List<'t>)> {
        let fields = self.fields(term, names, 1, form)?;
        Ok((fields, term.lists.first().ok_or_else(|| self.expected(form, term.text))?))
    }

    fn ari(&mut self, term: &Term<'t>) -> Result {
        self.item(term.text, |this| match term.typed() {
            Some((name, value)) => this.typed_literal(term, name, value),
            None if Reference::opens(term.word) => this.reference(term),
            None if term.text.is_empty() => Err(this.expected("a value", term.text)),
            None if term.word.is_empty() => {
                Err(this.expected("a type, such as /AC/, before this", term.text))
            }
            None => {
                let word = this.bare(term)?;
                let decoded = percent_decoded(word).map_err(|mistake| mistake.at(word, this.source))?;
                let scalar = Scalar::parse(WireType::Untyped, &decoded);
                this.out.scalar(&scalar.map_err(|mistake| mistake.at(word, this.source))?);
                Ok(())
            }
        })
    }

    fn elements(&mut self, list: &List<'t>, write: fn(&mut Self, &Term<'t>) -> Result) -> Result {
        list.entries.iter().try_for_each(|entry| self.check_no_key(entry).and_then(|()| write(self, entry)))
    }

    /// Writes an array, or a map in the order of the text.
    fn collection(
        &mut self,
        list: &List<'t>,
        is_map: bool,
        write: fn(&mut Self, &Term<'t>) -> Result,
    ) -> Result {
        self.item(list.text, |this| {
            if !is_map {
                this.array(list.entries.len());
                return this.elements(list, write);
            }
            this.out.head(Header::Map(Some(list.entries.len())));
            list.entries.iter().try_for_each(|entry| {
                write(this, entry.key.as_deref().ok_or_else(|| this.expected("key=value", entry.text))?)?;
                write(this, entry)
            })
        })
    }

    fn typed_literal(&mut self, term: &Term<'t>, name: &'t str, value: &'t str) -> Result {
        let mut wire_type = WireType::Untyped;
        self.array(2);
        self.segment(name, |out, name| {
            let number = literal_type_number(name).ok_or(Mistake::UnknownType)?;
            wire_type = ari::literal_type(number);
            out.integer(number);
            Ok(())
        })?;
        let is_container = matches!(
            wire_type,
            WireType::Ac
                | WireType::Am
                | WireType::Tbl
                | WireType::ExecSet
                | WireType::RptSet
                | WireType::ObjPat
        );
        if is_container && !value.is_empty() {
            return Err(self.expected("parentheses or fields after this type", value));
        }
        match wire_type {
            WireType::Ac | WireType::Am => {
                let ([], list) = self.compound(term, [], "a list in parentheses after the type")?;
                self.collection(list, wire_type == WireType::Am, Self::ari)
            }
            WireType::Tbl => self.item(term.text, |this| this.table(term)),
            WireType::ExecSet => self.item(term.text, |this| this.execution_set(term)),
            WireType::RptSet => self.item(term.text, |this| this.reporting_set(term)),
            WireType::ObjPat => self.item(term.text, |this| this.pattern(term)),
            WireType::Other(_) if value.is_empty() => self.plain_collection(term),
            _ => self.bare(term).and_then(|_| self.scalar(wire_type, value)),
        }
    }

    fn scalar(&mut self, wire_type: WireType, word: &str) -> Result {
        self.segment(word, |out, word| {
            match (wire_type, (wire_type == WireType::AriType).then(|| ari::type_number(word)).flatten()) {
                (WireType::Tp | WireType::Td, _) => out.time(time::nanoseconds(wire_type, word)?),
                (WireType::Cbor, _) if word.starts_with("<<") => {
                    let cbor =
                        diagnostic::embedded(word).ok_or(Mistake::Expected("diagnostic notation of CBOR"))?;
                    out.scalar(&Scalar::Bytes(cbor));
                }
                (_, Some(number)) => out.integer(number),
                _ => out.scalar(&Scalar::parse(wire_type, word)?),
            }
            Ok(())
        })
    }

    /// The value of a type that has only a number may have lists with no type.
    fn plain_collection(&mut self, term: &Term<'t>) -> Result {
        let ([], list) = self.compound(term, [], "a value after the type")?;
        self.collection(list, has_keys(list), |this, entry| {
            if entry.word.is_empty() { this.plain_collection(entry) } else { this.ari(entry) }
        })
    }

    fn table(&mut self, table: &Term<'t>) -> Result {
        let [columns] = self.fields(table, ["c"], usize::MAX, "a table: /TBL/c=COLUMNS;(row)(row)")?;
        let width: u64 = integer_in(self.bare(columns)?)
            .ok_or_else(|| self.expected("the number of columns", columns.text))?;
        if let Some(row) = table.lists.iter().find(|row| row.entries.len() as u64 != width) {
            return Err(self.expected("as many cells in each row as the table has columns", row.text));
        }
        self.array(1 + table.entries().count());
        self.leaf(columns.text, |out| out.integer(width));
        table.lists.iter().try_for_each(|row| self.elements(row, Self::ari))
    }

    fn execution_set(&mut self, set: &Term<'t>) -> Result {
        let ([nonce], targets) = self.compound(set, ["n"], "a set: /EXECSET/n=NONCE;(target,target)")?;
        self.array(1 + targets.entries.len());
        self.ari(nonce)?;
        self.elements(targets, Self::ari)
    }

    /// Earlier drafts gave each report a list of its own.
    fn reporting_set(&mut self, set: &Term<'t>) -> Result {
        let form = "a set: /RPTSET/n=NONCE;r=/TP/TIME;(report,report)";
        let [nonce, time] = self.fields(set, ["n", "r"], usize::MAX, form)?;
        self.array(2 + set.entries().count());
        self.ari(nonce)?;
        self.time(WireType::Tp, time)?;
        set.lists.iter().try_for_each(|reports| self.elements(reports, Self::report))
    }

    fn report(&mut self, report: &Term<'t>) -> Result {
        let form = "a report: t=/TD/TIME;s=SOURCE;(item,item)";
        let ([time, source], items) = self.compound(report, ["t", "s"], form)?;
        if !report.word.is_empty() {
            return Err(self.expected(form, report.word));
        }
        self.item(report.text, |this| {
            this.array(2 + items.entries.len());
            this.time(WireType::Td, time)?;
            this.ari(source)?;
            this.elements(items, Self::ari)
        })
    }

    /// The time of a set or a report, which has its type only in the text.
    fn time(&mut self, wire_type: WireType, time: &Term<'t>) -> Result {
        let word = self.bare(time)?;
        let (name, value) = time.typed().unwrap_or(("", word));
        let number = literal_type_number(name);
        if !name.is_empty() && number.map(ari::literal_type) != Some(wire_type) {
            return Err(
                self.expected(if wire_type == WireType::Tp { "the type TP" } else { "the type TD" }, name)
            );
        }
        let nanos = percent_decoded(value).and_then(|value| time::nanoseconds(wire_type, &value));
        let nanos = nanos.map_err(|mistake| mistake.at(value, self.source))?;
        self.leaf(time.text, |out| out.time(nanos));
        Ok(())
    }

    fn pattern(&mut self, pattern: &Term<'t>) -> Result {
        const PARTS: usize = 4;
        let form = "a pattern of four parts: /OBJPAT/(org)(model)(type)(object)";
        let [] = self.fields(pattern, [], PARTS, form)?;
        if pattern.lists.len() < PARTS {
            return Err(self.expected(form, pattern.text));
        }
        self.array(PARTS);
        pattern.lists.iter().try_for_each(|part| self.pattern_part(part))
    }

    fn pattern_part(&mut self, part: &List<'t>) -> Result {
        let form = "*, a name, or numbers and ranges such as 1,4..9";
        let mut intervals = Vec::new();
        for entry in &part.entries {
            self.check_no_key(entry)?;
            let word = percent_decoded(self.bare(entry)?).unwrap_or_default();
            let single = if word == "*" { Ok(Scalar::Bool(true)) } else { Scalar::identifier(&word) };
            if let (Ok(single), 1) = (single, part.entries.len()) {
                self.leaf(entry.text, |out| out.scalar(&single));
                return Ok(());
            }
            intervals.push(interval(&word).ok_or_else(|| self.expected(form, entry.text))?);
        }
        if intervals.is_empty() {
            return Err(self.expected(form, part.text));
        }
        self.leaf(part.text, |out| out.ranges(intervals));
        Ok(())
    }

    fn reference(&mut self, term: &Term<'t>) -> Result {
        let form = "a reference: //org/model/TYPE/object";
        let path = Reference::parse(term.word).ok_or_else(|| self.expected(form, term.word))?;
        let [] = self.fields(term, [], usize::from(path.object.is_some()), form)?;
        // An empty list of parameters is the same as none.
        let parameters = term.lists.first().filter(|list| !list.entries.is_empty());
        self.array(4 + usize::from(path.revision.is_some()) + usize::from(parameters.is_some()));
        let (start, end) = (&term.word[..0], &term.word[term.word.len()..]);
        self.identifier(path.organization, start)?;
        self.identifier(path.model, start)?;
        if let Some(date) = path.revision {
            self.segment(date, |out, date| {
                let shape = date.bytes().map(|byte| if byte.is_ascii_digit() { b'0' } else { byte });
                out.head(Header::Tag(ari::TAG_DATE));
                out.scalar(&Scalar::Text(date.into()));
                if shape.eq(*b"0000-00-00") { Ok(()) } else { Err(Mistake::Fault(Cause::BadRevision)) }
            })?;
        }
        let (object_type, object) = path.object.unzip();
        match object_type.zip(object_type.and_then(object_type_number)) {
            Some((name, number)) => self.leaf(name, |out| out.integer(number)),
            None => self.identifier(object_type, end)?,
        }
        self.identifier(object, end)?;
        parameters.map_or(Ok(()), |list| self.collection(list, has_keys(list), Self::ari))
    }

    /// Writes one part of a reference. One that is left out is null, and has the empty span `place`.
    fn identifier(&mut self, part: Option<&str>, place: &str) -> Result {
        self.segment(part.unwrap_or(place), |out, word| {
            out.scalar(&if part.is_some() { Scalar::identifier(word)? } else { Scalar::Null });
            Ok(())
        })
    }
}

fn has_keys(list: &List<'_>) -> bool {
    list.entries.first().is_some_and(|entry| entry.key.is_some())
}

/// The integer that a word spells in any base, if it fits in `T`.
fn integer_in<T: TryFrom<i128>>(word: &str) -> Option<T> {
    match integer(&percent_decoded(word).ok()?)? {
        Ok(Scalar::Integer(number)) => number.try_into().ok(),
        _ => None,
    }
}

/// The first and last number of `4`, `4..9`, `4..` or `..9`.
fn interval(word: &str) -> Option<(i32, i32)> {
    let Some((first, last)) = word.split_once("..") else {
        return integer_in(word).map(|only| (only, only));
    };
    let end = |text: &str, limit| if text.is_empty() { Some(limit) } else { integer_in(text) };
    end(first, i32::MIN).zip(end(last, i32::MAX)).filter(|(first, last)| first <= last)
}

fn literal_type_number(word: &str) -> Option<i32> {
    match Scalar::identifier(word) {
        Ok(Scalar::Integer(number)) => number.try_into().ok(),
        _ => ari::type_number(word).filter(|number| ari::literal_type(*number).name().is_some()),
    }
}

fn object_type_number(name: &str) -> Option<i32> {
    ari::type_number(name).filter(|number| ari::object_kind(Value::Int((*number).into())).is_some())
}
