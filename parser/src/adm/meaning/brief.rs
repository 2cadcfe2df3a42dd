//! Values as people read them: short names, plain text, dates, units and labels.

use core::fmt::{self, Write};

use super::Meanings;
use crate::{
    Role, Value, View, WireType, ari,
    text::{self, Iso8601, Seconds},
};

/// Writes text in quotes, with whatever a terminal or a column would act on spelled out.
fn write_quoted(out: &mut impl Write, text: crate::Str<'_>) -> fmt::Result {
    out.write_char('"')?;
    let is_plain =
        |text: &&str| text.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\');
    if let Some(plain) =
        text.as_bytes().filter(|bytes| bytes.len() < 256).and_then(|_| text.as_str()).filter(is_plain)
    {
        return out.write_str(plain).and_then(|()| out.write_char('"'));
    }
    text.chars().try_for_each(|character| match character {
        '\'' => out.write_char(character),
        _ => write!(out, "{}", character.escape_debug()),
    })?;
    out.write_char('"')
}

impl Meanings<'_> {
    /// Writes a node for people. It stops at the first error, so a writer can bound the work by refusing more.
    pub fn write_brief(&self, out: &mut impl Write, node: View<'_, '_>) -> fmt::Result {
        match (node.value(), node.wire_type()) {
            (Value::Reference(_), _) => {
                match self.referent(node).filter(|subject| subject.kind().is_some() && node.is_whole()) {
                    Some(subject) => subject.write_label(out)?,
                    None => text::write_path(out, node, text::Names::path(self, node))?,
                }
                match node.parameters().next() {
                    Some(_) => self.write_members(out, ["(", ")"], node.parameters()),
                    None => Ok(()),
                }
            }
            (Value::List, _) => self.write_members(out, ["[", "]"], node.entries(Role::Element)),
            (Value::Map, _) => self.write_members(out, ["{", "}"], node.entries(Role::Element)),
            (Value::Table, _) => match node.all(Role::Row).count() {
                1 => out.write_str("table of 1 row"),
                rows => write!(out, "table of {rows} rows"),
            },
            (Value::Report, _) => self.write_report(out, node),
            (Value::Message(_), _) => self.write_message(out, node),
            (Value::Structure, wire_type) => match node.child(Role::Id) {
                Some(id) => write!(out, "{wire_type} ").and_then(|()| self.write_brief(out, id)),
                None => self.write_members(out, ["[", "]"], node.entries(Role::Element)),
            },
            (Value::Pattern, _) => text::write(out, node, self),
            (value, WireType::AriType) if ari::type_name(value).is_some() => {
                out.write_str(ari::type_name(value).unwrap_or_default())
            }
            (Value::Text(text), _) => write_quoted(out, text),
            (Value::Time(point), _) => write!(out, "{}", Iso8601(point)),
            (Value::Duration(difference), _) => write!(out, "{} s", Seconds(difference)),
            (Value::Uint(_) | Value::Int(_) | Value::Real(_), _) => self.write_number(out, node),
            (Value::Skipped(bytes), _) => text::write_hex(out, crate::Str::new(bytes)),
            (value, wire_type) => text::write_scalar(out, wire_type, value),
        }
    }

    fn write_number(&self, out: &mut impl Write, node: View<'_, '_>) -> fmt::Result {
        text::write_scalar(out, node.wire_type(), node.value())?;
        let Some(own) = self.get(node).value else { return Ok(()) };
        if let Some(unit) = &own.unit {
            write!(out, " {}", unit.escape_debug())?;
        }
        let Some(number) = node.value().as_integer() else { return Ok(()) };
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
        out.write_str(if lead == ", " { ")" } else { "" })
    }

    pub(super) fn write_members<'t, 'a: 't>(
        &self,
        out: &mut impl Write,
        [open, close]: [&str; 2],
        members: impl Iterator<Item = (Option<View<'t, 'a>>, View<'t, 'a>)>,
    ) -> fmt::Result {
        out.write_str(open)?;
        for (position, (key, member)) in members.enumerate() {
            out.write_str(if position > 0 { ", " } else { "" })?;
            if let Some(key) = key {
                self.write_key(out, key).and_then(|()| out.write_char('='))?;
            }
            self.write_brief(out, member)?;
        }
        out.write_str(close)
    }

    /// Writes a key for people: a name has no quotes.
    pub fn write_key(&self, out: &mut impl Write, key: View<'_, '_>) -> fmt::Result {
        match key.value() {
            Value::Text(name) if name.is_identifier() => write!(out, "{name}"),
            _ => self.write_brief(out, key),
        }
    }

    fn write_report(&self, out: &mut impl Write, report: View<'_, '_>) -> fmt::Result {
        let Some(source) = report.child(Role::Source) else { return Ok(()) };
        // An inline template only repeats the names that its items get.
        let is_inline = source.value() == Value::List
            && report.child(Role::Item).is_some_and(|item| self.subject(item).is_some());
        if !is_inline {
            self.write_brief(out, source)?;
        }
        let inspected = report.child(Role::Item).filter(|_| {
            self.referent(source)
                .is_some_and(|source| source.object.is_none_or(|object| object.template.is_empty()))
        });
        for (position, item) in report.all(Role::Item).enumerate() {
            let subject = self.subject(item).filter(|_| inspected.is_none() && item.value() != Value::Report);
            out.write_str(match (position, subject) {
                (0, _) if is_inline => "",
                (0, Some(_)) => ": ",
                (0, None) => " = ",
                _ => ", ",
            })?;
            if let Some(subject) = subject {
                subject.write_label(out).and_then(|()| out.write_str(" = "))?;
            }
            self.write_brief(out, item)?;
        }
        Ok(())
    }

    /// Writes the kind of a set or a message, with its nonce.
    pub fn write_heading(&self, out: &mut impl Write, message: View<'_, '_>) -> fmt::Result {
        out.write_str(message.kind().map_or("", |kind| kind.title()))?;
        match message
            .children()
            .next()
            .filter(|first| first.role() == Role::Nonce && first.value() != Value::Null)
        {
            Some(nonce) => out.write_str(" nonce ").and_then(|()| self.write_brief(out, nonce)),
            None => Ok(()),
        }
    }

    fn write_message(&self, out: &mut impl Write, message: View<'_, '_>) -> fmt::Result {
        use Role::*;
        self.write_heading(out, message)?;
        let mut lead = ": ";
        for part in message
            .children()
            .filter(|part| matches!(part.role(), Target | Report | Agent | Mask | Id | Element))
        {
            out.write_str(core::mem::replace(&mut lead, "; "))?;
            self.write_brief(out, part)?;
        }
        Ok(())
    }
}
