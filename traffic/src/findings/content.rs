//! The findings about what a payload says.

use dtnma_parser::{Cause, Role, Severity, Span, Value, View, adm::Meanings};

use super::{
    finding::{Findings, Place},
    problem::Problem,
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
