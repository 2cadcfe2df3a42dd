//! One of the two recordings as it is read: from a capture, or from an expected file.

use std::{collections::BTreeMap, fs::File, io::Read, mem, path::Path};

use anyhow::{Context, Result};
use dtnma_parser::{Time, adm::load::decode_text};
use dtnma_traffic::{
    Problem,
    records::{Cause, LabelRecord, Record},
};

use crate::{
    captures,
    check::expected::{self, Payload},
    escape,
    phrases::name_frames,
    reader::Reader,
    settings::Settings,
    unread,
};

const MAX_FRAMES: usize = 5;
/// The causes that lie in what was sent. The others come from the capture, the link or the keys.
const SENDERS_FAULTS: [Cause; 3] = [Cause::Malformed, Cause::UnknownVersion, Cause::Limit];

pub struct Side {
    pub name: String,
    /// Each bundle once.
    pub payloads: Vec<Labelled>,
    /// A line for each kind of thing that could not be read.
    pub unread: Vec<String>,
    /// Whether any of that is known to be AMP.
    pub has_unread_amp: bool,
    /// When the capture ends. An expected file has no capture times.
    pub end: Option<Time>,
}

pub struct Labelled {
    pub payload: Payload,
    pub captured: Time,
    /// For each message, those of its reports. An expected file has none.
    pub labels: Vec<Vec<LabelRecord>>,
}

/// Whether the file is JSON, as no capture is. A pipe is not looked into, since that would use it up.
pub fn is_expected_file(path: &Path) -> bool {
    const ENOUGH_TO_TELL: u64 = 256;
    let mut start = Vec::new();
    let was_read = path.is_file()
        && File::open(path).and_then(|file| file.take(ENOUGH_TO_TELL).read_to_end(&mut start)).is_ok();
    path.to_string_lossy().ends_with(captures::EXPECTED_SUFFIX)
        || (was_read && decode_text(start).trim_start().starts_with('{'))
}

pub fn has(payload: &Payload, problem: Problem) -> bool {
    payload.experts.iter().any(|name| name == problem.name())
}

/// Why a payload was not read to its end, and the name of that in a difference.
fn cause(payload: &Payload) -> Option<(Cause, &'static str)> {
    // An encrypted payload that is known to be AMP need not have an expert item that says why it was not read.
    let unopened = payload.generation.is_none().then_some(Cause::Encrypted);
    let cause = Cause::of_findings(|problem| has(payload, problem)).or(unopened)?;
    let item = cause.problem().filter(|_| cause != Cause::Encrypted);
    Some((cause, item.map_or("encryption that no given key opens", Problem::name)))
}

/// What is wrong with a payload as it was sent, if it cannot be read to its end.
pub fn fault(payload: &Payload) -> Option<&'static str> {
    let (cause, name) = cause(payload)?;
    (SENDERS_FAULTS.contains(&cause) || cause == Cause::Encrypted).then_some(name)
}

impl Side {
    pub fn of_capture(path: &Path, settings: &Settings, reader: &Reader<'_>) -> Result<Self> {
        let name = escape::path(path);
        let mut payloads = Vec::new();
        let conclusion = reader.read_payloads(path, &settings.for_capture(path)?, |record| {
            if let Record::Payload(mut record) = record {
                let labels = record.messages.iter_mut().map(|set| mem::take(&mut set.labels)).collect();
                let captured = Time::from_nanos((record.captured * 1e9) as i64);
                payloads.push(Labelled { payload: record.into(), captured, labels });
            }
        })?;
        let last_frame =
            conclusion.last_frame_micros.map(|micros| Time::from_nanos(micros.saturating_mul(1000)));
        let end = payloads.iter().map(|labelled| labelled.captured).chain(last_frame).max();
        payloads.retain(|labelled| labelled.payload.duplicate_of.is_none());
        let has_unread_amp = conclusion.unread.iter().any(|unread| unread.is_amp);
        Ok(Self { name, payloads, unread: unread::lines(&conclusion), has_unread_amp, end })
    }

    pub fn of_expected_file(path: &Path) -> Result<Self> {
        let name = escape::path(path);
        let expected = expected::read(path).and_then(|expected| expected.context("there is no such file"));
        let mut payloads = expected.with_context(|| name.clone())?.payloads;
        payloads.retain(|payload| payload.duplicate_of.is_none());

        let mut causes = BTreeMap::<&str, Vec<u32>>::new();
        for payload in &payloads {
            if let Some((_, name)) = cause(payload) {
                causes.entry(name).or_default().push(payload.frame);
            }
        }
        let unread = causes.iter().map(|(cause, frames)| {
            format!("not wholly read, for {cause} ({})", name_frames(frames, MAX_FRAMES))
        });
        Ok(Self {
            name,
            payloads: payloads
                .into_iter()
                .map(|payload| Labelled { payload, captured: Time::ZERO, labels: Vec::new() })
                .collect(),
            unread: unread.collect(),
            has_unread_amp: !causes.is_empty(),
            end: None,
        })
    }

    pub fn has_messages(&self) -> bool {
        self.payloads.iter().any(|labelled| !labelled.payload.messages.is_empty())
    }
}
