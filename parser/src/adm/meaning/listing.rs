//! Comparing the models that an agent lists with those of the catalog.

use super::Meanings;
use crate::{Role, Value, View, adm::Misfit, limits::MAX_LEARNED_NAME};

impl<'m> Meanings<'m> {
    /// Notes where a row of the table `capability` contradicts the catalog.
    pub(super) fn check_listed_model(&mut self, row: View<'_, 'm>) -> Option<()> {
        let text =
            |cell: View<'_, 'm>| if let Value::Text(text) = cell.value() { text.as_str() } else { None };
        let number = |cell: View<'_, 'm>| i64::try_from(cell.value().as_integer()?).ok();
        let mut cells = row.all(Role::Element);
        let organization = text(cells.next()?)?;
        let organization_number = number(cells.next()?)?;
        let name_cell = cells.next()?;
        let name = text(name_cell)?;
        let numbers = (organization_number, number(cells.next()?)?);

        let catalog = self.resolver.catalog;
        let mut model =
            catalog.numbered_models(numbers).find(|model| model.is_meant_by(organization, name, numbers));
        if model.is_none() {
            if let Some(overruled) = catalog.numbered_models(numbers).next() {
                self.note(name_cell, Misfit::OtherModel(overruled));
            }
            model = catalog.find_meant(organization, name, numbers).map(|position| catalog.model(position));
        }
        let model = model.filter(|model| !model.revision.is_empty())?;
        let revision_cell = cells.next()?;
        let running =
            text(revision_cell).filter(|running| (1..=MAX_LEARNED_NAME).contains(&running.len()))?;
        if running != model.revision {
            self.note(revision_cell, Misfit::OtherRevision { model, running });
        }
        Some(())
    }

    /// The revision in a cell of that table, if the catalog's model has another.
    pub(in crate::adm) fn other_revision(&self, cell: View<'_, '_>) -> Option<&'m str> {
        match self.get(cell).misfit {
            Some(Misfit::OtherRevision { running, .. }) => Some(running),
            _ => None,
        }
    }
}
