//! Which gaps may have cost AMP.
//!
//! That depends on the two peers and not on one connection, since a sender may open a new one for each message.
//! It is decided last, because the first sign of AMP may come after the gap.

use std::collections::HashSet;

use dtnma_parser::bundle::Extent;

use super::{
    found::{Classify, Content, Flow, Gap, Incident, Link, Loss, LossKind, Transport},
    sightings::Sightings,
};
use crate::{
    frame::FrameId,
    store::{Fingerprint, FingerprintMap, FingerprintSet},
};

/// The most incidents that are kept apart after their connections or blocks are gone, of each sort.
const MAX_CLOSED: usize = 1 << 14;

/// Fewer bytes than this cannot hold a bundle.
pub(super) const LEAST_BUNDLE: u64 = 20;

/// What the start of a bundle shows of its payload, given all the AMP so far.
#[derive(Clone, Copy)]
pub(crate) struct Judges<'j> {
    /// For a bundle that a link's framing has led to.
    pub on_link: Classify<'j>,
    /// For one that was found by its own bytes alone, which chance may have given.
    pub off_link: Classify<'j>,
}

/// Content that shows no bundle and is not understood. It matters only by the flow that it is in.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unrecognised {
    pub transport: Transport,
    pub flow: Flow,
    pub kind: LossKind,
    pub bytes: usize,
    pub frame: FrameId,
}

impl Unrecognised {
    fn incident(&self) -> Incident {
        let gap = Gap::new(self.kind, self.bytes as u64, self.frame, &[]);
        Incident { transport: self.transport, flow: self.flow, link: None, gap }
    }
}

/// Who has exchanged AMP.
#[derive(Clone, Debug, Default)]
pub(super) struct Peers {
    hosts: FingerprintSet,
    /// By the two hosts and the port on which one of them listens.
    services: FingerprintMap<Link>,
    /// The flow that was noted last, which most often is the next too.
    latest: Option<(Transport, Flow)>,
}

fn hosts(flow: Flow) -> Fingerprint {
    Fingerprint::of(flow.from.ip()).either_way(Fingerprint::of(flow.to.ip()))
}

fn service(transport: Transport, flow: Flow, port: u16) -> Fingerprint {
    Fingerprint::of((transport, hosts(flow), port))
}

impl Peers {
    /// `flow` goes to the port that listens.
    pub fn note_amp(&mut self, transport: Transport, flow: Flow, link: Link) {
        if self.latest.replace((transport, flow)) != Some((transport, flow)) {
            self.services.insert(service(transport, flow, flow.to.port()), link);
            self.hosts.insert(hosts(flow));
        }
    }

    /// Any link between two hosts may carry their AMP. Other traffic counts only if it is on the port of one that does.
    fn link_of(&self, Incident { transport, flow, link, gap }: &Incident) -> Option<Link> {
        let on_port = |port| self.services.get(&service(*transport, *flow, port)).copied();
        match link {
            Some(link) if gap.may_be_chance => on_port(flow.to.port()).map(|_| *link),
            Some(link) => self.hosts.contains(&hosts(*flow)).then_some(*link),
            // Space packets share their flow with telemetry of other kinds.
            None if *transport == Transport::Udp => on_port(flow.to.port())
                .filter(|link| (*link, gap.kind) != (Link::SpacePackets, LossKind::Unframed)),
            None => on_port(flow.to.port()).or_else(|| on_port(flow.from.port())),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Ledger {
    pub peers: Peers,
    /// Incidents that nothing can mend any more, and that are known to have cost AMP.
    certain: Vec<Loss>,
    /// The others.
    doubtful: Vec<Incident>,
    /// The last content that was not understood. Somebody may yet open it, while its frame lasts.
    held: Option<Unrecognised>,
    /// The earlier such content, added up for each service that has not carried AMP so far.
    unrecognised: FingerprintMap<Unrecognised>,
}

impl Ledger {
    /// Keeps an incident whose connection or block is gone.
    pub fn close(&mut self, incident: Incident, judges: Judges<'_>) {
        learn_from(&incident, &mut self.peers, judges.on_link);
        match judge(&incident, &self.peers, judges).filter(|loss| loss.is_amp) {
            Some(loss) => {
                let is_full = self.certain.len() >= MAX_CLOSED;
                match self.certain.last_mut().filter(|_| is_full) {
                    Some(last) => last.bytes = last.bytes.saturating_add(loss.bytes),
                    None => self.certain.push(loss),
                }
            }
            None if self.doubtful.len() < MAX_CLOSED => self.doubtful.push(incident),
            None => {}
        }
    }

    /// Keeps content that is not understood, unless it is [released](Self::release) in the same frame.
    pub fn hold(&mut self, content: Unrecognised, judges: Judges<'_>) {
        if (content.bytes as u64) < LEAST_BUNDLE {
            return;
        }
        let Some(earlier) = self.held.replace(content) else { return };
        let key = service(earlier.transport, earlier.flow, earlier.flow.to.port());
        if self.peers.services.contains_key(&key) {
            self.close(earlier.incident(), judges);
        } else if let Some(sum) = self.unrecognised.get_mut(&key) {
            sum.bytes = sum.bytes.saturating_add(earlier.bytes);
        } else if self.unrecognised.len() < MAX_CLOSED {
            self.unrecognised.insert(key, earlier);
        }
    }

    pub fn release(&mut self, frame: FrameId) {
        self.held.take_if(|held| held.frame == frame);
    }

    /// The losses among the closed incidents, the `open` ones and the sightings, in the order of their frames.
    pub fn losses(&self, mut open: Vec<Incident>, sightings: &Sightings, judges: Judges<'_>) -> Vec<Loss> {
        open.extend(self.unrecognised.values().chain(&self.held).map(Unrecognised::incident));
        let (incidents, mut peers) = (self.doubtful.iter().chain(&open), self.peers.clone());
        for incident in incidents.clone() {
            learn_from(incident, &mut peers, judges.on_link);
        }
        let judged = incidents.filter_map(|incident| judge(incident, &peers, judges));
        let mut losses: Vec<_> = judged.chain(self.certain.iter().copied()).collect();

        // A stream or a block that tells of a loss has accounted for the bundles that were seen in it.
        let receiver = |flow: Flow| (flow.from.ip(), flow.to);
        let told: HashSet<_> = losses.iter().map(|loss| (receiver(loss.flow), loss.is_amp)).collect();
        let mut sighted = Vec::new();
        for sighting in sightings.iter() {
            let Some(loss) = judge(&sighting.incident(), &peers, judges) else { continue };
            let is_told =
                [true, loss.is_amp].iter().any(|is_amp| told.contains(&(receiver(loss.flow), *is_amp)));
            if !(sighting.place.is_followed && is_told) {
                sighted.push(loss);
            }
        }
        losses.extend(one_for_each_frame(sighted));
        losses.sort_by_key(|loss| (loss.frame, loss.flow, loss.kind, loss.bytes));
        losses
    }
}

fn one_for_each_frame(mut losses: Vec<Loss>) -> Vec<Loss> {
    losses.sort_by_key(|loss| (loss.frame, !loss.is_amp, loss.flow));
    losses.dedup_by(|next, first| {
        let is_in_same_frame = next.frame == first.frame;
        if is_in_same_frame {
            first.bytes = first.bytes.saturating_add(next.bytes);
        }
        is_in_same_frame
    });
    losses
}

/// Whether bytes of this kind are known to hold a bundle only by its own first bytes.
fn is_off_link(kind: LossKind) -> bool {
    matches!(kind, LossKind::UnknownFraming | LossKind::Unopened | LossKind::StrayIpFragments)
}

/// The start of a broken bundle may be the only sign that its peers exchange AMP.
fn learn_from(incident: &Incident, peers: &mut Peers, classify: Classify<'_>) {
    let Some(link) = incident.link.filter(|_| !is_off_link(incident.gap.kind)) else { return };
    if incident.gap.content(classify) == Content::Amp {
        peers.note_amp(incident.transport, incident.flow, link);
    }
}

fn judge(incident: &Incident, peers: &Peers, judges: Judges<'_>) -> Option<Loss> {
    let Incident { flow, link, gap, .. } = incident;
    let has_own_link = link.is_some() && !is_off_link(gap.kind);
    let content = gap.content(if has_own_link { judges.on_link } else { judges.off_link });
    // These bytes are all of one bundle, so its start tells what was lost. Any others may have held more bundles.
    let is_of_one_bundle = match incident.transport {
        _ if gap.kind == LossKind::StrayIpFragments => false,
        _ if is_off_link(gap.kind) => true,
        Transport::Tcp => matches!(gap.kind, LossKind::Unfinished | LossKind::GivenUp),
        Transport::Udp => matches!(link, Some(Link::Udp | Link::Udpcl2)),
    };
    if content == Content::NotAmp && is_of_one_bundle {
        return None;
    }
    let of_peers = peers.link_of(incident);
    let is_amp = content == Content::Amp || of_peers.is_some();
    // A bundle or a packet that nobody has read may be AMP, whoever its peers are.
    let may_be_amp = content == Content::Unknown
        && (gap.kind == LossKind::Unopened
            || (!has_own_link && Extent::of(&gap.opening).has_primary_block()));
    let link = of_peers.or(*link).unwrap_or(Link::Other);
    (is_amp || may_be_amp).then_some(Loss {
        link,
        flow: *flow,
        kind: gap.kind,
        bytes: gap.bytes,
        frame: gap.frame,
        is_amp,
    })
}
