//! A bundle's way from node to node, as its status reports tell it.

use std::{
    collections::HashMap,
    fmt::{self, Display, Formatter},
};

use dtnma_parser::Time;

use super::{set::JourneyStep, times::Rounded, words::Words};
use crate::state::{BundleStatus, MessageId, StatusId};

impl Display for JourneyStep {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{} by {}", self.status.name(), self.node)?;
        if let Some(held) = self.held {
            write!(out, ", which held it for {}", Rounded(held.as_secs_f64()))?;
        }
        self.reason.as_ref().map_or(Ok(()), |reason| write!(out, ": {reason}"))
    }
}

impl Words<'_> {
    /// What the nodes have reported of a message's bundle, in order of time, each with its report.
    pub(super) fn journey(self, id: MessageId) -> Vec<(StatusId, JourneyStep)> {
        let (facts, message) = (self.facts(), self.facts().message(id));
        let reports = self.analysis.map_or(&[][..], |analysis| analysis.statuses.of_message(message));
        // One node forwards a bundle in the same millisecond as the next receives it, and has had it for longer.
        let mut first_seen = HashMap::new();
        for report in reports.iter().map(|id| facts.notices.status(*id)) {
            first_seen.entry(report.node).or_insert(report.time);
        }
        let mut reports = reports.to_vec();
        reports.sort_by_key(|id| {
            let report = facts.notices.status(*id);
            (report.time, first_seen[&report.node])
        });
        let mut received = HashMap::new();
        let mut steps = Vec::new();
        for id in &reports {
            let report = facts.notices.status(*id);
            let is_source = facts.endpoints.are_on_one_node(report.node, report.subject_source);
            let since = match report.status {
                BundleStatus::Received => {
                    received.entry(report.node).or_insert(report.time);
                    None
                }
                _ if is_source => report.subject_created,
                _ => received.get(&report.node).copied(),
            };
            steps.push((*id, self.journey_step(*id, since)));
        }
        steps
    }

    /// `since` is when the node got the bundle, in nanoseconds.
    pub(super) fn journey_step(self, id: StatusId, since: Option<i64>) -> JourneyStep {
        let report = self.facts().notices.status(id);
        JourneyStep {
            node: self.facts().endpoints.get(report.node).name.to_string(),
            status: report.status,
            time: Time::from_nanos(report.time),
            held: since.map(|since| Time::from_nanos((report.time - since).max(0))),
            reason: (report.status == BundleStatus::Deleted).then(|| report.reason.to_string()),
            frame: self.frames.number(report.frame),
        }
    }
}
