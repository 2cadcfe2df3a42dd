//! Notices a settings file that seems meant for a capture, but has a name under which it is not read.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use super::names::{
    SETTINGS_SUFFIX, STANDARD_INPUT, beside, lowercase_name, owner, without_capture_extension,
};
use crate::{escape, status};

const LIKELY_SUFFIXES: [&str; 6] = [SETTINGS_SUFFIX, ".config", ".cfg", ".cnf", ".ini", ".settings"];

/// `link` for `link.pcap`, `Link.pcapng.gz` and `link`, given in lower case.
fn stem(name: &str) -> &str {
    without_capture_extension(name).unwrap_or(name)
}

/// The stem of the capture that a file seems to hold the settings of.
fn meant_for(file: &Path) -> Option<String> {
    let name = lowercase_name(file);
    // Some editors add .txt, and then hide it.
    let name = name.trim().trim_start_matches('.').trim_end_matches(".txt");
    let capture = LIKELY_SUFFIXES.iter().find_map(|suffix| name.strip_suffix(suffix))?;
    Some(stem(capture.trim_end_matches(SETTINGS_SUFFIX)).to_owned())
}

/// Such a file is not read in any case, since it may as well belong to another program.
pub fn warn(captures: &[PathBuf]) {
    let mut folders = BTreeMap::<&Path, BTreeMap<String, &Path>>::new();
    for capture in captures.iter().filter(|capture| *capture != Path::new(STANDARD_INPUT)) {
        let stems = folders.entry(capture.parent().unwrap_or(Path::new(""))).or_default();
        stems.entry(stem(&lowercase_name(capture)).to_owned()).or_insert(capture);
    }
    for (folder, stems) in folders {
        // A capture can be readable in a folder that cannot be listed.
        let Ok(entries) = fs::read_dir(Path::new(".").join(folder)) else { continue };
        let files: BTreeSet<_> = entries.flatten().map(|entry| folder.join(entry.file_name())).collect();
        for file in files {
            let Some(capture) = meant_for(&file).and_then(|stem| stems.get(&stem)) else { continue };
            let proper = beside(capture, SETTINGS_SUFFIX);
            if file != proper
                && file.is_file()
                && !owner(&file, SETTINGS_SUFFIX).is_some_and(|it| it.is_file())
            {
                let [file, capture, proper] = [&file, *capture, &proper].map(escape::path);
                status::warn(format_args!(
                    "{file} is not read; the settings of {capture} belong in {proper}"
                ));
            }
        }
    }
}
