//! Reads data models from YANG and JSON files.
//!
//! A broken file gives one [`LoadError`] and does not stop the others from loading. A lesser fault, such
//! as an unknown type, gives a warning, and the file loads.

mod encoding;
mod error;
mod files;
mod json;
mod names;
mod parallel;
mod source;
mod yang;

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
    vec::Vec,
};

#[doc(hidden)]
pub use encoding::decode as decode_text;
pub use error::LoadError;
use files::Found;
#[doc(hidden)]
pub use files::expand_home;
use source::Source;

use super::Model;

/// What came of reading some files.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Loaded {
    /// One model for each name, in the order of their files.
    pub models: Vec<Model>,
    /// One error for each broken file or folder, sorted by path.
    pub errors: Vec<LoadError>,
}

/// What came of reading some files, with the warnings.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Checked {
    /// One model for each name, in the order of their files.
    pub models: Vec<Model>,
    /// One error for each broken file or folder, sorted by path.
    pub errors: Vec<LoadError>,
    /// The faults of the files that loaded, and the paths that hold no model, sorted by path and line.
    pub warnings: Vec<LoadError>,
    /// Each file that was read as text, even if it is broken, is a submodule, or lost to another revision.
    pub files: Vec<PathBuf>,
}

impl From<Checked> for Loaded {
    fn from(checked: Checked) -> Self {
        Self { models: checked.models, errors: checked.errors }
    }
}

/// Loads the `.yang` and `.json` files in these folders and their subfolders. A path may also be one file.
///
/// Of several models with one name, the one under the earliest path wins, and then the newest revision.
/// The files may refer to one another and to the built-in models, which are not part of the result.
/// A leading `~` stands for the home folder.
pub fn folders_checked(paths: &[PathBuf]) -> Checked {
    let paths: Vec<_> = paths.iter().map(|path| expand_home(path)).collect();
    let found = files::read_all(&paths);
    Checked { files: found.sources.iter().map(|source| source.path.clone()).collect(), ..load(&found) }
}

/// Like [`folders_checked`], without the warnings.
pub fn folders(paths: &[PathBuf]) -> Loaded {
    folders_checked(paths).into()
}

/// Loads the contents of one file, which may refer to the built-in models only. Nothing is read from `name`.
///
/// ```
/// let text = r#"{"Mdat": [{"name": "name", "type": "STR", "value": "pump"}]}"#;
/// let loaded = dtnma_parser::adm::load::from_bytes("pump@40.json".as_ref(), text.as_bytes());
/// assert_eq!(loaded.models[0].number, Some(40));
/// ```
pub fn from_bytes(name: &Path, bytes: &[u8]) -> Loaded {
    from_bytes_checked(name, bytes).into()
}

/// Like [`from_bytes`], with the warnings.
pub fn from_bytes_checked(name: &Path, bytes: &[u8]) -> Checked {
    let source =
        source::check_size(name, bytes.len() as u64).and_then(|()| Source::new(name, 0, bytes.to_vec()));
    match source {
        Ok(source) => load(&Found { sources: Vec::from([source]), ..Found::default() }),
        Err(error) => Checked { errors: Vec::from([error]), ..Checked::default() },
    }
}

fn load(files: &Found) -> Checked {
    let mut errors = files.errors.clone();
    let (json_sources, yang_sources): (Vec<_>, Vec<_>) =
        files.sources.iter().partition(|source| source.is_json());
    let mut found = yang::load(&yang_sources, &mut errors);
    found.extend(json::load(&json_sources, &mut errors));
    let warnings = warnings(files, &found, &errors);

    found.sort_by_cached_key(|(rank, model)| source::precedence(*rank, &model.revision));
    let mut names = HashSet::new();
    found.retain(|(_, model)| {
        let organization = model.organization.as_ref().map(|it| it.name.to_ascii_lowercase());
        names.insert((organization, model.name.to_ascii_lowercase()))
    });
    found.sort_by_cached_key(|(rank, model)| (*rank, model.path.clone()));

    errors.sort_by(|left, right| left.path.cmp(&right.path));
    errors.dedup_by(|left, right| left.path == right.path);
    Checked {
        models: found.into_iter().map(|(_, model)| model).collect(),
        errors,
        warnings,
        files: Vec::new(),
    }
}

/// A file or a path that has an error gets no warning besides.
fn warnings(files: &Found, ranked_models: &[(usize, Model)], errors: &[LoadError]) -> Vec<LoadError> {
    let broken: HashSet<_> = errors.iter().map(|error| &error.path).collect();
    let sound = files.sources.iter().filter(|source| !broken.contains(&source.path));
    let mut warnings: Vec<_> = sound.flat_map(Source::warnings).collect();
    for (path, rank) in &files.distinct_paths {
        let has_model = ranked_models.iter().any(|(own, _)| own == rank);
        if !has_model && !broken.iter().any(|file| file.starts_with(path)) {
            warnings.push(LoadError::unreadable(path, "no .yang or .json model is there"));
        }
    }
    warnings.sort_by(|left, right| left.path.cmp(&right.path));
    warnings
}
