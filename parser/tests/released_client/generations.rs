//! Detection, and what is particular to a generation.

#![allow(dead_code, reason = "compiling is the test")]
#![allow(clippy::type_complexity, reason = "signatures are spelled out")]

use std::{
    fmt::{Debug, Display},
    hash::Hash,
};

use dtnma_parser::{
    Basis, Detection, Dialect, Dialects, Generation, Hints, ObjectKind, Options, Slot, Tree, Value, View,
    WireType, ari, detect, group,
    mid::{
        self, CustomReports, Oid, Variant,
        catalog::{self, Definition, Entry, Parameter, Shape},
    },
};

use crate::{Plain, yields};

fn detection<'o>(hints: Hints, found: Detection, options: Options<'o>) {
    variants!(Basis: Content Remembered Guess);
    variants!(Generation: Ietf Amp08 Amp06 Amp03 Amp00 Dtnmp);
    variants!(Dialect: Ietf Flat Wrapped);
    typed! {
        Dialect::Mid => fn(Variant) -> Dialect;
        detect => fn(&[u8], Hints) -> Option<Detection>;
        (hints.is_amp, hints.generation, hints.remembered) => (bool, Option<Generation>, Dialects);
        (found.dialect, found.basis, found.candidates) => (Dialect, Basis, Dialects);
        (options.big_endian_host, options.custom_reports) => (bool, Option<&'o dyn CustomReports>);
        Dialects::is_empty => fn(Dialects) -> bool;
        Dialect::opens => fn(Dialect, &[u8]) -> bool;
        (Generation::ALL, Dialect::ALL) => ([Generation; 6], [Dialect; 8]);
        const { [Dialect::Ietf.title(), Dialect::Ietf.generation().name()] } => [&'static str; 2];
    }
    yields::<Dialect>(found.candidates.iter());
}

fn todays_amp<'t, 'a>(input: &'a [u8], storage: &'t mut Vec<Slot<'a>>) {
    typed! {
        ari::parse(input, storage) => Tree<'t, 'a>;
        ari::object_kind => fn(Value<'_>) -> Option<ObjectKind>;
        ari::type_name => fn(Value<'_>) -> Option<&'static str>;
    }
}

fn groups<'a>(reference: View<'_, 'a>) {
    let identifier = group::Identifier::of(reference);
    typed! {
        (identifier.kind, identifier.model, identifier.object) => (Option<ObjectKind>, Option<u64>, Value<'a>);
        group::type_name => fn(u64) -> Option<&'static str>;
    }
}

fn mids<'a>(reference: View<'_, 'a>, variant: Variant, definition: Definition, entry: Entry, field: u16) {
    let (Variant::DtnmpDraft
    | Variant::DtnmpIon
    | Variant::Amp00Draft
    | Variant::Amp00Ion
    | Variant::Amp03Ion) = variant;
    variants!(Shape: BareText Texts Recipients Unknown);
    let identifier = mid::Identifier::of(reference, variant);
    typed! {
        [Shape::Typed(WireType::Str), Shape::Text { field }] => [Shape; 2];
        (identifier.kind, identifier.oid, identifier.has_issuer) => (Option<ObjectKind>, Oid<'a>, bool);
        identifier.definition() => Option<Definition>;
        mid::type_name => fn(Variant, u64) -> Option<&'static str>;
        (definition.kind, definition.entry) => (ObjectKind, Entry);
        (definition.model(), definition.model_number(), definition.number()) => (&'static str, u8, u16);
        (entry.name, entry.parameters, entry.shape) => (&'static str, &'static [Parameter], Shape);
        entry.parameters[0] => (&'static str, Shape);
    }
    yields::<Definition>(catalog::definitions(variant).chain(definition.members()));
}

fn traits() {
    implements! {
        Generation, Dialect, Variant => [Plain + Hash];
        Basis, Detection, Shape, mid::Identifier<'_> => [Plain];
        Dialects => [Plain + Default];
        Hints => [Copy + Debug + Default + Send + Sync];
        Options<'_> => [Copy + Default];
        group::Identifier<'_> => [Copy + Debug + PartialEq];
        Oid<'_> => [Plain + Display];
        Definition, Entry => [Copy + Debug + Send + Sync];
    }
}
