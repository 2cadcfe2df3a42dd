//! A YANG module together with its submodules.

use std::{
    collections::{HashMap, HashSet},
    format,
    string::{String, ToString},
    vec::Vec,
};

use super::{
    file::File,
    reference,
    statement::{
        Keyword::{Amm, Yang},
        Statement,
    },
};
use crate::{
    ObjectKind,
    adm::{
        Model, Organization,
        load::{
            error::{Quoted, Result},
            names,
        },
    },
};

/// The registered organisations, for a module that leaves its number out.
const ORGANIZATIONS: [(&str, i64); 3] = [("ietf", 1), ("iana", 2), ("example", 65535)];

/// The revisions of each submodule, best first, by the names of its module and itself.
pub(super) type Submodules<'a> = HashMap<(&'a str, &'a str), Vec<&'a File<'a>>>;

/// A top-level typedef or `grouping`.
#[derive(Clone, Copy)]
pub(super) struct Definition<'a> {
    pub file: &'a File<'a>,
    pub statement: Statement<'a>,
}

pub(super) struct Module<'a> {
    /// The module's own file, then its submodules.
    pub files: Vec<&'a File<'a>>,
    /// The model that it defines, still without objects. A plain YANG module defines none.
    pub identity: Option<Model>,
    pub definitions: Vec<Definition<'a>>,
    /// Indices into `definitions`, by lower-case name and by number.
    pub typedefs: HashMap<String, usize>,
    /// Indices into `definitions`, by name.
    pub groupings: HashMap<String, usize>,
}

impl<'a> Module<'a> {
    pub fn assemble(main: &'a File<'a>, submodules: &Submodules<'a>) -> Result<Self> {
        let mut module = Self {
            files: with_submodules(main, submodules)?,
            identity: identity(main)?,
            definitions: Vec::new(),
            typedefs: HashMap::new(),
            groupings: HashMap::new(),
        };
        for file in module.files.clone() {
            file.root.children().try_for_each(|statement| module.define(Definition { file, statement }))?;
        }
        Ok(module)
    }

    pub fn main(&self) -> &'a File<'a> {
        self.files[0]
    }

    fn define(&mut self, definition: Definition<'a>) -> Result<()> {
        let (statement, index) = (definition.statement, self.definitions.len());
        // A plain YANG module has leaves and typedefs too, but no numbers for them.
        let is_object = match statement.keyword() {
            Amm(word) => ObjectKind::from_name(word).is_some(),
            native => reference::defined_kind(native).is_some() && statement.child(Amm("enum")).is_some(),
        };
        match statement.keyword() {
            _ if is_object && self.identity.is_none() => {
                let namespace = self.main().root.child(Yang("namespace")).unwrap_or(self.main().root);
                return Err(
                    namespace.error("a model needs a namespace of the form `ari://ORGANIZATION/MODEL/`")
                );
            }
            Amm("typedef") | Yang("typedef") => {
                self.typedefs.entry(statement.name()?.to_ascii_lowercase()).or_insert(index);
                if let Some(number) = number_in(statement)? {
                    self.typedefs.entry(number.to_string()).or_insert(index);
                }
            }
            Yang("grouping") => {
                if self.groupings.insert(statement.argument().into(), index).is_some() {
                    return Err(statement
                        .error(format!("grouping {} is defined twice", Quoted(&statement.argument()))));
                }
            }
            _ => return Ok(()),
        }
        self.definitions.push(definition);
        Ok(())
    }
}

fn with_submodules<'a>(main: &'a File<'a>, submodules: &Submodules<'a>) -> Result<Vec<&'a File<'a>>> {
    let (mut files, mut included, mut next) = (Vec::from([main]), HashSet::new(), 0);
    while let Some(&file) = files.get(next) {
        for link in file.includes.iter().filter(|link| included.insert(&*link.name)) {
            let Some(revisions) = submodules.get(&(main.name.as_str(), &*link.name)) else {
                return Err(link.statement.error(format!("submodule {} is not loaded", Quoted(&link.name))));
            };
            let pinned = revisions.iter().find(|it| link.revision.as_deref() == Some(&it.revision));
            files.extend(pinned.or(revisions.first()));
        }
        next += 1;
    }
    Ok(files)
}

fn identity(main: &File<'_>) -> Result<Option<Model>> {
    let Some(namespace) = main.root.child(Yang("namespace")) else { return Ok(None) };
    let text = namespace.argument();
    let Some((organization, name)) = reference::namespace(&text) else { return Ok(None) };
    let checked =
        |name| names::namespace_part(name).map(String::from).map_err(|cause| namespace.error(cause));
    let stated = main.root.child(Yang("organization")).map(number_in).transpose()?.flatten();
    let registered = ORGANIZATIONS.iter().find(|(name, _)| name.eq_ignore_ascii_case(organization));
    Ok(Some(Model {
        organization: Some(Organization {
            name: checked(organization)?,
            number: stated.or(registered.map(|&(_, number)| number)),
        }),
        name: checked(name)?,
        number: number_in(main.root)?,
        revision: main.revision.clone(),
        path: Some(main.source().path.clone()),
        module: main.name.clone(),
        ..Model::default()
    }))
}

fn number_in(statement: Statement<'_>) -> Result<Option<i64>> {
    statement.child(Amm("enum")).map(Statement::integer::<i32>).transpose()
}
