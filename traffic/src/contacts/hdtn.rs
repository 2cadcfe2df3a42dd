//! HDTN's contact plan, which is JSON.

use serde::Deserialize;
use serde_json::Value;

use super::entry::{Command, Entry, Error, Moment};

#[derive(Deserialize)]
#[serde(expecting = "an object with the list `contacts`")]
struct Plan {
    contacts: Vec<Checked>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a contact")]
struct Contact {
    source: Number,
    dest: Number,
    start_time: Number,
    end_time: Number,
    /// Zero is no limit. The oldest plans lack this member and the next.
    rate_bits_per_sec: Option<Number>,
    owlt: Option<Number>,
}

/// A number that is not negative. HDTN reads its JSON with Boost, which takes numbers in quotes and writes them so.
#[derive(Deserialize)]
#[serde(try_from = "Value")]
struct Number {
    real: f64,
    whole: Option<u64>,
}

impl TryFrom<Value> for Number {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, &'static str> {
        let number = match value {
            Value::Number(number) => Some(number),
            Value::String(text) => text.trim().parse().ok(),
            _ => None,
        };
        let real = number.as_ref().and_then(serde_json::Number::as_f64).filter(|real| *real >= 0.0);
        let real = real.ok_or("a contact has a value that is not a number, or is negative")?;
        let rounded = Some(real as u64).filter(|whole| *whole as f64 == real);
        Ok(Self { real, whole: number.and_then(|number| number.as_u64()).or(rounded) })
    }
}

/// The checks run while the JSON is read, so that an error has its line.
#[derive(Deserialize)]
#[serde(try_from = "Contact")]
struct Checked(Entry);

impl TryFrom<Contact> for Checked {
    type Error = &'static str;

    fn try_from(contact: Contact) -> Result<Self, &'static str> {
        let (start, end) = (contact.start_time.real, contact.end_time.real);
        if end <= start {
            return Err("a contact's endTime is not after its startTime");
        }
        let (from, to) = contact
            .source
            .whole
            .zip(contact.dest.whole)
            .ok_or("a contact's source or dest is not a node's number")?;
        let bits = contact.rate_bits_per_sec.map(|rate| rate.real).filter(|bits| *bits > 0.0);
        let command = Command::AddContact {
            start: Moment::Relative(start),
            end: Moment::Relative(end),
            rate: bits.map_or(f64::INFINITY, |bits| bits / 8.0),
            is_certain: true,
            light_time: contact.owlt.map(|seconds| seconds.real),
        };
        Ok(Self(Entry { line: None, from, to, command }))
    }
}

pub(super) fn read(text: &str) -> Result<Vec<Entry>, Error> {
    // DOS ends a file with 0x1a, and a crash may leave zeros.
    let plan: Plan = serde_json::from_str(text.trim_end_matches(['\0', '\u{1a}'])).map_err(|error| {
        let place = format!(" at line {} column {}", error.line(), error.column());
        let kind = if error.is_data() { "" } else { "this is not JSON: " };
        Error::in_line(error.line(), format_args!("{kind}{}", error.to_string().trim_end_matches(&place)))
    })?;
    Ok(plan.contacts.into_iter().map(|Checked(entry)| entry).collect())
}
