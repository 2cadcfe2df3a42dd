//! HDTN's contact plan, which is JSON.

use serde::Deserialize;

use super::entry::{Command, Entry, Error, Moment};

#[derive(Deserialize)]
#[serde(expecting = "an object with the list `contacts`")]
struct Plan {
    contacts: Vec<Checked>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a contact")]
struct Contact {
    source: u64,
    dest: u64,
    start_time: f64,
    end_time: f64,
    /// Zero is no limit. The oldest plans lack this member and the next.
    #[serde(default)]
    rate_bits_per_sec: f64,
    owlt: Option<f64>,
}

/// The checks run while the JSON is read, so that an error has its line.
#[derive(Deserialize)]
#[serde(try_from = "Contact")]
struct Checked(Entry);

impl TryFrom<Contact> for Checked {
    type Error = &'static str;

    fn try_from(contact: Contact) -> Result<Self, &'static str> {
        if contact.end_time <= contact.start_time {
            return Err("a contact's endTime is not after its startTime");
        }
        if contact.rate_bits_per_sec < 0.0 || contact.owlt.is_some_and(|seconds| seconds < 0.0) {
            return Err("a contact's rateBitsPerSec or owlt is negative");
        }
        let command = Command::AddContact {
            start: Moment::Relative(contact.start_time),
            end: Moment::Relative(contact.end_time),
            rate: if contact.rate_bits_per_sec == 0.0 {
                f64::INFINITY
            } else {
                contact.rate_bits_per_sec / 8.0
            },
            is_certain: true,
            light_time: contact.owlt,
        };
        Ok(Self(Entry { line: None, from: contact.source, to: contact.dest, command }))
    }
}

pub(super) fn read(text: &str) -> Result<Vec<Entry>, Error> {
    // DOS ends a file with 0x1a, and a crash may leave zeros.
    let plan: Plan = serde_json::from_str(text.trim_end_matches(['\0', '\u{1a}'])).map_err(|error| {
        let place = format!(" at line {} column {}", error.line(), error.column());
        Error::in_line(error.line(), error.to_string().trim_end_matches(&place))
    })?;
    Ok(plan.contacts.into_iter().map(|Checked(entry)| entry).collect())
}
