//! Expands `*` and `?` in the names of input files, which the shells of Windows leave to each program.

use std::{
    ffi::OsStr,
    path::{Component, Path, PathBuf},
};

use wildmatch::WildMatch;

/// As in a Unix shell, an argument that matches no file stays as it is.
pub fn expand<T: AsRef<OsStr> + From<PathBuf>>(arguments: &[T]) -> Vec<T> {
    let expanded = arguments.iter().map(Path::new).flat_map(|argument| {
        let found = if cfg!(windows) { matches(argument) } else { Vec::new() };
        if found.is_empty() { vec![argument.into()] } else { found }
    });
    expanded.map(T::from).collect()
}

/// Whether an argument that has been through [`expand`] matched nothing. No name on Windows can have a wildcard.
pub fn is_unmatched(argument: &Path) -> bool {
    cfg!(windows) && has_wildcard(argument)
}

fn has_wildcard(path: &Path) -> bool {
    path.components().any(|part| pattern_of(part).is_some())
}

fn pattern_of(part: Component<'_>) -> Option<&str> {
    let Component::Normal(name) = part else { return None };
    name.to_str().filter(|name| name.contains(['*', '?']))
}

/// The files that match, in the order of their names. There are none if the path has no wildcard.
fn matches(path: &Path) -> Vec<PathBuf> {
    if !has_wildcard(path) {
        return Vec::new();
    }
    let mut found = vec![PathBuf::new()];
    for part in path.components() {
        match pattern_of(part) {
            Some(pattern) => found = found.iter().flat_map(|folder| entries(folder, pattern)).collect(),
            None => found.iter_mut().for_each(|start| start.push(part)),
        }
    }
    found.retain(|path| path.exists());
    found.sort();
    found
}

fn entries(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let matcher = WildMatch::new_case_insensitive(pattern);
    let is_match = |name: &str| matcher.matches(name) && (pattern.starts_with('.') || !name.starts_with('.'));
    let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let names = listed.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
    names.filter(|name| is_match(&name.to_string_lossy())).map(|name| folder.join(name)).collect()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn wildcards_match_in_any_part_and_case_but_not_hidden_files() {
        let root = tempfile::tempdir().unwrap();
        let paths = |names: &[&str]| Vec::from_iter(names.iter().map(|name| root.path().join(name)));
        for file in paths(&["day2/a.pcap", "day1/b.PCAP", "day1/a.pcap", "day1/.c.pcap", "day1/a.pcap.conf"])
        {
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, "").unwrap();
        }
        let found = |pattern: &str| matches(&root.path().join(pattern));
        assert_eq!(found("day?/*.pcap"), paths(&["day1/a.pcap", "day1/b.PCAP", "day2/a.pcap"]));
        assert_eq!(found("*/a.pcap.conf"), paths(&["day1/a.pcap.conf"]));
        assert_eq!(found("day1/*.cap"), paths(&[]));
        assert_eq!(found("day1/a.pcap"), paths(&[]));
    }
}
