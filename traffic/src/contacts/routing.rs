//! The earliest arrival over a plan's contacts. A plan names no routes, so every route is allowed.

use std::{
    cell::Cell,
    cmp::Reverse,
    collections::{BinaryHeap, HashMap},
};

use super::schedule::{Contact, NodePair, Schedule};

/// A bundle may wait behind others for this share of a contact,
const SHARE_OF_CONTACT: f64 = 0.25;
/// but for no more than so many seconds. Together they suit contacts of 20 s and of 10 h.
const LONGEST_QUEUE: f64 = 60.0;
/// The most contacts that all the searches of one analysis look at, which takes a few tenths of a second.
const MAX_STEPS: u64 = 10_000_000;

/// What a bundle is given at each hop, besides twice the light time for a retransmission.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Margin {
    /// Its size, which must pass at the contact's rate.
    pub bytes: f64,
    /// The longest that it queues on a link that is already open, in seconds, where the capture has shown that.
    pub queue_on_open_link: Option<f64>,
}

impl Margin {
    /// How much of a contact's time a bundle needs, if it is `ready` at this time.
    fn needed(self, contact: &Contact, ready: f64) -> f64 {
        let mut queue = ((contact.end - contact.start) * SHARE_OF_CONTACT).min(LONGEST_QUEUE);
        if contact.start + queue <= ready {
            queue = queue.min(self.queue_on_open_link.unwrap_or(queue));
        }
        2.0 * contact.light_time + queue + self.bytes / contact.rate
    }
}

/// The way by which a bundle arrives soonest.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub arrival: f64,
    /// From the first to the last.
    pub hops: Vec<NodePair>,
}

/// Searches a schedule, within a limit on all its searches together.
#[derive(Debug)]
pub(crate) struct Router<'r> {
    pub schedule: &'r Schedule,
    steps: Cell<u64>,
}

impl<'r> Router<'r> {
    pub fn new(schedule: &'r Schedule) -> Self {
        Self { schedule, steps: Cell::new(0) }
    }

    /// Whether the limit is reached, so that no search finds a route.
    pub fn is_exhausted(&self) -> bool {
        self.steps.get() >= MAX_STEPS
    }

    /// When a bundle that is `ready` has crossed a link. What one contact lacks of its margin carries over to the next.
    pub fn cross(&self, contacts: &[Contact], ready: f64, margin: Margin) -> Option<f64> {
        self.steps.set(self.steps.get() + 1);
        let contacts = &contacts[contacts.partition_point(|contact| contact.end <= ready)..];
        let mut needed = margin.needed(contacts.first()?, ready);
        for contact in contacts {
            let start = ready.max(contact.start);
            if start + needed <= contact.end {
                return Some(start + needed + contact.light_time);
            }
            needed -= contact.end - start;
            self.steps.set(self.steps.get() + 1);
        }
        None
    }

    /// The route of a bundle that is `ready` at its source, by Dijkstra's algorithm on the times of arrival.
    pub fn route(&self, (source, destination): NodePair, ready: f64, margin: Margin) -> Option<Route> {
        // For each node, the earliest arrival so far and the node before it.
        let mut best = HashMap::from([(source, (ready, source))]);
        // The bits of a real that is not negative sort as the real does.
        let mut queue = BinaryHeap::from([Reverse((0.0_f64.to_bits(), source))]);
        while let Some(Reverse((delay, node))) = queue.pop().filter(|_| !self.is_exhausted()) {
            let (arrival, _) = best[&node];
            if f64::from_bits(delay) > arrival - ready {
                continue;
            }
            if node == destination {
                return Some(Route { arrival, hops: hops_to(destination, &best) });
            }
            for (next, contacts) in self.schedule.links_from(node) {
                let Some(crossed) = self.cross(contacts, arrival, margin) else { continue };
                if best.get(&next).is_none_or(|(earlier, _)| crossed < *earlier) {
                    best.insert(next, (crossed, node));
                    queue.push(Reverse(((crossed - ready).to_bits(), next)));
                }
            }
        }
        None
    }
}

fn hops_to(destination: u64, best: &HashMap<u64, (f64, u64)>) -> Vec<NodePair> {
    let (mut hops, mut node) = (Vec::new(), destination);
    while best[&node].1 != node {
        hops.push((best[&node].1, node));
        node = best[&node].1;
    }
    hops.reverse();
    hops
}
