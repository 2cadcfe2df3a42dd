//! Finds and reads the model files under some paths.

use std::{
    collections::HashSet,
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

/// Reads every model file once, path by path and in the order of their names.
pub(super) fn read_all(paths: &[PathBuf]) -> (Vec<Source>, Vec<LoadError>) {
    let mut search = Search::default();
    for (rank, path) in paths.iter().enumerate() {
        search.visit(path, rank, 0);
    }
    let sources = parallel::map(&search.files, |(path, rank)| read(path, *rank));
    (successes(sources, &mut search.errors), search.errors)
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
    /// Real paths, so that links lead nowhere twice.
    seen: HashSet<PathBuf>,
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
        if self.seen.contains(&real_path) {
            return Ok(());
        }
        if metadata.is_dir() && depth > MAX_FOLDER_DEPTH {
            return Err(LoadError::unreadable(
                path,
                format_args!("not searched: more than {MAX_FOLDER_DEPTH} folders deep"),
            ));
        }
        self.seen.insert(real_path);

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
