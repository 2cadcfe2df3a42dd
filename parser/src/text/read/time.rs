//! Points and differences of time: as RFC 3339 has them in appendix A, or as a number of seconds.

use super::{
    error::Mistake,
    scalar::{self, Scalar, is_digits, split_sign},
};
use crate::{Cause, Time, WireType, tree::time::Civil};

const NANOS_PER_SECOND: i128 = 1_000_000_000;

/// The nanoseconds of a TD, or those of a TP since the DTN epoch.
pub(super) fn nanoseconds(wire_type: WireType, word: &str) -> Result<i64, Mistake> {
    let word = word.to_ascii_uppercase();
    let fraction = word.split_once('.').map_or("", |(_, fraction)| fraction);
    if fraction.bytes().take_while(u8::is_ascii_digit).skip(9).any(|digit| digit != b'0') {
        return Err(Mistake::Expected("a time that is no finer than a nanosecond"));
    }
    let (is_negative, size) = split_sign(&word);
    let signed = |nanos: i128| if is_negative { -nanos } else { nanos };
    let number = match scalar::integer(&word).transpose()? {
        Some(Scalar::Integer(seconds)) => Some(seconds * NANOS_PER_SECOND),
        _ => seconds(size).map(signed),
    };
    let nanos = if wire_type == WireType::Tp {
        number
            .or_else(|| point(&word))
            .ok_or("a time in UTC, such as 20260102T030405Z, or seconds since 2000")
    } else {
        number.or_else(|| duration(size).map(signed)).ok_or("a duration such as P1DT2H3M4.5S, or seconds")
    };
    nanos.map_err(Mistake::Expected)?.try_into().map_err(|_| Mistake::Fault(Cause::TimeOutOfRange))
}

/// A number that is too great for any time stays too great.
fn whole(digits: &str) -> Option<i128> {
    is_digits(digits, 10).then(|| digits.parse().unwrap_or(u64::MAX).into())
}

/// The nanoseconds in `12`, `12.`, `12.5` or `.5` seconds.
fn seconds(text: &str) -> Option<i128> {
    let (integer, fraction) = text.split_once('.').unwrap_or((text, ""));
    if !(fraction.is_empty() || is_digits(fraction, 10)) {
        return None;
    }
    let integer = if integer.is_empty() && !fraction.is_empty() { 0 } else { whole(integer)? };
    let digits = fraction.bytes().chain(core::iter::repeat(b'0')).take(9);
    Some(digits.fold(integer, |nanos, digit| nanos * 10 + i128::from(digit - b'0')))
}

fn point(text: &str) -> Option<i128> {
    let mut rest = text.strip_suffix('Z')?;
    let mut number = |separator: &str, is_optional: bool, length: usize| {
        let digits;
        (digits, rest) =
            rest.strip_prefix(separator).or(is_optional.then_some(rest))?.split_at_checked(length)?;
        whole(digits).map(|number| number as u32)
    };
    let (year, month, day) = (number("", true, 4)?.into(), number("-", true, 2)?, number("-", true, 2)?);
    let (hour, minute, second) = (number("T", false, 2)?, number(":", true, 2)?, number(":", true, 2)?);
    let fraction = if rest.is_empty() { 0 } else { seconds(rest).filter(|_| rest.starts_with('.'))? };
    Some((Civil { year, month, day, hour, minute, second }.time()? - Time::DTN_EPOCH).as_nanos() + fraction)
}

/// Nothing greater than days is allowed, since months and years have no one length.
fn duration(text: &str) -> Option<i128> {
    let text = text.strip_prefix('P').filter(|rest| !rest.is_empty())?;
    let (days, mut rest) = text.split_once('T').unwrap_or((text, ""));
    let mut total = if days.is_empty() { 0 } else { whole(days.strip_suffix('D')?)? * 86_400 };
    for (unit, length) in [('H', 3600), ('M', 60)] {
        if let Some((amount, after)) = rest.split_once(unit) {
            total += whole(amount)? * length;
            rest = after;
        }
    }
    Some(total * NANOS_PER_SECOND + if rest.is_empty() { 0 } else { seconds(rest.strip_suffix('S')?)? })
}
