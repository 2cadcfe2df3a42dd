//! Making a catalog in which each entry of a template leads to its object.

use std::{boxed::Box, vec::Vec};

use super::{
    BpAdminNumbering, Catalog, Model, Numbering, Resolver,
    catalog::{IndexedModel, Link},
    key::Key,
};

impl Catalog {
    /// Like [`Self::with_numbering`], for the numberings that [`Numbering`] has.
    pub fn new(loaded: Vec<Model>, numbering: Numbering) -> Self {
        Self::with_numbering(loaded, numbering.into())
    }

    /// The built-in models under the `loaded` ones, which replace any that has their name or their number.
    pub fn with_numbering(loaded: Vec<Model>, numbering: BpAdminNumbering) -> Self {
        let mut catalog = Self::unlinked(loaded, numbering);
        for position in 0..catalog.indexed.len() {
            catalog.indexed[position].links = catalog.link_templates(position);
        }
        catalog
    }

    fn link_templates(&self, position: usize) -> Vec<Box<[Link]>> {
        let IndexedModel { model, scheme, .. } = &self.indexed[position];
        let mut resolver = Resolver::new(self);
        resolver.bundle_version = model.bundle_version.unwrap_or(resolver.bundle_version);
        let link = |item| {
            let subject = resolver.resolve_in_catalog(Key::of_entry(item, *scheme)?);
            let (place, object) = subject.place.zip(subject.object)?;
            let entry = &self.indexed[place.model];
            // Otherwise it depends on the bundle that carries the report.
            let is_fixed =
                entry.model.bundle_version.is_none() || entry.model.bundle_version == model.bundle_version;
            is_fixed.then_some((place, entry.numbers_of(object)?))
        };
        model.objects.iter().map(|object| object.template.iter().map(link).collect()).collect()
    }
}
