//! ION's commands for contacts and ranges (ionrc(5)), alone or inside a file for `ionstart`.

use super::entry::{Command, Entry, Error, Moment, ion_time};
use crate::text::clipped;

/// The most of a wrong word that an error repeats, in bytes.
const MAX_QUOTED: usize = 40;

const ADD_CONTACT: &str = "a contact START STOP FROM TO RATE [CONFIDENCE]";
const CHANGE_CONTACT: &str = "c contact START FROM TO RATE [CONFIDENCE]";
const ADD_RANGE: &str = "a range START STOP FROM TO SECONDS";

/// The cause of an error in the line at hand.
type Cause = String;

pub(super) fn read(text: &str) -> Result<Vec<Entry>, Error> {
    let (mut entries, mut words) = (Vec::new(), Vec::new());
    let mut reader = Reader { reference: Moment::Relative(0.0) };
    let mut is_for_ionadmin = true;
    for (number, line) in (1..).zip(text.lines().flat_map(|line| line.split('\r'))) {
        words.clear();
        words.extend(line.split(is_space).filter(|word| !word.is_empty()));
        match words[..] {
            // ionstart gives each section to the program that it names, which starts anew.
            ["##", "begin", program, ..] => {
                is_for_ionadmin = program == "ionadmin";
                reader.reference = Moment::Relative(0.0);
            }
            ["##", "end", ..] => is_for_ionadmin = true,
            _ if is_for_ionadmin => {
                words.truncate(words.iter().position(|word| word.starts_with('#')).unwrap_or(words.len()));
                let read = reader.line(&words).map_err(|cause| Error::in_line(number, cause))?;
                entries.extend(read.map(|(from, to, command)| Entry {
                    line: Some(number),
                    from,
                    to,
                    command,
                }));
            }
            _ => {}
        }
    }
    Ok(entries)
}

/// Editors and joined files leave marks that cannot be seen.
fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\0' | '\u{1a}')
}

struct Reader {
    /// What `+SECONDS` counts from.
    reference: Moment,
}

impl Reader {
    /// The two nodes and the command of a line, if it bears on the plan.
    fn line(&mut self, words: &[&str]) -> Result<Option<(u64, u64, Command)>, Cause> {
        let [verb, rest @ ..] = words else { return Ok(None) };
        if *verb == "@" {
            self.reference = match rest {
                ["now"] => Moment::Relative(0.0),
                [time] => self.time(time)?,
                _ => return Err("the command is: @ TIME".into()),
            };
            return Ok(None);
        }
        let is = |word: &str, names: [&str; 2]| names.iter().any(|name| word.eq_ignore_ascii_case(name));
        let (noun, arguments) = rest.split_first().map_or(("", rest), |(noun, arguments)| (noun, arguments));
        let (is_contact, is_range) =
            (noun.eq_ignore_ascii_case("contact"), noun.eq_ignore_ascii_case("range"));
        if is(verb, ["a", "add"]) && is_contact {
            self.add_contact(arguments)
        } else if is(verb, ["a", "add"]) && is_range {
            self.add_range(arguments).map(Some)
        } else if is(verb, ["c", "change"]) && is_contact {
            self.change_contact(arguments).map(Some)
        } else if is(verb, ["d", "delete"]) && (is_contact || is_range) {
            self.delete(arguments, is_contact)
        } else if ["i", "l", "m", "b"].contains(verb) || !words.iter().any(|word| has_time(word)) {
            Ok(None)
        } else {
            // To pass over a misspelled contact would give a plan that is wrong in silence.
            Err(format!("this has a time, but is not a command such as: {ADD_CONTACT}"))
        }
    }

    fn add_contact(&self, arguments: &[&str]) -> Result<Option<(u64, u64, Command)>, Cause> {
        if matches!(arguments, ["-1", ..] | [_, "0", ..]) {
            return Ok(None);
        }
        let [start, end, from, to, rate, confidence @ ..] = arguments else { return Err(usage(ADD_CONTACT)) };
        let (start, end) = self.span(start, end)?;
        let is_certain = is_certain(confidence, ADD_CONTACT)?.unwrap_or(true);
        let rate = whole(rate, "the rate")? as f64;
        Ok(Some((
            node(from)?,
            node(to)?,
            Command::AddContact { start, end, rate, is_certain, light_time: None },
        )))
    }

    fn change_contact(&self, arguments: &[&str]) -> Result<(u64, u64, Command), Cause> {
        let [start, from, to, rate, confidence @ ..] = arguments else { return Err(usage(CHANGE_CONTACT)) };
        let command = Command::ChangeContact {
            start: self.time(start)?,
            rate: whole(rate, "the rate")? as f64,
            is_certain: is_certain(confidence, CHANGE_CONTACT)?,
        };
        Ok((node(from)?, node(to)?, command))
    }

    fn add_range(&self, arguments: &[&str]) -> Result<(u64, u64, Command), Cause> {
        let [start, end, from, to, seconds] = arguments else { return Err(usage(ADD_RANGE)) };
        let (start, end) = self.span(start, end)?;
        let light_time =
            decimal(seconds).ok_or_else(|| wrong("the range", seconds, "a number of seconds"))?;
        Ok((node(from)?, node(to)?, Command::AddRange { start, end, light_time }))
    }

    fn delete(&self, arguments: &[&str], is_contact: bool) -> Result<Option<(u64, u64, Command)>, Cause> {
        let [start, from, to] = arguments else {
            return Err(usage(if is_contact { "d contact START FROM TO" } else { "d range START FROM TO" }));
        };
        let start = match *start {
            "-1" => return Ok(None),
            "*" => None,
            time => Some(self.time(time)?),
        };
        let command =
            if is_contact { Command::DeleteContact { start } } else { Command::DeleteRange { start } };
        Ok(Some((node(from)?, node(to)?, command)))
    }

    fn span(&self, start: &str, end: &str) -> Result<(Moment, Moment), Cause> {
        match (self.time(start)?, self.time(end)?) {
            (Moment::Absolute(start), Moment::Absolute(end))
            | (Moment::Relative(start), Moment::Relative(end))
                if end <= start =>
            {
                Err("the stop is not after the start".into())
            }
            span => Ok(span),
        }
    }

    fn time(&self, word: &str) -> Result<Moment, Cause> {
        let offset = if word == "0" { Some(0.0) } else { word.strip_prefix('+').and_then(decimal) };
        match (offset, self.reference) {
            (Some(offset), Moment::Absolute(reference)) => Ok(Moment::Absolute(reference + offset)),
            (Some(offset), Moment::Relative(reference)) => Ok(Moment::Relative(reference + offset)),
            (None, _) => match ion_time(word) {
                Some(time) => Ok(Moment::Absolute(time.as_second() as f64)),
                None => Err(wrong("the time", word, "like 2026/12/24-20:24:58 or +60")),
            },
        }
    }
}

/// Whether a word has what only a time has: `+` or `/` before a digit, or the colons of a time of day.
fn has_time(word: &str) -> bool {
    let is_date = word.matches('/').count() >= 2 && word.matches(':').count() >= 2 && !word.contains("//");
    is_date || word.as_bytes().windows(2).any(|pair| pair[0] == b'+' && pair[1].is_ascii_digit())
}

fn usage(form: &str) -> Cause {
    format!("there are too few or too many words; the command is: {form}")
}

fn wrong(what: &str, word: &str, expected: &str) -> Cause {
    let word =
        clipped(MAX_QUOTED, |out| std::fmt::Write::write_fmt(out, format_args!("{}", word.escape_debug())));
    format!("{what} `{word}` is not {expected}")
}

fn whole(word: &str, what: &str) -> Result<u64, Cause> {
    word.parse().map_err(|_| wrong(what, word, "a whole number"))
}

fn decimal(word: &str) -> Option<f64> {
    let is_plain = word.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    word.parse().ok().filter(|number: &f64| is_plain && number.is_finite())
}

/// A node's number, with its allocator before a dot if it has one (RFC 9758, 3.3.1).
fn node(word: &str) -> Result<u64, Cause> {
    let number = match word.split_once('.') {
        None => word.parse().ok(),
        Some((allocator, node)) => match (allocator.parse::<u32>(), node.parse::<u32>()) {
            (Ok(allocator), Ok(node @ 1..)) => Some(u64::from(allocator) << 32 | u64::from(node)),
            _ => None,
        },
    };
    number.ok_or_else(|| wrong("the node", word, "a node's number"))
}

/// Whether the confidence is full, if the command gives one.
fn is_certain(confidence: &[&str], form: &str) -> Result<Option<bool>, Cause> {
    match confidence {
        [] => Ok(None),
        [word] => match decimal(word).filter(|confidence| *confidence <= 1.0) {
            Some(confidence) => Ok(Some(confidence == 1.0)),
            None => Err(wrong("the confidence", word, "a number from 0 to 1")),
        },
        _ => Err(usage(form)),
    }
}
