//! How the plugin is put in place: from the zip on Windows, and elsewhere from the source.

use std::{
    env,
    path::{Path, PathBuf},
};

use crate::escape;

pub const PLUGIN_FILE: &str = if cfg!(windows) { "dtnma.dll" } else { "dtnma.so" };

pub const REMOVE_ONE: &str = if cfg!(windows) {
    "delete one of the two"
} else {
    "remove one of the two, with `make uninstall` or `sudo apt-get remove dtnma`"
};

/// How this command's plugin for a version of Wireshark, such as 4.6, becomes the file `place`.
pub fn install(wireshark: &str, place: &Path) -> String {
    if !cfg!(windows) {
        return "run `make install` in dtnma's source folder".into();
    }
    let in_zip = PathBuf::from_iter(["plugins", wireshark, "epan", PLUGIN_FILE]);
    let (beside, place) =
        (env::current_exe().unwrap_or_default().with_file_name(&in_zip), escape::path(place));
    if beside.is_file() {
        format!("copy {} to {place}", escape::path(&beside))
    } else {
        format!(
            "copy {} from dtnma's zip to {place}. If the zip has no such file, install a Wireshark that it has one for",
            escape::path(&in_zip)
        )
    }
}
