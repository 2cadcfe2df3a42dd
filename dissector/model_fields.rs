//! The typed fields `dtnma.adm.*`: one for each object that can be reported, and for each column of its table.

use std::collections::HashMap;

use dtnma_parser::{
    ObjectKind,
    adm::{Base, Catalog, Model, Object, Place, Type},
};

use crate::fields::Kind;

/// A field that Wireshark does not have yet.
pub struct NewField {
    pub filter: String,
    pub kind: Kind,
    pub title: String,
    pub about: String,
}

#[derive(Default)]
pub struct ModelFields {
    /// Wireshark keeps a field for good, so a model that is loaded again gets the same ones.
    known: HashMap<(String, Kind), usize>,
    ids: Vec<(i32, Kind)>,
    /// For each model and object, its range of `columns`.
    objects: Vec<Vec<(u32, u32)>>,
    /// Each object's own field and then those of its columns, as positions in `ids`.
    columns: Vec<usize>,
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
    /// Maps the catalog's objects to fields. `register` gives the ids of the new ones.
    pub fn update(&mut self, catalog: &Catalog, register: impl FnOnce(&[NewField]) -> Vec<i32>) {
        let mut new = Vec::new();
        (self.objects, self.columns) = (Vec::new(), Vec::new());
        for model in catalog.models() {
            let prefix = prefix(model);
            let ranges = model.objects.iter().map(|object| {
                let first = self.columns.len() as u32;
                if let Some(value) = reported_type(object) {
                    let filter = extend(&prefix, &object.name);
                    self.add(filter.clone(), &object.name, value, &object.description, &mut new);
                    for column in value.columns.iter().flat_map(|columns| columns.iter()) {
                        self.add(
                            extend(&filter, &column.name),
                            &column.name,
                            &column.value,
                            &column.description,
                            &mut new,
                        );
                    }
                }
                (first, self.columns.len() as u32)
            });
            let ranges = ranges.collect();
            self.objects.push(ranges);
        }
        self.ids.extend(register(&new).into_iter().zip(&new).map(|(id, field)| (id, field.kind)));
    }

    fn add(&mut self, filter: String, title: &str, value: &Type, about: &str, new: &mut Vec<NewField>) {
        let (kind, next) = (kind_of(value), self.known.len());
        let position = *self.known.entry((filter, kind)).or_insert_with_key(|(filter, _)| {
            new.push(NewField { filter: filter.clone(), kind, title: title.into(), about: about.into() });
            next
        });
        self.columns.push(position);
    }

    /// The id and the type of the field for an object, or for one of its columns.
    pub fn get(&self, place: Place, column: Option<u32>) -> Option<(i32, Kind)> {
        let (first, end) = *self.objects.get(place.model)?.get(place.object)?;
        let own = &self.columns[first as usize..end as usize];
        self.ids.get(*own.get(column.map_or(0, |column| column as usize + 1))?).copied()
    }
}
