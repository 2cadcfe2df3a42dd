//! Planned contacts of a captured link that brought nothing, although something was due. Times are in seconds.
//!
//! Nothing in a capture names its link. It is the hop of the agent's route, counted from the manager, in whose contacts
//! the agent's messages arrive.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    context::Context,
    delivery::times_by_capture,
    path::{Agent, Path},
    rules::any_within,
    thresholds::{CONTACT_SLACK, SHARE_WITHIN_CONTACTS},
    verdict::{Verdict, VerdictKind},
};
use crate::{
    contacts::{Contact, Margin, NodePair, Router},
    frame::{CaptureId, seconds},
    state::MessageId,
};

/// The routes of so many of an agent's messages are taken to show all its links.
const ROUTES_SAMPLED: usize = 16;

/// A link of an agent's route, for the summary's page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PlannedLink {
    pub nodes: NodePair,
    /// Whether the capture nearest to the manager is on it.
    pub is_captured: bool,
}

/// Where an agent's messages were captured: near the manager, or in one capture further out.
type Viewpoint = Option<CaptureId>;

/// One agent's messages at one viewpoint.
struct Watch {
    node: u64,
    viewpoint: Viewpoint,
    extent: (f64, f64),
    margin: Margin,
    /// The links that the viewpoint may be on.
    links: BTreeSet<NodePair>,
    /// In order of time.
    arrivals: Vec<(f64, MessageId)>,
    /// When each message arrived or was given up, in order. With it is the earliest that it or any later one was made.
    waiting: Vec<(f64, f64)>,
}

#[derive(Default)]
pub(super) struct MissedContacts {
    watches: Vec<Watch>,
    /// When each viewpoint had a message that may have come over each link.
    arrivals: BTreeMap<(Viewpoint, NodePair), Vec<f64>>,
}

/// The span in which what is sent in a contact may be captured, at either end of its link.
fn window(contact: &Contact) -> (f64, f64) {
    (contact.start - CONTACT_SLACK, contact.end + contact.light_time + CONTACT_SLACK)
}

impl MissedContacts {
    /// Takes in one path of an agent, and returns its links.
    ///
    /// `missing` has, for each run of reports that did not come, when it ended and when its first was made.
    pub fn watch(
        &mut self,
        context: &Context<'_>,
        agent: &Agent<'_>,
        path: &Path,
        missing: &[(f64, f64)],
    ) -> Vec<PlannedLink> {
        let Some((router, nodes)) = context.router.as_ref().zip(path.nodes) else { return Vec::new() };
        let captures = &context.frames.captures;
        let start = path.start;
        let stages = stages(router, nodes, path, start);

        let mut seen = BTreeMap::<Viewpoint, Vec<(f64, MessageId)>>::new();
        seen.insert(
            None,
            path.back.passages.iter().map(|passage| (passage.arrived, passage.message)).collect(),
        );
        for message in path.back.passages.iter().map(|own| own.message).filter(|_| captures.are_several()) {
            for (capture, time) in times_by_capture(context.facts, message, context.frames) {
                if !agent.captures.contains(&capture) {
                    seen.entry(Some(capture)).or_default().push((seconds(time), message));
                }
            }
        }
        let mut captured = BTreeSet::new();
        for (viewpoint, mut arrivals) in seen {
            arrivals.sort_by(|one, other| one.0.total_cmp(&other.0));
            for link in stages.iter().flatten() {
                self.arrivals
                    .entry((viewpoint, *link))
                    .or_default()
                    .extend(arrivals.iter().map(|(time, _)| time));
            }
            let extent = viewpoint.map(|own| captures.extent(own));
            let extent = extent.map_or((start, path.back.end), |own| (seconds(own.start), seconds(own.end)));
            let links = captured_stage(router, &stages, &arrivals, extent).cloned().unwrap_or_default();
            if viewpoint.is_none() {
                captured.clone_from(&links);
            }
            let mut waiting: Vec<_> =
                arrivals.iter().map(|(time, id)| (*time, agent.made(context, *id))).collect();
            waiting.extend(missing);
            waiting.sort_by(|one, other| one.0.total_cmp(&other.0));
            for position in (1..waiting.len()).rev() {
                waiting[position - 1].1 = waiting[position - 1].1.min(waiting[position].1);
            }
            self.watches.push(Watch {
                node: nodes.0,
                viewpoint,
                extent,
                margin: path.margin(),
                links,
                arrivals,
                waiting,
            });
        }
        let links: BTreeSet<_> = stages.into_iter().flatten().collect();
        links.into_iter().map(|nodes| PlannedLink { nodes, is_captured: captured.contains(&nodes) }).collect()
    }

    /// Each missed contact is told once, on the first message after it of an agent that had something due.
    pub fn judge(mut self, context: &Context<'_>, verdicts: &mut Vec<Verdict>) {
        let Some(router) = &context.router else { return };
        // A status report shows as well as AMP that its node's link was up.
        let mut statuses = BTreeMap::<u64, Vec<f64>>::new();
        for report in &context.facts.notices.statuses {
            if let Some(node) = context.facts.endpoints.get(report.node).node_number {
                statuses.entry(node).or_default().push(seconds(report.capture_time));
            }
        }
        for times in self.arrivals.values_mut().chain(statuses.values_mut()) {
            times.sort_by(f64::total_cmp);
        }
        let (mut told, mut runs) = (BTreeSet::new(), BTreeMap::new());
        for watch in &self.watches {
            for link in &watch.links {
                let brought = [self.arrivals.get(&(watch.viewpoint, *link)), statuses.get(&link.0)];
                for contact in router.schedule.contacts_within(*link, watch.extent.0, watch.extent.1) {
                    let (start, end) = window(contact);
                    let is_empty = !brought.iter().flatten().any(|times| any_within(times, start, end));
                    let is_watched = watch.extent.0 <= contact.start && end <= watch.extent.1;
                    if is_empty
                        && is_watched
                        && watch.was_due(router, *link, contact)
                        && told.insert((*link, start.to_bits()))
                    {
                        let next = watch.arrivals.partition_point(|(time, _)| *time < end);
                        if let Some((_, message)) = watch.arrivals.get(next).or(watch.arrivals.last()) {
                            runs.entry((*message, *link)).or_insert((*contact, 0)).1 += 1;
                        }
                    }
                }
            }
        }
        for ((message, link), (Contact { start, end, .. }, count)) in runs {
            let kind = VerdictKind::ContactsMissed { link, start, end, count };
            verdicts.push(Verdict { at: context.facts.last_set_of(message), kind });
        }
    }
}

impl Watch {
    /// Whether the plan gave a message time to cross in a contact, and it came only later or never.
    fn was_due(&self, router: &Router<'_>, link: NodePair, contact: &Contact) -> bool {
        let later = self.waiting.get(self.waiting.partition_point(|(until, _)| *until <= window(contact).1));
        let Some((_, made)) = later.filter(|(_, made)| *made < contact.end) else { return false };
        let ready = router.route((self.node, link.0), *made, self.margin).map(|route| route.arrival);
        ready.is_some_and(|ready| router.cross(&[*contact], ready, self.margin).is_some())
    }
}

/// The links of a path's routes, by their number of hops from the manager.
fn stages(router: &Router<'_>, nodes: NodePair, path: &Path, start: f64) -> Vec<BTreeSet<NodePair>> {
    let passages = &path.back.passages;
    let made = passages.iter().step_by(passages.len().div_ceil(ROUTES_SAMPLED).max(1)).map(|own| own.made);
    let mut stages = Vec::new();
    for route in made.chain([start]).filter_map(|time| router.route(nodes, time, path.margin())) {
        stages.resize(stages.len().max(route.hops.len()), BTreeSet::new());
        for (stage, link) in stages.iter_mut().zip(route.hops.into_iter().rev()) {
            stage.insert(link);
        }
    }
    stages
}

/// The first stage in whose contacts the messages arrive. One that is always open passes on those of the next.
fn captured_stage<'s>(
    router: &Router<'_>,
    stages: &'s [BTreeSet<NodePair>],
    arrivals: &[(f64, MessageId)],
    (start, end): (f64, f64),
) -> Option<&'s BTreeSet<NodePair>> {
    let is_in_contact = |link: &NodePair, time: f64| {
        let contacts = router.schedule.contacts(*link);
        let started = &contacts[..contacts.partition_point(|contact| window(contact).0 <= time)];
        started.last().is_some_and(|contact| time <= window(contact).1)
    };
    let is_always_open = |link: &NodePair| matches!(router.schedule.contacts_within(*link, start, end), [only] if only.start <= start && end <= only.end);
    let mut always_open = None;
    for stage in stages {
        let within =
            arrivals.iter().filter(|(time, _)| stage.iter().any(|link| is_in_contact(link, *time))).count();
        let fits = within as f64 >= arrivals.len() as f64 * SHARE_WITHIN_CONTACTS;
        match (fits, stage.iter().all(is_always_open)) {
            (true, true) => always_open = Some(stage),
            (true, false) => return Some(stage),
            (false, _) if always_open.is_some() => break,
            (false, _) => {}
        }
    }
    always_open
}
