//! The parts of a reference.

use std::fmt::Write;

use dtnma_parser::{Role, Scheme, Str, Value, View, adm::Subject, ari, mid, text};

use super::Painter;
use crate::{
    fields::Field,
    plan::{Datum, Parent},
};

impl<'s> Painter<'_, '_, 's> {
    pub(super) fn reference(&mut self, parent: Parent, reference: View<'_, 's>, scheme: Scheme) {
        let meanings = self.story.meanings;
        let subject = meanings.referent(reference);
        let kind = subject.and_then(Subject::kind).map_or("unknown kind", |kind| kind.name());
        if matches!(scheme, Scheme::Mid(_)) && reference.is_whole() {
            self.plan.add(parent, Field::Mid, reference.span(), Datum::Bytes(Str::new(reference.bytes())));
        }
        for part in reference.children() {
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
        subject.into_iter().for_each(|subject| self.provenance(parent, subject));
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
        let sent = |out: &mut crate::plan::Text<'_>| text::write_identifier(out, part.value());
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
        if let Some(frame) = subject.learned_in {
            self.plan.derive(parent, Field::LearnedIn, Datum::Small(frame));
        }
        self.describe(parent, subject.object.map_or("", |object| &object.description));
    }
}
