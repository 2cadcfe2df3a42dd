//! The text form of values: ARI text for today's AMP, and text in the same style for the older generations.

#[cfg(feature = "alloc")]
pub mod read;
mod reference;
mod scalar;
mod time;

use core::fmt::{self, Write};

pub use reference::{Path, write_identifier, write_path};
pub use scalar::{write_hex, write_scalar};
pub use time::{Iso8601, Seconds};

use crate::{MessageKind, Role, Scheme, Value, View, WireType, ari};

/// A source of names for the references of one tree.
pub trait Names {
    /// The names of a reference whose model is known.
    fn path(&self, reference: View<'_, '_>) -> Option<Path<'_>>;
}

/// Leaves every identifier as it was sent.
#[derive(Clone, Copy, Debug)]
pub struct AsSent;

impl Names for AsSent {
    fn path(&self, _: View<'_, '_>) -> Option<Path<'_>> {
        None
    }
}

/// The node as a whole ARI, with the identifiers as sent.
impl fmt::Display for View<'_, '_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_outermost(out, *self, &AsSent)
    }
}

/// Writes a node with the `ari:` scheme, unless it is a relative reference or an older generation's message.
pub fn write_outermost(out: &mut impl Write, view: View<'_, '_>, names: &impl Names) -> fmt::Result {
    let has_scheme = match view.value() {
        Value::Reference(Scheme::Ari) => {
            view.child(Role::Organization).is_some_and(|part| part.value() != Value::Null)
        }
        Value::Reference(_) => false,
        Value::Message(kind) => matches!(kind, MessageKind::ExecSet | MessageKind::RptSet),
        _ => true,
    };
    if has_scheme {
        out.write_str("ari:")?;
    }
    write(out, view, names)
}

/// Writes a node as it appears inside another ARI. Bytes that were stepped over appear as a `CBOR` literal.
pub fn write<W: Write>(out: &mut W, view: View<'_, '_>, names: &impl Names) -> fmt::Result {
    let (wire_type, value) = (view.wire_type(), view.value());
    if let Value::Reference(_) = value {
        write_path(out, view, names.path(view))?;
        return match view.child(Role::Parameters) {
            Some(list) if list.child(Role::Element).is_some() => {
                write_entries(out, list, Role::Element, names)
            }
            _ => Ok(()),
        };
    }
    match wire_type.name() {
        Some(name) => ["/", name, "/"].into_iter().try_for_each(|piece| out.write_str(piece))?,
        None if wire_type != WireType::Untyped => write!(out, "/{wire_type}/")?,
        None => {}
    }
    match value {
        Value::List | Value::Map => write_entries(out, view, Role::Element, names),
        Value::Table => write_table(out, view, names),
        Value::Pattern => view.children().filter(|part| part.role() != Role::Fault).try_for_each(|part| {
            out.write_char('(')?;
            write_identifier(out, part.value())?;
            out.write_char(')')
        }),
        Value::Message(MessageKind::ExecSet) => {
            write_part(out, "n=", view.child(Role::Nonce), names)?;
            write_entries(out, view, Role::Target, names)
        }
        Value::Message(MessageKind::RptSet) => {
            write_part(out, "n=", view.child(Role::Nonce), names)?;
            write_part(out, "r=", view.child(Role::ReferenceTime), names)?;
            write_entries(out, view, Role::Report, names)
        }
        Value::Report => {
            write_part(out, "t=", view.child(Role::RelativeTime).or_else(|| view.child(Role::Time)), names)?;
            write_part(out, "s=", view.child(Role::Source), names)?;
            write_entries(out, view, Role::Item, names)
        }
        Value::Message(kind) => out.write_str(kind.name()).and_then(|()| write_structure(out, view, names)),
        Value::Structure => write_structure(out, view, names),
        _ if wire_type == WireType::AriType => match ari::type_name(value) {
            Some(name) => out.write_str(name),
            None => scalar::write_scalar(out, wire_type, value),
        },
        _ => scalar::write_scalar(out, wire_type, value),
    }
}

fn write_part(
    out: &mut impl Write,
    key: &str,
    part: Option<View<'_, '_>>,
    names: &impl Names,
) -> fmt::Result {
    let Some(part) = part else { return Ok(()) };
    out.write_str(key)?;
    write(out, part, names)?;
    out.write_char(';')
}

/// Writes `(a,b,c)`.
fn write_list<W: Write, T>(
    out: &mut W,
    members: impl Iterator<Item = T>,
    mut write_member: impl FnMut(&mut W, T) -> fmt::Result,
) -> fmt::Result {
    out.write_char('(')?;
    for (position, member) in members.enumerate() {
        if position > 0 {
            out.write_char(',')?;
        }
        write_member(out, member)?;
    }
    out.write_char(')')
}

fn write_entries<W: Write>(out: &mut W, parent: View<'_, '_>, role: Role, names: &impl Names) -> fmt::Result {
    write_list(out, parent.entries(role), |out, (key, element)| {
        if let Some(key) = key {
            write(out, key, names)?;
            out.write_char('=')?;
        }
        write(out, element, names)
    })
}

fn write_table(out: &mut impl Write, table: View<'_, '_>, names: &impl Names) -> fmt::Result {
    write_part(out, "s=", table.child(Role::Source), names)?;
    match table.child(Role::Columns) {
        Some(columns) => write_part(out, "c=", Some(columns), names)?,
        None => write!(out, "c={};", table.column_count())?,
    }
    table.all(Role::Row).try_for_each(|row| write_entries(out, row, Role::Element, names))
}

fn write_structure<W: Write>(out: &mut W, structure: View<'_, '_>, names: &impl Names) -> fmt::Result {
    let parts = structure.children().filter(|part| !matches!(part.role(), Role::Fault | Role::Header));
    write_list(out, parts, |out, part| {
        if !matches!(part.role(), Role::Element | Role::Target | Role::Report) {
            write!(out, "{}=", part.role().name())?;
        }
        write(out, part, names)
    })
}
