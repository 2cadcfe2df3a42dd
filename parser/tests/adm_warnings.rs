//! Faults in spite of which a model file loads.
#![cfg(feature = "adm")]

#[path = "models/helpers.rs"]
mod helpers;

use dtnma_parser::{
    ObjectKind::Edd,
    adm::{Base, Model, load},
};
use helpers::*;

fn load_file(name: &str, text: &str) -> (Model, Vec<String>) {
    let checked = load::from_bytes_checked(name.as_ref(), text.as_bytes());
    let warnings = checked.warnings.iter().map(ToString::to_string).collect();
    (only_model(checked.into()), warnings)
}

/// A numbered model around these statements, which start on line 3.
fn load_statements(statements: &str) -> (Model, Vec<String>) {
    load_file("test.yang", &module("test", &format!("amm:enum 1;\n{statements}")))
}

#[test]
fn an_unknown_type_costs_only_that_type() {
    for (name, cause) in [
        ("//ietf/amm-base/TYPEDEF/conter64", "there is no type `//ietf/amm-base/TYPEDEF/conter64`"),
        ("/ARITYPE/U8", "there is no type `/ARITYPE/U8`"),
        ("./EDD/good", "there is no type `./EDD/good`"),
        ("../gone/TYPEDEF/t", "the model of `../gone/TYPEDEF/t` is not loaded"),
        ("g:t", "module `gone` is not loaded"),
        ("h:t", "no import has the prefix `h`"),
    ] {
        let (model, warnings) = load_statements(&format!(
            "import gone {{ prefix g; }}
            amm:typedef t {{ amm:enum 0; amm:type '{name}' {{ units mV; }} }}
            amm:edd bad {{ amm:enum 0; amm:type t; }}
            amm:edd good {{ amm:enum 1; amm:type '/ARITYPE/INT'; }}"
        ));
        assert_eq!(warnings, [format!("test.yang:4: {cause}, so these values are shown as sent")]);
        let bad = &object(&model, Edd, "bad").value;
        assert_eq!((bad.base, bad.unit.as_deref()), (Base::Any, Some("mV")));
        assert_eq!(object(&model, Edd, "good").value.base, Base::Int);
    }
}

#[test]
fn an_unknown_type_in_json_costs_only_that_type() {
    let text = r#"{"Mdat": [{"name": "name", "value": "pump"}],
        "Edd": [{"name": "bad", "type": "U8"}, {"name": "good", "type": "INT"}]}"#;
    let (model, warnings) = load_file("pump@40.json", text);
    assert_eq!(warnings, ["pump@40.json:2: there is no type `U8`, so these values are shown as sent"]);
    assert_eq!(["bad", "good"].map(|name| object(&model, Edd, name).value.base), [Base::Any, Base::Int]);
}

#[test]
fn misspelt_statements_and_missing_numbers_are_named() {
    let (model, warnings) = load_statements("amm:eddd a;\namm:edd b {\namm:enun 1; }\nctrl c;");
    let expected = [
        "test.yang:3: `ietf-amm` has no statement `eddd`, so it is ignored",
        "test.yang:4: edd `b` has no number (`amm:enum`), so only references by name find it",
        "test.yang:5: `ietf-amm` has no statement `enun`, so it is ignored",
        "test.yang:6: `ctrl` lacks the prefix of `ietf-amm`, so it is ignored",
    ];
    assert_eq!(warnings, expected);
    assert_eq!(model.objects.len(), 1);

    let (_, warnings) = load_file("m.yang", "module m { namespace 'ari://acme/pump/';\norganization Acme; }");
    let expected = [
        "m.yang:1: model `pump` has no number (`amm:enum`), so only references by name find it",
        "m.yang:2: organization `acme` has no number (`amm:enum`), so only references by name find it",
    ];
    assert_eq!(warnings, expected);
}

#[test]
fn a_guess_at_the_encoding_is_not_silent() {
    let text = module("m", "amm:enum 1;\ndescription '#';");
    let latin_1: Vec<_> = text.bytes().map(|byte| if byte == b'#' { 0xe9 } else { byte }).collect();
    let warnings = load::from_bytes_checked("m.yang".as_ref(), &latin_1).warnings;
    let warnings: Vec<_> = warnings.iter().map(ToString::to_string).collect();
    assert_eq!(
        warnings,
        ["m.yang:3: this is not UTF-8, so it is read as Windows-1252; save the file as UTF-8"]
    );
}

#[test]
fn a_file_gives_twenty_warnings_and_says_that_there_are_more() {
    let (_, warnings) = load_statements(&"amm:what;\n".repeat(1000));
    assert_eq!(warnings[20..], ["test.yang:23: there are more warnings from here on"]);
}

#[test]
fn only_a_path_without_any_model_is_called_empty() {
    let model = module("m", "amm:enum 1;");
    let files = [
        ("full/sub/m.yang", &*model),
        ("older/m.yang", &model),
        ("empty/m.txt", &model),
        ("broken/m.yang", "{"),
    ];
    let root = folder("empty", &files);
    let checked = load::folders_checked(
        &["full/sub", "full", "full", "older", "empty", "broken"].map(|name| root.join(name)),
    );
    let warnings: Vec<_> = checked.warnings.iter().map(ToString::to_string).collect();
    assert_eq!(warnings, [format!("{}: no .yang or .json model is there", root.join("empty").display())]);
}

#[test]
fn the_manuals_examples_give_no_warning() {
    let checked = load::folders_checked(&[example("")]);
    assert_eq!((checked.models.len(), checked.warnings), (2, vec![]));
}
