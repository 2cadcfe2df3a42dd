//! The objects of a JSON model. Each is numbered by its position in its array.

use std::{format, string::String, vec::Vec};

use super::tree::{Node, Value};
use crate::{
    ObjectKind,
    adm::{
        Base, Entry, Member, Object, Type,
        load::{
            encoding::one_line,
            error::{Quoted, Result},
            names::{self, Taken},
        },
    },
};

/// The kinds that have an array, whose key is the kind's name.
const KINDS: [ObjectKind; 11] = {
    use ObjectKind::*;
    [Mdat, Const, Edd, Var, Tblt, Rptt, Ctrl, Mac, Oper, Sbr, Tbr]
};

/// The types other than the object kinds.
const TYPES: [(&str, Base); 20] = [
    ("bool", Base::Bool),
    ("byte", Base::Uint),
    ("str", Base::Text),
    ("int", Base::Int),
    ("uint", Base::Uint),
    ("vast", Base::Int),
    ("uvast", Base::Uint),
    ("real32", Base::Real),
    ("real64", Base::Real),
    // Seconds that are a time or a duration, depending on how many they are.
    ("tv", Base::Uint),
    ("ts", Base::Time),
    ("tnv", Base::Any),
    ("tnvc", Base::List),
    ("ari", Base::Reference),
    ("ac", Base::List),
    ("expr", Base::List),
    ("bytestr", Base::Bytes),
    ("rpt", Base::Any),
    ("tbl", Base::Table),
    // ION's word for a result that depends on the operands.
    ("unk", Base::Any),
];

/// Whether a file has any of a model's arrays.
pub(super) fn is_model(root: &Value<'_>) -> bool {
    let Value::Object(members) = root else { return false };
    members.iter().any(|member| match member {
        (Value::Text(key), _) if key.trim().eq_ignore_ascii_case("mdat") => true,
        (Value::Text(key), Value::Array(_)) => {
            ObjectKind::from_name(key).is_some_and(|kind| KINDS.contains(&kind))
        }
        _ => false,
    })
}

pub(super) fn read_all(root: Node<'_>) -> Result<Vec<Object>> {
    let (mut objects, mut taken) = (Vec::new(), Taken::default());
    for kind in KINDS {
        for (position, node) in (0..).zip(root.items(kind.name())?) {
            let object = object(kind, position, node)?;
            taken.claim(&object).map_err(|cause| node.error(cause))?;
            objects.push(object);
        }
    }
    Ok(objects)
}

fn object(kind: ObjectKind, position: i64, node: Node<'_>) -> Result<Object> {
    let name = node.require("name")?;
    let mut object = Object::new(kind, identifier(name, name.text()?)?, Some(position));
    object.parameters = members(node, "parmspec")?;
    object.value = value_type(node.get("type")?)?;
    object.description = description(node)?;
    match kind {
        ObjectKind::Tblt => {
            object.value = Type {
                base: Base::Table,
                columns: Some(members(node, "columns")?.into()),
                ..Type::default()
            };
        }
        ObjectKind::Rptt => object.template = node.items("definition")?.map(entry).collect::<Result<_>>()?,
        ObjectKind::Oper => {
            let value = value_type(node.get("result-type")?)?;
            object.result = Some(Member { name: "result".into(), value, ..Member::default() });
        }
        _ => {}
    }
    Ok(object)
}

fn members(parent: Node<'_>, key: &str) -> Result<Vec<Member>> {
    let members = parent.items(key)?.map(|node| {
        let name = node.require("name")?;
        Ok(Member {
            // ION's ion_bp_admin has a column called "protocol class".
            name: identifier(name, &name.text()?.replace(' ', "_"))?,
            value: value_type(node.get("type")?)?,
            description: description(node)?,
            ..Member::default()
        })
    });
    let members = members.collect::<Result<Vec<_>>>()?;
    names::distinct_members(&members).map_err(|cause| parent.error(cause))?;
    Ok(members)
}

fn identifier(node: Node<'_>, name: &str) -> Result<String> {
    names::identifier(name).map(String::from).map_err(|cause| node.error(cause))
}

fn description(node: Node<'_>) -> Result<String> {
    node.get("description")?.map_or(Ok(String::new()), |text| text.text().map(one_line))
}

fn value_type(node: Option<Node<'_>>) -> Result<Type> {
    let Some(node) = node else { return Ok(Type::default()) };
    let name = node.text()?;
    let known = TYPES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, base)| base);
    let base = known.or(ObjectKind::from_name(name).map(|_| Base::Any));
    if base.is_none() {
        node.warn(format!("there is no type {}, so these values are shown as sent", Quoted(name)));
    }
    Ok(Type { base: base.unwrap_or_default(), ..Type::default() })
}

/// Reads `{"ns": "DTN/bp_agent", "nm": "Edd.bundles_by_priority(1)"}`, or the `nm` alone.
///
/// The entry's model is the namespace for now: only all the files together tell which model that is.
fn entry(node: Node<'_>) -> Result<Entry> {
    let (namespace, reference, listed) = match node.value {
        Value::Text(_) => ("", node, Vec::new()),
        _ => match node.get("nm")? {
            Some(reference) => {
                let listed = node.items("ap")?.map(argument).collect::<Result<_>>()?;
                (node.get("ns")?.map_or(Ok(""), Node::text)?, reference, listed)
            }
            None if node.get("value")?.is_some() => return Ok(Entry::Unnamed),
            None => return Err(node.error("this entry has neither `nm` nor `value`")),
        },
    };
    let text = reference.text()?;
    let parts = text.split_once('.').and_then(|(kind, rest)| Some((ObjectKind::from_name(kind)?, rest)));
    let (kind, rest) =
        parts.ok_or_else(|| reference.error(format!("{} is not of the form `Edd.name`", Quoted(text))))?;
    let inline = rest.strip_suffix(')').and_then(|it| it.split_once('('));
    Ok(Entry::Object {
        organization: String::new(),
        model: one_line(namespace),
        kind,
        object: identifier(reference, inline.map_or(rest, |(name, _)| name))?,
        arguments: inline.map_or_else(|| one_line(&listed.join(",")), |(_, arguments)| one_line(arguments)),
    })
}

/// An actual parameter as text. One that is itself a structure shows as an ellipsis.
fn argument(node: Node<'_>) -> Result<&str> {
    let value = if matches!(node.value, Value::Object(_)) { node.get("value")? } else { Some(node) };
    match value.map(|it| it.value) {
        Some(Value::Text(text)) => Ok(text),
        _ => Ok("..."),
    }
}
