//! The account of what could not be read, so that silence always means that nothing happened.

use std::{collections::BTreeMap, net::IpAddr};

use crate::{
    bundles::{Envelope, Unreadable},
    findings::Problem,
    frame::{FrameId, Frames},
    links::{Content, Flow, Link},
    observation::Observation,
    records::{Cause, Unread},
    store::{Fingerprint, FingerprintMap},
};

/// The most frames that are named for one cause on one link.
const MAX_FRAMES: usize = 5;
/// The most causes and links that are kept apart. Those of later links are counted together.
const MAX_ENTRIES: usize = 1000;

/// A link, as far as it is known.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Path {
    link: Option<Link>,
    flow: Option<Flow>,
}

/// A path without its ports, since a sender may take a new one for each bundle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct HostPath {
    hosts: Option<(IpAddr, IpAddr)>,
    link: Option<Link>,
}

impl Path {
    pub fn new(link: Option<Link>, flow: Option<Flow>) -> Self {
        Self { link, flow }
    }

    fn without_ports(self) -> HostPath {
        HostPath { link: self.link, hosts: self.flow.map(|flow| (flow.from.ip(), flow.to.ip())) }
    }
}

impl HostPath {
    fn name(self) -> Option<String> {
        let link = self.link?.name();
        Some(self.hosts.map_or(link.into(), |(from, to)| format!("{link} {from} to {to}")))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Count {
    times: u64,
    bytes: u64,
    frames: Vec<FrameId>,
}

impl Count {
    pub fn once(frame: FrameId, bytes: u64) -> Self {
        Self { times: 1, bytes, frames: vec![frame] }
    }

    fn add(&mut self, other: &Self) {
        self.times += other.times;
        self.bytes = self.bytes.saturating_add(other.bytes);
        self.frames.extend(&other.frames);
        self.frames.sort_unstable();
        self.frames.dedup();
        self.frames.truncate(MAX_FRAMES);
    }
}

/// Payloads whose place in the account depends on the rest of the capture.
#[derive(Debug)]
struct Pending {
    cause: Cause,
    path: Path,
    kind: Content,
    endpoints: [Fingerprint; 2],
    count: Count,
}

/// Counts by whether they are doubtful, by cause and by link.
#[derive(Clone, Debug, Default)]
pub(crate) struct Account(BTreeMap<(bool, Cause, HostPath), Entry>);

#[derive(Clone, Debug)]
struct Entry {
    count: Count,
    /// Each port, as long as it has always been the same.
    source_port: Option<u16>,
    destination_port: Option<u16>,
}

impl Account {
    pub fn add(&mut self, cause: Cause, path: Path, kind: Content, count: &Count) {
        let is_doubtful = kind != Content::Amp;
        let has_room =
            self.0.len() < MAX_ENTRIES || self.0.contains_key(&(is_doubtful, cause, path.without_ports()));
        let path = if has_room { path } else { Path::default() };
        let (source_port, destination_port) =
            path.flow.map(|flow| (flow.from.port(), flow.to.port())).unzip();
        let entry = self.0.entry((is_doubtful, cause, path.without_ports())).or_insert(Entry {
            count: Count::default(),
            source_port,
            destination_port,
        });
        entry.count.add(count);
        entry.source_port.take_if(|port| Some(*port) != source_port);
        entry.destination_port.take_if(|port| Some(*port) != destination_port);
    }

    pub fn into_records(self, frames: &Frames) -> Vec<Unread> {
        let records = self.0.into_iter().map(|((is_doubtful, cause, path), entry)| Unread {
            cause,
            link: path.name(),
            is_amp: !is_doubtful,
            count: entry.count.times,
            bytes: entry.count.bytes,
            frames: entry.count.frames.into_iter().filter_map(|frame| frames.number(frame)).collect(),
            source: path.hosts.map(|(from, _)| from),
            destination: path.hosts.map(|(_, to)| to),
            source_port: entry.source_port,
            destination_port: entry.destination_port,
        });
        records.collect()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Tally {
    pub certain: Account,
    /// Unfinished bundles by their key, and payloads of unknown kind by their cause and endpoints.
    pending: FingerprintMap<Pending>,
}

fn cause_of(envelope: &Envelope<'_>, unreadable: Unreadable) -> Cause {
    match unreadable {
        Unreadable::Encrypted => Cause::Encrypted,
        Unreadable::Incomplete => Cause::Incomplete,
        Unreadable::TooLong | Unreadable::TooDeep => Cause::Limit,
        Unreadable::CutShort => Cause::CutShort,
        Unreadable::Damaged if envelope.bad_crc.is_some() => Cause::BadCrc,
        Unreadable::Damaged => Cause::Malformed,
    }
}

impl Tally {
    /// Counts a payload if any of it could not be read, under its gravest cause.
    pub fn note_observation(&mut self, observation: &Observation<'_>, path: Path, frame: FrameId) {
        let envelope = observation.envelope;
        let has_limit =
            || observation.tree.faults().any(|fault| fault.cause.severity() == dtnma_parser::Severity::Limit);
        let cause = match envelope.unreadable {
            _ if observation.duplicate_of.is_some() => return,
            _ if envelope.bad_crc.is_some() => Cause::BadCrc,
            _ if envelope.is_cut_short => Cause::CutShort,
            Some(Unreadable::Encrypted)
                if envelope.verdict.as_ref().is_some_and(|verdict| verdict.is_undecrypted()) =>
            {
                Cause::Undecrypted
            }
            Some(unreadable) => cause_of(envelope, unreadable),
            None if observation.has(Problem::Malformed) => Cause::Malformed,
            None if observation.has(Problem::UnknownVersion) => Cause::UnknownVersion,
            None if has_limit() => Cause::Limit,
            None => return,
        };
        self.certain.add(cause, path, Content::Amp, &Count::once(frame, envelope.sent.len() as u64));
    }

    /// Counts a payload that cannot be read, and may or may not be AMP.
    pub fn note_unknown(
        &mut self,
        envelope: &Envelope<'_>,
        unreadable: Unreadable,
        path: Path,
        frame: FrameId,
    ) {
        let cause = cause_of(envelope, unreadable);
        let key = Fingerprint::of((cause as u8, envelope.peer_keys));
        self.pending(key, envelope, cause, path).count.add(&Count::once(frame, envelope.sent.len() as u64));
    }

    /// Counts a fragment's bundle, until it is [completed](Self::note_completed).
    pub fn note_fragment(
        &mut self,
        bundle: Fingerprint,
        envelope: &Envelope<'_>,
        kind: Content,
        path: Path,
        frame: FrameId,
    ) {
        let pending = self.pending(bundle, envelope, Cause::Incomplete, path);
        pending.kind = pending.kind.max(kind);
        let total = envelope.header.and_then(|header| header.fragment).map_or(0, |fragment| fragment.total);
        if pending.count.times == 0 {
            pending.count = Count::once(frame, total);
        }
    }

    pub fn note_completed(&mut self, bundle: Fingerprint) {
        self.pending.remove(&bundle);
    }

    fn pending(
        &mut self,
        key: Fingerprint,
        envelope: &Envelope<'_>,
        cause: Cause,
        path: Path,
    ) -> &mut Pending {
        let endpoints = envelope.peer_keys;
        self.pending.entry(key).or_insert(Pending {
            cause,
            path,
            kind: Content::Unknown,
            endpoints,
            count: Count::default(),
        })
    }

    /// The account so far. A payload of unknown kind is AMP if one of its endpoints `speaks_amp` anywhere.
    pub fn account(&self, speaks_amp: impl Fn(Fingerprint) -> bool) -> Account {
        let mut account = self.certain.clone();
        for Pending { cause, path, kind, endpoints, count } in self.pending.values() {
            match kind {
                Content::NotAmp => {}
                Content::Unknown if endpoints.iter().copied().any(&speaks_amp) => {
                    account.add(*cause, *path, Content::Amp, count)
                }
                kind => account.add(*cause, *path, *kind, count),
            }
        }
        account
    }
}
