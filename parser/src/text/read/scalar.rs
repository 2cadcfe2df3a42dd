//! The values that words stand for: numbers, strings and names (draft-ietf-dtn-ari-09, "Typed Literal Values").

use alloc::{borrow::Cow, string::String, vec::Vec};

use super::error::Mistake;
use crate::{Cause, Str, WireType};

const OUT_OF_RANGE: Mistake = Mistake::Fault(Cause::OutOfRange);

/// A value that is one item of CBOR.
#[derive(Debug, PartialEq)]
pub(super) enum Scalar<'t> {
    Undefined,
    Null,
    Bool(bool),
    Integer(i128),
    Real(f64),
    Text(Cow<'t, str>),
    Bytes(Vec<u8>),
}

/// None if the word does not have the form at all.
type Attempt<'t> = Option<Result<Scalar<'t>, Mistake>>;

pub(crate) fn strip_prefix_in_any_case<'t>(text: &'t str, prefix: &str) -> Option<&'t str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

fn hex_pair(digits: &[u8]) -> Option<u8> {
    let [high, low] = digits.first_chunk()?.map(|digit| char::from(digit).to_digit(16));
    Some((high? * 16 + low?) as u8)
}

/// The byte that is written at this offset, and the offset of the next. A `%` without two digits stands for itself.
pub(super) fn percent_decoded_at(text: &[u8], at: usize) -> Option<(u8, usize)> {
    let byte = *text.get(at)?;
    let encoded = if byte == b'%' { hex_pair(&text[at + 1..]) } else { None };
    Some(encoded.map_or((byte, at + 1), |byte| (byte, at + 3)))
}

/// Each segment is decoded exactly once (RFC 3986, 2.4).
pub(crate) fn percent_decoded(word: &str) -> Result<Cow<'_, str>, Mistake> {
    if !word.contains('%') {
        return Ok(word.into());
    }
    let next = |at| percent_decoded_at(word.as_bytes(), at);
    let bytes = core::iter::successors(next(0), |(_, at)| next(*at)).map(|(byte, _)| byte);
    String::from_utf8(bytes.collect()).map(Cow::from).map_err(|_| Mistake::Fault(Cause::BadUtf8))
}

impl<'t> Scalar<'t> {
    /// The value of a percent-decoded word, which must have a form that its type allows.
    pub fn parse(wire_type: WireType, word: &'t str) -> Result<Self, Mistake> {
        use WireType::*;
        let (attempt, expected) = match wire_type {
            Null => (keyword(word).filter(|found| *found == Ok(Self::Null)), "null"),
            Bool => (keyword(word).filter(|found| matches!(found, Ok(Self::Bool(_)))), "true or false"),
            Byte | Int | Uint | Vast | Uvast => (integer(word), "an integer"),
            Real32 | Real64 => (real(word, wire_type), "a floating-point number"),
            TextStr => (name(word).or_else(|| text(word)), "a name, or text in double quotes"),
            ByteStr | Cbor => (bytes(word), "bytes, such as h'0AFF'"),
            Label | AriType => {
                (integer(word).or_else(|| name(word)).or_else(|| text(word)), "a name or a number")
            }
            _ => {
                let number = keyword(word).or_else(|| integer(word)).or_else(|| real(word, Real64));
                let any = number.or_else(|| name(word)).or_else(|| text(word)).or_else(|| bytes(word));
                (any, "a number, a name, text in double quotes, /TYPE/value or //org/model/TYPE/object")
            }
        };
        attempt.unwrap_or(Err(Mistake::Expected(expected)))
    }

    /// One part of a reference or of a pattern.
    pub fn identifier(word: &'t str) -> Result<Self, Mistake> {
        integer(word).or_else(|| name(word)).unwrap_or(Err(Mistake::Expected("a name or a number")))
    }
}

fn keyword(word: &str) -> Attempt<'static> {
    let keywords = [
        ("undefined", Scalar::Undefined),
        ("null", Scalar::Null),
        ("true", Scalar::Bool(true)),
        ("false", Scalar::Bool(false)),
    ];
    keywords.into_iter().find(|(name, _)| word.eq_ignore_ascii_case(name)).map(|(_, value)| Ok(value))
}

fn name(word: &str) -> Attempt<'_> {
    Str::from(word).is_identifier().then(|| Ok(Scalar::Text(word.into())))
}

/// Whether a number is negative, and the rest of it.
pub(super) fn split_sign(word: &str) -> (bool, &str) {
    (word.starts_with('-'), word.strip_prefix(['+', '-']).unwrap_or(word))
}

pub(super) fn is_digits(text: &str, radix: u32) -> bool {
    !text.is_empty() && text.chars().all(|digit| digit.is_digit(radix))
}

pub(super) fn integer(word: &str) -> Attempt<'static> {
    let (is_negative, digits) = split_sign(word);
    let prefixed = |(prefix, radix)| Some((strip_prefix_in_any_case(digits, prefix)?, radix));
    let (digits, radix) = [("0x", 16), ("0b", 2)].into_iter().find_map(prefixed).unwrap_or((digits, 10));
    is_digits(digits, radix).then(|| {
        let size = i128::from(u64::from_str_radix(digits, radix).map_err(|_| OUT_OF_RANGE)?);
        let number = if is_negative { -size } else { size };
        if number < i64::MIN.into() { Err(OUT_OF_RANGE) } else { Ok(Scalar::Integer(number)) }
    })
}

/// Like the reference codecs, this takes a number without a point too.
fn real(word: &str, wire_type: WireType) -> Attempt<'static> {
    let (is_negative, digits) = split_sign(word);
    let is_single = wire_type == WireType::Real32;
    let size = if word.eq_ignore_ascii_case("nan") {
        f64::NAN
    } else if digits.eq_ignore_ascii_case("infinity") {
        f64::INFINITY
    } else {
        let size = match strip_prefix_in_any_case(digits, "0x") {
            Some(digits) if is_single => f64::from(hexadecimal_real(digits)? as f32),
            Some(digits) => hexadecimal_real(digits)?,
            None if !digits.starts_with(|first: char| first.is_ascii_digit() || first == '.') => return None,
            None if is_single => digits.parse::<f32>().ok()?.into(),
            None => digits.parse().ok()?,
        };
        if size.is_infinite() {
            return Some(Err(OUT_OF_RANGE));
        }
        size
    };
    Some(Ok(Scalar::Real(if is_negative { -size } else { size })))
}

/// What follows the `0x` in C's `%a` (IEEE 754-2019, 5.12.3).
fn hexadecimal_real(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let mut exponent = i64::from(exponent.parse::<i32>().ok()?) - 4 * fraction.len() as i64;
    let mut mantissa = 0_u64;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u64::from(digit.to_digit(16)?);
        if mantissa >> 60 == 0 {
            mantissa = mantissa << 4 | digit;
        } else {
            // A digit that does not fit still decides a tie in rounding.
            mantissa |= u64::from(digit != 0);
            exponent += 4;
        }
    }
    // No one float is as great a power of two as the exponent may ask for.
    let exponent = exponent.clamp(-2000, 2000);
    let power_of_two = |exponent: i64| f64::from_bits(((1023 + exponent) as u64) << 52);
    Some(mantissa as f64 * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2))
}

fn between(quote: char, word: &str) -> Option<&str> {
    word.strip_prefix(quote)?.strip_suffix(quote)
}

fn text(word: &str) -> Attempt<'static> {
    between('"', word).map(|inside| unescaped(inside).map(|text| Scalar::Text(text.into())))
}

fn bytes(word: &str) -> Attempt<'static> {
    let (encoding, quoted) = word.split_at(word.find('\'')?);
    let inside = between('\'', quoted)?;
    let digits = || Vec::from_iter(inside.bytes().filter(|digit| !digit.is_ascii_whitespace()));
    let bytes = if encoding.is_empty() {
        unescaped(inside).map(String::into_bytes)
    } else if encoding.eq_ignore_ascii_case("h") {
        digits()
            .chunks(2)
            .map(hex_pair)
            .collect::<Option<_>>()
            .ok_or(Mistake::Expected("pairs of hex digits"))
    } else if encoding.eq_ignore_ascii_case("b64") {
        base64(&digits()).ok_or(Mistake::Expected("base64"))
    } else {
        return None;
    };
    Some(bytes.map(Scalar::Bytes))
}

/// Takes both alphabets of RFC 4648, since the draft has that of section 5 and ACE that of section 4.
fn base64(digits: &[u8]) -> Option<Vec<u8>> {
    let digits = digits.strip_suffix(b"==").or(digits.strip_suffix(b"=")).unwrap_or(digits);
    let mut bytes = Vec::new();
    for group in digits.chunks(4) {
        let mut bits = 0_u32;
        for (digit, shift) in group.iter().zip([18, 12, 6, 0]) {
            let value = match digit {
                b'A'..=b'Z' => digit - b'A',
                b'a'..=b'z' => digit - b'a' + 26,
                b'0'..=b'9' => digit - b'0' + 52,
                b'-' | b'+' => 62,
                b'_' | b'/' => 63,
                _ => return None,
            };
            bits |= u32::from(value) << shift;
        }
        bytes.extend(&bits.to_be_bytes()[1..group.len()]);
    }
    (digits.len() % 4 != 1).then_some(bytes)
}

/// Undoes the escapes of JSON (RFC 8259, 7), and `\'`.
///
/// A backslash that starts no escape stands for itself, because the reference manager does not escape backslashes
/// when it writes text (`cace_slash_escape` of dtnma-tools).
fn unescaped(mut rest: &str) -> Result<String, Mistake> {
    let mut text = String::new();
    while let Some((before, escape)) = rest.split_once('\\') {
        let (character, after) = match escaped(escape) {
            Some(found) => found,
            None if utf16_unit(escape).is_none() => ('\\', escape),
            None => return Err(Mistake::Expected("the escapes of both halves of a surrogate pair")),
        };
        text.push_str(before);
        text.push(character);
        rest = after;
    }
    Ok(text + rest)
}

/// The number in text that starts as `u00E9` does.
fn utf16_unit(text: &str) -> Option<u16> {
    let digits = text.strip_prefix('u')?.get(..4).filter(|digits| is_digits(digits, 16))?;
    u16::from_str_radix(digits, 16).ok()
}

/// The character that the text after a backslash starts with, and the rest.
fn escaped(text: &str) -> Option<(char, &str)> {
    let character = match text.chars().next()? {
        same @ ('"' | '\'' | '\\' | '/') => same,
        'b' => '\u{8}',
        'f' => '\u{c}',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        _ => {
            let (first, rest) = (utf16_unit(text)?, &text["u0000".len()..]);
            let second = rest.strip_prefix('\\').and_then(utf16_unit);
            let character = char::decode_utf16([first].into_iter().chain(second)).next()?.ok()?;
            return Some((character, &rest[(character.len_utf16() - 1) * "\\u0000".len()..]));
        }
    };
    Some((character, &text[1..]))
}
