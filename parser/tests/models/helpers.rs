//! What the tests of data models share.
#![allow(dead_code, reason = "each test file uses some of these")]

use std::{
    fs,
    path::{Path, PathBuf},
};

use dtnma_parser::{
    ObjectKind,
    adm::{
        Entry, Member, Model, Object,
        load::{self, Loaded},
    },
};

pub fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/examples").join(name)
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/models").join(name)
}

/// A fresh folder that holds these files.
pub fn folder(name: &str, files: &[(&str, &str)]) -> PathBuf {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("models").join(name);
    if root.exists() {
        fs::remove_dir_all(&root).unwrap();
    }
    fs::create_dir_all(&root).unwrap();
    for (name, text) in files {
        let path = root.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    root
}

/// The model `//example/NAME/` around these statements, which start on line 2.
pub fn module(name: &str, statements: &str) -> String {
    let header = format!("namespace 'ari://example/{name}/'; prefix own; import ietf-amm {{ prefix amm; }}");
    format!("module example-{name} {{ {header}\n{statements}\n}}")
}

pub fn load_yang(statements: &str) -> Loaded {
    load::from_bytes("test.yang".as_ref(), module("test", statements).as_bytes())
}

#[track_caller]
pub fn models(loaded: Loaded) -> Vec<Model> {
    assert_eq!(loaded.errors, []);
    loaded.models
}

#[track_caller]
pub fn only_model(loaded: Loaded) -> Model {
    let [model] = models(loaded).try_into().unwrap();
    model
}

#[track_caller]
pub fn only_error(loaded: Loaded) -> String {
    assert_eq!(loaded.models, []);
    let [error] = loaded.errors.try_into().unwrap();
    error.to_string()
}

#[track_caller]
pub fn named<'a>(models: &'a [Model], name: &str) -> &'a Model {
    models.iter().find(|model| model.name == name).expect(name)
}

#[track_caller]
pub fn object<'a>(model: &'a Model, kind: ObjectKind, name: &str) -> &'a Object {
    model.objects.iter().find(|object| object.kind == kind && object.name == name).expect(name)
}

pub fn names(members: &[Member]) -> Vec<&str> {
    members.iter().map(|member| member.name.as_str()).collect()
}

#[track_caller]
pub fn columns(table: &Object) -> &[Member] {
    table.value.columns.as_deref().unwrap()
}

pub fn labels(labels: Option<&[(i64, String)]>) -> Vec<(i64, &str)> {
    labels.unwrap_or_default().iter().map(|(number, label)| (*number, label.as_str())).collect()
}

/// Each entry as `organization/model/kind/object arguments`, or `-`.
pub fn template(holder: &Object) -> Vec<String> {
    let text = |entry: &Entry| match entry {
        Entry::Object { organization, model, kind, object, arguments } => {
            format!("{organization}/{model}/{}/{object} {arguments}", kind.name()).trim_end().into()
        }
        _ => "-".into(),
    };
    holder.template.iter().map(text).collect()
}
