//! One finding, and a bounded list of them.

use std::borrow::Cow;

use dtnma_parser::Span;

use super::problem::Problem;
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
        self.list.push(Finding { problem, place, span, message: message.into(), missed_reports: None });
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

    pub fn into_sorted(mut self) -> Vec<Finding> {
        self.list.sort_by_key(|finding| finding.place);
        self.list
    }
}
