//! The values that the user does not want compared.

use std::cell::Cell;

use dtnma_parser::text::read::Term;
use dtnma_traffic::records::LabelRecord;

use crate::{
    check::message_text::{replace_words, words},
    object_pattern::ObjectPattern,
};

/// What stands for a value that is left out.
const ANY_VALUE: &str = "*";
const UNDEFINED: &str = "undefined";
const TIME_TYPES: [&str; 4] = ["TP", "TD", "TS", "TV"];

#[derive(clap::Args)]
pub struct IgnoreFlags {
    /// Leave out the values of this object, but not its failures. It is a name such as num-msg-tx, a path or
    /// TABLE.COLUMN, and may have * and ?
    #[arg(long, value_name = "OBJECT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    ignore: Vec<String>,

    /// Leave out the values that a data model types as counters
    #[arg(long)]
    ignore_counters: bool,

    /// Leave out the values that are times or durations
    #[arg(long)]
    ignore_times: bool,
}

pub struct Ignored {
    patterns: Vec<ObjectPattern>,
    counters: bool,
    times: bool,
    has_met_counter: Cell<bool>,
}

impl Ignored {
    pub fn new(flags: &IgnoreFlags) -> Self {
        Self {
            patterns: flags.ignore.iter().map(|typed| ObjectPattern::new(typed)).collect(),
            counters: flags.ignore_counters,
            times: flags.ignore_times,
            has_met_counter: Cell::new(false),
        }
    }

    /// Whether a pattern names the object, or this column of it.
    pub fn names(&self, object: &str, column: Option<&str>) -> bool {
        // Every pattern is tried, so that each knows whether it has matched.
        self.patterns.iter().filter(|pattern| pattern.matches(object, column)).count() > 0
    }

    pub fn covers_type(&self, label: &LabelRecord) -> bool {
        self.has_met_counter.set(self.has_met_counter.get() || label.is_counter);
        (self.counters && label.is_counter) || (self.times && label.is_time)
    }

    /// The value, without the times and durations in it if those are left out.
    pub fn without_times(&self, value: &str) -> String {
        self.masked(value, |_| true)
    }

    /// What a command asks. A date in it moves with the recording, but a period is the script's own.
    pub fn without_dates(&self, command: &str) -> String {
        self.masked(command, |time| time.ends_with('Z'))
    }

    fn masked(&self, text: &str, is_meant: impl Fn(&str) -> bool) -> String {
        if !self.times {
            return text.into();
        }
        replace_words(text, |_, word| {
            let (type_name, time) = Term::opaque(word).typed()?;
            (TIME_TYPES.contains(&type_name) && is_meant(time)).then_some(ANY_VALUE)
        })
    }

    /// A remark on each flag that had nothing to leave out, since it may be misspelled.
    pub fn idle_flags(&self) -> Vec<String> {
        let idle = self.patterns.iter().filter(|pattern| !pattern.has_matched());
        let mut remarks: Vec<_> = idle
            .map(|pattern| format!("--ignore {} matches no object that was compared", pattern.typed))
            .collect();
        if self.counters && !self.has_met_counter.get() {
            remarks.push("no data model types a compared value as a counter; name them with --ignore".into());
        }
        remarks
    }
}

/// All that is compared of a value that is left out: how often it says that something failed.
pub fn failures_only(value: &str) -> String {
    let failures = words(value).into_iter().filter(|word| *word == UNDEFINED).count();
    if is_failure(value) { value.into() } else { format!("{ANY_VALUE}{failures}") }
}

pub fn is_failure(value: &str) -> bool {
    value == UNDEFINED
}
