//! Reads data models from YANG and JSON files.
//!
//! A broken file gives one [`LoadError`] and does not stop the others from loading.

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

pub use encoding::decode as decode_text;
pub use error::LoadError;
use source::Source;
pub(crate) use yang::Grouping;

use super::Model;

/// What came of reading some files.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Loaded {
    /// One model for each name, in the order of their files.
    pub models: Vec<Model>,
    /// One error for each broken file or folder, sorted by path.
    pub errors: Vec<LoadError>,
}

/// Loads the `.yang` and `.json` files in these folders and their subfolders. A path may also be one file.
///
/// Of several models with one name, the one under the earliest path wins, and then the newest revision.
/// The files may refer to one another and to the built-in models, which are not part of the result.
pub fn folders(paths: &[PathBuf]) -> Loaded {
    let (sources, errors) = files::read_all(paths);
    load(&sources, errors)
}

/// Loads the contents of one file, which may refer to the built-in models only. Nothing is read from `name`.
///
/// ```
/// let text = r#"{"Mdat": [{"name": "name", "type": "STR", "value": "pump"}]}"#;
/// let loaded = dtnma_parser::adm::load::from_bytes("pump@40.json".as_ref(), text.as_bytes());
/// assert_eq!(loaded.models[0].number, Some(40));
/// ```
pub fn from_bytes(name: &Path, bytes: &[u8]) -> Loaded {
    let checked = source::check_size(name, bytes.len() as u64);
    match checked.and_then(|()| Source::new(name, 0, bytes.to_vec())) {
        Ok(source) => load(&[source], Vec::new()),
        Err(error) => Loaded { models: Vec::new(), errors: Vec::from([error]) },
    }
}

fn load(sources: &[Source], mut errors: Vec<LoadError>) -> Loaded {
    let (json_sources, yang_sources): (Vec<_>, Vec<_>) = sources.iter().partition(|source| source.is_json());
    let mut found = yang::load(&yang_sources, &mut errors);
    found.extend(json::load(&json_sources, &mut errors));

    found.sort_by_cached_key(|(rank, model)| source::precedence(*rank, &model.revision));
    let mut names = HashSet::new();
    found.retain(|(_, model)| {
        let organization = model.organization.as_ref().map(|it| it.name.to_ascii_lowercase());
        names.insert((organization, model.name.to_ascii_lowercase()))
    });
    found.sort_by_cached_key(|(rank, model)| (*rank, model.path.clone()));

    errors.sort_by(|left, right| left.path.cmp(&right.path));
    errors.dedup_by(|left, right| left.path == right.path);
    Loaded { models: found.into_iter().map(|(_, model)| model).collect(), errors }
}
