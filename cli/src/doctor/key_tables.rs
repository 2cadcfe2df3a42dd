//! Whether Wireshark reads a stored table of keys as it was meant. No message shows any of a row.

use std::{
    fs,
    path::{Path, PathBuf},
};

use dtnma_parser::bpsec::{
    KeyUse, Keyring,
    key_file::{BareBytes, KeyFile, KeyFileError, KeyLocation, shown_path},
};

use super::ailment::Ailment;
use crate::{escape, keys::cells, text_file};

const TABLE_NAME: &str = "dtnma_keys";
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const BLANKS: [char; 2] = [' ', '\t'];
const AND_THE_REST: &str = "so Wireshark may lose it and every row after it";

pub struct Examined {
    pub summary: String,
    pub ailments: Vec<Ailment>,
}

/// Examines the table that serves every profile, and any that a profile has of its own.
pub fn examine_all(configuration: &Path) -> Vec<Examined> {
    let profiles = fs::read_dir(configuration.join("profiles")).into_iter().flatten().flatten();
    let mut of_profiles: Vec<PathBuf> = profiles.map(|profile| profile.path().join(TABLE_NAME)).collect();
    of_profiles.sort();
    let mut tables = vec![(configuration.join(TABLE_NAME), "every profile")];
    tables.extend(of_profiles.into_iter().map(|table| (table, "that profile only")));
    tables.retain(|(table, _)| table.symlink_metadata().is_ok());
    tables.iter().map(|(table, users)| examine(table, users)).collect()
}

fn examine(table: &Path, users: &str) -> Examined {
    let name = escape::path(table);
    let mut examination = Examination { table, name: &name, sound_rows: 0, ailments: Vec::new() };
    if !table.is_file() {
        examination.add(format!("{name} is not a file"), "put the table itself there");
    } else {
        match fs::read(table) {
            Ok(bytes) => examination.examine_text(&bytes),
            Err(error) => {
                examination.add(format!("{name} cannot be read: {error}"), "make it readable for you")
            }
        }
    }
    let Examination { sound_rows, ailments, .. } = examination;
    let rows = if sound_rows == 1 { "row" } else { "rows" };
    Examined { summary: format!("{sound_rows} sound {rows} in {name}, for {users}"), ailments }
}

struct Examination<'e> {
    table: &'e Path,
    name: &'e str,
    sound_rows: usize,
    ailments: Vec<Ailment>,
}

impl Examination<'_> {
    fn add(&mut self, cause: String, cure: &str) {
        self.ailments.push(Ailment { cause, cure: cure.into() });
    }

    fn examine_text(&mut self, bytes: &[u8]) {
        let name = self.name;
        if text_file::is_wide(bytes) {
            let cause = format!("{name} is in UTF-16 or UTF-32, which Wireshark cannot read");
            return self.add(cause, "save it as UTF-8 without a byte-order mark");
        }
        if bytes.starts_with(BYTE_ORDER_MARK) {
            let cause = format!("{name} starts with a byte-order mark, which tshark copies into its output");
            self.add(cause, "save it as UTF-8 without a byte-order mark");
        }
        let text = String::from_utf8_lossy(bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes));
        for (line, number) in text.split_inclusive('\n').zip(1..) {
            let place = format!("{name}:{number}");
            let content =
                line.strip_suffix('\n').map(|content| content.strip_suffix('\r').unwrap_or(content));
            match content {
                _ if line.trim_matches(BLANKS).is_empty() => {}
                _ if content.unwrap_or(line).contains('\r') => self.add(
                    format!("{place}: a line ends in a carriage return alone, which Wireshark does not take for an end"),
                    "save the file with Unix or Windows line endings",
                ),
                None => self.add(
                    format!("{place}: the file has no final newline, so Wireshark loses or misreads this line"),
                    "end the line with a newline",
                ),
                Some(content) => self.examine_line(content.trim_matches(BLANKS), &place),
            }
        }
    }

    fn examine_line(&mut self, line: &str, place: &str) {
        if line.is_empty() || line.starts_with('#') {
            return;
        }
        let Some(row) = quoted_cells(line) else {
            return self.add(
                format!("{place}: the line is not three quoted cells, {AND_THE_REST}"),
                r#"write it as "SOURCE","USE","KEY", with straight quotes, commas and nothing after them"#,
            );
        };
        match self.check_row(&row) {
            Ok(()) => self.sound_rows += 1,
            Err(Flaw::Refused(cause)) => {
                self.add(format!("{place}: {cause}, {AND_THE_REST}"), "correct the row")
            }
            Err(Flaw::InKeyFile(cause)) => self.add(
                format!("{place}: {cause}"),
                "correct the row or the file; a relative path counts from the table's folder",
            ),
        }
    }

    fn check_row(&self, [source, key_use, key]: &[String; 3]) -> Result<(), Flaw> {
        let key_use: KeyUse = key_use.parse().map_err(Flaw::refused)?;
        Keyring::check_source(source).map_err(Flaw::refused)?;
        let mut keyring = Keyring::default();
        // The plugin accepts the row of a key that cannot serve, and reports it at loading.
        let of_key = |error| match error {
            KeyFileError::Row(_) => Flaw::refused(error),
            _ => Flaw::InKeyFile(error.to_string()),
        };
        let (bare, _) = BareBytes::split(key);
        match KeyLocation::of(key) {
            KeyLocation::File(path) => {
                let folder = self.table.parent().unwrap_or(Path::new(""));
                let path = KeyLocation::resolve(path, folder).map_err(Flaw::refused)?;
                let flaw = |cause: String| Flaw::InKeyFile(format!("{}: {cause}", shown_path(&path)));
                if path.exists() && !path.is_file() {
                    return Err(flaw("it is not a regular file".into()));
                }
                let file = KeyFile::open_as(&path, bare).map_err(|error| flaw(error.to_string()))?;
                keyring.add_file(source, key_use, &file).map_err(|error| flaw(error.to_string()))?;
                match file.passed_over().iter().find(|cause| cause.is_damage()) {
                    Some(damage) => Err(flaw(format!("the plugin is passing over {damage}"))),
                    None => Ok(()),
                }
            }
            KeyLocation::Content(hex) => KeyFile::from_hex_as(hex, bare)
                .and_then(|file| keyring.add_file(source, key_use, &file))
                .map_err(of_key),
            _ => keyring.add_hex(source, key_use, key).map_err(of_key),
        }
    }
}

enum Flaw {
    /// Wireshark stops at the row.
    Refused(String),
    /// The other rows are unharmed.
    InKeyFile(String),
}

impl Flaw {
    fn refused(error: impl ToString) -> Self {
        Self::Refused(error.to_string())
    }
}

/// The cells of a line that is exactly what Wireshark takes. It reads a cell without quotes as bytes in hex.
fn quoted_cells(line: &str) -> Option<[String; 3]> {
    let pieces: Vec<&str> = line.split('"').collect();
    let ["", source, first_comma, key_use, second_comma, key, ""] = pieces[..] else { return None };
    let has_commas = [first_comma, second_comma].iter().all(|between| between.trim_matches(BLANKS) == ",");
    has_commas.then(|| [source, key_use, key].map(cells::unescape))
}
