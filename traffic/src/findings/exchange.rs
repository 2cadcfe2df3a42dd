//! The findings about a set's place in an exchange.

use dtnma_parser::{Role, Span, View};

use super::{
    finding::{Findings, Place},
    problem::Problem,
    wording::{ONE_WAY, Rounded},
};
use crate::{
    history::{Fate, Outcome, Standing, Waiting},
    set::Set,
};

fn span_of(set: &Set<'_>, role: Role) -> Span {
    set.view.child(role).map_or(set.view.span(), View::span)
}

pub(crate) fn find_in_exchange(findings: &mut Findings, set: &Set<'_>) {
    let place = Place::Exchange(set.view.index());
    if let Some(skew) = set.skew {
        findings.remark(Problem::ClockSkew, place, span_of(set, Role::ReferenceTime), || {
            format!("The response is dated {skew} before its request was made; check the agent's clock and time zone")
        });
    }
    let Some((standing, waiting)) = set.standing.zip(set.waiting) else { return };
    let nonce = span_of(set, Role::Nonce);
    match standing {
        Standing::Unanswered => {
            findings.remark(Problem::Unanswered, place, nonce, || match set.outcome {
                Some(Outcome::Pending) => {
                    format!("Nothing in the capture answers this EXECSET yet: {}", evidence(waiting))
                }
                _ => "Nothing in the capture answers this EXECSET".into(),
            });
        }
        Standing::Partly(controls) => {
            findings.remark(Problem::PartlyAnswered, place, nonce, || {
                format!("The capture has no report for {controls} of this EXECSET's controls")
            });
        }
        Standing::Answered => {}
    }
    if set.outcome == Some(Outcome::Overdue) {
        findings.remark(Problem::Overdue, place, nonce, || {
            format!("The answer is overdue: {}", evidence(waiting))
        });
    }
    if set.has_more_responses {
        let message = "More than the limit of 100,000 responses; the rest are not listed";
        findings.add(Problem::Limit, place, nonce, message);
    }
}

fn evidence(Waiting { elapsed, timeout, wait, slowest, is_agent_heard }: Waiting) -> String {
    let usual = match slowest {
        Some(slowest) => format!("This agent's answers have taken up to {}", Rounded(slowest)),
        None if is_agent_heard => "No other answer of this agent shows how long one takes".into(),
        None => ONE_WAY.into(),
    };
    let allowed = match wait {
        0 => format!("{} is allowed", Rounded(timeout)),
        i64::MAX => "it waits for a condition".into(),
        _ => format!("{} is allowed after its wait of {}", Rounded(timeout), Rounded(wait)),
    };
    format!("the capture goes on for {}, and {allowed}. {usual}", Rounded(elapsed))
}

pub(crate) fn note_fate(findings: &mut Findings, set: &Set<'_>, fate: Fate<'_>) {
    // An answer shows that some copy of the request got through.
    if set.standing.is_some_and(|standing| standing != Standing::Unanswered) {
        return;
    }
    let (problem, subject) = match fate {
        Fate::Deleted(_) => (Problem::Deleted, "bundle"),
        Fate::Refused(_) => (Problem::Refused, "command"),
    };
    findings.remark(problem, Place::Exchange(set.view.index()), set.view.span(), || match set.stopped_in {
        Some(frame) => format!("This {subject} was {fate} (frame {frame})"),
        None => format!("This {subject} was {fate}"),
    });
}
