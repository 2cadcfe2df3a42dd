//! What every part of the tree is built with.

use std::fmt::Write;

use dtnma_parser::{View, adm::Meanings, group::TimeNote};
use dtnma_traffic::{Observation, Place};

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

    pub fn flag_place(&mut self, parent: Parent, place: Place) {
        let findings = self.observation.findings;
        let first = findings.partition_point(|finding| finding.place < place);
        let count = findings[first..].iter().take_while(|finding| finding.place == place).count();
        (first..first + count).for_each(|position| self.show_finding(parent, position));
    }

    /// Adds the expert items that no line of the tree has taken, which is all of them if nobody wants lines.
    pub fn flag_the_rest(&mut self, parent: Parent) {
        (0..self.observation.findings.len()).for_each(|position| self.show_finding(parent, position));
    }

    fn show_finding(&mut self, parent: Parent, position: usize) {
        self.shown.resize(self.observation.findings.len(), false);
        if std::mem::replace(&mut self.shown[position], true) {
            return;
        }
        let finding = &self.observation.findings[position];
        let add =
            |builder: &mut Self| builder.plan.expert(parent, finding.problem, finding.span, &finding.message);
        match finding.place {
            Place::Bundle | Place::Security => self.in_carrier(add),
            _ => add(self),
        }
        if let Some(missed) = finding.missed_reports {
            self.plan.derive(parent, Field::ReportMissed, Datum::Uint(missed));
        }
    }
}
