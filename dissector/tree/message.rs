//! Sets, messages and their reports.

use std::fmt::Write;

use dtnma_parser::{Dialect, Role, Span, Time, Value, View, header, text};
use dtnma_traffic::{
    Place, Problem, Set, Skew,
    text::{write_harmless, write_identity},
};

use super::{builder::TreeBuilder, value::Slot};
use crate::{
    fields::Field,
    plan::{Datum, Parent, Subtree, Text},
};

const POLICY_BITS: [&str; 4] = ["alert", "warning", "error", "log"];

impl<'s> TreeBuilder<'_, '_, 's> {
    /// What a payload holds besides its sets or messages.
    pub(super) fn preamble(&mut self, root: Parent, node: View<'_, 's>) {
        self.meanings = self.observation.meanings;
        let (meanings, span) = (self.meanings, node.span());
        match (node.role(), node.value()) {
            (Role::Version, Value::Uint(version)) => {
                _ = self.plan.add(root, Field::Version, span, Datum::Uint(version))
            }
            (Role::GroupTime, Value::Time(time)) => {
                self.plan.add(root, Field::GroupTime, span, Datum::Time(time));
                self.note_time(root, node);
            }
            (Role::GroupTime, Value::Null) => {
                self.plan
                    .add(root, Field::Part, span, Datum::Text(&|out| out.write_char('0')))
                    .label(|out| out.write_str("Group time: not set"));
            }
            (Role::Identity, Value::Text(_)) => {
                self.plan.add(
                    root,
                    Field::Identity,
                    span,
                    Datum::Text(&|out| write_identity(out, node, meanings)),
                );
                self.flag(root, node);
            }
            (Role::Identity, _) => self.value(root, node, Slot::field(Field::Identity)),
            _ => self.part(root, node, 0),
        }
    }

    pub(super) fn message(&mut self, root: Parent, set: &Set<'s>) {
        let (message, meanings, span) = (set.view, set.meanings, set.view.span());
        self.meanings = meanings;
        let kind = message.kind().map_or("", |kind| kind.name());
        let item = self.plan.add(root, Field::Message, span, Datum::Text(&|out| out.write_str(kind)));
        let parent = item.label(|out| meanings.write_brief(out, message)).subtree(Subtree::Message);

        let (mut reports, mut position) = (message.reports(), 0);
        for part in message.children() {
            match (part.role(), part.value()) {
                (Role::Report, Value::Report) => {
                    self.report(parent, set, part, reports.next().and_then(|(_, time)| time))
                }
                (Role::Target, _) => self.value(parent, part, Slot::field(Field::Target)),
                (Role::ReferenceTime, _) => {
                    self.header_part(parent, part, position);
                    self.flag_problem(parent, Place::Exchange(message.index()), Problem::ClockSkew);
                }
                _ => self.header_part(parent, part, position),
            }
            position += usize::from(part.role() == Role::Element);
        }
        self.exchange(parent, set);

        if message.is_whole()
            && self.observation.reading.is_some_and(|reading| reading.dialect == Dialect::Ietf)
        {
            let as_sent = |out: &mut Text<'_>| text::write_outermost(out, message, &text::AsSent);
            let named = |out: &mut Text<'_>| text::write_outermost(out, message, meanings);
            self.plan.add(parent, Field::Ari, span, Datum::Text(&as_sent)).generated();
            self.plan.add(parent, Field::AriNamed, span, Datum::Text(&named)).generated();
        }
    }

    fn header_part(&mut self, parent: Parent, part: View<'_, 's>, position: usize) {
        let span = part.span();
        let (field, datum) = match (part.role(), part.value()) {
            (Role::Nonce, _) => {
                self.plan.add(
                    parent,
                    Field::Nonce,
                    span,
                    Datum::Text(&|out| text::write(out, part, &text::AsSent)),
                );
                return;
            }
            (Role::Recipient, Value::Text(name)) => {
                self.plan.add(parent, Field::Recipient, span, Datum::Text(&|out| write_harmless(out, name)));
                return;
            }
            (Role::Header, Value::Uint(bits)) => {
                let flags = self
                    .plan
                    .add(parent, Field::Header, span, Datum::Small((bits & header::AS_SENT) as u32))
                    .subtree(Subtree::Header);
                for (field, bit) in
                    [(Field::Ack, header::ACK), (Field::Nack, header::NACK), (Field::Acl, header::ACL)]
                {
                    self.plan.add(flags, field, span, Datum::Bool(bits & bit != 0));
                }
                return;
            }
            (Role::Mask, Value::Uint(mask)) => {
                self.plan.add(parent, Field::Mask, span, Datum::Small(mask as u32)).label(|out| {
                    write!(out, "Mask: {mask:#04x}")?;
                    POLICY_BITS
                        .iter()
                        .enumerate()
                        .filter(|(bit, _)| mask >> bit & 1 != 0)
                        .try_for_each(|(_, name)| write!(out, ", {name}"))
                });
                return;
            }
            (Role::ReferenceTime, Value::Time(time)) => (Field::RefTime, Datum::Time(time)),
            (Role::Time, Value::Time(time)) => (Field::Time, Datum::Time(time)),
            (Role::Start, Value::Time(time)) => (Field::StartTime, Datum::Time(time)),
            (Role::Start, Value::Duration(delay)) => (Field::StartDelay, Datum::Duration(delay)),
            (Role::Period, Value::Duration(period)) => (Field::Period, Datum::Duration(period)),
            (Role::Count, Value::Uint(count)) => (Field::Count, Datum::Uint(count)),
            (Role::Trailer, Value::Bytes(bytes)) => (Field::Trailer, Datum::Bytes(bytes)),
            _ => return self.part(parent, part, position),
        };
        self.plan.add(parent, field, span, datum);
        self.note_time(parent, part);
    }

    fn report(&mut self, parent: Parent, set: &Set<'_>, report: View<'_, 's>, time: Option<Time>) {
        let meanings = self.meanings;
        let item = self.plan.add(parent, Field::Report, report.span(), Datum::None);
        let parent = item
            .label(|out| out.write_str("Report: ").and_then(|()| meanings.write_brief(out, report)))
            .subtree(Subtree::Report);

        let own_time = report.own_time();
        let span = own_time.map(View::span).unwrap_or_default();
        if let Some(Value::Duration(offset)) = own_time.map(View::value) {
            self.plan.add(parent, Field::ReportRelTime, span, Datum::Duration(offset));
        }
        let is_time_sent = own_time.is_some_and(|part| part.role() == Role::Time);
        if let Some(time) = time.filter(|_| is_time_sent) {
            self.plan.add(parent, Field::ReportTime, span, Datum::Time(time));
        }
        if let Some(part) = own_time.filter(|part| matches!(part.value(), Value::Time(_))) {
            self.note_time(parent, part);
        }

        let mut key = None;
        let mut positions = 0..;
        for part in report.children() {
            match (part.role(), part.value()) {
                (Role::RelativeTime | Role::Time, Value::Duration(_) | Value::Time(_)) => {}
                (Role::Source, _) => {
                    let slot = Slot { noun: Some("Report source"), ..Slot::field(Field::ReportSource) };
                    self.value(parent, part, slot);
                }
                (Role::Key, _) => key = Some(part),
                (Role::Item, _) => {
                    self.value(
                        parent,
                        part,
                        Slot {
                            key: key.take(),
                            position: positions.next(),
                            ..Slot::field(Field::ReportItem)
                        },
                    );
                }
                _ => self.part(parent, part, 0),
            }
        }
        if let Some(time) = time {
            if !is_time_sent {
                self.plan.add(parent, Field::ReportTime, span, Datum::Time(time)).generated();
            }
            let age = self.observation.frame.time.minus(time);
            let item = self.plan.derive(parent, Field::ReportAge, Datum::Duration(age));
            // A much smaller age shows that the clock has been set since.
            let explains_age = |skew: &Skew| age.plus(age) > skew.0;
            if let Some(skew) = set.skew.or(set.agent_skew.filter(explains_age)) {
                item.label(|out| write!(out, "Age: {age} seconds, but the agent's clock is {skew} behind"));
            }
        }
        if set.handled.binary_search(&report.index()).is_ok() {
            self.plan.add(parent, Field::Handled, Span::default(), Datum::None).generated();
        }
        self.flag(parent, report);
        self.remarks(parent, set, report);
    }
}
