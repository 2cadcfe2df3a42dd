//! What one YANG file says about itself and the files it needs.

use std::{borrow::Cow, collections::HashMap, string::String, vec::Vec};

use super::statement::{Keyword::Yang, Statement, Tree};
use crate::adm::load::{encoding::one_line, error::Result, source::Source};

/// An `import` or an `include`.
pub(super) struct Link<'a> {
    pub statement: Statement<'a>,
    pub name: Cow<'a, str>,
    /// The revision that it pins.
    pub revision: Option<Cow<'a, str>>,
}

impl<'a> Link<'a> {
    fn read(statement: Statement<'a>) -> Self {
        let revision = statement.child(Yang("revision-date")).map(Statement::argument);
        Self { statement, name: statement.argument(), revision }
    }
}

/// A module or a submodule.
pub(super) struct File<'a> {
    pub root: Statement<'a>,
    pub name: String,
    /// Its newest revision; empty if it states none.
    pub revision: String,
    /// The module of which it is a submodule.
    pub parent: Option<Cow<'a, str>>,
    /// The prefix for its own module.
    pub prefix: Option<Cow<'a, str>>,
    /// By prefix.
    pub imports: HashMap<Cow<'a, str>, Link<'a>>,
    /// The revisions that imports pin, by module name. ARIs have no prefix to go by.
    pub pins: HashMap<Cow<'a, str>, Cow<'a, str>>,
    pub includes: Vec<Link<'a>>,
}

impl<'a> File<'a> {
    pub fn read(tree: &'a Tree<'a>) -> Result<Self> {
        let root = tree.root();
        let prefix_in = |statement: Statement<'a>| statement.child(Yang("prefix")).map(Statement::argument);
        let mut file = Self {
            root,
            name: root.name()?,
            revision: String::new(),
            parent: None,
            prefix: None,
            imports: HashMap::new(),
            pins: HashMap::new(),
            includes: Vec::new(),
        };
        for child in root.children() {
            match child.keyword() {
                Yang("prefix") => file.prefix = Some(child.argument()),
                Yang("revision") => file.revision = file.revision.max(one_line(&child.argument())),
                Yang("include") => file.includes.push(Link::read(child)),
                Yang("belongs-to") => (file.parent, file.prefix) = (Some(child.argument()), prefix_in(child)),
                Yang("import") => {
                    let prefix =
                        prefix_in(child).ok_or_else(|| child.error("this import has no `prefix`"))?;
                    let link = Link::read(child);
                    file.pins.extend(link.revision.clone().map(|revision| (link.name.clone(), revision)));
                    file.imports.insert(prefix, link);
                }
                _ => {}
            }
        }
        if (root.keyword() == Yang("submodule")) != file.parent.is_some() {
            return Err(root.error("a submodule needs a `belongs-to`, and a module must have none"));
        }
        if file.revision.is_empty() {
            file.revision = one_line(root.source().name_suffix().unwrap_or_default());
        }
        Ok(file)
    }

    pub fn source(&self) -> &'a Source {
        self.root.source()
    }
}
