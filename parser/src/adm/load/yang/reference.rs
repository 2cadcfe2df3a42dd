//! Object and namespace references in the text form of ARIs.

use crate::ObjectKind;

/// The object types of today's AMP, by their numbers.
const KINDS: [(&str, ObjectKind); 9] = [
    ("-1", ObjectKind::Ident),
    ("-2", ObjectKind::Const),
    ("-3", ObjectKind::Ctrl),
    ("-4", ObjectKind::Edd),
    ("-6", ObjectKind::Oper),
    ("-8", ObjectKind::Sbr),
    ("-10", ObjectKind::Tbr),
    ("-11", ObjectKind::Var),
    ("-12", ObjectKind::Typedef),
];

/// The model that a reference points into. A relative reference leaves parts out.
#[derive(Clone, Copy, Default)]
pub(super) struct Namespace<'a> {
    pub organization: Option<&'a str>,
    pub model: Option<&'a str>,
    pub revision: Option<&'a str>,
}

/// `//org/model@revision/TYPE/object(arguments)`, `../model/TYPE/object` or `./TYPE/object`.
pub(super) struct Reference<'a> {
    pub namespace: Namespace<'a>,
    pub kind: ObjectKind,
    pub object: &'a str,
    pub arguments: &'a str,
}

impl<'a> Reference<'a> {
    /// Takes text without a scheme.
    pub fn parse(text: &'a str) -> Option<Self> {
        let mut namespace = Namespace::default();
        let rest = match text.strip_prefix("./") {
            Some(rest) => rest,
            None => {
                let rest = text.strip_prefix("../").or_else(|| {
                    let (organization, rest) = split(text.strip_prefix("//")?, b'/')?;
                    namespace.organization = Some(organization);
                    Some(rest)
                })?;
                let (model, rest) = split(rest, b'/')?;
                let dated = split(model, b'@');
                namespace.model = Some(dated.map_or(model, |(model, _)| model));
                namespace.revision = dated.map(|(_, revision)| revision);
                rest
            }
        };
        let (kind, rest) = split(rest, b'/')?;
        let (object, arguments) = match split(rest, b'(') {
            Some((object, arguments)) => (object, arguments.strip_suffix(')')?),
            None => (rest, ""),
        };
        Some(Self { namespace, kind: object_kind(kind)?, object, arguments })
    }
}

/// Faster than `split_once` on parts of a few bytes. `separator` is ASCII.
fn split(text: &str, separator: u8) -> Option<(&str, &str)> {
    let at = text.bytes().position(|it| it == separator)?;
    Some((&text[..at], &text[at + 1..]))
}

/// The object type with this name, in any case, or this number.
pub(super) fn object_kind(text: &str) -> Option<ObjectKind> {
    let found = KINDS.iter().find(|(number, kind)| text == *number || text.eq_ignore_ascii_case(kind.name()));
    found.map(|&(_, kind)| kind)
}

/// Whether this is a reference rather than a literal, however malformed.
pub(super) fn looks_like_reference(text: &str) -> bool {
    ["//", "./", "../"].iter().any(|start| text.starts_with(start))
}

/// Drops `ari:` and the space around the text.
pub(super) fn without_scheme(text: &str) -> &str {
    let text = text.trim_ascii();
    strip_prefix_in_any_case(text, "ari:").unwrap_or(text)
}

/// The organisation and the model in `ari://org/model/`.
pub(super) fn namespace(text: &str) -> Option<(&str, &str)> {
    let (organization, model) = split(strip_prefix_in_any_case(text.trim_ascii(), "ari://")?, b'/')?;
    Some((organization, model.strip_suffix('/').unwrap_or(model)))
}

pub(super) fn strip_prefix_in_any_case<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}
