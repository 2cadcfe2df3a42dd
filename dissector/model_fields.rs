//! The typed fields `dtnma.adm.*`: one for each object that can be reported, and for each column of its table.

use std::collections::HashMap;

use dtnma_parser::{
    ObjectKind,
    adm::{Base, Catalog, Model, Object, Place, Type},
};

use crate::fields::Kind;

/// Wireshark's list of fields.
pub trait Registry {
    /// Returns the new field's id, which is negative if Wireshark refuses the field.
    fn add(&mut self, filter: &str, kind: Kind, title: &str, about: &str) -> i32;
    fn remove(&mut self, id: i32);
}

#[derive(Clone, Copy)]
struct Registered {
    id: i32,
    kind: Kind,
    /// The last update that used it.
    update: u32,
}

#[derive(Default)]
pub struct ModelFields {
    /// A model that is loaded again gets the same fields, so that filters and columns keep working.
    registered: HashMap<String, Registered>,
    updates: u32,
    /// For each model and object, its range of `columns`.
    objects: Vec<Vec<(u32, u32)>>,
    /// Each object's own field and then those of its columns.
    columns: Vec<(i32, Kind)>,
}

fn kind_of(value: &Type) -> Kind {
    match value.base {
        Base::Bool => Kind::Bool,
        Base::Uint => Kind::Uint,
        Base::Int => Kind::Int,
        Base::Real => Kind::Real,
        Base::Bytes => Kind::Bytes,
        Base::Time => Kind::Time,
        Base::Duration => Kind::Duration,
        Base::Table => Kind::Label,
        _ => Kind::Text,
    }
}

/// The type of what a report gives under the object's name, if it gives anything.
fn reported_type(object: &Object) -> Option<&Type> {
    use ObjectKind::*;
    match object.kind {
        Edd | Var | Const | Mdat | Tblt if object.template.is_empty() => Some(&object.value),
        Ctrl => object.result.as_ref().map(|result| &result.value),
        _ => None,
    }
}

/// Adds a name to a filter name, which allows fewer characters than a model does.
fn extend(filter: &str, name: &str) -> String {
    let allowed =
        |character: char| if character.is_ascii_alphanumeric() || character == '-' { character } else { '_' };
    let mut longer = String::with_capacity(filter.len() + 1 + name.len());
    longer.push_str(filter);
    longer.push('.');
    longer.extend(name.chars().map(allowed));
    if name.is_empty() || name.ends_with('-') {
        longer.push('_');
    }
    longer
}

fn prefix(model: &Model) -> String {
    let names = model.organization.iter().map(|organization| &organization.name).chain([&model.name]);
    names.fold("dtnma.adm".into(), |filter, name| extend(&filter, name))
}

impl ModelFields {
    /// Maps the catalog's objects to fields.
    pub fn update(&mut self, catalog: &Catalog, registry: &mut impl Registry) {
        self.objects.clear();
        self.columns.clear();
        self.updates += 1;
        for model in catalog.models() {
            let prefix = prefix(model);
            let ranges = model.objects.iter().map(|object| {
                let first = self.columns.len() as u32;
                if let Some(value) = reported_type(object) {
                    let filter = extend(&prefix, &object.name);
                    self.add(filter.clone(), &object.name, value, &object.description, registry);
                    for column in value.columns.iter().flat_map(|columns| columns.iter()) {
                        self.add(
                            extend(&filter, &column.name),
                            &column.name,
                            &column.value,
                            &column.description,
                            registry,
                        );
                    }
                }
                (first, self.columns.len() as u32)
            });
            let ranges = ranges.collect();
            self.objects.push(ranges);
        }
    }

    /// Wireshark's filters break on a name that has two types, so the later object's name grows until it is free.
    fn add(
        &mut self,
        mut filter: String,
        title: &str,
        value: &Type,
        about: &str,
        registry: &mut impl Registry,
    ) {
        let (kind, update) = (kind_of(value), self.updates);
        let id = loop {
            match self.registered.get(&filter) {
                Some(same) if same.kind == kind => break same.id,
                Some(rival) if rival.update == update => filter.push('_'),
                outdated => {
                    if let Some(outdated) = outdated {
                        registry.remove(outdated.id);
                    }
                    break registry.add(&filter, kind, title, about);
                }
            }
        };
        self.registered.insert(filter, Registered { id, kind, update });
        self.columns.push((id, kind));
    }

    /// The id and the type of the field for an object, or for one of its columns.
    pub fn get(&self, place: Place, column: Option<u32>) -> Option<(i32, Kind)> {
        let (first, end) = *self.objects.get(place.model)?.get(place.object)?;
        self.columns[first as usize..end as usize]
            .get(column.map_or(0, |column| column as usize + 1))
            .copied()
            .filter(|(id, _)| *id >= 0)
    }
}
