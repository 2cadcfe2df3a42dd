//! The findings about a payload's bundle and its security.

use dtnma_parser::{
    Span,
    bpsec::{MAX_OPERATIONS, MAX_SIGNATURE_CHECKS, Operation, Outcome, Reason, Service, Status},
};

use super::{
    advice::{Advice, coverage_gap, distinct},
    cause::Cause,
    finding::{Finding, Findings, Place},
    problem::Problem,
};
use crate::bundles::{Envelope, Unreadable};

pub(crate) fn find_in_envelope(findings: &mut Findings, envelope: &Envelope<'_>) {
    let whole = Span::new(0, envelope.content().len());
    if let Some(block) = envelope.bad_crc {
        let message = match block.is_empty() {
            true => "The bundle around this one fails its CRC, so nothing here can be trusted",
            false => "This block fails its CRC, so the endpoints and values shown may be wrong",
        };
        findings.add(Problem::BadCrc, Place::Bundle, block, message);
    }
    if let Some(block) = envelope.bad_extension_crc {
        let message = "This extension block fails its CRC. The payload is not affected, but a node may delete the bundle";
        findings.add(Problem::Nonconformant, Place::Bundle, block, message);
    }
    if let Some(flaw) = envelope.flaw {
        findings.add(Problem::Nonconformant, Place::Payload, whole, flaw.text());
    }
    if envelope.is_cut_short {
        let message = "The snap length has cut off the rest of the payload; capture with a larger one";
        findings.add(Problem::CutShort, Place::Payload, whole, message);
    }
    let Some(unreadable) = envelope.unreadable else { return };
    let cause = envelope.cause_of(unreadable);
    let message = match unreadable {
        Unreadable::Incomplete => "The capture lacks other fragments of this bundle, so it cannot be read",
        Unreadable::TooLong => "The whole payload is longer than the limit of 16 MiB for reassembly",
        Unreadable::TooDeep => "Bundles are nested deeper than the limit of 8 tunnels; the rest is not read",
        Unreadable::Damaged if envelope.bad_crc.is_none() => {
            "The bundle's blocks are malformed, so its payload cannot be read"
        }
        // These have their findings above, or among those of the verdict.
        Unreadable::Damaged | Unreadable::CutShort | Unreadable::Encrypted => return,
    };
    if let Some(problem) = cause.problem() {
        findings.add(problem, Place::Payload, whole, message);
    }
}

/// The operation that encrypts the payload, if the want of its key is why the payload cannot be read.
pub(crate) fn keyless_operation<'e>(envelope: &'e Envelope<'_>) -> Option<&'e Operation> {
    let verdict = envelope.verdict.as_ref().filter(|_| envelope.cause() == Some(Cause::Encrypted))?;
    let mut operations = verdict.operations.iter();
    operations.find(|operation| operation.service == Service::Confidentiality && operation.targets_payload)
}

/// The words of [`Problem::NoKey`], if the payload has that problem.
pub(crate) fn no_key_message(envelope: &Envelope<'_>) -> Option<String> {
    if envelope.cause() != Some(Cause::Encrypted) {
        return None;
    }
    let Some(operation) = keyless_operation(envelope) else {
        return Some("The payload is encrypted, and its BCB cannot be read".into());
    };
    let message = match operation.reason() {
        Some(Reason::NoKey) | None => Advice(operation, Reason::NoKey).to_string(),
        Some(other) => format!("No BCB key for {}. {}", operation.source, Advice(operation, other)),
    };
    Some(message)
}

/// The finding on a payload that is not shown, since nothing says that it is AMP.
pub(crate) fn no_key_finding(span: Span, message: String) -> Finding {
    Finding::new(Problem::NoKey, Place::Security, span, message.into())
}

/// What a payload's security is held to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standard {
    /// Today's AMP must be authenticated.
    Todays,
    /// The older generations need not be.
    Older,
    /// Only a key that failed to open it speaks for its being AMP.
    MayBeOther,
}

pub(crate) fn find_in_verdict(findings: &mut Findings, envelope: &Envelope<'_>, standard: Standard) {
    let Some(verdict) = &envelope.verdict else { return };
    // The security blocks of a reassembled bundle came in another frame.
    let place = |span: Span| if envelope.is_reassembled { Span::default() } else { span };
    let payload = place(envelope.own_payload);
    if standard == Standard::MayBeOther {
        let message = "There is a key for this payload's source, and it does not decrypt it. The payload may be AMP; check the key";
        findings.add(Problem::Undecrypted, Place::Security, payload, message);
        return;
    }
    if let Some(message) = no_key_message(envelope) {
        findings.add(Problem::NoKey, Place::Security, payload, message);
    }
    for operation in distinct(verdict, |operation| (operation.span, operation.outcome)) {
        let advice = |reason| Advice(operation, reason).to_string().into();
        let (problem, message): (_, std::borrow::Cow<'static, str>) = match operation.outcome {
            Outcome::Failed(reason) if verdict.status() == Status::Failed => {
                (Problem::AuthFailed, advice(reason))
            }
            Outcome::Unverified(Reason::NullCipher) => (Problem::NullCipher, advice(Reason::NullCipher)),
            outcome => match deviation(outcome) {
                Some(how) => (Problem::Nonconformant, how.into()),
                None => continue,
            },
        };
        findings.add(problem, Place::Security, place(operation.span), message);
    }
    if let Some(gap) =
        coverage_gap(verdict).filter(|_| standard == Standard::Todays && verdict.status() != Status::Failed)
    {
        findings.add(Problem::Unauthenticated, Place::Security, payload, gap);
    }
    if verdict.is_unbound() {
        let message = "The payload and the primary block are signed apart, so this payload would verify in any other signed bundle. Add the primary block to its scope";
        findings.add(Problem::Unbound, Place::Security, payload, message);
    }
    if let Some(block) = verdict.unreadable {
        let message = "This security block cannot be read, so it protects nothing";
        findings.add(Problem::Nonconformant, Place::Security, place(block), message);
    }
    if verdict.has_too_many_signatures {
        let message = format!(
            "More than the limit of {MAX_SIGNATURE_CHECKS} signature checks, so nothing counts as verified"
        );
        findings.add(Problem::Limit, Place::Security, payload, message);
    }
    if verdict.has_too_many {
        let message = format!(
            "More than the limit of {MAX_OPERATIONS} security operations, so none counts as verified"
        );
        findings.add(Problem::Limit, Place::Security, payload, message);
    }
}

fn deviation(outcome: Outcome) -> Option<&'static str> {
    match outcome {
        Outcome::VerifiedAsIon => {
            Some("The MAC matches only as ION computes it, which is not as RFC 9173 says")
        }
        Outcome::VerifiedRenumbered => Some(
            "The security block matches only under another block number; ION numbers those of a fragment 0",
        ),
        _ => None,
    }
}
