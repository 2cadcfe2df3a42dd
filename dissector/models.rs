//! The data models in use, kept in step with the files that they come from.

use std::{
    collections::HashSet,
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

/// Hashes what changes when a file is added, removed or saved. Links lead into no folder twice.
fn stamp(path: &Path, levels: u32, seen: &mut HashSet<PathBuf>, state: &mut DefaultHasher) {
    let metadata = fs::metadata(path).ok();
    (path, metadata.as_ref().map(|metadata| (metadata.len(), metadata.modified().ok()))).hash(state);
    let is_folder = metadata.is_some_and(|metadata| metadata.is_dir());
    if levels > 0 && is_folder && path.canonicalize().is_ok_and(|real| seen.insert(real)) {
        let entries = fs::read_dir(path).into_iter().flatten().flatten();
        for entry in entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
            stamp(&entry.path(), levels - 1, seen, state);
        }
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
        // As deep as the loader goes: the files in eight levels of subfolders.
        const LEVELS: u32 = 9;
        let (mut state, mut seen) = (DefaultHasher::new(), HashSet::new());
        numbering.hash(&mut state);
        folders.iter().for_each(|folder| stamp(folder, LEVELS, &mut seen, &mut state));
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
