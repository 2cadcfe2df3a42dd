//! The links between requests and responses.

use std::fmt;

use dtnma_parser::{MessageKind, Role, Time, View, limits::MAX_NODES};

use super::Painter;
use crate::{
    capture::Request,
    fields::{Expert, Field},
    plan::{Datum, Parent},
};

const TOLERATED_SKEW: Time = Time::from_seconds(60);

/// How long before its request a response is dated. `Display` rounds it to its two largest units.
pub(super) struct Skew(Time);

impl fmt::Display for Skew {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.0.plus(Time::from_nanos(500_000_000)).seconds();
        let ((large, large_name), (small, small_name)) = match seconds {
            ..3570 => ((60, "min"), (1, "s")),
            3570..84_600 => ((3600, "h"), (60, "min")),
            _ => ((86_400, "days"), (3600, "h")),
        };
        let rounded = seconds.saturating_add(small / 2) / small * small;
        write!(out, "{} {large_name}", rounded / large)?;
        if rounded % large == 0 { Ok(()) } else { write!(out, " {} {small_name}", rounded % large / small) }
    }
}

/// The skew of the response's earliest report, if it is more than a minute.
pub(super) fn skew(response: View<'_, '_>, request: Request) -> Option<Skew> {
    let dated = response.reports().filter_map(|(_, time)| time).min()?;
    Some(request.created?.minus(dated)).filter(|skew| *skew > TOLERATED_SKEW).map(Skew)
}

impl<'s> Painter<'_, '_, 's> {
    pub(super) fn exchange(&mut self, parent: Parent, set: View<'_, 's>, link: Option<u32>) {
        let (story, Some(own)) = (self.story, link) else { return };
        let span_of = |role| set.child(role).map_or(set.span(), View::span);
        if let Some(request) = story.request(set, link) {
            self.plan.derive(parent, Field::RequestIn, Datum::Small(request.frame));
            self.plan.derive(
                parent,
                Field::ResponseTime,
                Datum::Duration(story.frame.time.minus(request.captured)),
            );
            if let Some(skew) = skew(set, request) {
                self.remark(parent, Expert::ClockSkew, span_of(Role::ReferenceTime), format_args!(
                    "The response is dated {skew} before its request was made; check the agent's clock and time zone"
                ));
            }
        } else if set.kind() == Some(MessageKind::ExecSet) && story.frame.is_revisit {
            let mut responses = story.exchanges.responses(own).peekable();
            if responses.peek().is_none() {
                self.remark(
                    parent,
                    Expert::Unanswered,
                    span_of(Role::Nonce),
                    "Nothing in the capture answers this EXECSET",
                );
            }
            for frame in responses.take((MAX_NODES + 1).saturating_sub(self.responses)) {
                self.responses += 1;
                if self.responses <= MAX_NODES {
                    self.plan.derive(parent, Field::ResponseIn, Datum::Small(frame));
                } else {
                    self.plan.expert(
                        parent,
                        Expert::Limit,
                        span_of(Role::Nonce),
                        "More than the limit of 100,000 responses; the rest are not listed",
                    );
                }
            }
        }
    }
}
