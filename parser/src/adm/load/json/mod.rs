//! The JSON models of the message-group generation (draft-birrane-dtn-adm).

mod identity;
mod objects;
mod tree;

use std::{collections::HashMap, string::String, vec::Vec};

use tree::Document;

use super::{
    error::{LoadError, Result, successes},
    names, parallel,
    source::Source,
};
use crate::adm::{Entry, Model, builtin::ion};

/// Every model in these files, with the rank of its file.
pub(super) fn load(sources: &[&Source], errors: &mut Vec<LoadError>) -> Vec<(usize, Model)> {
    let results = parallel::map(sources, |source| Ok(read(source)?.map(|model| (source.rank, model))));
    let mut models = successes(results.into_iter().filter_map(Result::transpose), errors);
    name_template_models(&mut models);
    models
}

/// Other JSON, such as an index of models, is no error.
fn read(source: &Source) -> Result<Option<Model>> {
    let document = Document::new(source);
    let value = document.parse()?;
    if !objects::is_model(&value) {
        return Ok(None);
    }
    let root = document.root(&value);
    let identity = identity::read(source, root)?;
    Ok(Some(Model { objects: objects::read_all(root)?, ..identity }))
}

/// Template entries give a namespace, which may be another file's. Replaces it with the model's name.
fn name_template_models(models: &mut [(usize, Model)]) {
    let known = ion::MODELS.iter().map(|it| (it.namespace, it.name));
    let loaded = models.iter().rev().map(|(_, model)| (model.module.as_str(), model.name.as_str()));
    let by_namespace: HashMap<String, String> = known
        .chain(loaded)
        .map(|(namespace, name)| (identity::namespace_key(namespace), name.into()))
        .collect();

    for (_, holder) in models {
        let own = identity::namespace_key(&holder.module);
        for entry in holder.objects.iter_mut().flat_map(|object| &mut object.template) {
            let Entry::Object { model, .. } = entry else { continue };
            let key = identity::namespace_key(model);
            let name = match by_namespace.get(&key) {
                _ if key.is_empty() || key == own => Some(holder.name.as_str()),
                Some(name) => Some(name.as_str()),
                // ION's bpsec calls itself `DTN/bpsec` in its templates only.
                None => key.rsplit('/').next().filter(|last| names::identifier(last).is_ok()),
            };
            match name {
                Some(name) => *model = name.into(),
                None => *entry = Entry::Unnamed,
            }
        }
    }
}
