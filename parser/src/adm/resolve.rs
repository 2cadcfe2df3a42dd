//! From a reference to the model and the object that it means.

use super::{
    Ambiguity, Catalog, Misfit, Model, Place, Recall, Subject,
    key::{Id, Key},
    learn::AgentModel,
    numbers::Numbers,
    subject::Doubt,
};
use crate::Scheme;

/// Where names come from, for one payload.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Resolver<'m> {
    /// The built-in and loaded models.
    pub catalog: &'m Catalog,
    /// What had been learned about the agent by then.
    pub learned: Option<Recall<'m>>,
    /// The version of the bundle that carried it. ION gives one model number two meanings by that.
    pub bundle_version: u8,
}

impl<'m> Resolver<'m> {
    /// A resolver with nothing learned.
    pub fn new(catalog: &'m Catalog) -> Self {
        Self { catalog, learned: None, bundle_version: 7 }
    }

    /// The object that has these numbers, if nothing but the catalog has a say. Nearly every reference ends here.
    #[inline(always)]
    pub(super) fn find_undisputed(&self, numbers: Numbers) -> Option<Place> {
        if self.may_dispute(numbers) {
            None
        } else {
            self.catalog.find_numbered(numbers, self.bundle_version)
        }
    }

    #[inline(always)]
    pub(super) fn may_dispute(&self, numbers: Numbers) -> bool {
        self.learned.is_some_and(|learned| match numbers.scheme {
            Scheme::Ari => learned.may_dispute((numbers.organization.into(), numbers.model.into())),
            _ => learned.is_dtnma_tools_1() && self.catalog.is_bp_admin(numbers.model.into()),
        })
    }

    /// The object at a place in the catalog.
    #[inline(always)]
    pub(super) fn subject_at(&self, place: Place, numbers: Numbers) -> Subject<'m> {
        let mut subject = Subject::unknown(numbers.key());
        self.set_model(&mut subject, place.model, Some(place));
        subject
    }

    /// The object as it is defined, whatever it has been given to hold since.
    pub(super) fn resolve_definition(&self, key: Key<'m>) -> Subject<'m> {
        if let Some((place, numbers)) =
            key.numbers().and_then(|numbers| Some((self.find_undisputed(numbers)?, numbers)))
        {
            return self.subject_at(place, numbers);
        }
        self.search(key)
    }

    /// Like [`Self::resolve_definition`], for a key that [`Self::find_undisputed`] is known not to find.
    pub(super) fn search(&self, key: Key<'m>) -> Subject<'m> {
        let Some(learned) = self.learned else { return self.resolve_in_catalog(key) };
        let mut subject = Subject::unknown(key);
        if subject.key.scheme == Scheme::Ari {
            self.consult_agent(&mut subject, learned);
        } else {
            self.consult_catalog(&mut subject);
            if learned.is_dtnma_tools_1() {
                self.doubt_numbering(&mut subject);
            }
        }
        if subject.place.is_none() {
            if let Some((frame, object)) = learned.object(&subject.key) {
                subject.object = Some(object);
                subject.learned_in = Some(frame);
            }
        }
        subject
    }

    /// The object as the catalog has it, without the index of numbers, which may not be complete yet.
    pub(super) fn resolve_in_catalog(&self, key: Key<'m>) -> Subject<'m> {
        let mut subject = Subject::unknown(key);
        self.consult_catalog(&mut subject);
        subject
    }

    /// Adds what the object has been given to hold, by the time of a reference at this offset of the payload.
    #[inline]
    pub(super) fn recall_holding(&self, subject: &mut Subject<'m>, offset: usize) {
        let Some(learned) = self.learned.filter(|_| subject.can_be_given_template()) else { return };
        let Some(holding) = learned.holding(subject, offset) else { return };
        subject.holding = Some(holding);
        // A name that the traffic defined still leads to the frame that did so.
        if subject.place.is_some() || subject.object.is_none() {
            subject.learned_in = holding.frame.or(subject.learned_in);
        }
        if let Some(object) =
            holding.known().filter(|object| object.name == subject.name().unwrap_or_default())
        {
            subject.object = Some(object);
        }
    }

    /// Fills in what the catalog knows, as far as the agent's own list of its models agrees.
    fn consult_agent(&self, subject: &mut Subject<'m>, learned: Recall<'m>) {
        let sent = subject.key.clone();
        let listed = learned.model(&sent.organization, &sent.model);
        self.consult_catalog(subject);
        match (listed, subject.model) {
            (Some((_, stated)), Some(model)) if stated.is(model) => subject.adopt(stated),
            (Some((frame, stated)), overruled) => {
                *subject = Subject::unknown(sent);
                self.consult_stated(subject, stated);
                subject.learned_in = Some(frame);
                // To be told which of two rivals it runs is no surprise.
                let has_own_number =
                    subject.model.is_some_and(|model| model.numbers() == Some(stated.numbers));
                if let Some(model) = overruled.filter(|_| !has_own_number) {
                    subject.doubt = Some(Doubt::Misfit(Misfit::OtherModel(model)));
                }
            }
            (None, Some(model)) if is_listed_otherwise(model, learned) => match sent.model {
                Id::Number(_) => {
                    *subject = Subject::unknown(sent);
                    subject.doubt = Some(Doubt::Misfit(Misfit::OtherModel(model)));
                }
                // Its name still means it, but its numbers are another's.
                _ => subject.key = sent,
            },
            (None, _) => {}
        }
    }

    /// Looks for the model by the names that the agent has given it.
    fn consult_stated(&self, subject: &mut Subject<'m>, stated: &'m AgentModel) {
        let position = stated
            .is_in_catalog
            .then(|| self.catalog.find_meant(&stated.organization, &stated.name, stated.numbers));
        if let Some(position) = position.flatten() {
            let place = self.catalog.find_object(position, subject.key.kind, &subject.key.object);
            self.set_model(subject, position, place);
        }
        subject.model_names.get_or_insert((&stated.organization, &stated.name));
        subject.adopt(stated);
    }

    fn consult_catalog(&self, subject: &mut Subject<'m>) {
        let (catalog, key) = (self.catalog, &subject.key);
        // A claimant that has the object goes before those that do not.
        let mut place = None;
        let mut first = None;
        let mut second = None;
        for model in catalog.claimants(key) {
            if catalog.model(model).bundle_version.is_some_and(|only| only != self.bundle_version) {
                continue;
            }
            match (catalog.find_object(model, key.kind, &key.object), place) {
                (found @ Some(_), None) => {
                    place = found;
                    first = Some(model);
                    second = None;
                }
                (None, Some(_)) => {}
                _ if first.is_none() => first = Some(model),
                _ => second = second.or(Some(model)),
            }
        }
        match (first, second) {
            (Some(model), None) => {
                self.set_model(subject, model, place);
                if let Some(numbers) = catalog.model(model).numbers() {
                    subject.set_numbers(numbers);
                } else if let Some(number) =
                    catalog.model(model).number.filter(|_| subject.key.scheme != Scheme::Ari)
                {
                    subject.key.model = Id::Number(number);
                }
            }
            (Some(one), Some(other)) => {
                let (one, other) = (catalog.model(one), catalog.model(other));
                subject.rivals = Some([&one.name, &other.name]);
                subject.doubt = Some(Doubt::Ambiguity(Ambiguity::Models(one, other)));
            }
            (None, _) => {}
        }
    }

    /// Takes the name from an object of `ion_bp_admin` that dtnma-tools 1.1 numbers otherwise.
    fn doubt_numbering(&self, subject: &mut Subject<'m>) {
        let Some(anms1) = self.catalog.find_in_anms1(&subject.key) else { return };
        if subject.name() != Some(&anms1.name) {
            subject.doubt =
                Some(Doubt::Ambiguity(Ambiguity::Numbering { ion: subject.object.take(), anms1 }));
            subject.rivals = Some(["ion_bp_admin of ION", "ion_bp_admin of ANMS 1.1"]);
            subject.place = None;
        }
    }

    #[inline(always)]
    fn set_model(&self, subject: &mut Subject<'m>, position: usize, place: Option<Place>) {
        let model = self.catalog.model(position);
        subject.model = Some(model);
        subject.model_names = Some(model.names());
        subject.is_of_agent = self.catalog.is_agent_model(position);
        subject.place = place;
        subject.object = place.map(|place| &model.objects[place.object]);
    }
}

/// Whether the agent has given a model's name to other numbers, or its numbers to another name.
fn is_listed_otherwise(model: &Model, learned: Recall<'_>) -> bool {
    let Some(numbers) = model.numbers().filter(|numbers| learned.may_dispute(*numbers)) else { return false };
    let (organization, name) = model.names();
    let by_name = learned.model(&Id::Name(organization.into()), &Id::Name(name.into()));
    let by_number = learned.model(&Id::Number(numbers.0), &Id::Number(numbers.1));
    by_name.is_some_and(|(_, stated)| stated.numbers != numbers)
        || by_number.is_some_and(|(_, stated)| !stated.is(model))
}

impl<'m> Subject<'m> {
    fn set_numbers(&mut self, (organization, model): (i64, i64)) {
        self.key.organization = Id::Number(organization);
        self.key.model = Id::Number(model);
    }

    /// Takes on the numbers and the revision that the agent has stated for the model.
    fn adopt(&mut self, stated: &'m AgentModel) {
        self.set_numbers(stated.numbers);
        if let (Some(model), Some(running)) = (self.model, &stated.other_revision) {
            self.doubt = Some(Doubt::Misfit(Misfit::OtherRevision { model, running }));
        }
    }
}
