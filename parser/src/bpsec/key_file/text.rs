//! A key file read as text, and the bytes that such text can spell.

use std::{string::String, vec::Vec};

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};
use zeroize::Zeroizing;

use crate::{
    adm::load::decode_text,
    bpsec::{
        keys::{self, KeyUse},
        primitives::Secret,
    },
};

const QUOTES: [char; 6] = ['"', '\'', '“', '”', '‘', '’'];
const SEPARATORS: [char; 3] = [',', ';', '\t'];

/// Files that were joined have a byte-order mark in the middle, and DOS ends a file with 0x1a.
fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\0' | '\u{1a}')
}

/// What an editor or a spreadsheet may put around a value.
fn is_wrapping(character: char) -> bool {
    is_padding(character) || QUOTES.contains(&character) || SEPARATORS.contains(&character)
}

fn is_row(line: &str) -> bool {
    let cells: Vec<&str> = line.split(is_wrapping).filter(|cell| !cell.is_empty()).collect();
    let Some((first, others)) = cells.split_first() else { return false };
    let scheme = first.split_once(':').map_or("", |(scheme, _)| scheme);
    let starts_as_row = ["ipn", "dtn", "file"].iter().any(|known| scheme.eq_ignore_ascii_case(known))
        || *first == "*" && others.len() >= 2 && line.is_ascii();
    let has_use = line.contains(SEPARATORS) && others.iter().any(|cell| cell.parse::<KeyUse>().is_ok());
    starts_as_row || has_use
}

/// The file in whichever Unicode encoding it has. A binary file gives nonsense, which matches no form.
pub(super) struct Text(Zeroizing<String>);

impl Text {
    pub fn decode(bytes: &[u8]) -> Self {
        Self(Zeroizing::new(decode_text(bytes.to_vec())))
    }

    pub fn trimmed(&self) -> &str {
        self.0.trim_matches(is_padding)
    }

    /// All of it, so that a line's number is that in the file.
    pub fn whole(&self) -> &str {
        self.0.trim_end_matches(is_padding)
    }

    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.0.split(['\n', '\r']).map(|line| line.trim_matches(is_padding)).filter(|line| !line.is_empty())
    }

    /// Whether a person could have typed it, which random bytes almost never are.
    pub fn is_printable(&self) -> bool {
        !self.trimmed().is_empty()
            && self.trimmed().chars().all(|it| it.is_ascii_graphic() || it.is_ascii_whitespace())
    }

    /// The lines that hold something, without comments and without what is around them.
    pub fn values(&self) -> impl Iterator<Item = &str> {
        let lines = self.lines().filter(|line| !line.starts_with('#'));
        let uncommented = lines.map(|line| line.split_once(" #").map_or(line, |(value, _comment)| value));
        uncommented
            .map(|value| value.trim_matches(is_wrapping))
            .filter(|value| value.contains(char::is_alphanumeric))
    }

    /// Whether any line is a row of `SOURCE,USE,KEY`, or was meant to be.
    pub fn is_table(&self) -> bool {
        self.values().any(is_row)
    }

    /// The bytes that it spells in hex, on one line or wrapped over several.
    pub fn as_hex(&self) -> Option<Secret> {
        keys::decode(&Zeroizing::new(self.values().collect::<Vec<_>>().join("\n"))).ok()
    }

    /// Whether it was surely meant as hex, and is not.
    pub fn is_flawed_hex(&self) -> bool {
        const DIGITS_THAT_ARE_NO_CHANCE: usize = 30;
        let is_mostly_digits = |line: &str| {
            let digits = line.chars().filter(char::is_ascii_hexdigit).count();
            let others = line.chars().filter(|it| it.is_alphanumeric()).count() - digits;
            digits >= DIGITS_THAT_ARE_NO_CHANCE && others <= digits / 10
        };
        self.values().any(is_mostly_digits) && self.as_hex().is_none()
    }

    pub fn as_base64(&self) -> Option<Secret> {
        decode_base64(self.trimmed())
    }
}

/// Decodes either alphabet of base64, padded or not, with any white space.
pub(super) fn decode_base64(text: &str) -> Option<Secret> {
    const LENIENT: GeneralPurposeConfig =
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    const ENGINES: [GeneralPurpose; 2] = [
        GeneralPurpose::new(&alphabet::URL_SAFE, LENIENT),
        GeneralPurpose::new(&alphabet::STANDARD, LENIENT),
    ];

    let mut digits = Zeroizing::new(String::with_capacity(text.len()));
    digits.extend(text.chars().filter(|character| !is_padding(*character)));
    let bytes = ENGINES.iter().find_map(|engine| engine.decode(&*digits).ok())?;
    (!bytes.is_empty()).then(|| Zeroizing::new(bytes))
}
