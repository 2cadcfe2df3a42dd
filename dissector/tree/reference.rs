//! The parts of a reference.

use std::fmt::Write;

use dtnma_parser::{Role, Scheme, Span, Str, Value, View, adm::Subject, ari, mid, text};

use super::builder::TreeBuilder;
use crate::{
    fields::Field,
    plan::{Datum, Parent, Text},
};

impl<'s> TreeBuilder<'_, '_, 's> {
    pub(super) fn reference(&mut self, parent: Parent, reference: View<'_, 's>, scheme: Scheme) {
        let meanings = self.meanings;
        let subject = meanings.referent(reference);
        let kind = subject.and_then(Subject::kind).map_or("unknown kind", |kind| kind.name());
        if matches!(scheme, Scheme::Mid(_)) && reference.is_whole() {
            self.plan.add(parent, Field::Mid, reference.span(), Datum::Bytes(Str::new(reference.bytes())));
        }
        // Four sound parts read better as one line.
        let is_part = |part: &View<'_, '_>| !matches!(part.role(), Role::Parameters);
        let has_one_line = scheme == Scheme::Ari
            && reference.is_whole()
            && !reference.children().any(|part| part.role() == Role::Fault);
        if has_one_line {
            let span = reference
                .children()
                .filter(is_part)
                .map(View::span)
                .reduce(|first, last| Span::new(first.start(), last.end()));
            let sent = |out: &mut Text<'_>| text::write_path(out, reference, None);
            self.plan.add(parent, Field::Id, span.unwrap_or_default(), Datum::Text(&sent)).label(|out| {
                out.write_str("Identifier: ").and_then(|()| sent(out))?;
                let Some(names) = subject.and_then(Subject::path) else { return Ok(()) };
                out.write_str(" = ").and_then(|()| text::write_path(out, reference, Some(names)))
            });
        }
        for part in reference.children().filter(|part| !(has_one_line && is_part(part))) {
            let span = part.span();
            match (part.role(), part.value(), scheme) {
                (Role::Parameters, Value::List | Value::Map, _) => {
                    self.members(parent, part, Some("Parameter"))
                }
                (Role::Flags, Value::Uint(flags), _) => {
                    self.plan
                        .add(parent, Field::IdFlags, span, Datum::Small(flags as u32))
                        .label(|out| write!(out, "Flags: {flags:#04x} ({kind})"));
                }
                (Role::Nickname, Value::Uint(nickname), _) => {
                    self.plan.add(parent, Field::IdNickname, span, Datum::Uint(nickname)).label(|out| {
                        write!(out, "Nickname: {nickname}")?;
                        subject
                            .and_then(|subject| subject.model_names)
                            .map_or(Ok(()), |(_, model)| write!(out, " ({model}/{kind})"))
                    });
                }
                (Role::Object, _, Scheme::Mid(variant)) => {
                    let oid = mid::Identifier::of(reference, variant).oid;
                    self.plan.add(parent, Field::Oid, span, Datum::Text(&|out| write!(out, "{oid}")));
                }
                _ => self.identifier_part(parent, part, subject),
            }
        }
        if let Some(subject) = subject {
            self.provenance(parent, subject);
        }
    }

    /// One part as it was sent, and its name.
    pub(super) fn identifier_part(
        &mut self,
        parent: Parent,
        part: View<'_, 's>,
        subject: Option<&Subject<'_>>,
    ) {
        let names = subject.and_then(|subject| subject.model_names);
        let (field, title, name) = match (part.role(), part.value()) {
            (Role::Fault, _) | (_, Value::Skipped(_)) => return self.part(parent, part, 0),
            (Role::Organization, _) => (Field::IdPart, "Organisation: ", names.map(|names| names.0)),
            (Role::Model, _) => (Field::IdPart, "Model: ", names.map(|names| names.1)),
            (Role::Revision, _) => (Field::IdPart, "Revision: ", None),
            (Role::ObjectType, id) => (Field::IdPart, "Type: ", ari::type_name(id)),
            (Role::Issuer, _) => (Field::IdIssuer, "Issuer: ", None),
            (Role::Tag, _) => (Field::IdTag, "Tag: ", None),
            _ => (Field::IdPart, "Object: ", subject.and_then(Subject::name)),
        };
        let sent = |out: &mut Text<'_>| text::write_identifier(out, part.value());
        self.plan.add(parent, field, part.span(), Datum::Text(&sent)).label(|out| {
            out.write_str(title)?;
            match name.filter(|_| !matches!(part.value(), Value::Text(_))) {
                Some(name) => [name, " ("]
                    .into_iter()
                    .try_for_each(|piece| out.write_str(piece))
                    .and_then(|()| sent(out))
                    .and_then(|()| out.write_char(')')),
                None => sent(out),
            }
        });
    }

    /// Where an object's name comes from, and what its model says of it.
    pub(super) fn provenance(&mut self, parent: Parent, subject: &Subject<'_>) {
        if let Some(frame) = subject.learned_in.and_then(|lesson| self.observation.frame_of_lesson(lesson)) {
            self.plan.derive(parent, Field::LearnedIn, Datum::Small(frame));
        }
        self.describe(parent, subject.object.map_or("", |object| &object.description));
    }
}
