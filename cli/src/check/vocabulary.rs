//! What a release knows: its expert items and its built-in names. An expected file records its writer's.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::LazyLock,
};

use dtnma_parser::adm::{Catalog, Family, Model, Numbering, Object, builtin};
use dtnma_traffic::Problem;
use serde::{Deserialize, Serialize};

/// The first and the last of some consecutive numbers.
type Run = (i64, i64);

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Vocabulary {
    experts: BTreeSet<String>,
    /// For each built-in model and each kind of object, the numbers that have a name.
    models: BTreeMap<String, BTreeMap<String, Vec<Run>>>,
}

pub static BUILT_IN_MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| {
    let catalog = Catalog::new(Vec::new(), Numbering::Ion);
    catalog.models().cloned().chain([builtin::bp_admin_draft()]).collect()
});

pub static CURRENT: LazyLock<Vocabulary> = LazyLock::new(|| {
    Vocabulary::new(&Vec::from_iter(Problem::ALL.iter().map(|problem| problem.name())), &BUILT_IN_MODELS)
});

/// That of version 0.1.0, whose files record none.
pub static UNRECORDED: LazyLock<Vocabulary> = LazyLock::new(|| {
    serde_json::from_str(include_str!("vocabulary-0.1.0.json")).expect("the stored vocabulary is sound")
});

/// The older generations have models of the same name, and no organisations.
fn key(model: &Model) -> String {
    match (&model.organization, model.family) {
        (Some(organization), _) => format!("{}/{}", organization.name, model.name),
        (None, Family::Mid) => format!("mid:{}", model.name),
        (None, _) => model.name.clone(),
    }
}

fn runs(numbers: BTreeSet<i64>) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for number in numbers {
        match runs.last_mut() {
            Some((_, last)) if *last + 1 == number => *last = number,
            _ => runs.push((number, number)),
        }
    }
    runs
}

impl Vocabulary {
    fn new(experts: &[&str], models: &[Model]) -> Self {
        let mut numbers = BTreeMap::<String, BTreeMap<String, BTreeSet<i64>>>::new();
        for model in models {
            let kinds = numbers.entry(key(model)).or_default();
            for object in &model.objects {
                kinds.entry(object.kind.name().into()).or_default().extend(object.number);
            }
        }
        let models = numbers.into_iter().map(|(model, kinds)| {
            (model, kinds.into_iter().map(|(kind, numbers)| (kind, runs(numbers))).collect())
        });
        Self { experts: experts.iter().map(ToString::to_string).collect(), models: models.collect() }
    }

    pub fn has_expert(&self, name: &str) -> bool {
        self.experts.contains(name)
    }

    pub fn has_model(&self, model: &Model) -> bool {
        self.models.contains_key(&key(model))
    }

    pub fn has_object(&self, model: &Model, object: &Object) -> bool {
        let Some(number) = object.number else { return self.has_model(model) };
        let runs = self.models.get(&key(model)).and_then(|kinds| kinds.get(object.kind.name()));
        runs.is_some_and(|runs| runs.iter().any(|(first, last)| (*first..=*last).contains(&number)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_that_the_first_release_knew_is_still_known() {
        assert!(UNRECORDED.experts.is_subset(&CURRENT.experts));
        for (model, kinds) in &UNRECORDED.models {
            for (kind, runs) in kinds {
                let current = &CURRENT.models[model][kind];
                let is_still_named = |old: &Run| current.iter().any(|new| new.0 <= old.0 && old.1 <= new.1);
                assert!(runs.iter().all(is_still_named), "{model} {kind}");
            }
        }
    }
}
