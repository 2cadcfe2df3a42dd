//! Puts the models' numbers in place of their names, and finds the names that no model has.

use std::ops::Range;

use dtnma_parser::{
    ObjectKind, Role, Span, Value, View, WireType,
    adm::{Catalog, Family, Meanings, Misfit, Model, Organization, Resolver},
    ari,
    text::read,
};

use crate::ari_text::{Ari, Mistake};

/// The ARI's bytes as an agent takes them, and how its parameters depart from the models. With no catalog, names stay.
pub fn resolve(ari: &Ari<'_>, catalog: Option<&Catalog>) -> Result<(Vec<u8>, Vec<Mistake>), Mistake> {
    let mut storage = Vec::new();
    let tree = ari::parse(&ari.cbor, &mut storage);
    let mut editor = Editor { ari, edits: Vec::new(), doubts: Vec::new() };
    for pattern in tree.nodes().filter(|node| node.value() == Value::Pattern) {
        editor.pattern(pattern, catalog)?;
    }
    if let Some(catalog) = catalog {
        let meanings = Meanings::of(&tree, Resolver::new(catalog));
        tree.nodes().try_for_each(|node| editor.name(node, catalog, &meanings))?;
    }
    if ari.is_set() {
        tree.nodes().for_each(|node| editor.remove_revision(node));
    }

    let Editor { mut edits, doubts, .. } = editor;
    edits.sort_by_key(|(range, _)| range.start);
    let (mut bytes, mut copied) = (Vec::new(), 0);
    for (range, replacement) in edits {
        bytes.extend(&ari.cbor[copied..range.start]);
        bytes.extend(replacement);
        copied = range.end;
    }
    bytes.extend(&ari.cbor[copied..]);
    Ok((bytes, doubts))
}

struct Editor<'a> {
    ari: &'a Ari<'a>,
    /// Bytes of the CBOR, and what takes their place.
    edits: Vec<(Range<usize>, Vec<u8>)>,
    doubts: Vec<Mistake>,
}

impl Editor<'_> {
    /// A revision must not be sent to or from an agent (draft-ietf-dtn-ari-09, "Model Revision").
    fn remove_revision(&mut self, reference: View<'_, '_>) {
        if let Some(revision) = reference.child(Role::Revision) {
            let array_head = reference.span().start();
            self.edits.push((array_head..array_head + 1, vec![self.ari.cbor[array_head] - 1]));
            self.edits.push((revision.span().range(), Vec::new()));
        }
    }

    fn mistake(&self, message: impl std::fmt::Display, node: View<'_, '_>) -> Mistake {
        let span = self.ari.spans.in_text(node.span());
        // Of `/ARITYPE/name`, the name is what is wrong.
        let name = name_of(node).filter(|name| self.ari.text[span.range()].ends_with(name));
        Mistake::new(message, name.map_or(span, |name| Span::new(span.end() - name.len(), span.end())))
    }

    fn name(
        &mut self,
        node: View<'_, '_>,
        catalog: &Catalog,
        meanings: &Meanings<'_>,
    ) -> Result<(), Mistake> {
        if let Some(misfit) = meanings.get(node).misfit {
            self.doubts.push(self.mistake(format_args!("warning: {misfit}"), node));
        }
        // The reader has made a number of each type that it knows, except in a pattern.
        let is_unknown_type = match node.role() {
            Role::ObjectType => ari::object_kind(node.value()).is_none(),
            _ => node.wire_type() == WireType::AriType,
        };
        if is_unknown_type && name_of(node).is_some() {
            let mistake = self.mistake("No type has this name", node);
            let types =
                ari::type_names().filter(|(number, _)| node.role() != Role::ObjectType || *number < 0);
            return Err(mistake.suggest(self.ari.text, types.map(|(_, name)| name)));
        }
        match (node.child(Role::Organization), node.child(Role::Model), node.child(Role::Object)) {
            (Some(organization), Some(model), Some(object))
                if organization.value() != Value::Null && node.value() != Value::Pattern =>
            {
                self.reference(node, [organization, model, object], catalog, meanings)
            }
            _ => Ok(()),
        }
    }

    fn reference(
        &mut self,
        reference: View<'_, '_>,
        parts @ [organization, model, object]: [View<'_, '_>; 3],
        catalog: &Catalog,
        meanings: &Meanings<'_>,
    ) -> Result<(), Mistake> {
        let subject = meanings.referent(reference);
        let Some(known) = subject.and_then(|subject| subject.model) else {
            return self.check_namespace(organization, model, catalog);
        };
        let known_object = subject.and_then(|subject| subject.object);
        let kind = subject.and_then(|subject| subject.kind());
        if let Some(kind) = kind.filter(|_| name_of(object).is_some() && known_object.is_none()) {
            return Err(self.unknown_object(object, kind, known));
        }
        for (key, actual) in reference.parameters() {
            let is_unknown = meanings.get(actual).misfit == Some(Misfit::Surplus);
            if let (Some(key), Some(own)) =
                (key.filter(|key| is_unknown && name_of(*key).is_some()), known_object)
            {
                let mistake = self.mistake(format_args!("{} has no parameter of this name", own.name), key);
                return Err(mistake.suggest(self.ari.text, own.parameters.iter().map(|member| &*member.name)));
            }
        }
        let organization_number = known.organization.as_ref().and_then(|own| own.number);
        let numbers = [organization_number, known.number, known_object.and_then(|own| own.number)];
        for (part, number) in parts.into_iter().zip(numbers) {
            self.replace_name(part, number);
        }
        Ok(())
    }

    fn replace_name(&mut self, part: View<'_, '_>, number: Option<i64>) {
        let cbor = number.and_then(|number| read::to_cbor(&number.to_string()).ok());
        if let (Some(_), Some(cbor)) = (name_of(part), cbor) {
            self.edits.push((part.span().range(), cbor));
        }
    }

    /// A name has a number only if each part before it is one name or number. After `*` or a range it stays a name.
    fn pattern(&mut self, pattern: View<'_, '_>, catalog: Option<&Catalog>) -> Result<(), Mistake> {
        let parts =
            [Role::Organization, Role::Model, Role::ObjectType, Role::Object].map(|role| pattern.child(role));
        let [Some(organization), Some(model), Some(object_type), Some(object)] = parts else { return Ok(()) };
        let type_number =
            ari::type_names().find(|(number, name)| is_id(object_type, name, Some((*number).into())));
        self.replace_name(object_type, type_number.map(|(number, _)| number.into()));

        let Some(catalog) = catalog.filter(|_| is_single(organization)) else { return Ok(()) };
        let is_owner = |own: &Organization| is_id(organization, &own.name, own.number);
        let mut models =
            Vec::from_iter(catalog.models().filter(|own| own.organization.as_ref().is_some_and(is_owner)));
        self.replace_name(organization, models.iter().find_map(|own| own.organization.as_ref()?.number));

        // Two models may claim one number.
        models.retain(|own| is_id(model, &own.name, own.number));
        let Some(known) = models.first() else { return self.check_namespace(organization, model, catalog) };
        self.replace_name(model, known.number);

        let Some(kind) = ari::object_kind(object_type.value()).filter(|_| name_of(object).is_some()) else {
            return Ok(());
        };
        let mut objects = models.iter().flat_map(|own| &own.objects);
        let found = objects.find(|own| own.kind == kind && is_id(object, &own.name, own.number));
        self.replace_name(object, found.ok_or_else(|| self.unknown_object(object, kind, known))?.number);
        Ok(())
    }

    fn unknown_object(&self, object: View<'_, '_>, kind: ObjectKind, model: &Model) -> Mistake {
        let kind_name = |kind: ObjectKind| kind.name().to_uppercase();
        let message = format!("{} has no {} of this name", model.name, kind_name(kind));
        let typed = name_of(object).unwrap_or_default();
        match model.objects.iter().find(|own| own.name.eq_ignore_ascii_case(typed)) {
            Some(other) => self.mistake(
                format_args!("{message}; did you mean {}/{}?", kind_name(other.kind), other.name),
                object,
            ),
            None => {
                let names = model.objects.iter().filter(|own| own.kind == kind).map(|own| &*own.name);
                self.mistake(message, object).suggest(self.ari.text, names)
            }
        }
    }

    /// A namespace that no model has may be numbers, or be private or operational, which only its agent knows.
    fn check_namespace(
        &self,
        organization: View<'_, '_>,
        model: View<'_, '_>,
        catalog: &Catalog,
    ) -> Result<(), Mistake> {
        let is_private = |part: View<'_, '_>| name_of(part).is_some_and(|name| name.starts_with('!'));
        if is_private(organization) || is_private(model) || name_of(model).is_none() {
            return Ok(());
        }
        let models = catalog.models().filter(|own| own.family == Family::Ietf);
        let models = Vec::from_iter(models.filter_map(|own| Some((own.organization.as_ref()?, own))));
        let is_typed = |name: &str| name_of(model).is_some_and(|typed| typed.eq_ignore_ascii_case(name));
        let mistake = match models.iter().find(|(_, own)| is_typed(&own.name)) {
            Some((owner, own)) => self.mistake(
                format_args!("This organisation has no model {}; did you mean {}?", own.name, owner.name),
                organization,
            ),
            None => self
                .mistake("No model has this name (give its file with --models, or use --keep-names)", model)
                .suggest(self.ari.text, models.iter().map(|(_, own)| &*own.name)),
        };
        Err(mistake)
    }
}

/// Whether a part of a pattern is neither `*` nor a range.
fn is_single(part: View<'_, '_>) -> bool {
    name_of(part).is_some() || part.value().as_integer().is_some()
}

/// Whether a part is this name or this number.
fn is_id(part: View<'_, '_>, name: &str, number: Option<i64>) -> bool {
    match name_of(part) {
        Some(typed) => typed.eq_ignore_ascii_case(name),
        None => number.is_some_and(|number| part.value().as_integer() == Some(number.into())),
    }
}

fn name_of<'a>(node: View<'_, 'a>) -> Option<&'a str> {
    if let Value::Text(name) = node.value() { name.as_str() } else { None }
}
