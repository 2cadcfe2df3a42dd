//! Report templates, from the ARI text that initialises a constant or a variable.

use std::{format, string::String, vec::Vec};

use super::reference::{self, without_scheme};
use crate::{
    ObjectKind, Str,
    adm::{
        Entry, Model,
        load::{encoding::one_line, error::Quoted, names},
    },
    text::read::{Mistake, Reference, Term, percent_decoded, strip_prefix_in_any_case},
};

/// The entries of a list of value references and expressions. Any other value is no template and has none.
///
/// A relative reference leaves its organisation or model empty until [`anchor`] fills it in.
pub(super) fn entries(text: &str) -> Result<Vec<Entry>, String> {
    let text = without_scheme(text);
    if !opens_list(text) {
        return Ok(Vec::new());
    }
    let list = Term::parse(text).map_err(|error| match error.mistake {
        Mistake::UnclosedList | Mistake::UnclosedString => {
            "the parentheses or quotes in this list do not match".into()
        }
        mistake => format!("this list is no ARI from {} on: {mistake}", Quoted(&text[error.span.start()..])),
    })?;
    let (mut entries, mut reportable) = (Vec::new(), false);
    for item in list.entries().filter(|item| !item.text.is_empty()) {
        // A namespace reference ends in a slash and stands for itself, as a literal does.
        if !Reference::opens(item.word) || item.word.ends_with('/') {
            reportable |= opens_list(without_scheme(item.text));
            entries.push(Entry::Unnamed);
            continue;
        }
        let (namespace, kind, object) = reference::object(item.word)
            .ok_or_else(|| format!("{} is not a valid reference", Quoted(item.text)))?;
        if !matches!(kind, ObjectKind::Const | ObjectKind::Edd | ObjectKind::Var) {
            return Ok(Vec::new());
        }
        reportable = true;
        entries.push(Entry::Object {
            organization: namespace.organization.map(segment).transpose()?.unwrap_or_default(),
            model: namespace.model.map(segment).transpose()?.unwrap_or_default(),
            kind,
            object: segment(object)?,
            arguments: one_line(item.lists.first().map_or("", |list| &list.text[1..list.text.len() - 1])),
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
        None => one_line(&percent_decoded(value).unwrap_or(value.into())),
    }
}

/// A name, or a number in plain decimal.
fn segment(text: &str) -> Result<String, String> {
    let hexadecimal = || i32::from_str_radix(strip_prefix_in_any_case(text, "0x")?, 16).ok();
    match text.parse::<i32>().ok().or_else(hexadecimal) {
        Some(number) => Ok(format!("{number}")),
        None => names::namespace_part(&text.replace("%21", "!")).map(String::from),
    }
}

/// Older models write a list with no type.
fn opens_list(text: &str) -> bool {
    let typed = strip_prefix_in_any_case(text, "/ac/").or_else(|| text.strip_prefix("/17/"));
    typed.unwrap_or(text).trim_ascii_start().starts_with('(')
}
