//! The protocol tree and the Info column. Every generation goes through the same code.

mod exchange;
mod message;
mod reference;
mod security;
mod value;

use std::fmt::{self, Write};

use dtnma_parser::{Basis, Role, Severity, Span, Value, View};

use crate::{
    carrier::Obstacle,
    fields::{Expert, Field},
    payload::Story,
    plan::{Datum, Parent, Plan, Subtree, Text},
};

/// The most notes and warnings on one payload. Each is five items of the tree.
const MAX_REMARKS: usize = 1000;

struct Painter<'t, 'p, 's> {
    plan: &'t mut Plan<'p>,
    story: &'t Story<'s>,
    remarks: usize,
    responses: usize,
}

/// `frame_items` counts what the frame's payloads have shown so far.
pub fn show(plan: &mut Plan<'_>, story: &Story<'_>, frame_items: &mut usize) {
    /// Wireshark refuses a tree of a million items, and one of ours has hidden twins.
    const MAX_FRAME_ITEMS: usize = 150_000;
    const ITEMS_OF_ENVELOPE: usize = 10;
    let before = std::mem::replace(frame_items, *frame_items + story.tree.len() + ITEMS_OF_ENVELOPE);
    if *frame_items > MAX_FRAME_ITEMS {
        if before <= MAX_FRAME_ITEMS {
            plan.expert(
                Parent::ROOT,
                Expert::Limit,
                Span::default(),
                "More than the limit of 150,000 items in one frame; its other payloads are not shown",
            );
        }
        return;
    }
    let envelope = story.envelope;
    envelope.open(plan);
    let whole = Span::new(0, envelope.content().len());
    let protocol = plan.demand.ids.protocol;
    let root = plan
        .add_by_id(Parent::ROOT, protocol, whole, Datum::None)
        .label(|out| write_title(out, story))
        .subtree(Subtree::Protocol);

    let mut painter = Painter { plan, story, remarks: 0, responses: 0 };
    painter.envelope(root);
    painter.security(root);
    if cfg!(feature = "provoke-panic") && story.frame.number == 2 {
        panic!("provoked for a test");
    }
    let mut messages = story.messages();
    for node in story.tree.roots() {
        match node.role() {
            Role::Message => {
                messages.next().into_iter().for_each(|(message, link)| painter.message(root, message, link))
            }
            _ => painter.preamble(root, node),
        }
    }
    *frame_items = MAX_FRAME_ITEMS.min(*frame_items + painter.responses);
    painter.summarize();
}

fn write_title(out: &mut Text<'_>, story: &Story<'_>) -> fmt::Result {
    out.write_str("DTN Asynchronous Management Protocol")?;
    if let Some(obstacle) = story.envelope.obstacle {
        return write!(out, ", {}", describe(obstacle));
    }
    for message in story.tree.messages() {
        out.write_str(", ").and_then(|()| story.meanings.write_heading(out, message))?;
        for (role, noun) in [(Role::Target, "target"), (Role::Report, "report")] {
            match message.all(role).count() {
                0 => {}
                1 => write!(out, ", 1 {noun}")?,
                count => write!(out, ", {count} {noun}s")?,
            }
        }
    }
    Ok(())
}

fn describe(obstacle: Obstacle) -> &'static str {
    match obstacle {
        Obstacle::Encrypted => "Encrypted AMP",
        Obstacle::Incomplete | Obstacle::TooLong => "Fragment of AMP",
    }
}

impl<'s> Painter<'_, '_, 's> {
    /// What the carrier and detection say.
    fn envelope(&mut self, root: Parent) {
        let Story { envelope, sighting, .. } = *self.story;
        if let Some((dialect, basis)) = sighting.reading {
            let name = dialect.generation().name();
            self.plan.derive(root, Field::Generation, Datum::Text(&|out| out.write_str(name))).label(|out| {
                write!(out, "Generation: {name} ({})", dialect.title())?;
                out.write_str(if basis == Basis::Remembered {
                    ", as earlier between these endpoints"
                } else {
                    ""
                })
            });
            if basis == Basis::Guess {
                let why = "The dialect is a guess, since others read this as well. dtnma.force_generation overrides it";
                self.plan.derive(root, Field::Guessed, Datum::None).label(|out| out.write_str(why));
            }
        }
        if let Some(header) = envelope.header {
            let origin = std::mem::take(&mut self.plan.origin);
            for ((field, endpoint), span) in [(Field::Src, header.source), (Field::Dst, header.destination)]
                .into_iter()
                .zip(envelope.endpoint_spans)
            {
                self.plan.add(root, field, span, Datum::Text(&|out| write!(out, "{endpoint}"))).generated();
            }
            self.plan.origin = origin;
        }
        if self.story.has_agent() {
            self.plan.derive(root, Field::Agent, Datum::Text(&|out| self.story.write_agent(out))).hidden();
        }
        if sighting.duplicate_of != 0 {
            self.plan.derive(root, Field::DuplicateOf, Datum::Small(sighting.duplicate_of));
        }
        let whole = Span::new(0, envelope.content().len());
        envelope.flaw.into_iter().for_each(|flaw| self.plan.expert(root, Expert::Nonconformant, whole, flaw));
        match envelope.obstacle {
            Some(Obstacle::Incomplete) => self.plan.expert(
                root,
                Expert::Incomplete,
                whole,
                "The capture lacks other fragments of this bundle, so it cannot be read",
            ),
            Some(Obstacle::TooLong) => self.plan.expert(
                root,
                Expert::Limit,
                whole,
                "The whole payload is longer than the limit of 16 MiB for reassembly",
            ),
            _ => {}
        }
    }

    /// An expert item of which a payload may have many.
    fn remark(&mut self, parent: Parent, expert: Expert, span: Span, message: impl fmt::Display) {
        self.remarks += 1;
        if self.remarks <= MAX_REMARKS {
            self.plan.expert(parent, expert, span, message);
        } else if self.remarks == MAX_REMARKS + 1 {
            self.plan.expert(
                parent,
                Expert::Limit,
                span,
                "More than the limit of 1,000 expert items; the rest are not listed",
            );
        }
    }

    /// The expert items of one node, without those of its children.
    fn flag(&mut self, parent: Parent, node: View<'_, 's>) {
        let (meanings, span) = (self.story.meanings, node.span());
        match node.node().value {
            Value::Fault(cause) => match cause.severity() {
                Severity::Nonconformant => self.remark(parent, Expert::Nonconformant, span, cause),
                Severity::UnknownVersion => self.plan.expert(parent, Expert::UnknownVersion, span, cause),
                Severity::Limit => self.plan.expert(parent, Expert::Limit, span, cause),
                _ => self.remark(parent, Expert::Malformed, span, cause),
            },
            Value::Reference(_) => {
                if let Some([one, other]) = meanings.referent(node).and_then(|subject| subject.rivals) {
                    self.remark(parent, Expert::AmbiguousModel, span, format_args!(
                        "Both {one} and {other} claim this model number, and the agent has not said which it runs"
                    ));
                }
            }
            Value::Report if meanings.is_failure(node) => {
                let result = node.child(Role::Item).map_or(span, View::span);
                self.remark(
                    parent,
                    Expert::ExecFailed,
                    result,
                    "The control failed: its result is undefined",
                );
            }
            _ => {}
        }
        if let Some(misfit) = meanings.get(node).misfit {
            self.remark(parent, Expert::ModelMismatch, span, misfit);
        }
    }

    /// The expert items of a node and of all below it, when nobody wants their items.
    fn flag_all(&mut self, parent: Parent, node: View<'_, 's>) {
        if self.story.meanings.has_remarks() || self.story.tree.faults().next().is_some() {
            self.flag(parent, node);
            node.descendants().for_each(|below| self.flag(parent, below));
        }
    }

    fn summarize(&mut self) {
        let story = self.story;
        let separator = if self.plan.has_summary() { " | " } else { "" };
        self.plan.summarize(|out| {
            out.write_str(separator)?;
            if let Some(obstacle) = story.envelope.obstacle {
                return out.write_str(describe(obstacle));
            }
            let mut lead = "";
            for message in story.tree.messages() {
                out.write_str(std::mem::replace(&mut lead, " | "))?;
                story.meanings.write_brief(out, message)?;
            }
            match story.tree.root(Role::Version).and_then(|version| version.value().as_integer()) {
                Some(version) if lead.is_empty() => write!(out, "AMP version {version}"),
                _ => out.write_str(if lead.is_empty() { "AMP" } else { "" }),
            }
        });
        // These come separately, so that a long summary does not crowd them out.
        self.plan.summarize(|out| {
            if story.sighting.duplicate_of != 0 {
                write!(out, " [duplicate of {}]", story.sighting.duplicate_of)?;
            }
            if let Some(skew) = story
                .messages()
                .find_map(|(message, link)| exchange::skew(message, story.request(message, link)?))
            {
                write!(out, " [clock {skew} behind]")?;
            }
            if story.envelope.status() == Some(dtnma_parser::bpsec::Status::Failed) {
                out.write_str(" [authentication failed]")?;
            }
            match story
                .tree
                .faults()
                .map(|fault| fault.cause.severity())
                .find(|severity| *severity != Severity::Nonconformant)
            {
                Some(Severity::Malformed) => out.write_str(" [malformed]"),
                Some(Severity::Limit) => out.write_str(" [past a limit]"),
                _ => Ok(()),
            }
        });
    }
}
