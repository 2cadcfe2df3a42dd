//! The data models in use, kept in step with the files that they come from.

use std::{
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
    sync::Arc,
};

use dtnma_parser::adm::{BpAdminNumbering, Catalog, load};

use crate::model_fields::{ModelFields, Registry};

#[derive(Default)]
pub struct Models {
    loaded: Option<(u64, Arc<Catalog>)>,
    reported: Vec<String>,
    pub fields: ModelFields,
}

/// Hashes what changes when a file is added, removed or saved.
fn stamp(path: &Path, levels: u32, state: &mut DefaultHasher) {
    let metadata = fs::metadata(path).ok();
    (path, metadata.map(|metadata| (metadata.len(), metadata.modified().ok()))).hash(state);
    if let Some(levels) = levels.checked_sub(1) {
        fs::read_dir(path)
            .into_iter()
            .flatten()
            .flatten()
            .for_each(|entry| stamp(&entry.path(), levels, state));
    }
}

impl Models {
    pub fn catalog(&self) -> Option<Arc<Catalog>> {
        self.loaded.as_ref().map(|(_, catalog)| Arc::clone(catalog))
    }

    /// Loads the folders unless nothing has changed. Returns the errors and warnings that the user has not seen yet.
    pub fn refresh(
        &mut self,
        folders: &[PathBuf],
        numbering: BpAdminNumbering,
        registry: &mut impl Registry,
    ) -> Vec<String> {
        const LEVELS: u32 = 3;
        let mut state = DefaultHasher::new();
        numbering.hash(&mut state);
        folders.iter().for_each(|folder| stamp(folder, LEVELS, &mut state));
        if self.loaded.as_ref().is_some_and(|(loaded, _)| *loaded == state.finish()) {
            return Vec::new();
        }
        let loaded = load::folders_checked(folders);
        let catalog = Catalog::with_numbering(loaded.models, numbering);
        self.fields.update(&catalog, registry);
        self.loaded = Some((state.finish(), Arc::new(catalog)));

        let seen = std::mem::replace(
            &mut self.reported,
            loaded.errors.iter().chain(&loaded.warnings).map(ToString::to_string).collect(),
        );
        self.reported.iter().filter(|error| !seen.contains(error)).cloned().collect()
    }
}
