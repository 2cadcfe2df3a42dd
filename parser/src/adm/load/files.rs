//! Finds and reads the model files under some paths.

use std::{
    collections::HashMap,
    env,
    fs::{self, File},
    io::{self, Read},
    path::{Path, PathBuf},
    vec::Vec,
};

use super::{
    error::{LoadError, Result, successes},
    parallel,
    source::{MAX_FILE_BYTES, Source, check_size, has_extension},
};

/// How many levels of subfolders are searched.
const MAX_FOLDER_DEPTH: usize = 8;

/// The path with the home folder in place of a leading `~`, which no shell expands in a preference or a file.
pub fn expand_home(path: &Path) -> PathBuf {
    let home = ["HOME", "USERPROFILE"].into_iter().filter_map(env::var_os).find(|home| !home.is_empty());
    match (path.strip_prefix("~"), home) {
        (Ok(rest), Some(home)) => Path::new(&home).join(rest),
        _ => path.into(),
    }
}

/// What is under some paths.
#[derive(Default)]
pub(super) struct Found {
    pub sources: Vec<Source>,
    pub errors: Vec<LoadError>,
    /// The paths that lead to nothing that an earlier one led to, each with its rank.
    pub distinct_paths: Vec<(PathBuf, usize)>,
}

/// Reads every model file once, path by path and in the order of their names.
pub(super) fn read_all(paths: &[PathBuf]) -> Found {
    let mut search = Search::default();
    let mut distinct_paths = Vec::new();
    for (rank, path) in paths.iter().enumerate() {
        search.overlaps_earlier_path = false;
        search.visit(path, rank, 0);
        if !search.overlaps_earlier_path {
            distinct_paths.push((path.clone(), rank));
        }
    }
    let sources = parallel::map(&search.files, |(path, rank)| read(path, *rank));
    Found { sources: successes(sources, &mut search.errors), errors: search.errors, distinct_paths }
}

fn read(path: &Path, rank: usize) -> Result<Source> {
    let failed = |error: io::Error| LoadError::unreadable(path, error);
    let file = File::open(path).map_err(failed)?;
    let length = file.metadata().map_err(failed)?.len();
    check_size(path, length)?;
    let mut bytes = Vec::with_capacity(length as usize + 1);
    // The file may be longer than it claims, or still growing.
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(failed)?;
    Source::new(path, rank, bytes)
}

#[derive(Default)]
struct Search {
    /// Real paths, so that links lead nowhere twice, each with the rank of the path that led to it.
    seen: HashMap<PathBuf, usize>,
    overlaps_earlier_path: bool,
    /// Each with the rank of the path that led to it.
    files: Vec<(PathBuf, usize)>,
    errors: Vec<LoadError>,
}

impl Search {
    fn visit(&mut self, path: &Path, rank: usize, depth: usize) {
        if let Err(error) = self.try_visit(path, rank, depth) {
            self.errors.push(error);
        }
    }

    fn try_visit(&mut self, path: &Path, rank: usize, depth: usize) -> Result<()> {
        let failed = |error: io::Error| LoadError::unreadable(path, error);
        let wanted = depth == 0 || has_extension(path, "yang") || has_extension(path, "json");
        let metadata = fs::metadata(path);
        if !wanted && !metadata.as_ref().is_ok_and(fs::Metadata::is_dir) {
            return Ok(());
        }
        let metadata = metadata.map_err(failed)?;
        let real_path = fs::canonicalize(path).map_err(failed)?;
        if let Some(&first_rank) = self.seen.get(&real_path) {
            self.overlaps_earlier_path |= first_rank != rank;
            return Ok(());
        }
        if metadata.is_dir() && depth > MAX_FOLDER_DEPTH {
            return Err(LoadError::unreadable(
                path,
                format_args!("not searched: more than {MAX_FOLDER_DEPTH} folders deep"),
            ));
        }
        self.seen.insert(real_path, rank);

        if metadata.is_dir() {
            for entry in visible_entries(path).map_err(failed)? {
                self.visit(&entry, rank, depth + 1);
            }
        } else if metadata.is_file() {
            self.files.push((path.into(), rank));
        } else {
            // Opening a pipe would wait for a writer.
            return Err(LoadError::unreadable(path, "not a regular file"));
        }
        Ok(())
    }
}

/// Hidden entries are version control, editors' locks and macOS resource forks.
fn visible_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}
