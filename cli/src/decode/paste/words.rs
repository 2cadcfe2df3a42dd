//! The words of a log's line, and which of them are hex.

use std::borrow::Cow;

use dtnma_parser::hex::{self, HexError};

/// So many hex digits at the start of a word are no accident, whatever follows them.
const DISTINCTIVE_DIGITS: usize = 16;
/// The labels after which ION and its scripts put nothing but AMP.
const AMP_LABELS: [&str; 3] = ["ari", "msg", "msgs"];

pub enum Word<'w> {
    Hex(Hex<'w>),
    /// It starts as long hex does, and is not.
    Broken(HexError),
    /// A time of day, a date, or a count of seconds since 1970.
    Time,
    Other,
}

pub struct Hex<'w> {
    /// Without its label.
    pub text: &'w str,
    pub bytes: Vec<u8>,
    /// Whether a label or punctuation parts it from the word before.
    pub starts_run: bool,
    pub is_labelled_amp: bool,
}

impl Hex<'_> {
    /// Whether it could as well be a number that the log states.
    pub fn is_decimal(&self) -> bool {
        self.text.bytes().all(|byte| byte.is_ascii_digit())
    }
}

/// The text without a terminal's escapes for colours.
pub fn without_colours(text: &str) -> Cow<'_, str> {
    let mut pieces = text.split("\x1b[");
    let first = pieces.next().unwrap_or_default();
    if first.len() == text.len() {
        return text.into();
    }
    let rest = pieces.map(|piece| {
        let after_numbers = piece.trim_start_matches(|it: char| it.is_ascii_digit() || it == ';');
        after_numbers.strip_prefix(['m', 'K']).unwrap_or(piece)
    });
    [first].into_iter().chain(rest).collect::<String>().trim().to_owned().into()
}

pub fn split(line: &str) -> Vec<Word<'_>> {
    let is_in_word = |it: char| it.is_alphanumeric() || matches!(it, '\\' | '.' | '_' | ':' | '-');
    let mut words = Vec::new();
    let mut position = 0;
    let mut starts_run = true;
    for piece in line.split_inclusive(|it| !is_in_word(it)) {
        let text = piece.trim_end_matches(|it| !is_in_word(it));
        if !text.is_empty() {
            words.push(Word::of(text, position, starts_run));
            starts_run = text.ends_with([':', '.']);
        }
        starts_run |= piece[text.len()..].contains(|it: char| !it.is_whitespace() && it != ',');
        position += piece.chars().count();
    }
    words
}

impl<'w> Word<'w> {
    /// `position` is the number of characters before the word.
    fn of(word: &'w str, position: usize, starts_run: bool) -> Self {
        let word = word.trim_end_matches([':', '.', '-']);
        if is_time(word) {
            return Self::Time;
        }
        let (label, text) = split_label(word);
        let is_labelled_amp = is_prefixed(text)
            && AMP_LABELS
                .iter()
                .any(|known| label.rsplit(':').nth(1).is_some_and(|last| last.eq_ignore_ascii_case(known)));
        match decode(text) {
            Ok(bytes) if bytes.is_empty() => Self::Other,
            Ok(bytes) => {
                Self::Hex(Hex { text, bytes, starts_run: starts_run || !label.is_empty(), is_labelled_amp })
            }
            Err(error) if is_labelled_amp || starts_as_long_hex(text) => {
                Self::Broken(moved(error, position + label.chars().count()))
            }
            Err(_) => Self::Other,
        }
    }
}

/// The error of a text that has this many characters before it.
pub fn moved(error: HexError, before: usize) -> HexError {
    match error {
        HexError::NotHex { position } => HexError::NotHex { position: position + before },
        other => other,
    }
}

/// As [`hex::decode`], and `\x` may stand before digits.
pub fn decode(text: &str) -> Result<Vec<u8>, HexError> {
    let mut bytes = Vec::new();
    hex::decode(&text.replace("\\x", "  "), |byte| bytes.push(byte)).map(|()| bytes)
}

fn is_prefixed(text: &str) -> bool {
    ["0x", "0X", "\\x"].iter().any(|prefix| text.starts_with(prefix))
}

fn starts_as_long_hex(text: &str) -> bool {
    let digits = if is_prefixed(text) { &text[2..] } else { text };
    let is_number = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    !is_number && digits.bytes().take_while(u8::is_ascii_hexdigit).count() >= DISTINCTIVE_DIGITS
}

/// `msgs:` and `0x8200` of `msgs:0x8200`. The colons of `82:00` are not a label's.
fn split_label(word: &str) -> (&str, &str) {
    let Some((head, last)) = word.rsplit_once(':') else { return ("", word) };
    let is_byte = |field: &&str| decode(field).is_ok_and(|bytes| bytes.len() == 1);
    let earlier_bytes = head.rsplit(':').take_while(|field| is_byte(&last) && is_byte(field));
    let length = last.len() + earlier_bytes.map(|field| field.len() + 1).sum::<usize>();
    word.split_at(word.len() - length)
}

fn is_time(word: &str) -> bool {
    let has_shape = |text: &str, shape: &str| {
        let fits =
            |(byte, wanted): (u8, u8)| if wanted == b'9' { byte.is_ascii_digit() } else { byte == wanted };
        text.len() == shape.len() && text.bytes().zip(shape.bytes()).all(fits)
    };
    let whole = word.split(['.', 'Z']).next().unwrap_or(word);
    let is_unix =
        ["1999999999", "1999999999999", "1999999999999999"].iter().any(|shape| has_shape(whole, shape));
    is_unix
        || ["99:99:99", "9:99:99", "99:99", "99-99:99:99", "9999-99-99", "99-99-9999", "9999-99-99T99:99:99"]
            .iter()
            .any(|shape| has_shape(whole, shape))
}

/// The bytes of Python's `b'\x01\x82!'`, in which those that can be printed stand for themselves.
pub fn python_bytes(line: &str) -> Option<Vec<u8>> {
    let starts_word = |at: &usize| !line[..*at].ends_with(char::is_alphanumeric);
    let start = ["b'", "b\""].iter().filter_map(|opening| line.find(opening)).filter(starts_word).min()?;
    let mut rest = line[start + 1..].bytes();
    let quote = rest.next()?;
    let mut bytes = Vec::new();
    loop {
        bytes.push(match rest.next()? {
            byte if byte == quote => return line[start..].contains("\\x").then_some(bytes),
            b'\\' => match rest.next()? {
                b'x' => {
                    u8::from_str_radix(std::str::from_utf8(&[rest.next()?, rest.next()?]).ok()?, 16).ok()?
                }
                b'n' => b'\n',
                b'r' => b'\r',
                b't' => b'\t',
                other => other,
            },
            byte => byte,
        });
    }
}
