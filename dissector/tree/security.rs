//! Whether the message is authentic, and what to do if that is not known.

use std::fmt::{self, Write};

use dtnma_parser::{
    Dialect, Span,
    bpsec::{MAX_OPERATIONS, Operation, Outcome, Reason, Status, Verdict},
};

use super::Painter;
use crate::{
    fields::{Expert, Field},
    plan::{Datum, Parent, Subtree},
};

/// Why an operation did not check out, and what the operator can do about it.
struct Advice<'o>(&'o Operation, Reason);

impl fmt::Display for Advice<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Operation { service, source, context, target, .. } = self.0;
        match self.1 {
            Reason::NoKey => write!(
                out,
                "No {service} key for {source}. Add one to the table dtnma_keys, in the preferences of DTNMA"
            ),
            Reason::Mismatch => write!(
                out,
                "The {service} does not match under any key for {source}. Check the key; if it is right, the bundle was altered"
            ),
            Reason::WrongWrappingKey => write!(
                out,
                "No key for {source} unwraps the {service}'s wrapped key. Give the key-encryption key, not the content key"
            ),
            Reason::NullCipher => write!(
                out,
                "The {service} from {source} has a null cipher suite, so nothing is protected. Build that node with real cryptography"
            ),
            Reason::UnknownContext => write!(
                out,
                "The {service} has the unknown security context {context}. Only those of RFC 9173 can be checked here; ask the receiving node"
            ),
            Reason::UnknownVariant => write!(
                out,
                "The {service} names a hash or cipher that RFC 9173 does not have. Check the policy of {source}"
            ),
            Reason::MissingFragment => write!(
                out,
                "A fragment is missing, and the {service} covers the whole bundle. Capture where all fragments pass"
            ),
            Reason::CutShort => write!(
                out,
                "The capture has only a part of what the {service} covers. Capture with a larger snap length"
            ),
            Reason::MissingTarget => write!(
                out,
                "The {service} targets block {target}, which it cannot protect in this bundle. Check whether a node on the path removed it"
            ),
            Reason::TargetEncrypted => write!(
                out,
                "The {service} covers a block that is still encrypted. Add the BCB's key to the table dtnma_keys"
            ),
            _ => write!(
                out,
                "The {service}'s parameters or results cannot be read. Check the implementation at {source}"
            ),
        }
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

/// What is not covered, if anything, and what to do about it.
fn gap(verdict: &Verdict<'_>) -> Option<&'static str> {
    match (verdict.primary(), verdict.payload()) {
        (Status::None, _) | (_, Status::None) if verdict.has_encrypted_bib => Some(
            "A BIB is encrypted, so what it covers is not known. Add the key of its BCB to the table dtnma_keys",
        ),
        (Status::None, Status::None) => {
            Some("No BIB or BCB covers this bundle, so anyone could have sent it. Add BPSec at its source")
        }
        (Status::None, _) => Some(
            "BPSec does not cover the primary block, so the endpoints could be forged. Add it to the targets or the scope",
        ),
        (_, Status::None) => {
            Some("BPSec does not cover the payload, so the message could be forged. Add it to the targets")
        }
        _ => None,
    }
}

/// The operations of `verdict` that no earlier one has the same `key` as.
fn distinct<'v, K: PartialEq>(
    verdict: &'v Verdict<'_>,
    key: impl Fn(&'v Operation) -> K,
) -> impl Iterator<Item = &'v Operation> {
    let is_first = move |(position, operation): &(usize, &'v Operation)| {
        !verdict.relevant().take(*position).any(|earlier| key(earlier) == key(operation))
    };
    verdict.relevant().enumerate().filter(is_first).map(|(_, operation)| operation)
}

fn write_algorithm(out: &mut impl Write, operation: &Operation) -> fmt::Result {
    match operation.algorithm {
        Some(algorithm) => write!(out, "{}, {algorithm}", operation.service),
        None => write!(out, "{}, context {}", operation.service, operation.context),
    }
}

fn write_headline(out: &mut impl Write, verdict: &Verdict<'_>) -> fmt::Result {
    write!(out, "Authenticity: {}", verdict.status().name())?;
    let mut lead = if verdict.status() == Status::Verified { ", by " } else { ", claimed by " };
    for operation in distinct(verdict, |operation| (&operation.source, operation.service)) {
        let gateway = if operation.is_from_gateway { "gateway " } else { "" };
        write!(out, "{}{gateway}{} (", std::mem::replace(&mut lead, " and "), operation.source)?;
        write_algorithm(out, operation).and_then(|()| out.write_char(')'))?;
    }
    Ok(())
}

impl Painter<'_, '_, '_> {
    pub(super) fn security(&mut self, root: Parent) {
        let envelope = self.story.envelope;
        let Some(verdict) = &envelope.verdict else { return };
        // Security blocks lie in the offered bytes, unless the bundle was put together from several frames.
        let origin = std::mem::take(&mut self.plan.origin);
        let place = |span: Span| if envelope.offset.is_some() { span } else { Span::default() };
        let payload =
            envelope.offset.map(|offset| Span::new(offset, offset + envelope.sent.len())).unwrap_or_default();

        let status = verdict.status();
        let item = self
            .plan
            .add(root, Field::Status, payload, Datum::Text(&|out| out.write_str(status.name())))
            .generated();
        let parent = item.label(|out| write_headline(out, verdict)).subtree(Subtree::Security);
        self.plan.derive(
            parent,
            Field::PrimaryStatus,
            Datum::Text(&|out| out.write_str(verdict.primary().name())),
        );
        self.plan.derive(
            parent,
            Field::PayloadStatus,
            Datum::Text(&|out| out.write_str(verdict.payload().name())),
        );
        if verdict.is_encrypted {
            self.plan.add(parent, Field::Encrypted, payload, Datum::None).generated();
        }
        for operation in distinct(verdict, |operation| &operation.source) {
            self.plan
                .add(
                    parent,
                    Field::SecuritySource,
                    place(operation.span),
                    Datum::Text(&|out| out.write_str(&operation.source)),
                )
                .generated();
            if operation.is_from_gateway {
                let item = self.plan.derive(parent, Field::Gateway, Datum::None);
                item.label(|out| {
                    write!(
                        out,
                        "{} is another node than the bundle's source: a gateway that vouches for it",
                        operation.source
                    )
                });
            }
        }
        verdict.relevant().for_each(|operation| self.operation(parent, operation, place(operation.span)));
        for operation in distinct(verdict, |operation| (operation.span, operation.outcome)) {
            self.explain(parent, operation, place(operation.span));
        }

        let is_todays = self.story.sighting.reading.is_none_or(|(dialect, _)| dialect == Dialect::Ietf);
        match gap(verdict).filter(|_| status != Status::Failed) {
            Some(gap) if is_todays => self.plan.expert(parent, Expert::Unauthenticated, payload, gap),
            Some(gap) => _ = self.plan.derive(parent, Field::Advice, Datum::Text(&|out| out.write_str(gap))),
            None => {}
        }
        if let Some(span) = verdict.unreadable {
            self.plan.expert(
                parent,
                Expert::Nonconformant,
                place(span),
                "This security block cannot be read, so it protects nothing",
            );
        }
        if verdict.has_too_many {
            self.plan.expert(
                parent,
                Expert::Limit,
                payload,
                format_args!(
                    "More than the limit of {MAX_OPERATIONS} security operations, so none counts as verified"
                ),
            );
        }
        self.plan.origin = origin;
    }

    fn operation(&mut self, parent: Parent, operation: &Operation, span: Span) {
        let status = operation.status().name();
        self.plan
            .add(parent, Field::Operation, span, Datum::Text(&|out| out.write_str(status)))
            .generated()
            .label(|out| {
                write_algorithm(out, operation)?;
                match operation.target {
                    0 => out.write_str(", on the primary block"),
                    _ if operation.targets_payload => out.write_str(", on the payload"),
                    number => write!(out, ", on block {number}"),
                }?;
                let scope = if operation.covers_primary && operation.target != 0 {
                    " and the primary block"
                } else {
                    ""
                };
                write!(out, "{scope}: {status}")
            });
    }

    fn explain(&mut self, parent: Parent, operation: &Operation, span: Span) {
        match operation.outcome {
            Outcome::Failed(reason) => {
                self.plan.expert(parent, Expert::AuthFailed, span, Advice(operation, reason))
            }
            Outcome::Unverified(Reason::NullCipher) => {
                self.plan.expert(parent, Expert::NullCipher, span, Advice(operation, Reason::NullCipher))
            }
            Outcome::Unverified(reason) => {
                self.plan
                    .add(
                        parent,
                        Field::Advice,
                        span,
                        Datum::Text(&|out| write!(out, "{}", Advice(operation, reason))),
                    )
                    .generated();
            }
            outcome => deviation(outcome)
                .into_iter()
                .for_each(|how| self.plan.expert(parent, Expert::Nonconformant, span, how)),
        }
    }
}
