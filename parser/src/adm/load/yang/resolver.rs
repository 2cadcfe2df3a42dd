//! Follows references to typedefs and groupings, each once, within limits.

use std::{collections::HashMap, format, string::String, sync::Arc};

use super::{
    file::File,
    library::{Library, Provider},
    lint,
    module::Definition,
    size::{Measure, Size},
    statement::{Keyword::Yang, Statement},
    template,
};
use crate::adm::{
    Model,
    load::{
        error::{Quoted, Result},
        names::Taken,
    },
    model::Grouping,
};

/// How deep types, typedefs and groupings may be inside one another.
const MAX_DEPTH: usize = 64;

/// How many parts the typedefs and groupings of one model may expand to.
const MAX_EXPANSION: usize = 250_000;

/// Where a statement is written, which decides what its names mean.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub module: usize,
    pub file: &'a File<'a>,
}

/// Resolves one model, so that what it may expand to does not depend on the other files' order.
pub(super) struct Resolver<'a> {
    pub library: &'a Library<'a>,
    /// By module and definition. `None` marks one that is being resolved.
    resolved: HashMap<(usize, usize), Option<Arc<Grouping>>>,
    depth: usize,
    expansion: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(library: &'a Library<'a>) -> Self {
        Self { library, resolved: HashMap::new(), depth: 0, expansion: 0 }
    }

    /// Gives a module's identity its objects and groupings.
    pub fn model(mut self, index: usize, identity: &Model) -> Result<Model> {
        let module = &self.library.modules[index];
        let (mut model, mut taken) = (identity.clone(), Taken::default());
        lint::check_numbers(identity, module.main().root);
        model.objects.reserve(module.main().root.children().count());
        for &file in &module.files {
            let scope = Scope { module: index, file };
            for statement in file.root.children() {
                let known = model.objects.len();
                self.add_objects(scope, statement, &mut model.objects)?;
                let claimed = model.objects[known..].iter().try_for_each(|object| taken.claim(object));
                claimed.map_err(|cause| statement.error(cause))?;
            }
        }
        for (position, &Definition { file, statement }) in module.definitions.iter().enumerate() {
            if statement.keyword() == Yang("grouping") {
                let grouping = self.definition(Scope { module: index, file }, statement, index, position)?;
                model.groupings.push((statement.name()?, grouping));
            }
        }
        template::anchor(&mut model);
        Ok(model)
    }

    /// The contents of the grouping that a `uses` statement names.
    pub fn grouping(&mut self, scope: Scope<'a>, uses: Statement<'a>) -> Result<Arc<Grouping>> {
        let text = uses.argument();
        let (provider, name) = self.qualified(scope, &text).map_err(|cause| uses.error(cause))?;
        let found = match provider {
            Provider::Builtin(model) => model.groupings.iter().find(|it| it.0 == name).map(|it| it.1.clone()),
            Provider::Loaded(module) => {
                let position = self.library.modules[module].groupings.get(name);
                position.map(|&position| self.definition(scope, uses, module, position)).transpose()?
            }
        };
        let grouping = found.ok_or_else(|| uses.error(format!("there is no grouping {}", Quoted(&text))))?;
        self.charge(uses, grouping.size())?;
        Ok(grouping)
    }

    /// Splits `prefix:name` into the module and the name. With no prefix it is the scope's own module.
    pub fn qualified<'t>(
        &self,
        scope: Scope<'a>,
        text: &'t str,
    ) -> core::result::Result<(Provider<'a>, &'t str), String> {
        let own = Provider::Loaded(scope.module);
        let Some((prefix, name)) = text.split_once(':') else { return Ok((own, text)) };
        if scope.file.prefix.as_deref() == Some(prefix) {
            return Ok((own, name));
        }
        let import = scope.file.imports.get(prefix);
        let import = import.ok_or_else(|| format!("no import has the prefix {}", Quoted(prefix)))?;
        match self.library.named(&import.name, import.revision.as_deref()) {
            Some(provider) => Ok((provider, name)),
            None => Err(format!("module {} is not loaded", Quoted(&import.name))),
        }
    }

    /// The contents of a typedef or grouping, on behalf of the statement `at` in `scope`.
    pub fn definition(
        &mut self,
        scope: Scope<'a>,
        at: Statement<'a>,
        module: usize,
        position: usize,
    ) -> Result<Arc<Grouping>> {
        let Definition { file, statement } = self.library.modules[module].definitions[position];
        let key = (module, position);
        match self.resolved.get(&key) {
            Some(Some(contents)) => return Ok(contents.clone()),
            Some(None) => {
                return Err(
                    at.error(format!("{} is defined in terms of itself", Quoted(&statement.argument())))
                );
            }
            None => self.resolved.insert(key, None),
        };
        let body =
            self.body(Scope { module, file }, statement).map_err(|error| match module == scope.module {
                true => error,
                false => at.error(format!("cannot use {}: {error}", Quoted(&at.argument()))),
            })?;
        let contents = Arc::new(body.into_definition());
        self.resolved.insert(key, Some(contents.clone()));
        Ok(contents)
    }

    /// Runs one level of recursion.
    pub fn nested<T>(&mut self, at: Statement<'a>, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return Err(at.error(too_deep()));
        }
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        result
    }

    /// Counts a copy of a definition. Sharing makes copies cheap here, but whoever walks the model pays in full.
    pub fn charge(&mut self, at: Statement<'a>, size: Size) -> Result<()> {
        self.expansion += size.parts;
        if size.depth > MAX_DEPTH {
            return Err(at.error(too_deep()));
        }
        if self.expansion > MAX_EXPANSION {
            return Err(at.error(format!("typedefs and groupings expand to more than {MAX_EXPANSION} parts")));
        }
        Ok(())
    }
}

fn too_deep() -> String {
    format!("types and groupings nest more than {MAX_DEPTH} deep")
}
