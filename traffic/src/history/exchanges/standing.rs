//! How far a request and each of its targets have been answered.

use dtnma_parser::Time;

use super::{
    controls::NONE,
    table::{Exchanges, Request, Response},
};
use crate::history::{
    outcome::{Outcome, TargetOutcome},
    payloads::PayloadId,
};

/// How far a request has been answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Unanswered,
    /// So many of its controls have no report.
    Partly(u32),
    Answered,
}

impl Exchanges {
    /// `is_kept` says whether a payload counts, which one that a read filter has dropped does not.
    pub fn standing(&self, request: &Request, is_kept: impl Fn(PayloadId) -> bool) -> Standing {
        match request.unanswered_controls {
            _ if !self.responses(request).any(|response| is_kept(response.payload_id)) => {
                Standing::Unanswered
            }
            0 => Standing::Answered,
            controls => Standing::Partly(controls),
        }
    }

    /// The outcome of a request that has a response.
    pub fn outcome(&self, request: &Request, is_kept: impl Fn(PayloadId) -> bool) -> Option<Outcome> {
        let is_failure = |response: &Response| response.has_unhandled_failure && is_kept(response.payload_id);
        match self.standing(request, &is_kept) {
            Standing::Unanswered => None,
            _ if self.responses(request).any(is_failure) => Some(Outcome::Failed),
            Standing::Partly(_) => Some(Outcome::Partly),
            Standing::Answered => Some(Outcome::Answered),
        }
    }

    /// The outcomes of the `count` targets of a request whose own is `whole`. One that lacks its report is `missing`.
    pub fn target_outcomes(
        &self,
        place: u32,
        count: usize,
        whole: Outcome,
        missing: Outcome,
    ) -> Vec<TargetOutcome> {
        let request = &self.requests[place as usize];
        let response_time =
            |response| self.response(response).map(|response| Time::from_nanos(response.delay));
        if count == 1 || whole.is_unanswered() {
            return vec![
                TargetOutcome {
                    outcome: whole,
                    response_time: response_time(request.first_response)
                };
                count
            ];
        }
        // For each target: its first response, whether it names a control, and whether one of those failed.
        let mut targets = vec![(NONE, false, false); count];
        let controls = &self.controls[self.controls_of(place)];
        for control in controls.iter().filter(|control| control.target < u16::MAX) {
            let Some((response, has_control, has_failed)) = targets.get_mut(usize::from(control.target))
            else {
                continue;
            };
            (*response, *has_control) = (control.response.min(*response), true);
            *has_failed |= control.has_failed;
        }
        let outcomes = targets.into_iter().map(|(response, has_control, has_failed)| {
            let outcome = match (response, has_control, has_failed) {
                // Nothing ties a report to the macro that ran its control.
                (_, false, _) => whole,
                (NONE, ..) => missing,
                (.., true) => Outcome::Failed,
                _ => Outcome::Answered,
            };
            TargetOutcome { outcome, response_time: response_time(response) }
        });
        outcomes.collect()
    }
}
