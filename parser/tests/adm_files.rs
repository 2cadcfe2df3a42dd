//! Finding model files, and reading them however they were saved.
#![cfg(feature = "adm")]

#[path = "models/helpers.rs"]
mod helpers;

use std::fs;

use dtnma_parser::adm::load;
use helpers::*;

#[test]
fn every_encoding_gives_the_same_model() {
    for name in ["example-rover.yang", "weather_station.json"] {
        let text = fs::read_to_string(example(name)).unwrap().replace("One row", "Ångström: one row");
        let read = |bytes: &[u8]| only_model(load::from_bytes(name.as_ref(), bytes));
        let clean = read(text.as_bytes());
        assert!(clean.objects.iter().any(|object| object.description.starts_with("Ångström: one row")));

        for text in
            [text.clone(), format!("\u{feff}{text}"), text.replace('\n', "\r\n"), text.replace('\n', "\r")]
        {
            assert_eq!(read(text.as_bytes()), clean);
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(read(&text.encode_utf16().flat_map(unit).collect::<Vec<_>>()), clean);
            }
            for unit in [u32::to_le_bytes, u32::to_be_bytes] {
                assert_eq!(read(&text.chars().map(u32::from).flat_map(unit).collect::<Vec<_>>()), clean);
            }
        }
        assert_eq!(read(&text.chars().map(|it| u8::try_from(it).unwrap()).collect::<Vec<_>>()), clean);
    }
}

#[test]
fn broken_and_unrelated_files_do_not_stop_the_others() {
    let user = module("user", "amm:edd e { amm:type '../broken/TYPEDEF/t'; }");
    let root = folder(
        "mixed",
        &[
            ("broken.yang", &module("broken", "\namm:typedef t { uses gone; }")),
            ("good.YANG", &module("good", "")),
            ("sub/deeper.yang", &module("deeper", "")),
            ("user.yang", &user),
            ("index.json", r#"{"namespaces": [], "const": 1}"#),
            (
                "netconf.yang",
                "module plain { namespace 'urn:example:plain'; prefix p; leaf l { type string; } }",
            ),
            ("notes.txt", "not a model"),
            ("._good.yang", "a resource fork"),
        ],
    );
    let loaded = load::folders(&[root.clone(), root.join("missing")]);
    assert_eq!(loaded.models.iter().map(|it| it.name.as_str()).collect::<Vec<_>>(), ["good", "deeper"]);
    let places: Vec<_> = loaded.errors.iter().map(|error| (error.path.clone(), error.line)).collect();
    let expected = [("broken.yang", Some(3)), ("missing", None), ("user.yang", Some(2))];
    assert_eq!(places, expected.map(|(name, line)| (root.join(name), line)));
    assert!(loaded.errors[2].cause.ends_with("broken.yang:3: there is no grouping `gone`"));
}

#[cfg(unix)]
#[test]
fn a_tilde_stands_for_the_home_folder() {
    let home = std::path::PathBuf::from(std::env::var_os("HOME").unwrap());
    assert_eq!(load::expand_home("~/models".as_ref()), home.join("models"));
    for unchanged in ["~models", "models/~", "./~/models"] {
        assert_eq!(load::expand_home(unchanged.as_ref()).to_str(), Some(unchanged));
    }
    // The test writes nothing there, so the path climbs out of it again.
    let to_root = "/..".repeat(fs::canonicalize(home).unwrap().components().count());
    let path = format!("~{to_root}{}", example("example-rover.yang").display());
    assert_eq!(only_model(load::folders(&[path.into()])).name, "rover");
}

#[test]
fn an_earlier_path_wins_over_a_newer_revision() {
    let text = module("m", "");
    let root = folder("order", &[("old/m@2020-01-01.yang", &text), ("new/m@2026-01-01.yang", &text)]);
    let revision = |paths: [&str; 2]| only_model(load::folders(&paths.map(|it| root.join(it)))).revision;
    assert_eq!(revision(["old", "new"]), "2020-01-01");
    assert_eq!(revision(["new", "old"]), "2026-01-01");
    assert_eq!(revision([".", "old"]), "2026-01-01");
}

#[test]
fn a_file_overrides_the_built_in_module_that_others_use() {
    let base = "module ietf-amm-base { namespace 'ari://ietf/amm-base/'; import ietf-amm { prefix a; }
        a:typedef counter64 { a:type '/ARITYPE/UVAST' { units things; } } }";
    let user = module("user", "amm:edd e { amm:type '//ietf/amm-base/TYPEDEF/counter64'; }");
    let all = models(load::folders(&[folder("override", &[("base.yang", base), ("user.yang", &user)])]));
    assert_eq!(named(&all, "user").objects[0].value.unit.as_deref(), Some("things"));
}

#[test]
fn folders_are_searched_eight_deep() {
    let (near, far) = (format!("{}m.yang", "d/".repeat(8)), format!("{}m.yang", "d/".repeat(9)));
    let loaded =
        load::folders(&[folder("depth", &[(&near, &module("near", "")), (&far, &module("far", ""))])]);
    assert_eq!(loaded.models.iter().map(|it| it.name.as_str()).collect::<Vec<_>>(), ["near"]);
    assert_eq!(loaded.errors[0].cause, "not searched: more than 8 folders deep");
}

#[cfg(unix)]
#[test]
fn loops_of_links_and_pipes_do_not_hang() {
    let root = folder("special", &[("m.yang", &module("m", ""))]);
    std::os::unix::fs::symlink(&root, root.join("again")).unwrap();
    std::os::unix::fs::symlink("self.yang", root.join("self.yang")).unwrap();
    assert!(std::process::Command::new("mkfifo").arg(root.join("pipe.json")).status().unwrap().success());
    let loaded = load::folders(std::slice::from_ref(&root));
    assert_eq!(loaded.models.len(), 1);
    let paths: Vec<_> = loaded.errors.iter().map(|error| error.path.clone()).collect();
    assert_eq!(paths, [root.join("pipe.json"), root.join("self.yang")]);
}

#[test]
fn many_files_load_in_the_order_of_their_names() {
    let names: Vec<_> = (0..100).map(|number| format!("m{number:02}")).collect();
    let file =
        |name: &String| (format!("{name}.yang"), module(name, "amm:edd e { amm:type '//1/25/-12/12'; }"));
    let files: Vec<_> = names.iter().map(file).collect();
    let files: Vec<_> = files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    let all = models(load::folders(&[folder("many", &files)]));
    assert_eq!(all.into_iter().map(|model| model.name).collect::<Vec<_>>(), names);
}
