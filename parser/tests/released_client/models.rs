//! Data models: built in, loaded and learned.

#![allow(dead_code, reason = "compiling is the test")]
#![allow(clippy::type_complexity, reason = "signatures are spelled out")]

use std::{
    borrow::Cow,
    error::Error,
    fmt::{self, Debug, Display},
    hash::Hash,
    path::{Path, PathBuf},
    sync::Arc,
};

use dtnma_parser::{
    ObjectKind, Time, Tree, View,
    adm::{
        Base, Catalog, Entry, Family, Knowledge, Lessons, Meaning, Meanings, Member, Misfit, Model, Moment,
        Numbering, Object, Organization, Place, Recall, Reported, Resolver, Subject, Type,
        builtin::{
            self,
            facts::{self, BadLine},
        },
        load::{self, LoadError, Loaded},
    },
    mid::CustomReports,
    text::{self, Names},
};

use crate::{Plain, yields};

fn closed_types(numbering: Numbering, kind: ObjectKind, text: fn() -> String) {
    let (Numbering::Ion | Numbering::Draft) = numbering;
    typed! {
        Place { model: 0_usize, object: 0_usize } => Place;
        Moment { order: 0_u32, frame: 0_u32 } => Moment;
        Organization { name: text(), number: Some(0_i64) } => Organization;
        Loaded { models: Vec::<Model>::new(), errors: Vec::<LoadError>::new() } => Loaded;
        BadLine(0_usize) => BadLine;
        Entry::Object { organization: text(), model: text(), kind, object: text(), arguments: text() } => Entry;
        Entry::Unnamed => Entry;
    }
}

fn loading(catalog: &Catalog, error: LoadError, models: &[Model]) {
    typed! {
        builtin::models => fn() -> Vec<Model>;
        builtin::bp_admin_draft => fn() -> Model;
        facts::read => fn(&str) -> Result<Vec<Model>, BadLine>;
        facts::write(models) => String;
        facts::files => fn(&[Model]) -> [(&'static str, String); 2];
        load::folders => fn(&[PathBuf]) -> Loaded;
        load::from_bytes => fn(&Path, &[u8]) -> Loaded;
        load::decode_text => fn(Vec<u8>) -> String;
        (error.path, error.line, error.cause) => (PathBuf, Option<usize>, String);
        Catalog::new => fn(Vec<Model>, Numbering) -> Catalog;
    }
    yields::<&Model>(catalog.models());
}

fn models(model: Model, object: Object, member: Member, value: Type) {
    variants!(Family: Ietf Group Mid);
    variants!(Base: Any Bool Uint Int Real Text Bytes Time Duration Reference List Map Table);
    typed! {
        (model.family, model.organization, model.number) => (Family, Option<Organization>, Option<i64>);
        [model.name, model.revision, model.module] => [String; 3];
        (model.bundle_version, model.path, model.objects) => (Option<u8>, Option<PathBuf>, Vec<Object>);
        Object::new(ObjectKind::Edd, "name", Some(0_i64)) => Object;
        (object.kind, object.number, object.value) => (ObjectKind, Option<i64>, Type);
        [object.name, object.description, member.name, member.description] => [String; 4];
        (object.parameters, object.other_parameters) => (Vec<Member>, Vec<Vec<Member>>);
        (object.result, object.template) => (Option<Member>, Vec<Entry>);
        (member.value, member.optional, member.repeated) => (Type, bool, bool);
        (value.base, value.unit) => (Base, Option<Arc<str>>);
        [value.labels, value.bits] => [Option<Arc<[(i64, String)]>>; 2];
        (value.columns, value.element) => (Option<Arc<[Member]>>, Option<Arc<Type>>);
    }
}

fn learning<'a>(knowledge: &mut Knowledge, message: View<'_, 'a>, meanings: &Meanings<'_>) {
    typed! {
        Lessons::of(message, meanings) => Lessons<'a>;
        Lessons::default().is_empty() => bool;
        Knowledge::learn => fn(&mut Knowledge, Lessons<'_>, &Catalog, Moment);
        knowledge.recall(0_u32) => Recall<'_>;
    }
}

fn subjects<'m>(resolver: Resolver<'m>, subject: Subject<'m>, out: &mut String) {
    typed! {
        Resolver::new => fn(&'m Catalog) -> Resolver<'m>;
        (resolver.catalog, resolver.learned, resolver.bundle_version) => (&'m Catalog, Option<Recall<'m>>, u8);
        (subject.kind(), subject.name()) => (Option<ObjectKind>, Option<&'m str>);
        subject.path() => Option<text::Path<'m>>;
        [subject.write_label(out), subject.write_arguments(out)] => [fmt::Result; 2];
        (subject.model_names, subject.rivals) => (Option<(&'m str, &'m str)>, Option<[&'m str; 2]>);
        (subject.model, subject.object) => (Option<&'m Model>, Option<&'m Object>);
        (subject.place, subject.learned_in, subject.arguments) => (Option<Place>, Option<u32>, Cow<'m, str>);
    }
}

fn meanings<'m>(tree: &Tree<'_, 'm>, resolver: Resolver<'m>, node: View<'_, '_>, out: &mut String) {
    let meanings: Meanings<'m> = Meanings::of(tree, resolver);
    let meaning: &Meaning<'m> = meanings.get(node);
    typed! {
        [meanings.has_remarks(), meanings.is_failure(node)] => [bool; 2];
        [meanings.referent(node), meanings.subject(node)] => [Option<&Subject<'m>>; 2];
        [meanings.write_brief(out, node), meanings.write_key(out, node)] => [fmt::Result; 2];
        meanings.write_heading(out, node) => fmt::Result;
        (meaning.member, meaning.value) => (Option<&'m Member>, Option<&'m Type>);
        (meaning.misfit, meaning.column) => (Option<Misfit<'m>>, Option<u32>);
        [Misfit::Missing, Misfit::Mistyped] => [fn(&'m Member) -> Misfit<'m>; 2];
        [Misfit::Surplus, Misfit::Columns { expected: 0_u32 }, Misfit::Items { expected: 0_u32 }] => [Misfit<'m>; 3];
    }
}

fn reported_values<'t, 'a>(message: View<'t, 'a>) {
    Reported::for_each(message, |reported: Reported<'t, 'a>| {
        typed! {
            [reported.report, reported.item, reported.value] => [View<'t, 'a>; 3];
            (reported.time, reported.position) => (Option<Time>, Option<usize>);
            reported.cell => Option<(usize, usize)>;
        }
    });
}

fn traits() {
    implements! {
        Numbering => [Plain + Default];
        Place => [Plain + Hash];
        Moment => [Plain];
        Family, Base => [Plain + Hash + Default];
        BadLine => [Plain + Error];
        LoadError => [Clone + Eq + Error + Send + Sync];
        Organization => [Clone + Debug + Default + Eq];
        Entry => [Clone + Debug + Eq];
        Object => [Clone + Debug + PartialEq + Send + Sync];
        Model, Member, Type, Loaded => [Clone + Debug + Default + PartialEq + Send + Sync];
        Catalog => [Debug + Send + Sync];
        Knowledge, Lessons<'_> => [Debug + Default + Send + Sync];
        Recall<'_> => [Copy + Debug + CustomReports];
        Resolver<'_>, Reported<'_, '_> => [Copy + Debug + Send + Sync];
        Subject<'_> => [Clone + Debug + Display + Send + Sync];
        Meaning<'_> => [Copy + Debug + Default];
        Meanings<'_> => [Debug + Names + Send + Sync];
        Misfit<'_> => [Copy + Debug + PartialEq + Display];
    }
}
