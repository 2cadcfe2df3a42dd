//! Whether the message is authentic, and what to do if that is not known.

use std::fmt::{self, Write};

use dtnma_parser::{
    Span,
    bpsec::{Operation, Outcome, Proof, Reason, Status, Verdict},
};
use dtnma_traffic::{
    Place, Problem,
    advice::{Advice, coverage_gap, distinct},
};

use super::builder::TreeBuilder;
use crate::{
    fields::Field,
    plan::{Datum, Parent, Subtree},
};

fn write_algorithm(out: &mut impl Write, operation: &Operation) -> fmt::Result {
    match operation.algorithm_name() {
        Some(algorithm) => write!(out, "{}, {algorithm}", operation.service),
        None => write!(out, "{}, context {}", operation.service, operation.context),
    }
}

fn write_headline(out: &mut impl Write, verdict: &Verdict<'_>) -> fmt::Result {
    write!(out, "Authenticity: {}", verdict.status().name())?;
    let mut separator = if verdict.status() == Status::Verified { ", by " } else { ", claimed by " };
    let counts = |operation: &&Operation| {
        verdict.status() != Status::Verified || operation.status() == Status::Verified
    };
    for operation in distinct(verdict, |operation| (&operation.source, operation.service, counts(&operation)))
        .filter(counts)
    {
        let gateway = if operation.is_from_gateway { "gateway " } else { "" };
        write!(out, "{}{gateway}{} (", std::mem::replace(&mut separator, " and "), operation.source)?;
        write_algorithm(out, operation)?;
        out.write_char(')')?;
    }
    Ok(())
}

fn write_operation(out: &mut impl Write, operation: &Operation) -> fmt::Result {
    write_algorithm(out, operation)?;
    if operation.target == 0 {
        out.write_str(", on the primary block")?;
    } else if operation.targets_payload {
        out.write_str(", on the payload")?;
    } else {
        write!(out, ", on block {}", operation.target)?;
    }
    if operation.covers_primary && operation.target != 0 {
        out.write_str(" and the primary block")?;
    }
    if operation.covers_payload && !operation.targets_payload {
        out.write_str(" and the payload")?;
    }
    write!(out, ": {}", operation.status().name())
}

impl TreeBuilder<'_, '_, '_> {
    pub(super) fn security(&mut self, root: Parent) {
        if let Some(verdict) = &self.observation.envelope.verdict {
            self.in_carrier(|builder| builder.verdict(root, verdict));
        }
    }

    /// The security blocks of a reassembled bundle came in another frame.
    fn in_this_frame(&self, span: Span) -> Span {
        if self.observation.envelope.is_reassembled { Span::default() } else { span }
    }

    fn verdict(&mut self, root: Parent, verdict: &Verdict<'_>) {
        let payload = self.in_this_frame(self.observation.envelope.own_payload);
        let item = self.plan.add(
            root,
            Field::Status,
            payload,
            Datum::Text(&|out| out.write_str(verdict.status().name())),
        );
        let parent = item.generated().label(|out| write_headline(out, verdict)).subtree(Subtree::Security);
        for (field, status) in
            [(Field::PrimaryStatus, verdict.primary()), (Field::PayloadStatus, verdict.payload())]
        {
            self.plan.derive(parent, field, Datum::Text(&|out| out.write_str(status.name())));
        }
        if let Some(proof) = verdict.proof() {
            let (name, meaning) = match proof {
                Proof::Signer => ("signer", "only the owner of the private key can have made it"),
                _ => ("key-holder", "anyone who holds the shared key can have made it, the receiver too"),
            };
            let item = self.plan.derive(parent, Field::Proof, Datum::Text(&|out| out.write_str(name)));
            item.label(|out| write!(out, "Proves: {name} ({meaning})"));
        }
        if verdict.is_encrypted {
            self.plan.add(parent, Field::Encrypted, payload, Datum::None).generated();
        }
        distinct(verdict, |operation| &operation.source)
            .for_each(|operation| self.security_source(parent, operation));
        for operation in verdict.relevant() {
            let (status, span) = (operation.status().name(), self.in_this_frame(operation.span));
            let item =
                self.plan.add(parent, Field::Operation, span, Datum::Text(&|out| out.write_str(status)));
            item.generated().label(|out| write_operation(out, operation));
        }
        for operation in distinct(verdict, |operation| (operation.span, operation.outcome)) {
            self.advise(parent, operation);
        }
        // Today's AMP gets an expert item for this.
        let is_flagged = self.observation.has(Problem::Unauthenticated) || verdict.status() == Status::Failed;
        if let Some(gap) = coverage_gap(verdict).filter(|_| !is_flagged) {
            self.plan.derive(parent, Field::Advice, Datum::Text(&|out| out.write_str(gap)));
        }
        self.flag_place(parent, Place::Security);
    }

    fn security_source(&mut self, parent: Parent, operation: &Operation) {
        let (source, span) = (&operation.source, self.in_this_frame(operation.span));
        self.plan
            .add(parent, Field::SecuritySource, span, Datum::Text(&|out| out.write_str(source)))
            .generated();
        if operation.is_from_gateway {
            let item = self.plan.derive(parent, Field::Gateway, Datum::None);
            item.label(|out| {
                write!(
                    out,
                    "{source} is another node than the bundle's source: a gateway that vouches for it"
                )
            });
        }
    }

    /// Says why an operation was not checked. One that failed, or has a null cipher, gets an expert item.
    fn advise(&mut self, parent: Parent, operation: &Operation) {
        match operation.outcome {
            Outcome::Unverified(reason) if reason != Reason::NullCipher => {
                let (advice, span) = (Advice(operation, reason), self.in_this_frame(operation.span));
                self.plan
                    .add(parent, Field::Advice, span, Datum::Text(&|out| write!(out, "{advice}")))
                    .generated();
            }
            _ => {}
        }
    }
}
