//! The published models, which the project holds no copy of. `DTNMA_SHARED` names their folder.
#![cfg(feature = "adm")]

#[path = "models/helpers.rs"]
mod helpers;
#[path = "support/skip.rs"]
mod skip;

use std::{fs, path::PathBuf};

use dtnma_parser::adm::{
    Member, Model,
    builtin::{self, facts},
    load,
};
use helpers::*;
use skip::published;

#[test]
fn every_published_model_loads_and_gives_the_built_in_facts() {
    let Some(folder) = published("adms") else { return };
    let published = models(load::folders(std::slice::from_ref(&folder)));
    let files = ["yang", "json"].into_iter().flat_map(|kind| {
        let paths = fs::read_dir(folder.join(kind)).unwrap().map(|entry| entry.unwrap().path());
        paths.filter(move |path| {
            path.extension().is_some_and(|it| it == kind) && !path.ends_with("index.json")
        })
    });
    assert_eq!(published.len(), files.count());

    for (name, text) in facts::files(&published) {
        let stored = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("src/adm/builtin").join(name);
        assert!(fs::read_to_string(stored).unwrap() == text, "{name} is out of date: run write_facts");
        assert!(text.ends_with(&facts::write(&facts::read(&text).unwrap())), "{name} does not read back");
    }
}

#[test]
fn the_published_models_give_no_warning_but_of_the_examples_missing_numbers() {
    let Some(folder) = published("adms") else { return };
    let mut warnings = load::folders_checked(&[folder.join("yang"), folder.join("json")]).warnings;
    warnings.retain(|warning| {
        !(warning.path.ends_with("example-adm.yang") && warning.cause.contains("has no number"))
    });
    assert_eq!(warnings, []);
}

#[test]
fn each_published_module_loads_alone_as_it_does_among_the_rest() {
    let Some(folder) = published("adms/yang") else { return };
    for model in models(load::folders(&[folder])) {
        assert_eq!(only_model(load::folders(&[model.path.clone().unwrap()])), model);
    }
}

#[test]
fn the_drafts_own_json_gives_the_built_in_draft_model() {
    let Some(path) = published("drafts/draft-birrane-dtn-adm-ion-bpadmin-00.txt") else { return };
    let draft = fs::read_to_string(path).unwrap();
    let pages = &draft[draft.find('{').unwrap()..=draft.rfind('}').unwrap()];
    let is_page_break =
        |line: &str| ["Birrane", "Internet-Draft", "\u{c}"].iter().any(|it| line.starts_with(it));
    let json = pages.lines().filter(|line| !is_page_break(line)).collect::<Vec<_>>().join("\n");
    let loaded = only_model(load::from_bytes("draft.json".as_ref(), json.as_bytes()));

    let outline = |model: Model| {
        let members =
            |list: &[Member]| list.iter().map(|it| (it.name.clone(), it.value.base)).collect::<Vec<_>>();
        let objects = model.objects.iter().map(|it| {
            let columns = it.value.columns.as_deref().map(members);
            (it.kind, it.number, it.name.clone(), members(&it.parameters), columns)
        });
        (model.number, objects.collect::<Vec<_>>())
    };
    assert_eq!(outline(loaded), outline(builtin::bp_admin_draft()));
}
