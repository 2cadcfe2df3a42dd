//! The protocol tree and the Info column. Every generation goes through the same code.

mod builder;
mod envelope;
mod exchange;
mod frame_items;
mod message;
mod reference;
mod security;
mod summary;
mod value;

use std::fmt::Write;

use dtnma_parser::{Role, Span};
use dtnma_traffic::{Finding, Loss, Observation, Problem};

use crate::{
    fields::Field,
    model_fields::ModelFields,
    plan::{Datum, Origin, Parent, Plan, Source, Subtree},
};
use builder::TreeBuilder;
pub use envelope::address;
pub use frame_items::FrameItems;

pub fn show(
    plan: &mut Plan<'_>,
    observation: &Observation<'_>,
    model_fields: &ModelFields,
    items: &mut FrameItems,
) {
    items.note_dependencies(plan, observation.other_frames);
    let was_full = items.is_full();
    let Some(max_frames) = items.make_room(observation) else {
        if !was_full {
            let message =
                "More than the limit of 150,000 items in one frame; its other payloads are not shown";
            note(plan, Problem::Limit, "past a limit", message);
        }
        return;
    };

    open_content(plan, observation);
    let whole = Span::new(0, observation.envelope.content().len());
    let root = plan
        .add_protocol(whole)
        .label(|out| summary::write_title(out, observation))
        .subtree(Subtree::Protocol);
    let mut builder =
        TreeBuilder { plan, observation, model_fields, meanings: observation.meanings, shown: Vec::new() };
    if cfg!(feature = "provoke-panic") && observation.frame.number == 2 {
        panic!("provoked for a test");
    }
    if builder.plan.demand.wants_items {
        // What was sent comes first, and then what was worked out.
        let mut sets = observation.sets.iter();
        for node in observation.tree.roots() {
            match (node.role() == Role::Message).then(|| sets.next()).flatten() {
                Some(set) => builder.message(root, set),
                None => builder.preamble(root, node),
            }
        }
        builder.ends(root);
        builder.security(root);
        builder.carriage(root, max_frames);
    }
    builder.flag_the_rest(root);
    // The spans are those of the CBOR that a line of text stands for, but the bytes to show are the line's.
    if let Some(text) = observation.envelope.text {
        plan.map_highlights(|span| {
            if span == whole { Span::new(0, text.line.len()) } else { text.span_in_line(span) }
        });
    }
    envelope::note_conversations(plan, observation);
    summary::summarize(plan, observation);
    envelope::draw_arrow(plan, observation);
}

/// Makes the plan's spans count from the start of the payload's content, giving that a tab if it needs one.
fn open_content(plan: &mut Plan<'_>, observation: &Observation<'_>) {
    let envelope = observation.envelope;
    if envelope.is_reassembled {
        plan.open_source(Source::Reassembled, "Reassembled Payload", envelope.sent);
    } else {
        plan.origin = Origin { source: Source::Carrier, offset: envelope.own_payload.start() };
    }
    if let Some(plaintext) = envelope.decrypted() {
        plan.open_source(Source::Decrypted, "Decrypted AMP", plaintext);
    }
}

pub fn show_loss(plan: &mut Plan<'_>, loss: &Loss) {
    let root = note(plan, Problem::Lost, "bytes lost", &loss.to_string());
    plan.derive(root, Field::LostOn, Datum::Text(&|out| write!(out, "{} {}", loss.link.name(), loss.flow)));
}

pub fn show_missing_key(plan: &mut Plan<'_>, finding: &Finding) {
    plan.mark(finding.problem, finding.span, &format!("Encrypted, perhaps AMP: {}", finding.message));
}

pub fn show_internal_error(plan: &mut Plan<'_>) {
    let message = "The dtnma plugin failed on this payload. Please report it, with the capture";
    note(plan, Problem::InternalError, "internal error", message);
}

/// A tree that has no payload, and only says what is wrong.
fn note(plan: &mut Plan<'_>, problem: Problem, brief: &str, message: &str) -> Parent {
    let item = plan.add_protocol(Span::default()).label(|out| write!(out, "{}, {brief}", summary::PROTOCOL));
    let root = item.subtree(Subtree::Protocol);
    plan.expert(root, problem, Span::default(), "", message);
    plan.add_verdict(Some(problem.level()), format_args!("AMP: {brief}"));
    root
}
