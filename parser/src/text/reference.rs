//! The text of references, without their parameters.

use core::fmt::{self, Write};

use super::{
    scalar::{write_name, write_percent_encoded, write_scalar},
    time::write_date,
};
use crate::{ObjectKind, Role, Scheme, Str, Value, View, WireType, ari, group, mid};

/// The names of a reference's parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Path<'n> {
    /// The organisation; empty in the older generations.
    pub organization: &'n str,
    /// The model.
    pub model: &'n str,
    /// The object, if the model has it.
    pub object: Option<&'n str>,
}

/// Writes a reference without its parameters. What `names` does not give stays as it was sent.
pub fn write_path(out: &mut impl Write, reference: View<'_, '_>, names: Option<Path<'_>>) -> fmt::Result {
    let kind_name = |kind: Option<ObjectKind>| kind.map_or("unknown", ObjectKind::name);
    let object = names.and_then(|names| names.object);
    match reference.value() {
        Value::Reference(Scheme::Ari) => write_ari(out, reference, names),
        Value::Reference(Scheme::Group) => {
            let identifier = group::Identifier::of(reference);
            match (names, identifier.model) {
                (Some(names), _) => out.write_str(names.model)?,
                (None, Some(number)) => write!(out, "{number}")?,
                (None, None) => write_user_model(out, reference)?,
            }
            write!(out, "/{}/", kind_name(identifier.kind))?;
            match (object, identifier.object) {
                (Some(name), _) => out.write_str(name),
                // After a nickname, digits stand for a position.
                (None, Value::Bytes(name))
                    if reference.child(Role::Nickname).is_some() && is_digits(name) =>
                {
                    name.bytes().try_for_each(|digit| write!(out, "%{digit:02X}"))
                }
                (None, name) => write_identifier(out, name),
            }
        }
        Value::Reference(Scheme::Mid(variant)) => {
            let identifier = mid::Identifier::of(reference, variant);
            match (names, object) {
                (Some(names), Some(object)) => {
                    write!(out, "{}/{}/{object}", names.model, kind_name(identifier.kind))
                }
                _ => {
                    write_user_model(out, reference)?;
                    write!(out, "/{}/{}", kind_name(identifier.kind), identifier.oid)
                }
            }
        }
        _ => Ok(()),
    }
}

fn is_digits(name: Str<'_>) -> bool {
    name.bytes().all(|byte| byte.is_ascii_digit())
}

/// Writes what stands for the model of an older generation's object that has none: `user:ISSUER#TAG@NICKNAME`.
fn write_user_model(out: &mut impl Write, reference: View<'_, '_>) -> fmt::Result {
    let is_mid = matches!(reference.value(), Value::Reference(Scheme::Mid(_)));
    out.write_str(if is_mid && reference.child(Role::Issuer).is_none() { "oid" } else { "user" })?;
    for (role, mark) in [(Role::Issuer, ':'), (Role::Tag, '#')] {
        if let Some(part) = reference.child(role) {
            out.write_char(mark)?;
            write_identifier(out, part.value())?;
        }
    }
    match reference.child(Role::Nickname).filter(|_| !is_mid) {
        Some(nickname) => out.write_char('@').and_then(|()| write_identifier(out, nickname.value())),
        None => Ok(()),
    }
}

fn write_ari(out: &mut impl Write, reference: View<'_, '_>, names: Option<Path<'_>>) -> fmt::Result {
    let mut is_relative = false;
    for part in reference.children() {
        let (before, name) = match (part.role(), part.value()) {
            (Role::Organization, Value::Null) => {
                is_relative = true;
                continue;
            }
            (Role::Model, Value::Null) if is_relative => {
                out.write_char('.')?;
                continue;
            }
            (Role::Revision, Value::Time(date)) => {
                out.write_char('@').and_then(|()| write_date(out, date))?;
                continue;
            }
            (Role::Revision, Value::Text(date)) => {
                out.write_char('@').and_then(|()| write_name(out, date))?;
                continue;
            }
            (Role::Object, Value::Null) => continue,
            (Role::Organization, _) => ("//", names.map(|names| names.organization)),
            (Role::Model, _) if is_relative => ("../", None),
            (Role::Model, _) => ("/", names.map(|names| names.model)),
            (Role::ObjectType, Value::Null) => ("/", Some("")),
            (Role::ObjectType, id) => ("/", ari::object_type(id).map(|(name, _)| name)),
            (Role::Object, _) => ("/", names.and_then(|names| names.object)),
            _ => continue,
        };
        out.write_str(before)?;
        match name {
            Some(name) => out.write_str(name)?,
            None => write_identifier(out, part.value())?,
        }
    }
    Ok(())
}

/// Writes one part of a reference or of a pattern.
pub fn write_identifier(out: &mut impl Write, value: Value<'_>) -> fmt::Result {
    match value {
        Value::Text(name) if name.is_identifier() => write_name(out, name),
        Value::Bytes(name) => write_percent_encoded(out, name.bytes()),
        Value::Time(date) => write_date(out, date),
        Value::Bool(true) => out.write_char('*'),
        Value::Ranges(ranges) => ranges.intervals().enumerate().try_for_each(|(position, interval)| {
            out.write_str(if position > 0 { "," } else { "" })?;
            match interval {
                (first, last) if first == last => write!(out, "{first}"),
                (i32::MIN, i32::MAX) => out.write_str(".."),
                (i32::MIN, last) => write!(out, "..{last}"),
                (first, i32::MAX) => write!(out, "{first}.."),
                (first, last) => write!(out, "{first}..{last}"),
            }
        }),
        other => write_scalar(out, WireType::Untyped, other),
    }
}
