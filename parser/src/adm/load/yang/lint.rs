//! Warnings of what loads, but cannot be what the author meant.

use std::{collections::HashSet, format};

use super::{
    file::File,
    reference::object_kind,
    statement::{
        Keyword::{Amm, Yang},
        Statement,
    },
};
use crate::adm::{Model, load::error::Quoted};

/// The extensions of `ietf-amm` that share their name with a statement of YANG itself.
const ALSO_IN_YANG: [&str; 9] =
    ["action", "base", "default", "enum", "key", "type", "typedef", "unique", "value"];

/// Its other extensions.
const ONLY_IN_AMM: [&str; 32] = [
    "abstract",
    "cddl",
    "column",
    "condition",
    "const",
    "ctrl",
    "display-hint",
    "dlist",
    "edd",
    "ident",
    "init-enabled",
    "init-expr",
    "init-value",
    "int-labels",
    "keys",
    "max-count",
    "min-interval",
    "oper",
    "operand",
    "parameter",
    "period",
    "result",
    "sbr",
    "seq",
    "start",
    "tblt",
    "tbr",
    "ulist",
    "umap",
    "union",
    "values",
    "var",
];

/// Warns of each statement that is ignored because it is misspelt or lacks its prefix.
pub(super) fn check_keywords(files: &[File<'_>]) {
    // A newer revision of the module may have more.
    let definitions =
        files.iter().filter(|file| file.name == "ietf-amm").flat_map(|file| file.root.children());
    let loaded: HashSet<_> = definitions
        .filter(|statement| statement.keyword() == Yang("extension"))
        .map(Statement::argument)
        .collect();
    let is_extension = |word: &str| {
        ALSO_IN_YANG.contains(&word)
            || ONLY_IN_AMM.contains(&word)
            || object_kind(word).is_some()
            || loaded.contains(word)
    };
    for statement in files.iter().flat_map(|file| file.root.descendants()) {
        match statement.keyword() {
            Amm(word) if !is_extension(word) => {
                statement.warn(format!("`ietf-amm` has no statement {}, so it is ignored", Quoted(word)));
            }
            Yang(word) if ONLY_IN_AMM.contains(&word) => {
                statement.warn(format!("{} lacks the prefix of `ietf-amm`, so it is ignored", Quoted(word)));
            }
            _ => {}
        }
    }
}

/// Warns if references by number cannot reach a model.
pub(super) fn check_numbers(model: &Model, root: Statement<'_>) {
    if model.number.is_none() {
        warn_of_no_number(root, "model", &model.name);
    }
    if let Some(organization) =
        model.organization.as_ref().filter(|organization| organization.number.is_none())
    {
        warn_of_no_number(
            root.child(Yang("organization")).unwrap_or(root),
            "organization",
            &organization.name,
        );
    }
}

pub(super) fn warn_of_no_number(at: Statement<'_>, kind: &str, name: &str) {
    at.warn(format!(
        "{kind} {} has no number (`amm:enum`), so only references by name find it",
        Quoted(name)
    ));
}
