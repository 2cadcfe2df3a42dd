//! What the key cell of a table holds: a key in hex, or the way to a key file.

use core::fmt::{self, Write};
use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
    string::{String, ToString},
    vec::Vec,
};

use zeroize::Zeroizing;

use super::{
    bare_bytes::BareBytes, error::KeyFileError, file::KeyFile, limits::MAX_FILE_BYTES, text::decode_base64,
};
use crate::{adm::load::expand_home, bpsec::keys};

const FILE_PREFIX: &str = "file:";
const CONTENT_PREFIX: &str = "content:";

/// Where the keys of a row are. `Debug` shows only the variant, since it may hold one.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum KeyLocation<'c> {
    /// The cell is one key in hex.
    Hex(&'c str),
    /// The cell is `file:` and this path.
    File(&'c str),
    /// The cell is `content:` and the bytes of a key file in hex. So one program hands another a file that it has
    /// read from a pipe.
    Content(&'c str),
}

impl fmt::Debug for KeyLocation<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let variant = match self {
            Self::Hex(_) => "Hex",
            Self::File(_) => "File",
            Self::Content(_) => "Content",
        };
        out.debug_tuple(variant).finish_non_exhaustive()
    }
}

impl<'c> KeyLocation<'c> {
    /// Tells the three apart by how the cell starts, in any case. A `secret:` may come first, which is for
    /// [`BareBytes::split`].
    pub fn of(cell: &'c str) -> Self {
        let (_, location) = BareBytes::split(cell);
        let after = |prefix: &str| {
            let (start, rest) = location.trim().split_at_checked(prefix.len())?;
            start.eq_ignore_ascii_case(prefix).then(|| rest.trim_start())
        };
        after(FILE_PREFIX)
            .map(Self::File)
            .or(after(CONTENT_PREFIX).map(Self::Content))
            .unwrap_or(Self::Hex(cell))
    }

    /// The cell that holds the bytes of a key file.
    pub fn cell_for(content: &[u8]) -> String {
        let mut cell = String::with_capacity(CONTENT_PREFIX.len() + 2 * content.len());
        cell.push_str(CONTENT_PREFIX);
        for byte in content {
            // Writing to a string cannot fail.
            let _ = write!(cell, "{byte:02x}");
        }
        cell
    }

    /// The file that the path of [`Self::File`] means. It counts from `folder`, or after `~/` from the home folder.
    pub fn resolve(path: &str, folder: &Path) -> Result<PathBuf, KeyFileError> {
        if path.is_empty() {
            return Err(KeyFileError::NoPath);
        }
        Ok(folder.join(expand_home(path.as_ref())))
    }
}

impl KeyFile {
    /// Reads the file at `path`, as [`Self::parse`] does.
    pub fn open(path: &Path) -> Result<Self, KeyFileError> {
        Self::open_as(path, BareBytes::PointOrSecret)
    }

    /// Reads the file at `path`, as [`Self::parse_as`] does.
    pub fn open_as(path: &Path, bare: BareBytes) -> Result<Self, KeyFileError> {
        Self::parse_as(&read_start(path, MAX_FILE_BYTES + 1)?, bare)
    }

    /// Reads the hex of [`KeyLocation::Content`].
    pub fn from_hex(hex: &str) -> Result<Self, KeyFileError> {
        Self::from_hex_as(hex, BareBytes::PointOrSecret)
    }

    /// Like [`Self::from_hex`], with what the key's cell says of bare bytes.
    pub fn from_hex_as(hex: &str, bare: BareBytes) -> Result<Self, KeyFileError> {
        Self::parse_as(&keys::decode(hex)?, bare)
    }
}

/// The bytes of a file, and no more than `limit`, so that a capture or a device that is named by mistake is not
/// read to its end.
pub fn read_start(path: &Path, limit: usize) -> Result<Zeroizing<Vec<u8>>, KeyFileError> {
    let file = File::open(path).map_err(KeyFileError::Unreadable)?;
    // Room for all of it at once, since a vector that grows leaves copies behind.
    let length = file.metadata().map_or(0, |metadata| metadata.len().min(limit as u64));
    let mut bytes = Zeroizing::new(Vec::with_capacity(length as usize + 1));
    file.take(limit as u64).read_to_end(&mut bytes).map_err(KeyFileError::Unreadable)?;
    Ok(bytes)
}

/// A key file's path for a message. If there is no such file, a key may have been typed in place of its name.
pub fn shown_path(path: &Path) -> String {
    let whole = path.display().to_string();
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_pasted_file = whole.contains(['{', '\n']) || whole.contains("-----");
    if (is_pasted_file || has_key_in_hex(&name) || is_key_in_base64(&name)) && !path.exists() {
        return "a path that looks like a key".into();
    }
    whole.replace(char::is_control, "?")
}

const SHORTEST_KEY: usize = 16;

fn has_key_in_hex(name: &str) -> bool {
    let mut runs = name.split(|it: char| !it.is_ascii_hexdigit() && !": -,xX".contains(it));
    runs.any(|run| run.chars().filter(char::is_ascii_hexdigit).count() >= 2 * SHORTEST_KEY)
}

fn is_key_in_base64(name: &str) -> bool {
    name.split(',').any(|cell| {
        cell.contains(char::is_uppercase) && decode_base64(cell).is_some_and(|key| key.len() >= SHORTEST_KEY)
    })
}
