//! Takes the text of a message apart, since that is all that an expected file keeps of it.
//!
//! Names and values have their punctuation percent-encoded, so every `(),;=` is structure.

/// The pieces of a text between the separators that are outside all parentheses.
fn split(text: &str, separator: u8) -> Vec<&str> {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut depth = 0_usize;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'(' => depth += 1,
            b')' => depth = depth.saturating_sub(1),
            _ if byte == separator && depth == 0 => {
                pieces.push(&text[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    pieces.push(&text[start..]);
    pieces
}

/// The entries of each list in `(a,b)(c,d)`.
fn lists(text: &str) -> Vec<Vec<&str>> {
    let mut lists = Vec::new();
    let mut start = 0;
    let mut depth = 0_usize;
    for (at, mark) in text.match_indices(['(', ')']) {
        if mark == "(" {
            start = if depth == 0 { at + 1 } else { start };
            depth += 1;
        } else if depth > 0 {
            depth -= 1;
            if depth == 0 {
                lists.push(if start == at { Vec::new() } else { split(&text[start..at], b',') });
            }
        }
    }
    lists
}

/// A reference without its parameters.
pub fn path(reference: &str) -> &str {
    reference.split('(').next().unwrap_or(reference)
}

/// The `TYPE` of `/TYPE/value`, or else nothing, and the value.
pub fn split_type(text: &str) -> (&str, &str) {
    let typed = text.strip_prefix('/').and_then(|rest| rest.split_once('/'));
    typed.filter(|(name, _)| !name.is_empty()).unwrap_or(("", text))
}

/// `HEAD;(entries)(entries)`, where the head is parts such as `n=7;r=...`. Sets, reports and tables are so.
struct Compound<'t> {
    head: &'t str,
    lists: Vec<Vec<&'t str>>,
}

impl<'t> Compound<'t> {
    fn parse(text: &'t str) -> Self {
        let tail = split(text, b';').pop().unwrap_or_default();
        Self { head: text[..text.len() - tail.len()].trim_end_matches(';'), lists: lists(tail) }
    }

    fn part(&self, key: &str) -> Option<&'t str> {
        split(self.head, b';').into_iter().find_map(|part| part.strip_prefix(key))
    }

    fn into_entries(self) -> Vec<&'t str> {
        self.lists.into_iter().next().unwrap_or_default()
    }
}

/// A set of today's AMP, or a message of an older generation.
pub struct Message<'t> {
    /// As `dtnma.message`.
    pub kind: String,
    pub nonce: Option<&'t str>,
    /// The time that its reports count from, or share.
    pub time: Option<&'t str>,
    /// Its targets, reports and other parts, but for its time and its recipients.
    pub entries: Vec<&'t str>,
}

impl<'t> Message<'t> {
    pub fn parse(text: &'t str) -> Self {
        let (set_type, rest) = split_type(text.strip_prefix("ari:").unwrap_or(text));
        let compound = Compound::parse(rest);
        if !set_type.is_empty() {
            let nonce = compound.part("n=").filter(|nonce| *nonce != "null");
            let time = compound.part("r=");
            return Self { kind: set_type.to_lowercase(), nonce, time, entries: compound.into_entries() };
        }
        let mut entries = compound.into_entries();
        let time = entries.iter().find_map(|entry| entry.strip_prefix("time="));
        entries.retain(|entry| !entry.starts_with("time=") && !entry.starts_with("recipient="));
        Self { kind: path(text).into(), nonce: None, time, entries }
    }
}

pub struct Report<'t> {
    pub time: Option<&'t str>,
    pub source: &'t str,
    pub items: Vec<&'t str>,
}

impl<'t> Report<'t> {
    pub fn parse(text: &'t str) -> Option<Self> {
        let (type_name, rest) = split_type(text);
        if type_name == "TBL" || !(rest.starts_with("t=") || rest.starts_with("s=")) {
            return None;
        }
        let compound = Compound::parse(rest);
        if compound.head.is_empty() {
            return None;
        }
        // The source is all the rest of the head, since a faulty one may have semicolons of its own.
        let time = compound.part("t=").filter(|_| rest.starts_with("t="));
        let after_time = &compound.head[time.map_or(0, |time| "t=".len() + time.len())..];
        let source = after_time.trim_start_matches(';').strip_prefix("s=").unwrap_or_default();
        Some(Self { time, source, items: compound.into_entries() })
    }
}

pub struct Table<'t> {
    /// Its number of columns, and in some generations its source.
    pub head: &'t str,
    pub rows: Vec<Vec<&'t str>>,
}

impl<'t> Table<'t> {
    pub fn parse(text: &'t str) -> Option<Self> {
        let Compound { head, lists } = Compound::parse(text.strip_prefix("/TBL/")?);
        Some(Self { head, rows: lists })
    }
}

/// The name of an older generation's item with its `=`, or else nothing, and the item's value.
pub fn split_name(item: &str) -> (&str, &str) {
    let first = item.find(['(', ';', '=']).filter(|at| item[*at..].starts_with('='));
    match first {
        Some(at) if !item.starts_with("/TBL/") && !opens_compound(&item[..at], item) => item.split_at(at + 1),
        _ => ("", item),
    }
}

fn opens_compound(before_equals: &str, item: &str) -> bool {
    matches!(split_type(before_equals).1, "t" | "s" | "n")
        && !item[before_equals.len() + 1..].starts_with("/TBL/")
        && split(item, b';').len() > 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_has_its_nonce_time_and_reports() {
        let set =
            Message::parse("ari:/RPTSET/n=7;r=/TP/20260101T000000Z;(t=/TD/PT0S;s=/AC/(a,b);(1,/AC/(2,3)))");
        assert_eq!((&set.kind[..], set.nonce, set.time), ("rptset", Some("7"), Some("/TP/20260101T000000Z")));
        let report = Report::parse(set.entries[0]).unwrap();
        assert_eq!((report.source, report.items), ("/AC/(a,b)", vec!["1", "/AC/(2,3)"]));
    }

    #[test]
    fn a_table_has_its_rows_and_a_name_is_not_its_head() {
        let (name, value) = split_name("/STR/ducts=/TBL/c=2;(1,/AC/())(3,4)");
        assert_eq!(name, "/STR/ducts=");
        assert_eq!(split_name(value), ("", value));
        assert_eq!(Table::parse(value).unwrap().rows, [["1", "/AC/()"], ["3", "4"]]);
    }

    #[test]
    fn damaged_text_gives_what_there_is() {
        assert!(Message::parse("))(é").entries.is_empty());
        assert!(Report::parse("t=").is_none());
        assert!(Report::parse("t=;;(").unwrap().items.is_empty());
        assert!(Table::parse("/TBL/").unwrap().rows.is_empty());
    }
}
