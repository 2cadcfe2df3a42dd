//! BPSec keys from flags and files. No error repeats what was typed, since any of it may be a key.

use std::{
    fmt::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueHint;
use dtnma_parser::{
    bpsec::{KeyUse, Keyring},
    hex,
};

use crate::{escape, text_file};

#[derive(clap::Args)]
pub struct KeyFlags {
    /// A BPSec key: its security source or *, then BIB, BCB or any, then hex. Other users can see a command
    /// line, so prefer --key-file
    #[arg(long, value_name = "SOURCE,USE,HEX")]
    key: Vec<String>,

    /// A file of keys in that form, one a line, such as Wireshark's dtnma_keys
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    key_file: Vec<PathBuf>,
}

impl KeyFlags {
    pub fn read(&self) -> Result<Keys> {
        let mut keys = Keys::default();
        for (row, number) in self.key.iter().zip(1..) {
            keys.add(row).with_context(|| format!("--key number {number}"))?;
        }
        self.key_file.iter().try_for_each(|path| keys.add_file(path))?;
        Ok(keys)
    }
}

#[derive(Clone)]
struct Key {
    source: String,
    key_use: KeyUse,
    hex: String,
}

/// Keys that the plugin will accept.
#[derive(Clone, Default)]
pub struct Keys(Vec<Key>);

fn is_hex(text: &str) -> bool {
    hex::decode(text, drop).is_ok()
}

/// A spreadsheet may save the table with another separator, and with empty cells at the end.
fn cells(row: &str) -> Vec<String> {
    let separator = [b',', b';', b'\t'].into_iter().find(|separator| row.as_bytes().contains(separator));
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).delimiter(separator.unwrap_or(b','));
    let record =
        reader.from_reader(row.trim().as_bytes()).into_records().flatten().next().unwrap_or_default();
    let mut cells: Vec<String> = record.iter().map(|cell| text_file::unquote(cell.trim()).into()).collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

impl Keys {
    /// Adds `SOURCE,USE,HEX`, or hex alone as a key for any source and use.
    pub fn add(&mut self, row: &str) -> Result<()> {
        let cells = cells(row);
        let [source, key_use, hex] = match &cells[..] {
            _ if is_hex(row) => ["*", "any", row],
            [hex] if is_hex(hex) => ["*", "any", hex],
            [source, key_use, hex] => [source, key_use, hex].map(String::as_str),
            _ => bail!("a key is the three cells SOURCE,USE,HEX, such as ipn:2.0,BIB,1a2b..., or hex alone"),
        };
        let key = Key { source: unescape(source), key_use: key_use.parse()?, hex: hex.into() };
        Keyring::default().add(&key.source, key.key_use, &key.hex)?;
        self.0.push(key);
        Ok(())
    }

    pub fn add_file(&mut self, path: &Path) -> Result<()> {
        let name = escape::path(path);
        let last_part = name.rsplit([',', '/']).next().unwrap_or_default();
        let is_mistaken = last_part.len() >= 32 && is_hex(last_part.trim_matches('"')) && !path.exists();
        ensure!(!is_mistaken, "the key file does not exist, and its name looks like a key; use --key");
        let mut rows = text_file::read_entries(path).with_context(|| name.clone())?;
        rows.retain(|(_, row)| row.contains(char::is_alphanumeric));
        ensure!(!rows.is_empty(), "{name}: the file holds no key");
        for (number, row) in &rows {
            let row = row.split_once(" #").map_or(row.as_str(), |(row, _comment)| row);
            // Several lines of bare hex could as well be one key that was wrapped.
            ensure!(
                rows.len() == 1 || !is_hex(row),
                "{name}:{number}: hex alone must be the file's only line; write each key as SOURCE,USE,HEX"
            );
            self.add(row).with_context(|| format!("{name}:{number}"))?;
        }
        Ok(())
    }

    pub fn keyring(&self) -> Result<Keyring> {
        let mut keyring = Keyring::default();
        self.0.iter().try_for_each(|key| keyring.add(&key.source, key.key_use, &key.hex))?;
        Ok(keyring)
    }

    /// The keys as Wireshark stores its user table.
    pub fn user_table(&self) -> String {
        let mut table = String::new();
        for Key { source, key_use, hex } in &self.0 {
            let _ = writeln!(table, r#""{}","{key_use:?}","{}""#, escape_cell(source), escape_cell(hex));
        }
        table
    }
}

fn escape_cell(text: &str) -> String {
    text.bytes().fold(String::new(), |mut cell, byte| {
        match byte {
            b'"' | b'\\' | ..b' ' | 0x7f.. => _ = write!(cell, "\\x{byte:02x}"),
            _ => cell.push(byte.into()),
        }
        cell
    })
}

/// Undoes the `\x22` with which Wireshark stores quotes and all that is not ASCII.
fn unescape(cell: &str) -> String {
    let mut pieces = cell.split("\\x");
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => bytes.extend("\\x".bytes().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
