//! Warnings of what loads, but cannot be what the author meant.

use std::{collections::HashSet, format};

use super::{
    file::File,
    reference::{self, defined_kind, object_kind},
    statement::{
        Keyword::{Amm, Yang},
        Statement,
    },
};
use crate::adm::{Model, load::error::Quoted};

/// The extensions of `ietf-amm` that share their name with a statement of YANG itself.
const ALSO_IN_YANG: [&str; 10] =
    ["action", "base", "default", "enum", "key", "type", "typedef", "union", "unique", "value"];

/// Its other extensions.
const ONLY_IN_AMM: [&str; 31] = [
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
    "values",
    "var",
];

/// The statements of YANG (RFC 7950, section 14) that define or change something for which AMP has no object.
const FOREIGN_DEFINITIONS: &str = "action anydata anyxml augment choice container deviation identity leaf-list list notification refine rpc";

/// Its other statements, and the draft's `union`. Each is either read, or changes nothing that is shown.
const OTHER_STATEMENTS: &str = "argument base belongs-to bit case config contact default description deviate enum \
    error-app-tag error-message extension feature fraction-digits grouping if-feature import include input key leaf \
    length mandatory max-elements min-elements modifier must namespace ordered-by organization output path pattern \
    position prefix presence range reference require-instance revision revision-date status type typedef union \
    unique units uses value when yang-version yin-element";

/// Warns of each statement that is ignored although its author must have meant something by it.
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
    // A plain YANG module only lends its typedefs and groupings, so it may well have containers.
    for file in files.iter().filter(|file| is_part_of_model(file)) {
        check_definitions(file.root);
    }
}

fn is_part_of_model(file: &File<'_>) -> bool {
    let namespace = file.root.child(Yang("namespace")).map(Statement::argument);
    namespace.is_some_and(|text| reference::namespace(&text).is_some())
        || file.imports.values().any(|import| import.name == "ietf-amm")
}

/// Warns of the definitions below `parent` that give no object, and says nothing more of what is inside them.
fn check_definitions(parent: Statement<'_>) {
    let is_among = |words: &str, word: &str| words.split(' ').any(|own| own == word);
    let may_have_objects = matches!(parent.keyword(), Yang("module" | "submodule" | "grouping"));
    for statement in parent.children() {
        let (Yang(word) | Amm(word)) = statement.keyword();
        let warn = |effect: &str| {
            statement
                .warn(format!("{} {effect}", Quoted(format!("{word} {}", statement.argument()).trim_end())));
        };
        match statement.keyword() {
            keyword if defined_kind(keyword).is_some() && !may_have_objects => {
                warn("is not at the top of its module, so it is ignored");
            }
            Yang("leaf")
                if statement.child(Yang("config")).is_none_or(|config| config.argument() != "false") =>
            {
                warn("lacks `config false`, and is read as an EDD all the same");
                check_definitions(statement);
            }
            Amm(_) => check_definitions(statement),
            Yang(_) if is_among(OTHER_STATEMENTS, word) => check_definitions(statement),
            // Those have a warning already.
            Yang(_) if ONLY_IN_AMM.contains(&word) => {}
            // Another module's extension is taken for a remark, unless it has a number as objects do.
            Yang(_) if word.contains(':') && statement.child(Amm("enum")).is_none() => {}
            Yang(_) if word.contains(':') || is_among(FOREIGN_DEFINITIONS, word) => {
                warn("defines nothing that AMP has, so it is ignored");
            }
            Yang(_) => statement.warn(format!("YANG has no statement {}, so it is ignored", Quoted(word))),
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
