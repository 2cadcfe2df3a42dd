//! What is read from JSON models.
#![cfg(feature = "adm")]

#[path = "models/helpers.rs"]
mod helpers;

use dtnma_parser::{
    ObjectKind::{Ctrl, Edd, Rptt, Tblt},
    adm::{
        Base, Family,
        load::{self, Loaded},
    },
};
use helpers::*;

/// A model with one more metadata entry, and more arrays from line 2.
fn text(name: &str, (key, value): (&str, &str), arrays: &str) -> String {
    let metadata =
        format!(r#"{{"name": "name", "value": "{name}"}}, {{"name": "{key}", "value": "{value}"}}"#);
    format!("{{\"Mdat\": [{metadata}],\n{arrays}}}")
}

fn load_json(arrays: &str) -> Loaded {
    load::from_bytes("test.json".as_ref(), text("test", ("enum", "40"), arrays).as_bytes())
}

#[test]
fn the_manuals_example_is_numbered_by_position() {
    let model = only_model(load::folders(&[example("weather_station.json")]));
    assert_eq!(
        (model.family, model.name.as_str(), model.number),
        (Family::Group, "weather_station", Some(40))
    );
    assert_eq!(model.revision, "v1.0");
    let temperature = object(&model, Edd, "temperature");
    assert_eq!((temperature.number, temperature.value.base), (Some(1), Base::Real));
    assert_eq!(temperature.description, "The last reading of one sensor, in kelvins.");
    assert_eq!(object(&model, Ctrl, "reset").number, Some(0));
    assert_eq!(names(&object(&model, Ctrl, "set_period").parameters), ["seconds"]);
    assert_eq!(names(columns(object(&model, Tblt, "sensors"))), ["sensor", "place"]);
    assert_eq!(
        template(object(&model, Rptt, "summary")),
        ["/weather_station/edd/num_samples", "/weather_station/edd/temperature 0", "/amp_agent/edd/cur_time"]
    );
}

#[test]
fn the_number_comes_from_the_file_name_the_metadata_or_a_built_in_model() {
    for (file, name, metadata, expected) in [
        ("pump@12.json", "pump", ("enum", "40"), (12, None)),
        ("pump.json", "pump", ("enum", "40"), (40, None)),
        ("mine.json", "sbsp", ("version", "v2"), (10, Some(6))),
        ("mine.json", "sbsp", ("enum", "4"), (4, None)),
        ("mine.json", "renamed", ("namespace", "DTN/ION/bpadmin/"), (5, None)),
    ] {
        let model =
            only_model(load::from_bytes(file.as_ref(), text(name, metadata, r#""Edd": []"#).as_bytes()));
        assert_eq!((model.number.unwrap(), model.bundle_version), expected, "{file} {name}");
    }
}

#[test]
fn a_model_with_no_number_is_told_how_to_get_one() {
    let text = text("pump", ("version", "v1"), r#""Edd": []"#);
    let error = only_error(load::from_bytes("p.json".as_ref(), text.as_bytes()));
    assert!(
        error.starts_with("p.json:1: model `pump` has no number: name the file `pump@NUMBER.json`"),
        "{error}"
    );
}

#[test]
fn keys_take_any_case_and_strings_may_span_lines_as_in_the_drafts() {
    let model =
        only_model(load_json("\"EDD\": [{\"NAME\": \"e\", \"Type\": \"ts\", \"description\": \"a\n\t b\"}]"));
    let edd = object(&model, Edd, "e");
    assert_eq!((edd.value.base, edd.description.as_str()), (Base::Time, "a b"));
}

#[test]
fn a_template_finds_another_files_model_by_namespace() {
    let entries = r#""Rptt": [{"name": "r", "definition": [
        {"ns": "Plant:Water", "nm": "edd.flow", "ap": [{"type": "ParmName", "value": "pipe"}]},
        {"type": "UINT", "value": 1}, "Mdat.name", {"ns": "no such model", "nm": "Edd.e"}]}]"#;
    let (user, pump) =
        (text("user", ("enum", "1"), entries), text("pump", ("namespace", "Plant/Water"), r#""Edd": []"#));
    let all = models(load::folders(&[folder("namespaces", &[("a.json", &user), ("pump@2.json", &pump)])]));
    assert_eq!(
        template(object(named(&all, "user"), Rptt, "r")),
        ["/pump/edd/flow pipe", "-", "/user/mdat/name", "-"]
    );
}

#[test]
fn an_error_gives_the_line_and_the_cause() {
    for (arrays, expected) in [
        ("\"Edd\": [\n{\"name\": \"e\"},]", "3: not valid JSON: trailing comma"),
        ("// none\n", "2: not valid JSON: comments are not allowed"),
        ("\"Edd\": [\n{\"type\": \"UINT\"}]", "3: this object has no `name`"),
        (r#""Edd": [{"name": "a\u001b b"}]"#, "2: `a\\u{1b} b` is not a valid name"),
        ("\"Edd\": [{\"name\": \"e\"},\n{\"name\": \"e\"}]", "3: edd `e` is defined twice"),
        ("\"Edd\": [],\n\"EDD\": []", "3: the key `edd` appears twice"),
        (r#""Edd": {}"#, "2: `edd` must be an array"),
        (r#""Rptt": [{"name": "r", "definition": [{"nm": "e"}]}]"#, "2: `e` is not of the form `Edd.name`"),
    ] {
        assert_eq!(
            only_error(load_json(arrays)).split(": start with").next().unwrap(),
            format!("test.json:{expected}")
        );
    }
}
