//! Which gaps may have cost AMP.
//!
//! That depends on the two peers and not on one connection, since a sender may open a new one for each message.
//! It is decided last, because the first sign of AMP may come after the gap.

use super::found::{Classify, Content, Flow, Incident, Link, Loss, LossKind, Transport};
use crate::store::{Fingerprint, FingerprintMap, FingerprintSet};

/// The most incidents that are kept apart after their connections or blocks are gone, of each sort.
const MAX_CLOSED: usize = 1 << 14;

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
    fn link_of(&self, Incident { transport, flow, link, .. }: &Incident) -> Option<Link> {
        let on_port = |port| self.services.get(&service(*transport, *flow, port)).copied();
        match link {
            Some(link) => self.hosts.contains(&hosts(*flow)).then_some(*link),
            None if *transport == Transport::Udp => on_port(flow.to.port()),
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
}

impl Ledger {
    /// Keeps an incident whose connection or block is gone.
    pub fn close(&mut self, incident: Incident, classify: Classify<'_>) {
        learn_from(&incident, &mut self.peers, classify);
        match judge(&incident, &self.peers, classify) {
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

    /// The losses among the closed incidents and the `open` ones, in the order of their frames.
    pub fn losses(&self, open: &[Incident], classify: Classify<'_>) -> Vec<Loss> {
        let (incidents, mut peers) = (self.doubtful.iter().chain(open), self.peers.clone());
        incidents.clone().for_each(|incident| learn_from(incident, &mut peers, classify));
        let judged = incidents.filter_map(|incident| judge(incident, &peers, classify));
        let mut losses: Vec<_> = judged.chain(self.certain.iter().copied()).collect();
        losses.sort_by_key(|loss| (loss.frame, loss.flow, loss.kind, loss.bytes));
        losses
    }
}

/// The start of a broken bundle may be the only sign that its peers exchange AMP.
fn learn_from(incident: &Incident, peers: &mut Peers, classify: Classify<'_>) {
    let Some(link) = incident.link.filter(|_| incident.gap.kind != LossKind::UnknownFraming) else { return };
    if incident.gap.content(classify) == Content::Amp {
        peers.note_amp(incident.transport, incident.flow, link);
    }
}

fn judge(incident: &Incident, peers: &Peers, classify: Classify<'_>) -> Option<Loss> {
    let Incident { flow, link, gap, .. } = incident;
    let is_of_one_bundle = match incident.transport {
        Transport::Tcp => matches!(gap.kind, LossKind::Unfinished | LossKind::GivenUp),
        Transport::Udp => matches!(link, Some(Link::Udp | Link::Udpcl2)),
    };
    let link = match gap.content(classify) {
        Content::Amp => peers.link_of(incident).or(*link).unwrap_or(Link::Other),
        Content::NotAmp if is_of_one_bundle || gap.kind == LossKind::UnknownFraming => return None,
        _ => peers.link_of(incident)?,
    };
    Some(Loss { link, flow: *flow, kind: gap.kind, bytes: gap.bytes, frame: gap.frame })
}
