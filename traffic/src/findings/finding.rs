//! One finding, and a bounded list of them.

use std::borrow::Cow;

use dtnma_parser::Span;

use super::{basis::Basis, problem::Problem};
use crate::limits::MAX_FINDINGS;

/// What a finding is about. They sort in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Place {
    /// The bundle. The span is within the carrier.
    Bundle,
    /// The payload as a whole. The span is within the content.
    Payload,
    /// The bundle's security. The span is within the carrier.
    Security,
    /// The exchange of the set with this index among the tree's nodes. The span is within the content.
    Exchange(usize),
    /// The node with this index. The span is within the content.
    Node(usize),
}

/// Something that an operator should know of a payload.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind.
    pub problem: Problem,
    /// What it is about.
    pub place: Place,
    /// The bytes that it is about. It is empty if they are not at hand.
    pub span: Span,
    /// What is wrong and what to do, in a sentence or two.
    pub message: Cow<'static, str>,
    /// For [`Problem::ReportGap`], how many reports are missing.
    pub missed_reports: Option<u64>,
    /// The evidence on which it calls a message missing, if it does.
    pub basis: Option<Basis>,
    /// The other frames that show what it says.
    pub evidence: Vec<u32>,
    /// For [`Problem::Unanswered`], whether the request's outcome is `pending`.
    pub is_pending: bool,
    /// For [`Problem::ExecFailed`], whether `catch` or `exec-deadline` handled the failure.
    pub is_handled: bool,
}

impl Finding {
    pub(crate) fn new(problem: Problem, place: Place, span: Span, message: Cow<'static, str>) -> Self {
        let (missed_reports, basis, evidence, is_pending, is_handled) = Default::default();
        Self { problem, place, span, message, missed_reports, basis, evidence, is_pending, is_handled }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Findings {
    list: Vec<Finding>,
    remarks: usize,
}

impl Findings {
    pub fn add(
        &mut self,
        problem: Problem,
        place: Place,
        span: Span,
        message: impl Into<Cow<'static, str>>,
    ) -> &mut Finding {
        self.list.push(Finding::new(problem, place, span, message.into()));
        let last = self.list.len() - 1;
        &mut self.list[last]
    }

    /// Adds a finding of which a payload may have many, unless it has too many.
    pub fn remark<M: Into<Cow<'static, str>>>(
        &mut self,
        problem: Problem,
        place: Place,
        span: Span,
        message: impl FnOnce() -> M,
    ) -> Option<&mut Finding> {
        self.remarks += 1;
        if self.remarks == MAX_FINDINGS + 1 {
            self.add(
                Problem::Limit,
                place,
                span,
                "More than the limit of 1,000 expert items; the rest are not listed",
            );
        }
        (self.remarks <= MAX_FINDINGS).then(|| self.add(problem, place, span, message()))
    }

    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        self.list.iter().map(|finding| finding.problem)
    }

    /// `is_handled` says of the report with some index whether its failure was handled.
    pub fn mark_handled(&mut self, is_handled: impl Fn(usize) -> bool) {
        for finding in &mut self.list {
            if let (Problem::ExecFailed, Place::Node(report)) = (finding.problem, finding.place) {
                finding.is_handled = is_handled(report);
            }
        }
    }

    pub fn into_sorted(mut self) -> Vec<Finding> {
        self.list.sort_by_key(|finding| finding.place);
        self.list
    }
}
