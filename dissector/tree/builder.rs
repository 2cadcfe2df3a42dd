//! What every part of the tree is built with.

use std::{fmt::Write, ops::Range};

use dtnma_parser::{View, adm::Meanings, group::TimeNote};
use dtnma_traffic::{Observation, Place, Problem};

use crate::{
    fields::Field,
    model_fields::ModelFields,
    plan::{Datum, Parent, Plan},
};

pub(super) struct TreeBuilder<'t, 'p, 's> {
    pub plan: &'t mut Plan<'p>,
    pub observation: &'s Observation<'s>,
    pub model_fields: &'t ModelFields,
    /// Those of the set in hand.
    pub meanings: &'s Meanings<'s>,
    /// Which findings have their expert item. It is empty until one has.
    pub shown: Vec<bool>,
}

impl<'s> TreeBuilder<'_, '_, 's> {
    /// Does some work with spans that count from the start of the bundle, and not of the payload.
    pub fn in_carrier(&mut self, work: impl FnOnce(&mut Self)) {
        let origin = std::mem::take(&mut self.plan.origin);
        work(self);
        self.plan.origin = origin;
    }

    /// Adds the expert items of one node, without those of its children.
    pub fn flag(&mut self, parent: Parent, node: View<'_, 's>) {
        self.flag_place(parent, Place::Node(node.index()));
    }

    /// Says so if the day from which a time counts is in doubt.
    pub fn note_time(&mut self, parent: Parent, node: View<'_, 's>) {
        if let Some(note) = TimeNote::of(node) {
            self.plan.derive(parent, Field::TimeNote, Datum::Text(&|out| write!(out, "{note}")));
        }
    }

    pub fn findings_at(&self, place: Place) -> Range<usize> {
        let findings = self.observation.findings;
        findings.partition_point(|finding| finding.place < place)
            ..findings.partition_point(|finding| finding.place <= place)
    }

    pub fn flag_place(&mut self, parent: Parent, place: Place) {
        for position in self.findings_at(place) {
            self.show_finding(parent, position);
        }
    }

    pub fn flag_problem(&mut self, parent: Parent, place: Place, problem: Problem) {
        for position in self.findings_at(place) {
            if self.observation.findings[position].problem == problem {
                self.show_finding(parent, position);
            }
        }
    }

    /// Adds the expert items that no line of the tree has taken, which is all of them if nobody wants lines.
    pub fn flag_the_rest(&mut self, parent: Parent) {
        (0..self.observation.findings.len()).for_each(|position| self.show_finding(parent, position));
    }

    /// Returns whether it was shown before.
    pub fn mark_shown(&mut self, position: usize) -> bool {
        self.shown.resize(self.observation.findings.len(), false);
        std::mem::replace(&mut self.shown[position], true)
    }

    /// The agent of the set that a place is in, or else of the first set.
    fn agent_at(&self, place: Place) -> &'s str {
        let sets = self.observation.sets;
        let position = match place {
            Place::Exchange(node) | Place::Node(node) => sets.partition_point(|set| set.view.index() <= node),
            _ => 0,
        };
        sets.get(position.saturating_sub(1)).map_or("", |set| set.agent)
    }

    fn show_finding(&mut self, parent: Parent, position: usize) {
        if self.mark_shown(position) {
            return;
        }
        let finding = &self.observation.findings[position];
        let agent = self.agent_at(finding.place);
        let add = |builder: &mut Self| {
            builder.plan.expert(parent, finding.problem, finding.span, agent, &finding.message)
        };
        match finding.place {
            Place::Bundle | Place::Security => self.in_carrier(add),
            _ => add(self),
        }
        if let Some(missed) = finding.missed_reports {
            self.plan.derive(parent, Field::ReportMissed, Datum::Uint(missed));
        }
        if let Some(basis) = finding.basis.filter(|_| finding.problem == Problem::Silent) {
            self.plan.derive(parent, Field::Basis, Datum::Text(&|out| out.write_str(basis.name())));
        }
        for frame in &finding.evidence {
            self.plan.derive(parent, Field::EvidenceIn, Datum::Small(*frame));
        }
    }
}
