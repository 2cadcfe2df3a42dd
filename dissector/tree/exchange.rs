//! What has been worked out of a set: its request or its responses, its outcome, and the journey of its bundle.

use std::fmt::Write;

use dtnma_parser::{Time, View, text::Iso8601};
use dtnma_traffic::{Finding, Place, Problem, Set};

use super::builder::TreeBuilder;
use crate::{
    fields::Field,
    plan::{Datum, Parent, Subtree, Text},
};

/// A time to the second, as the verdicts give it.
pub(super) fn to_the_second(time: Time) -> Iso8601 {
    Iso8601(Time::from_seconds(time.seconds()))
}

impl TreeBuilder<'_, '_, '_> {
    pub(super) fn exchange(&mut self, parent: Parent, set: &Set<'_>) {
        if let Some(request) = set.request {
            let elapsed = self.observation.frame.time.minus(request.captured);
            self.plan.derive(parent, Field::RequestIn, Datum::Small(request.frame));
            self.plan.derive(parent, Field::ResponseTime, Datum::Duration(elapsed));
            if request.is_guess {
                self.plan.derive(parent, Field::RequestGuessed, Datum::None);
            }
        }
        self.outcome(parent, set);
        self.journey(parent, set);
        if let Some(frame) = set.stopped_in {
            self.plan.derive(parent, Field::StoppedIn, Datum::Small(frame));
        }
        for response in &set.responses {
            self.plan.derive(parent, Field::ResponseIn, Datum::Small(response.frame));
        }
        for response in set.responses.iter().filter(|response| response.has_failure) {
            self.plan.derive(parent, Field::FailedIn, Datum::Small(response.frame));
        }
        if let Some(exchange) = set.exchange {
            self.plan.derive(parent, Field::Exchange, Datum::Uint(exchange.into()));
        }
        self.flag_place(parent, Place::Exchange(set.view.index()));
    }

    /// The outcome, and below it all that explains it.
    fn outcome(&mut self, parent: Parent, set: &Set<'_>) {
        use Problem::{Deleted, Overdue, PartlyAnswered, Refused, Unanswered};
        let Some(outcome) = set.outcome else { return self.remarks(parent, set, set.view) };
        let item =
            self.plan.derive(parent, Field::Outcome, Datum::Text(&|out| out.write_str(outcome.name())));
        let line = item.subtree(Subtree::Outcome);
        if let Some(basis) = set.basis {
            self.plan.derive(line, Field::Basis, Datum::Text(&|out| out.write_str(basis.name())));
        }
        let mut frames = Vec::new();
        for position in self.findings_at(Place::Exchange(set.view.index())) {
            let Finding { problem, message, evidence, .. } = &self.observation.findings[position];
            if matches!(problem, Unanswered | PartlyAnswered | Overdue | Deleted | Refused) {
                self.mark_shown(position);
                self.plan.explain(line, *problem, set.agent, message);
                frames.extend(evidence);
            }
        }
        frames.sort_unstable();
        frames.dedup();
        for frame in frames {
            self.plan.derive(line, Field::EvidenceIn, Datum::Small(frame));
        }
        self.remarks(line, set, set.view);
    }

    /// Whether a request was delivered, and below that a link to each status report on it.
    fn journey(&mut self, mut parent: Parent, set: &Set<'_>) {
        if let Some(delivered) = set.delivered {
            let name = |out: &mut Text<'_>| out.write_str(delivered.name());
            parent = self.plan.derive(parent, Field::Delivered, Datum::Text(&name)).subtree(Subtree::Journey);
        }
        for step in &set.journey {
            let words = |out: &mut Text<'_>| write!(out, "{} {step}", to_the_second(step.time));
            match step.frame {
                Some(frame) => {
                    let item = self.plan.derive(parent, Field::StatusIn, Datum::Small(frame));
                    item.label(|out| words(out).and_then(|()| write!(out, " (frame {frame})")))
                }
                None => self.plan.derive(parent, Field::Remark, Datum::Text(&words)).label(words),
            };
        }
    }

    /// The conclusions about a set or one of its reports that have no expert item.
    pub(super) fn remarks(&mut self, parent: Parent, set: &Set<'_>, node: View<'_, '_>) {
        for note in set.notes.iter().filter(|note| note.node == node.index()) {
            self.plan.derive(parent, Field::Remark, Datum::Text(&|out| out.write_str(&note.text)));
        }
    }
}
