//! The account of what could not be read, so that silence always means that nothing happened.

mod keyless;
mod unverified;

use std::{collections::BTreeMap, net::IpAddr};

use dtnma_parser::bundle::Extent;

use crate::{
    bundles::{AnyBundle, Envelope, Fragments, Leftover, UnfinishedTransfer},
    findings::keyless_operation,
    frame::{FrameId, Frames},
    links::{Content, Flow, Link},
    records::{Cause, SecuritySource, Shortfall, Unread, Unverified},
    store::{Fingerprint, FingerprintMap, FingerprintSet},
    view::Observation,
};
use keyless::KeylessPayloads;
use unverified::UnverifiedPayloads;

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
    fn name(self, cause: Cause, entry: &Entry) -> Option<String> {
        let link = self.link?.name();
        let Some((from, to)) = self.hosts else { return Some(link.into()) };
        // Only its ports tell which link one of an unknown framing is.
        let end = |host: IpAddr, port: Option<u16>| match port.filter(|_| cause == Cause::UnknownFraming) {
            Some(port) => format!("{host} port {port}"),
            None => host.to_string(),
        };
        Some(format!("{link} {} to {}", end(from, entry.source_port), end(to, entry.destination_port)))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Count {
    times: u64,
    bytes: u64,
    frames: Vec<FrameId>,
    security_sources: Vec<SecuritySource>,
}

impl Count {
    pub fn once(frame: FrameId, bytes: u64) -> Self {
        Self { times: 1, bytes, frames: vec![frame], security_sources: Vec::new() }
    }

    fn of_payload(envelope: &Envelope<'_>, frame: FrameId) -> Self {
        let security_sources = Vec::from_iter(keyless_operation(envelope).map(SecuritySource::of));
        Self { security_sources, ..Self::once(frame, envelope.sent.len() as u64) }
    }

    fn add(&mut self, other: &Self) {
        self.times += other.times;
        self.bytes = self.bytes.saturating_add(other.bytes);
        self.frames.extend(&other.frames);
        self.frames.sort_unstable();
        self.frames.dedup();
        self.frames.truncate(MAX_FRAMES);
        SecuritySource::add_all(&mut self.security_sources, &other.security_sources);
    }
}

/// Payloads whose place in the account depends on the rest of the capture.
#[derive(Debug)]
struct Pending {
    cause: Cause,
    path: Path,
    content: Content,
    endpoints: [Fingerprint; 2],
    count: Count,
}

impl Pending {
    fn of_transfer(transfer: &UnfinishedTransfer, classify: impl Fn(&[u8]) -> Content) -> Self {
        let UnfinishedTransfer { opening, total, origin, tunnel } = transfer;
        let is_other_data = !opening.is_empty() && Extent::of(opening) == Extent::NotABundle;
        Self {
            cause: Cause::PartialTunnel,
            path: Path::new(origin.link, origin.flow),
            content: if is_other_data { Content::NotAmp } else { classify(opening) },
            endpoints: AnyBundle::parse(opening).map_or(*tunnel, |inner| inner.peer_keys()),
            count: Count::once(origin.frame, *total),
        }
    }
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
    pub fn add(&mut self, cause: Cause, path: Path, content: Content, count: &Count) {
        let is_doubtful = content != Content::Amp;
        let has_room =
            self.0.len() < MAX_ENTRIES || self.0.contains_key(&(is_doubtful, cause, path.without_ports()));
        let path = if has_room { path } else { Path::default() };
        // Bytes that are in no segment have no ports.
        let with_ports = path.flow.filter(|flow| flow.to.port() != 0);
        let (source_port, destination_port) =
            with_ports.map(|flow| (flow.from.port(), flow.to.port())).unzip();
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
            link: path.name(cause, &entry),
            is_amp: !is_doubtful,
            count: entry.count.times,
            bytes: entry.count.bytes,
            frames: entry.count.frames.into_iter().filter_map(|frame| frames.number(frame)).collect(),
            source: path.hosts.map(|(from, _)| from),
            destination: path.hosts.map(|(_, to)| to),
            source_port: entry.source_port,
            destination_port: entry.destination_port,
            security_sources: entry.count.security_sources,
        });
        records.collect()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Tally {
    pub certain: Account,
    /// Unfinished bundles by their key, and payloads of unknown content by their cause and endpoints.
    pending: FingerprintMap<Pending>,
    /// The pairs of endpoints whose tunnels have had AMP in them.
    amp_tunnels: FingerprintSet,
    pub unverified: UnverifiedPayloads,
    pub keyless: KeylessPayloads,
}

/// Why a payload is not shown. One that could be read is only left out if it is a part of another bundle.
fn cause_of(envelope: &Envelope<'_>) -> Cause {
    envelope.cause().unwrap_or(Cause::PartialTunnel)
}

impl Tally {
    /// Counts a payload if any of it could not be read.
    pub fn note_observation(&mut self, observation: &Observation<'_>, path: Path, frame: FrameId) {
        if let Some(cause) = observation.cause().filter(|_| observation.duplicate_of.is_none()) {
            self.certain.add(cause, path, Content::Amp, &Count::of_payload(observation.envelope, frame));
        }
    }

    /// Counts a payload that is not shown since it cannot be read, given what is known of its content.
    pub fn note_unshown(&mut self, envelope: &Envelope<'_>, content: Content, path: Path, frame: FrameId) {
        let key = Fingerprint::of((cause_of(envelope) as u8, content as u8, envelope.peer_keys));
        let pending = self.pending(key, envelope, content, path);
        pending.count.add(&Count::of_payload(envelope, frame));
    }

    /// Counts a fragment's bundle, until it is [completed](Self::note_completed).
    pub fn note_fragment(
        &mut self,
        bundle: Fingerprint,
        envelope: &Envelope<'_>,
        content: Content,
        path: Path,
        frame: FrameId,
    ) {
        let pending = self.pending(bundle, envelope, content, path);
        let total = envelope.header.and_then(|header| header.fragment).map_or(0, |fragment| fragment.total);
        if pending.count.times == 0 {
            pending.count = Count::once(frame, total);
        }
    }

    /// Counts a bundle that a tunnel has divided, and whose other segments can no longer come.
    pub fn note_given_up(&mut self, transfer: &UnfinishedTransfer, classify: impl Fn(&[u8]) -> Content) {
        let new = Pending::of_transfer(transfer, classify);
        let key = Fingerprint::of((new.cause as u8, new.content as u8, new.endpoints));
        self.pending.entry(key).and_modify(|pending| pending.count.add(&new.count)).or_insert(new);
    }

    pub fn note_completed(&mut self, bundle: Fingerprint) {
        self.pending.remove(&bundle);
    }

    pub fn note_amp_tunnel(&mut self, [from, to]: [Fingerprint; 2]) {
        self.amp_tunnels.insert(from.either_way(to));
    }

    fn pending(
        &mut self,
        key: Fingerprint,
        envelope: &Envelope<'_>,
        content: Content,
        path: Path,
    ) -> &mut Pending {
        let (cause, endpoints) = (cause_of(envelope), envelope.peer_keys);
        let pending = self.pending.entry(key).or_insert(Pending {
            cause,
            path,
            content,
            endpoints,
            count: Count::default(),
        });
        if content > pending.content {
            (pending.content, pending.endpoints) = (content, endpoints);
        }
        pending
    }

    /// The account so far. A payload of unknown content is AMP if one of its endpoints `speaks_amp` anywhere.
    pub fn conclude(
        &self,
        fragments: &Fragments,
        classify: impl Fn(&[u8]) -> Content,
        speaks_amp: impl Fn(Fingerprint) -> bool,
        frames: &Frames,
    ) -> (Account, Vec<Unverified>) {
        let (mut account, mut unverified) = (self.certain.clone(), self.unverified.clone());
        let carry_amp = |[from, to]: [Fingerprint; 2]| {
            speaks_amp(from) || speaks_amp(to) || self.amp_tunnels.contains(&from.either_way(to))
        };
        let unfinished =
            fragments.transfers.unfinished().map(|transfer| Pending::of_transfer(&transfer, &classify));
        let unfinished = Vec::from_iter(unfinished);
        for Pending { cause, path, content, endpoints, count } in self.pending.values().chain(&unfinished) {
            match content {
                Content::NotAmp => {
                    count
                        .frames
                        .iter()
                        .for_each(|frame| unverified.add(Shortfall::Fragment, Some(*endpoints), *frame));
                }
                Content::Unknown if carry_amp(*endpoints) => account.add(*cause, *path, Content::Amp, count),
                content => account.add(*cause, *path, *content, count),
            }
        }
        for Leftover { origin, endpoints, has_other_payload } in fragments.leftovers() {
            if has_other_payload && carry_amp(endpoints) {
                let path = Path::new(origin.link, origin.flow);
                account.add(Cause::Incomplete, path, Content::Amp, &Count::once(origin.frame, 0));
            } else {
                unverified.add(Shortfall::Fragment, Some(endpoints), origin.frame);
            }
        }
        (account, unverified.into_records(speaks_amp, frames))
    }
}
