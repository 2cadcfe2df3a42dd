//! Finds the module that an import or an ARI means, among the files and the built-in models.

use std::{
    collections::HashMap,
    format,
    string::{String, ToString},
    sync::LazyLock,
    vec::Vec,
};

use super::{
    file::File,
    module::{Module, Submodules},
};
use crate::{
    adm::{
        Model, builtin,
        load::{
            error::{LoadError, Quoted, successes},
            parallel,
        },
    },
    text::read::Reference,
};

/// Where a module's definitions come from.
#[derive(Clone, Copy)]
pub(super) enum Provider<'a> {
    /// An index into [`Library::modules`].
    Loaded(usize),
    Builtin(&'a Model),
}

pub(super) struct Library<'a> {
    /// Best first: by path, then by revision.
    pub modules: Vec<Module<'a>>,
    by_name: HashMap<&'a str, Vec<usize>>,
    /// Module names, under every [`keys`] of their models.
    by_namespace: HashMap<String, &'a str>,
    /// Not read unless a file needs one, so the facts tool does not depend on what it wrote last.
    builtin: LazyLock<Builtin>,
}

struct Builtin {
    models: Vec<Model>,
    by_namespace: HashMap<String, String>,
}

impl Builtin {
    fn read() -> Self {
        let models = builtin::yang_models();
        let names =
            models.iter().flat_map(|model| keys(model).into_iter().map(|key| (key, model.module.clone())));
        Self { by_namespace: names.collect(), models }
    }
}

impl<'a> Library<'a> {
    /// Takes the files best first.
    pub fn new(files: &'a [File<'a>], errors: &mut Vec<LoadError>) -> Self {
        let mut submodules = Submodules::new();
        for file in files {
            if let Some(parent) = &file.parent {
                submodules.entry((parent, &file.name)).or_default().push(file);
            }
        }
        let mains: Vec<_> = files.iter().filter(|file| file.parent.is_none()).collect();
        let modules = successes(parallel::map(&mains, |main| Module::assemble(main, &submodules)), errors);

        let mut by_name: HashMap<_, Vec<_>> =
            mains.iter().map(|main| (main.name.as_str(), Vec::new())).collect();
        let mut by_namespace = HashMap::new();
        for (index, module) in modules.iter().enumerate() {
            let name = module.main().name.as_str();
            by_name.entry(name).or_default().push(index);
            for key in module.identity.iter().flat_map(keys) {
                by_namespace.entry(key).or_insert(name);
            }
        }
        errors.extend(files.iter().filter_map(|file| {
            let parent = file.parent.as_deref().filter(|parent| !by_name.contains_key(parent))?;
            Some(
                file.root.error(format!("this submodule belongs to {}, which is not loaded", Quoted(parent))),
            )
        }));
        Self { modules, by_name, by_namespace, builtin: LazyLock::new(Builtin::read) }
    }

    /// The module of this name, at the pinned revision if that is at hand and else at its best.
    pub fn named(&self, name: &str, pin: Option<&str>) -> Option<Provider<'_>> {
        let loaded = self.by_name.get(name).map_or(&[][..], Vec::as_slice);
        let builtin = || self.builtin.models.iter().find(|model| model.module == name);
        let pinned = pin.and_then(|pin| {
            let file = loaded.iter().find(|&&index| self.modules[index].main().revision == pin);
            let builtin = || builtin().filter(|model| model.revision == pin).map(Provider::Builtin);
            file.copied().map(Provider::Loaded).or_else(builtin)
        });
        pinned.or(loaded.first().copied().map(Provider::Loaded)).or_else(|| builtin().map(Provider::Builtin))
    }

    pub fn module_name<'p>(&'p self, provider: Provider<'p>) -> &'p str {
        match provider {
            Provider::Loaded(index) => &self.modules[index].main().name,
            Provider::Builtin(model) => &model.module,
        }
    }

    /// The module that an ARI in `file`, a part of module `from`, refers to.
    pub fn referenced(&self, from: usize, file: &File<'_>, namespace: Reference<'_>) -> Option<Provider<'_>> {
        let Some(model) = namespace.model else { return Some(Provider::Loaded(from)) };
        let module = &self.modules[from];
        let own_organization = || Some(module.identity.as_ref()?.organization.as_ref()?.name.as_str());
        let key = key(namespace.organization.or_else(own_organization)?, model);
        let name = match self.by_namespace.get(&key) {
            Some(name) => name,
            None => self.builtin.by_namespace.get(&key)?.as_str(),
        };
        if name == module.main().name && namespace.revision.is_none() {
            return Some(Provider::Loaded(from));
        }
        self.named(name, namespace.revision.or_else(|| file.pins.get(name).map(|pin| &**pin)))
    }
}

fn key(organization: &str, model: &str) -> String {
    let mut key = [organization, "/", model].concat();
    key.make_ascii_lowercase();
    key
}

/// Every way to refer to a model: its organisation and itself, each by name or by number.
fn keys(model: &Model) -> Vec<String> {
    let spellings =
        |name: &str, number: Option<i64>| [Some(name.to_string()), number.map(|it| it.to_string())];
    let models = spellings(&model.name, model.number);
    let organizations = model.organization.iter().flat_map(|it| spellings(&it.name, it.number)).flatten();
    organizations.flat_map(|it| models.iter().flatten().map(move |model| key(&it, model))).collect()
}
