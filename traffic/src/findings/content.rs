//! The findings about what a payload says.

use dtnma_parser::{Cause, Role, Severity, Span, Value, View, adm::Meanings, text::Seconds};

use super::{
    finding::{Findings, Place},
    problem::Problem,
};
use crate::{
    history::{Judgement, Standing},
    set::Set,
};

/// The findings of a top-level node and all below it. `cut_at` is where the snap length ended the payload, if it did.
pub(crate) fn find_in_nodes(
    findings: &mut Findings,
    root: View<'_, '_>,
    meanings: &Meanings<'_>,
    cut_at: Option<usize>,
) {
    for node in [root].into_iter().chain(root.descendants()) {
        let (place, span) = (Place::Node(node.index()), node.span());
        match node.value() {
            Value::Fault(Cause::Truncated | Cause::MissingItems | Cause::LengthPastEnd)
                if cut_at == Some(span.end()) => {}
            Value::Fault(cause) => note_fault(findings, cause, place, span),
            Value::Report if meanings.is_failure(node) => {
                let result = node.child(Role::Item).map_or(span, View::span);
                findings.remark(
                    Problem::ExecFailed,
                    place,
                    result,
                    || "The control failed: its result is undefined",
                );
            }
            _ => {}
        }
        if let Some(ambiguity) = meanings.get(node).ambiguity {
            findings.remark(Problem::AmbiguousModel, place, span, || ambiguity.to_string());
        }
        if let Some(misfit) = meanings.get(node).misfit {
            findings.remark(Problem::ModelMismatch, place, span, || misfit.to_string());
        }
    }
}

fn note_fault(findings: &mut Findings, cause: Cause, place: Place, span: Span) {
    match cause.severity() {
        Severity::UnknownVersion => _ = findings.add(Problem::UnknownVersion, place, span, cause.text()),
        Severity::Limit => _ = findings.add(Problem::Limit, place, span, cause.text()),
        Severity::Nonconformant => _ = findings.remark(Problem::Nonconformant, place, span, || cause.text()),
        _ => _ = findings.remark(Problem::Malformed, place, span, || cause.text()),
    }
}

pub(crate) fn find_in_exchange(findings: &mut Findings, set: &Set<'_>) {
    let place = Place::Exchange(set.view.index());
    let span_of = |role| set.view.child(role).map_or(set.view.span(), View::span);
    if let Some(skew) = set.skew {
        findings.remark(Problem::ClockSkew, place, span_of(Role::ReferenceTime), || {
            format!("The response is dated {skew} before its request was made; check the agent's clock and time zone")
        });
    }
    match set.standing {
        Some(Standing::Unanswered) => {
            findings.remark(
                Problem::Unanswered,
                place,
                span_of(Role::Nonce),
                || "Nothing in the capture answers this EXECSET",
            );
        }
        Some(Standing::Partly(controls)) => {
            findings.remark(Problem::PartlyAnswered, place, span_of(Role::Nonce), || {
                format!("The capture has no report for {controls} of this EXECSET's controls")
            });
        }
        _ => {}
    }
    if set.has_more_responses {
        let message = "More than the limit of 100,000 responses; the rest are not listed";
        findings.add(Problem::Limit, place, span_of(Role::Nonce), message);
    }
}

/// `frame_of` gives the frame of an earlier sighting.
pub(crate) fn note_judgement(
    findings: &mut Findings,
    node: View<'_, '_>,
    judgement: Judgement,
    frame_of: impl Fn(u32) -> Option<u32>,
) {
    let (place, span) = (Place::Node(node.index()), node.span());
    match judgement {
        Judgement::Gap { missed, period, is_period_inferred } => {
            let basis =
                if is_period_inferred { "going by the other reports" } else { "by the rule that sends them" };
            let finding = findings.remark(Problem::ReportGap, place, span, || {
                let reports = if missed == 1 { "report" } else { "reports" };
                format!("The capture lacks {missed} periodic {reports} before this one; the period is {} s, {basis}", Seconds(period))
            });
            if let Some(finding) = finding {
                finding.missed_reports = Some(missed);
            }
        }
        Judgement::Reset { previous, previous_order } => {
            findings.remark(Problem::CounterReset, place, span, || {
                let frame = frame_of(previous_order).unwrap_or_default();
                format!("The counter was {previous} in the previous report, in frame {frame}; the agent may have restarted")
            });
        }
    }
}
