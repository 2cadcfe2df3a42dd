//! Values as people read them: short names, plain text, dates, units and labels.

use core::fmt::{self, Write};

use super::Meanings;
use crate::{
    ObjectKind, Role, Scheme, Str, Value, View, WireType,
    amp::{Report, Set},
    ari,
    text::{self, Iso8601, Seconds},
};

impl Meanings<'_> {
    /// Writes a node for people. It stops at the first error, so a writer can bound the work by refusing more.
    pub fn write_brief(&self, out: &mut impl Write, node: View<'_, '_>) -> fmt::Result {
        Brief::new(self).write(out, node)
    }

    /// Writes a key for people: a name has no quotes.
    #[doc(hidden)]
    pub fn write_key(&self, out: &mut impl Write, key: View<'_, '_>) -> fmt::Result {
        Brief::new(self).write_key(out, key)
    }

    /// Writes the kind of a set or a message, with its nonce.
    #[doc(hidden)]
    pub fn write_heading(&self, out: &mut impl Write, message: View<'_, '_>) -> fmt::Result {
        out.write_str(message.kind().map_or("", |kind| kind.title()))?;
        match Set::of(message).and_then(Set::nonce_view) {
            Some(nonce) => out.write_str(" nonce ").and_then(|()| self.write_brief(out, nonce)),
            None => Ok(()),
        }
    }
}

pub(super) struct Brief<'b, 'm> {
    meanings: &'b Meanings<'m>,
    /// Whether the text names a series. A LABEL then keeps its type, so that a value can later be put in its place,
    /// and display hints are not followed, so that exports keep the values as they were sent.
    names_series: bool,
}

impl<'b, 'm> Brief<'b, 'm> {
    fn new(meanings: &'b Meanings<'m>) -> Self {
        Self { meanings, names_series: false }
    }

    pub fn with_labels(meanings: &'b Meanings<'m>) -> Self {
        Self { meanings, names_series: true }
    }

    pub fn write(&self, out: &mut impl Write, node: View<'_, '_>) -> fmt::Result {
        match (&node.node().value, node.wire_type()) {
            (Value::Reference(_), _) => self.write_reference(out, node),
            (Value::Report, _) => {
                Report::of(node, None).map_or(Ok(()), |report| self.write_report(out, report))
            }
            (Value::Message(_), _) => self.write_message(out, node),
            (Value::List, _) => self.write_enclosed(out, ['[', ']'], node),
            (Value::Map, _) => self.write_enclosed(out, ['{', '}'], node),
            (Value::Table, _) => {
                let rows = node.all(Role::Row).count();
                out.write_str("table of ")?;
                out.write_str(itoa::Buffer::new().format(rows))?;
                out.write_str(if rows == 1 { " row" } else { " rows" })
            }
            (Value::Structure, wire_type) => match node.child(Role::Id) {
                Some(id) => write!(out, "{wire_type} ").and_then(|()| self.write(out, id)),
                None => self.write_enclosed(out, ['[', ']'], node),
            },
            (Value::Pattern, _) => text::write(out, node, self.meanings),
            (_, WireType::Label) if self.names_series => text::write(out, node, self.meanings),
            (value, WireType::AriType) => match ari::type_name(*value) {
                Some(name) => out.write_str(name),
                None => text::write_scalar(out, WireType::AriType, *value),
            },
            (Value::Text(text), _) => write_quoted(out, *text),
            (Value::Time(point), _) => write!(out, "{}", Iso8601(*point)),
            (Value::Duration(difference), _) => write!(out, "{} s", Seconds(*difference)),
            (Value::Uint(_) | Value::Int(_) | Value::Real(_), _) => self.write_number(out, node),
            (Value::Bytes(_), _) => self.write_hinted(out, node),
            (Value::Skipped(bytes), _) => text::write_hex(out, Str::new(bytes)),
            (value, wire_type) => text::write_scalar(out, wire_type, *value),
        }
    }

    #[inline(never)]
    fn write_reference(&self, out: &mut impl Write, reference: View<'_, '_>) -> fmt::Result {
        match self
            .meanings
            .referent(reference)
            .filter(|subject| subject.kind().is_some() && reference.is_whole())
        {
            Some(subject) => subject.write_label(out)?,
            None => text::write_path(out, reference, text::Names::path(self.meanings, reference))?,
        }
        match reference.parameter_list().filter(|list| list.child(Role::Element).is_some()) {
            Some(list) => self.write_enclosed(out, ['(', ')'], list),
            None => Ok(()),
        }
    }

    fn write_hinted(&self, out: &mut impl Write, node: View<'_, '_>) -> fmt::Result {
        let hint = self.meanings.get(node).value.and_then(|own| own.display_hint);
        match hint.filter(|_| !self.names_series).and_then(|hint| hint.write(out, node.value())) {
            Some(written) => written,
            None => text::write_scalar(out, node.wire_type(), node.value()),
        }
    }

    #[inline(never)]
    fn write_number(&self, out: &mut impl Write, node: View<'_, '_>) -> fmt::Result {
        self.write_hinted(out, node)?;
        let Some(own) = self.meanings.get(node).value else { return Ok(()) };
        if let Some(unit) = &own.unit {
            out.write_char(' ')?;
            if is_plain(unit.as_bytes()) {
                out.write_str(unit)
            } else {
                write!(out, "{}", unit.escape_debug())
            }?;
        }
        let has_names = own.labels.is_some() || own.bits.is_some();
        let Some(number) = node.value().as_integer().filter(|_| has_names) else { return Ok(()) };
        let labels =
            own.labels.iter().flat_map(|labels| labels.iter()).filter(|label| i128::from(label.0) == number);
        let bits = own
            .bits
            .iter()
            .flat_map(|bits| bits.iter())
            .filter(|bit| (0..64).contains(&bit.0) && number >> bit.0 & 1 != 0);
        let mut lead = " (";
        for (_, name) in labels.chain(bits) {
            write!(out, "{}{}", core::mem::replace(&mut lead, ", "), name.escape_debug())?;
        }
        if lead == ", " { out.write_char(')') } else { Ok(()) }
    }

    fn write_enclosed(
        &self,
        out: &mut impl Write,
        [open, close]: [char; 2],
        collection: View<'_, '_>,
    ) -> fmt::Result {
        out.write_char(open)?;
        self.write_members(out, collection)?;
        out.write_char(close)
    }

    pub fn write_members(&self, out: &mut impl Write, collection: View<'_, '_>) -> fmt::Result {
        for (position, (key, member)) in collection.entries(Role::Element).enumerate() {
            if position > 0 {
                out.write_str(", ")?;
            }
            if let Some(key) = key {
                self.write_key(out, key)?;
                out.write_char('=')?;
            }
            self.write(out, member)?;
        }
        Ok(())
    }

    fn write_key(&self, out: &mut impl Write, key: View<'_, '_>) -> fmt::Result {
        match key.value() {
            Value::Text(name) if name.is_identifier() => text::write_identifier(out, key.value()),
            _ => self.write(out, key),
        }
    }

    #[inline(never)]
    fn write_report(&self, out: &mut impl Write, report: Report<'_, '_>) -> fmt::Result {
        let meanings = self.meanings;
        let Some(source) = report.source().view() else { return Ok(()) };
        let items = report.items();
        let referent = meanings.referent(source);
        // An inline template only repeats the names that its items get.
        let is_inline = matches!(source.node().value, Value::List)
            && items.clone().next().is_some_and(|item| meanings.subject(item).is_some());
        if !is_inline {
            self.write(out, source)?;
        }
        if let Some(control) = referent.filter(|subject| subject.kind() == Some(ObjectKind::Ctrl)) {
            let mut results = items.clone();
            match (results.next().map(|result| &result.node().value), results.next()) {
                (Some(Value::Undefined), None) => return out.write_str(": failed"),
                // Null stands for no result, except as the value that an object was found to have.
                (Some(Value::Null), None)
                    if control.key.scheme == Scheme::Ari && !control.is_agent_object("inspect") =>
                {
                    return out.write_str(": ok");
                }
                _ => {}
            }
        }
        let source_names_item = referent.is_some_and(|source| !source.has_template());
        for (position, item) in items.enumerate() {
            let subject = meanings
                .subject(item)
                .filter(|_| !source_names_item && !matches!(item.node().value, Value::Report));
            match (position, subject) {
                (0, _) if is_inline => {}
                (0, Some(_)) => out.write_str(": ")?,
                (0, None) => out.write_str(" = ")?,
                _ => out.write_str(", ")?,
            }
            if let Some(subject) = subject {
                subject.write_label(out)?;
                out.write_str(" = ")?;
            }
            self.write(out, item)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn write_message(&self, out: &mut impl Write, message: View<'_, '_>) -> fmt::Result {
        use Role::*;
        self.meanings.write_heading(out, message)?;
        let mut lead = ": ";
        for part in message
            .children()
            .filter(|part| matches!(part.role(), Target | Report | Agent | Mask | Id | Element))
        {
            out.write_str(core::mem::replace(&mut lead, "; "))?;
            self.write(out, part)?;
        }
        Ok(())
    }
}

/// Writes text in quotes, with whatever a terminal or a column would act on spelled out.
fn write_quoted(out: &mut impl Write, text: Str<'_>) -> fmt::Result {
    out.write_char('"')?;
    // A writer may refuse long text, which is then not worth checking to its end.
    const MAX_CHECKED: usize = 256;
    let plain = text.as_bytes().filter(|bytes| bytes.len() < MAX_CHECKED && is_plain(bytes));
    if let Some(plain) = plain.and_then(|_| text.as_str()) {
        return out.write_str(plain).and_then(|()| out.write_char('"'));
    }
    text.chars().try_for_each(|character| match character {
        '\'' => out.write_char(character),
        _ => write!(out, "{}", character.escape_debug()),
    })?;
    out.write_char('"')
}

fn is_plain(text: &[u8]) -> bool {
    text.iter().all(|byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\'))
}
