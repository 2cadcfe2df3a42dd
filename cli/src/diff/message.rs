//! The parts of a message that are compared, from its text. That is all that an expected file keeps of it.

use std::fmt;

use dtnma_parser::{
    Role, Time, Value, ari,
    text::read::{self, Term},
};

use crate::check::message_text;

/// A value, with the name that an older generation may give it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Entry<'t> {
    pub name: Option<&'t str>,
    pub value: &'t str,
}

impl<'t> Entry<'t> {
    fn of(term: &Term<'t>) -> Self {
        Self { name: term.key.as_ref().map(|key| key.text), value: term.text }
    }

    pub fn join(entries: &[Self]) -> String {
        Vec::from_iter(entries.iter().map(Self::to_string)).join(",")
    }
}

impl fmt::Display for Entry<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.iter().try_for_each(|name| write!(out, "{name}="))?;
        out.write_str(self.value)
    }
}

/// A set of today's AMP, or a message of an older generation.
pub struct Message<'t> {
    /// As `dtnma.message`.
    pub kind: String,
    pub nonce: Option<&'t str>,
    /// The time that its reports count from, or share.
    pub time: Option<Time>,
    pub reports: Vec<Report<'t>>,
    /// Its targets and other parts, but for its time and its recipients.
    pub entries: Vec<Entry<'t>>,
}

impl<'t> Message<'t> {
    pub fn parse(text: &'t str) -> Self {
        let term = message_text::parse(text);
        let mut message = Self {
            kind: term.typed().map_or(term.word, |(set_type, _)| set_type).to_lowercase(),
            nonce: term.field("n").map(|nonce| nonce.text).filter(|nonce| *nonce != "null"),
            time: term.field("r").and_then(time),
            reports: Vec::new(),
            entries: Vec::new(),
        };
        for part in term.entries() {
            match (Entry::of(part), Report::of(part)) {
                (Entry { name: Some("time"), .. }, _) => message.time = time(part),
                (Entry { name: Some("recipient"), .. }, _) => {}
                (Entry { name: None, .. }, Some(report)) => message.reports.push(report),
                (entry, _) => message.entries.push(entry),
            }
        }
        message
    }
}

/// The time of any generation. Each is written as a TP or a TD is, under its own type's name.
fn time(term: &Term<'_>) -> Option<Time> {
    let (_, value) = term.typed()?;
    let cbor = read::to_cbor(&format!("/{}/{value}", if value.ends_with('Z') { "TP" } else { "TD" })).ok()?;
    match ari::parse(&cbor, &mut Vec::new()).root(Role::Element)?.value() {
        Value::Time(time) | Value::Duration(time) => Some(time),
        _ => None,
    }
}

pub struct Report<'t> {
    pub time: Option<Time>,
    pub source: &'t str,
    pub items: Vec<Entry<'t>>,
}

impl<'t> Report<'t> {
    pub fn of(term: &Term<'t>) -> Option<Self> {
        let (own_time, source) = (term.field("t"), term.field("s"));
        (term.word != "/TBL/" && own_time.or(source).is_some()).then(|| Self {
            time: own_time.and_then(time),
            source: source.map_or("", |source| source.text),
            items: term.entries().map(Entry::of).collect(),
        })
    }
}

pub struct Table<'t> {
    /// Its number of columns, and in some generations its source.
    pub head: String,
    pub rows: Vec<Vec<&'t str>>,
}

impl<'t> Table<'t> {
    pub fn of(term: &Term<'t>) -> Option<Self> {
        (term.word == "/TBL/").then(|| Self {
            head: Vec::from_iter(term.fields.iter().map(|(name, value)| format!("{name}={}", value.text)))
                .join(";"),
            rows: term.lists.iter().map(|row| row.entries.iter().map(|cell| cell.text).collect()).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_has_its_nonce_time_and_reports() {
        let set =
            Message::parse("ari:/RPTSET/n=7;r=/TP/20000101T000000Z;(t=/TD/PT2S;s=/AC/(a,b);(1,/AC/(2,3)))");
        assert_eq!((&set.kind[..], set.nonce, set.time), ("rptset", Some("7"), Some(Time::DTN_EPOCH)));
        let Report { time, source, items } = &set.reports[0];
        assert_eq!((*time, *source), (Some(Time::from_seconds(2)), "/AC/(a,b)"));
        assert_eq!(Entry::join(&items[1..]), "/AC/(2,3)");
    }

    #[test]
    fn a_table_has_its_rows_and_a_name_is_not_its_head() {
        let report = Report::of(&message_text::parse("s=x;(/STR/ducts=/TBL/c=2;(1,/AC/())(3,4))")).unwrap();
        assert_eq!(report.items[0].name, Some("/STR/ducts"));
        let table = Table::of(&message_text::parse(report.items[0].value)).unwrap();
        assert_eq!((&table.head[..], table.rows), ("c=2", vec![vec!["1", "/AC/()"], vec!["3", "4"]]));
    }

    #[test]
    fn text_that_cannot_be_read_is_kept_whole() {
        assert_eq!(Message::parse("))(é").kind, "))(é");
    }
}
