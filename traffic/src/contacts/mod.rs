//! Contact plans: when each node can send to each other node.
//!
//! ```
//! use dtnma_traffic::{Settings, contacts::{ContactPlan, Origin}};
//!
//! let ionrc = "a contact +0 +600 1 2 100000\na range +0 +600 1 2 3\n";
//! let mut settings = Settings::default();
//! settings.contacts = Some(ContactPlan::parse(ionrc, Some(Origin::Capture))?.into());
//! # Ok::<(), dtnma_traffic::contacts::Error>(())
//! ```

mod entry;
mod hdtn;
mod ionrc;
mod routing;
mod schedule;

use std::{fs::File, io::Read, path::Path, sync::Arc};

use dtnma_parser::adm::load::decode_text;
use entry::{Command, Entry, Moment};
pub use entry::{Error, Origin};
pub(crate) use routing::{Margin, Router};
pub(crate) use schedule::{Contact, NodePair, Schedule};

/// The most contacts and ranges of a plan, together.
pub const MAX_ENTRIES: usize = 1_000_000;
/// The most bytes of a plan's file.
pub const MAX_FILE: u64 = 128 << 20;

/// A contact plan, from ION's `ionrc` or from HDTN's JSON.
#[derive(Debug)]
pub struct ContactPlan(Times);

#[derive(Debug)]
enum Times {
    Fixed(Arc<Schedule>),
    /// They count from the capture's first frame, which is not known yet.
    FromCapture(Vec<Entry>),
}

impl ContactPlan {
    /// Reads a plan from a file in any Unicode encoding. See [`Self::parse`].
    pub fn load(path: &Path, origin: Option<Origin>) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_FILE + 1).read_to_end(&mut bytes))
            .map_err(Error::of_file)?;
        if bytes.len() as u64 > MAX_FILE {
            return Err(Error::of_file(format_args!(
                "the plan is larger than the limit of {} MiB",
                MAX_FILE >> 20
            )));
        }
        Self::parse(&decode_text(bytes), origin)
    }

    /// Reads a plan in either format. Its relative times count from `origin`, unless it gives one of its own.
    pub fn parse(text: &str, origin: Option<Origin>) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        let is_json = text.trim_start().starts_with(['{', '[']) || text.contains("\"contacts\":");
        let entries = if is_json { hdtn::read(text)? } else { ionrc::read(text)? };
        if entries.len() > MAX_ENTRIES {
            return Err(Error::of_file(format_args!(
                "the plan has more than the limit of {MAX_ENTRIES} entries"
            )));
        }
        let is_relative_contact = |entry: &&Entry| match entry.command {
            Command::AddContact { start, end, .. } => {
                matches!(start, Moment::Relative(_)) || matches!(end, Moment::Relative(_))
            }
            _ => false,
        };
        let origin_in_seconds = match (origin, entries.iter().find(is_relative_contact)) {
            (None, Some(entry)) => return Err(Error::lacking_origin(entry.line)),
            (Some(Origin::At(time)), _) => Some(time.as_secs_f64()),
            (Some(Origin::Capture), _) => Some(0.0),
            (None, None) => None,
        };
        let schedule = Schedule::of(&entries, origin_in_seconds);
        if schedule.span().is_none() {
            return Err(Error::of_file("the plan has no scheduled contact between two nodes"));
        }
        let is_fixed = origin != Some(Origin::Capture);
        Ok(Self(if is_fixed { Times::Fixed(schedule.into()) } else { Times::FromCapture(entries) }))
    }

    /// Its contacts, for a capture that starts at `first_frame`, in seconds since 1970.
    pub(crate) fn schedule(&self, first_frame: f64) -> Arc<Schedule> {
        match &self.0 {
            Times::Fixed(schedule) => schedule.clone(),
            Times::FromCapture(entries) => Schedule::of(entries, Some(first_frame)).into(),
        }
    }
}

#[cfg(test)]
mod tests;
