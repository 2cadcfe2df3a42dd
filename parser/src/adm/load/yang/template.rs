//! Report templates, from the ARI text that initialises a constant or a variable.

use std::{format, string::String, vec::Vec};

use super::reference::{Reference, looks_like_reference, strip_prefix_in_any_case, without_scheme};
use crate::{
    ObjectKind, Str,
    adm::{
        Entry, Model,
        load::{encoding::one_line, error::Quoted, names},
    },
};

/// The entries of a list of value references and expressions. Any other value is no template and has none.
///
/// A relative reference leaves its organisation or model empty until [`anchor`] fills it in.
pub(super) fn entries(text: &str) -> Result<Vec<Entry>, String> {
    let Some(list) = list_body(without_scheme(text)) else { return Ok(Vec::new()) };
    let items = split_items(list).ok_or("the parentheses or quotes in this list do not match")?;
    let (mut entries, mut reportable) = (Vec::new(), false);
    for item in items.into_iter().map(without_scheme) {
        // A namespace reference ends in a slash and stands for itself, as a literal does.
        if !looks_like_reference(item) || item.ends_with('/') {
            reportable |= list_body(item).is_some();
            entries.push(Entry::Unnamed);
            continue;
        }
        let reference =
            Reference::parse(item).ok_or_else(|| format!("{} is not a valid reference", Quoted(item)))?;
        if !matches!(reference.kind, ObjectKind::Const | ObjectKind::Edd | ObjectKind::Var) {
            return Ok(Vec::new());
        }
        reportable = true;
        entries.push(Entry::Object {
            organization: reference.namespace.organization.map(segment).transpose()?.unwrap_or_default(),
            model: reference.namespace.model.map(segment).transpose()?.unwrap_or_default(),
            kind: reference.kind,
            object: segment(reference.object)?,
            arguments: one_line(reference.arguments),
        });
    }
    Ok(if reportable { entries } else { Vec::new() })
}

/// Makes relative entries refer to the model that holds them.
pub(super) fn anchor(holder: &mut Model) {
    let own_organization = holder.organization.as_ref().map_or("", |it| &it.name);
    for entry in holder.objects.iter_mut().flat_map(|object| &mut object.template) {
        if let Entry::Object { organization, model, .. } = entry {
            for (part, own) in [(organization, own_organization), (model, &holder.name)] {
                if part.is_empty() {
                    part.push_str(own);
                }
            }
        }
    }
}

/// A parameter's default as the same value is written when it comes from the wire, so that both name one series.
pub(super) fn in_brief(text: &str) -> String {
    const PLAIN_TYPES: [&str; 9] =
        ["bool", "byte", "int", "uint", "vast", "uvast", "real32", "real64", "textstr"];
    const KEYWORDS: [&str; 6] = ["undefined", "null", "true", "false", "Infinity", "NaN"];
    let text = without_scheme(text);
    let typed = text.strip_prefix('/').and_then(|rest| rest.split_once('/'));
    let typed = typed.filter(|(name, _)| PLAIN_TYPES.iter().any(|plain| plain.eq_ignore_ascii_case(name)));
    let value = typed.map_or(text, |(_, value)| value);
    match KEYWORDS.iter().find(|keyword| keyword.eq_ignore_ascii_case(value)) {
        Some(keyword) => (*keyword).into(),
        None if Str::from(value).is_identifier() => format!("\"{value}\""),
        None => one_line(&percent_decoded(value)),
    }
}

fn percent_decoded(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => bytes.extend("%".bytes().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into()
}

/// A name, or a number in plain decimal.
fn segment(text: &str) -> Result<String, String> {
    let hexadecimal = || i32::from_str_radix(strip_prefix_in_any_case(text, "0x")?, 16).ok();
    match text.parse::<i32>().ok().or_else(hexadecimal) {
        Some(number) => Ok(format!("{number}")),
        None => names::namespace_part(&text.replace("%21", "!")).map(String::from),
    }
}

/// What follows the opening parenthesis of a list.
fn list_body(text: &str) -> Option<&str> {
    let typed = strip_prefix_in_any_case(text, "/ac/").or_else(|| text.strip_prefix("/17/"));
    typed.unwrap_or(text).trim_ascii_start().strip_prefix('(')
}

/// Splits at the commas outside quotes and inner parentheses, up to the closing parenthesis at the end.
fn split_items(list: &str) -> Option<Vec<&str>> {
    let (mut items, mut start, mut depth, mut quote) = (Vec::new(), 0, 0_usize, None);
    let mut bytes = list.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match (quote, byte) {
            (Some(_), b'\\') => _ = bytes.next(),
            (Some(open), _) => quote = (byte != open).then_some(open),
            (None, b'"') => quote = Some(byte),
            // An apostrophe inside percent-encoded text stands alone.
            (None, b'\'')
                if matches!(list.as_bytes()[..at].last(), None | Some(b',' | b'(' | b'/' | b'=' | b' ')) =>
            {
                quote = Some(byte);
            }
            (None, b'(') => depth += 1,
            (None, b')') if depth > 0 => depth -= 1,
            (None, b',' | b')') if depth == 0 => {
                items.extend(Some(list[start..at].trim_ascii()).filter(|item| !item.is_empty()));
                start = at + 1;
                if byte == b')' {
                    return (start == list.len()).then_some(items);
                }
            }
            _ => {}
        }
    }
    None
}
