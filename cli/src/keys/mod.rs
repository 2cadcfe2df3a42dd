//! BPSec keys from flags and files. No error repeats what was typed, since any of it may be a key.

pub mod cells;

use std::{
    fmt::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueHint;
use dtnma_parser::{
    bpsec::{
        KeyUse, Keyring,
        key_file::{self, BareBytes, KeyFile, KeyFileError, KeyLocation},
    },
    hex,
};

use crate::{comment::without_comment, inputs, status, text_file};

const ANY_SOURCE: &str = "*";

/// Far more than any table of keys needs.
const MAX_TABLE_BYTES: usize = 16 << 20;

#[derive(clap::Args)]
pub struct KeyFlags {
    /// A BPSec key: its security source or *, then BIB, BCB or any, then hex or file:PATH. Other users can see
    /// a command line, so prefer a file
    #[arg(long, value_name = "SOURCE,USE,KEY")]
    key: Vec<String>,

    /// A file of such rows, like Wireshark's dtnma_keys. Or keys for any source: raw bytes, hex, a JWK, a
    /// COSE_Key, a set of either, or public keys and certificates in PEM or DER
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

/// A row of the plugin's table.
#[derive(Clone)]
struct Row {
    source: String,
    key_use: KeyUse,
    /// Hex, or the content of a key file. It is never a path, since a pipe can be read only once.
    key: String,
}

impl Row {
    fn add_to(&self, keyring: &mut Keyring) -> Result<()> {
        let (bare, _) = BareBytes::split(&self.key);
        match KeyLocation::of(&self.key) {
            KeyLocation::Content(hex) => {
                keyring.add_file(&self.source, self.key_use, &KeyFile::from_hex_as(hex, bare)?)?
            }
            _ => keyring.add_hex(&self.source, self.key_use, &self.key)?,
        }
        Ok(())
    }
}

/// Keys that the plugin will accept.
#[derive(Clone, Default)]
pub struct Keys(Vec<Row>);

fn is_hex(text: &str) -> bool {
    hex::decode(text, drop).is_ok()
}

fn is_path(cell: &str) -> bool {
    matches!(KeyLocation::of(cell), KeyLocation::File(_))
}

fn is_key(cell: &str) -> bool {
    is_hex(BareBytes::split(cell).1) || is_path(cell)
}

impl Keys {
    /// Adds a row whose path, if it has one, counts from the current folder.
    pub fn add(&mut self, row: &str) -> Result<()> {
        self.add_from(row, Path::new(""))
    }

    /// Adds `SOURCE,USE,KEY`, or a key alone for any source and use. The path of a `file:` counts from `folder`.
    pub fn add_from(&mut self, row: &str, folder: &Path) -> Result<()> {
        let cells = if is_key(row) { vec![row.to_string()] } else { cells::split(row) };
        let [source, key_use, key] = match &cells[..] {
            [key] if is_key(key) => [ANY_SOURCE, "any", key],
            [source, key_use, key] => [source, key_use, key].map(String::as_str),
            [_, _, key, ..] if is_path(key) => {
                bail!("a key is three cells; put a path that has a comma in quotes")
            }
            _ => bail!(
                "a key is the three cells SOURCE,USE,HEX or SOURCE,USE,file:PATH, such as ipn:2.0,BIB,1a2b..., \
                 or the last of them alone"
            ),
        };
        let source = cells::unescape(source);
        let key_use = key_use.parse()?;
        Keyring::check_source(&source)?;
        match KeyLocation::of(&cells::unescape(key)) {
            KeyLocation::File(path) => self.add_named_file(
                source,
                key_use,
                BareBytes::split(key).0,
                &KeyLocation::resolve(path, folder)?,
            ),
            _ => self.push(Row { source, key_use, key: key.into() }),
        }
    }

    /// Adds the rows of a table, or the keys of a key file for any source and use.
    pub fn add_file(&mut self, path: &Path) -> Result<()> {
        let name = key_file::shown_path(path);
        let last_part = path.to_string_lossy().rsplit([',', '/']).next().unwrap_or_default().replace('"', "");
        let is_row = last_part.len() >= 32 && is_hex(&last_part) || path.to_string_lossy().contains("file:");
        ensure!(
            !is_row || path.exists(),
            "the key file does not exist, and its name looks like a key or has file: in it; use --key"
        );
        inputs::record(path);
        let bytes = key_file::read_start(path, MAX_TABLE_BYTES + 1).with_context(|| name.clone())?;
        ensure!(bytes.len() <= MAX_TABLE_BYTES, "{name}: the file is larger than the limit of 16 MiB");
        match KeyFile::parse(&bytes) {
            Err(KeyFileError::Table) => self.add_table(&bytes, &name, path.parent().unwrap_or(Path::new(""))),
            parsed => {
                warn_of_damage(&parsed.with_context(|| name.clone())?, &name);
                let key = KeyLocation::cell_for(&bytes);
                self.push(Row { source: ANY_SOURCE.into(), key_use: KeyUse::Any, key })
            }
        }
    }

    fn add_table(&mut self, table: &[u8], name: &str, folder: &Path) -> Result<()> {
        text_file::for_each_line(table, |number, line| {
            if line.starts_with('#') || !line.contains(char::is_alphanumeric) {
                return Ok(());
            }
            let row = without_comment(line);
            // It could as well be the rest of the key on the line before.
            ensure!(
                !is_hex(row),
                "{name}:{number}: hex alone cannot be among rows; write it as SOURCE,USE,HEX"
            );
            self.add_from(row, folder).with_context(|| format!("{name}:{number}"))
        })
    }

    fn add_named_file(
        &mut self,
        source: String,
        key_use: KeyUse,
        bare: BareBytes,
        path: &Path,
    ) -> Result<()> {
        let name = key_file::shown_path(path);
        inputs::record(path);
        let bytes = key_file::read_start(path, key_file::MAX_FILE_BYTES + 1).with_context(|| name.clone())?;
        warn_of_damage(&KeyFile::parse_as(&bytes, bare).with_context(|| name.clone())?, &name);
        let key = format!("{}{}", bare.prefix(), KeyLocation::cell_for(&bytes));
        self.push(Row { source, key_use, key }).context(name)
    }

    fn push(&mut self, row: Row) -> Result<()> {
        row.add_to(&mut Keyring::default())?;
        self.0.push(row);
        Ok(())
    }

    pub fn keyring(&self) -> Result<Keyring> {
        let mut keyring = Keyring::default();
        self.0.iter().try_for_each(|row| row.add_to(&mut keyring))?;
        Ok(keyring)
    }

    /// The keys as Wireshark stores its user table.
    pub fn user_table(&self) -> String {
        let mut table = String::new();
        for Row { source, key_use, key } in &self.0 {
            let _ = writeln!(table, r#""{}","{key_use:?}","{}""#, cells::escape(source), cells::escape(key));
        }
        table
    }
}

/// A key of a kind that is not checked is passed over in silence. A broken one was meant to be used.
fn warn_of_damage(file: &KeyFile, name: &str) {
    for damage in file.passed_over().iter().filter(|cause| cause.is_damage()) {
        status::warn(format_args!("{name}: passing over {damage}"));
    }
}
