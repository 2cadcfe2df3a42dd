//! What is read from YANG modules.
#![cfg(feature = "adm")]

#[path = "models/helpers.rs"]
mod helpers;

use dtnma_parser::{
    ObjectKind::{Const, Ctrl, Edd, Var},
    adm::{
        Base, Family, Organization,
        builtin::{self, facts},
        load,
    },
};
use helpers::*;

#[test]
fn the_manuals_example_loads_with_no_other_file() {
    let path = example("example-rover.yang");
    let rover = only_model(load::folders(std::slice::from_ref(&path)));
    assert_eq!((rover.family, rover.name.as_str(), rover.number), (Family::Ietf, "rover", Some(100)));
    assert_eq!(rover.organization, Some(Organization { name: "example".into(), number: Some(65535) }));
    assert_eq!((rover.revision.as_str(), rover.path.as_ref()), ("2026-12-20", Some(&path)));

    let distance = object(&rover, Edd, "distance");
    assert_eq!((distance.value.base, distance.value.unit.as_deref()), (Base::Uint, Some("m")));
    assert_eq!(distance.description, "Distance driven since landing.");
    let mode = &object(&rover, Edd, "mode").value;
    assert_eq!(labels(mode.labels.as_deref()), [(0, "parked"), (1, "driving"), (2, "stuck")]);
    assert_eq!(names(columns(object(&rover, Edd, "wheels"))), ["position", "current"]);

    let drive = object(&rover, Ctrl, "drive");
    assert_eq!(names(&drive.parameters), ["heading", "length"]);
    assert_eq!((drive.parameters[0].optional, drive.parameters[1].optional), (false, true));
    assert_eq!(&drive.result.as_ref().unwrap().value, mode);
    let status = ["distance", "mode", "wheels"].map(|name| format!("example/rover/edd/{name}"));
    assert_eq!(template(object(&rover, Const, "status")), status);
}

#[test]
fn groupings_and_typedefs_cross_modules_and_submodules() {
    let all = models(load::folders(&[fixture("lander")]));
    let lander = named(&all, "lander");
    let land = object(lander, Ctrl, "land");
    assert_eq!(names(&land.parameters), ["site", "north", "east", "gently"]);
    assert_eq!(land.parameters[1].value.unit.as_deref(), Some("m"));
    assert_eq!(names(columns(object(lander, Edd, "legs"))), ["leg", "travel"]);
    assert_eq!(object(lander, Ctrl, "fold").number, Some(3));
    assert_eq!(template(object(lander, Const, "health")), ["example/lander/edd/uptime"]);
}

#[test]
fn the_newest_revision_wins_unless_one_is_pinned() {
    let all = models(load::folders(&[fixture("lander")]));
    let unit = |model, name| object(named(&all, model), Edd, name).value.unit.as_deref().unwrap();
    assert_eq!(all.iter().map(|it| it.name.as_str()).collect::<Vec<_>>(), ["heritage", "lander", "parts"]);
    assert_eq!(named(&all, "parts").revision, "2026-01-01");
    assert_eq!(
        [unit("lander", "height"), unit("heritage", "pinned"), unit("heritage", "dated")],
        ["m", "ft", "m"]
    );
}

#[test]
fn facts_keep_all_but_paths_and_descriptions() {
    let mut all = models(load::folders(&[fixture("lander")]));
    all.iter_mut().for_each(|model| model.path = None);
    assert_eq!(facts::read(&facts::write(&all)), Ok(all));
    assert_eq!(facts::read("model m 1\n  edd e 0 uint\n      unit m"), Err(facts::BadLine(3)));
}

#[test]
fn groupings_of_built_in_modules_need_no_file() {
    let model = only_model(load_yang(
        "import ietf-dtnma-agent { prefix agent; } amm:ctrl make { uses agent:ensure-object-id; }",
    ));
    assert_eq!(names(&model.objects[0].parameters), ["namespace", "obj-name", "obj-enum"]);
}

#[test]
fn a_chain_of_typedefs_carries_units_and_labels() {
    let model = only_model(load_yang(
        r#"amm:edd e { amm:type "ari:./typedef/OUTER" { units "mV"; } }
        amm:typedef outer { amm:union { amm:type "/ARITYPE/null"; amm:type own:inner; } }
        amm:typedef inner { amm:type "/16/5" { units V; amm:int-labels {
          enum off; enum high { value 7; } enum low { value -1; } enum "very high"; bit a { position 3; } bit b;
        } } }"#,
    ));
    let value = &model.objects[0].value;
    assert_eq!((value.base, value.unit.as_deref()), (Base::Uint, Some("mV")));
    assert_eq!(labels(value.labels.as_deref()), [(0, "off"), (7, "high"), (-1, "low"), (8, "very high")]);
    assert_eq!(labels(value.bits.as_deref()), [(3, "a"), (4, "b")]);
    assert_eq!(model.objects[1].value.unit.as_deref(), Some("V"));
}

#[test]
fn a_union_takes_the_narrowest_base() {
    for (members, base) in [
        (["BYTE", "UVAST"], Base::Uint),
        (["UINT", "INT"], Base::Int),
        (["VAST", "REAL32"], Base::Real),
        (["NULL", "TP"], Base::Time),
        (["EDD", "VAR"], Base::Reference),
        (["UINT", "TEXTSTR"], Base::Any),
    ] {
        let types = members.map(|name| format!("amm:type '/ARITYPE/{name}';")).concat();
        let model = only_model(load_yang(&format!("amm:edd e {{ amm:union {{ {types} }} }}")));
        assert_eq!(model.objects[0].value.base, base, "{members:?}");
    }
}

#[test]
fn a_sequence_is_a_repeated_parameter_and_a_list_is_not() {
    let model = only_model(load_yang(
        "amm:ctrl c { amm:parameter list { amm:ulist { amm:type '/ARITYPE/TD'; } }
                      amm:parameter rest { amm:seq { amm:type '/ARITYPE/TD'; } } }",
    ));
    let [list, rest] = &model.objects[0].parameters[..] else { panic!() };
    assert_eq!((list.repeated, list.value.element.as_ref().unwrap().base), (false, Base::Duration));
    assert_eq!((rest.repeated, rest.value.base), (true, Base::Duration));
}

#[test]
fn strings_are_joined_and_unescaped_around_comments() {
    let model = only_model(load_yang(
        r#"amm:edd/* } */"spl" + 'it' { // "
          description "a \"b\"\\" /* + "no" */ + ' \n // c' +
            "  d\n
             e";
        }"#,
    ));
    assert_eq!(object(&model, Edd, "split").description, r#"a "b"\ \n // c d e"#);
}

#[test]
fn templates_take_every_form_of_reference() {
    let model = only_model(load_yang(
        r#"amm:var v { amm:value 'ari:/ac/( ./edd/a(1,"),"), ../other/Var/b, //ietf/dtnma-agent@2026-05-01/EDD/c,'
                               + '//1/0x19/-2/0, /AC/(./EDD/a,1,//1/1/OPER/add), %22it' + "'s%22)"; }
        amm:const macro { amm:init-value "/AC/(./CONST/m,./CTRL/c)"; }
        amm:const numbers { amm:init-value "/AC/(1,2)"; }"#,
    ));
    let expected = [
        r#"example/test/edd/a 1,"),""#,
        "example/other/var/b",
        "ietf/dtnma-agent/edd/c",
        "1/25/const/0",
        "-",
        "-",
    ];
    assert_eq!(template(object(&model, Var, "v")), expected);
    assert_eq!(object(&model, Const, "macro").template, []);
    assert_eq!(object(&model, Const, "numbers").template, []);
}

#[test]
fn a_comment_may_touch_a_word_and_an_unquoted_ari_keeps_its_slashes() {
    let model = only_model(load_yang(
        "amm:edd e// first\n{ amm:enum 4//; 5\n; amm:type ari://ietf/amm-base/TYPEDEF/counter32// last\n; }
        amm:const c { amm:init-value /AC/(//1/1/EDD/0,//1/1/EDD/1); }",
    ));
    let edd = object(&model, Edd, "e");
    assert_eq!((edd.number, edd.value.base), (Some(4), Base::Uint));
    assert_eq!(template(object(&model, Const, "c")), ["1/1/edd/0", "1/1/edd/1"]);
}

#[test]
fn a_counter_stays_one_through_any_typedefs() {
    let model = only_model(load_yang(
        "amm:typedef packets { amm:type '//ietf/amm-base/TYPEDEF/counter64' { units packets; } }
        amm:typedef optional { amm:union { amm:type '/ARITYPE/NULL'; amm:type packets; } }
        amm:edd direct { amm:type '//1/25/-12/11'; }
        amm:edd deep { amm:type optional; }
        amm:edd gauge { amm:type '//ietf/amm-base/TYPEDEF/gauge64'; }
        amm:edd mixed { amm:union { amm:type packets; amm:type '/ARITYPE/UINT'; } }
        amm:edd table { amm:tblt { amm:column id { amm:type uint; } amm:column sent { amm:type packets; } } }",
    ));
    let is_counter = |name| object(&model, Edd, name).value.is_counter;
    assert_eq!(
        ["direct", "deep", "gauge", "mixed", "table"].map(is_counter),
        [true, true, false, false, false]
    );
    let cells: Vec<_> =
        columns(object(&model, Edd, "table")).iter().map(|column| column.value.is_counter).collect();
    assert_eq!(cells, [false, true]);

    let built_in = builtin::models();
    let agent = named(&built_in, "dtnma-agent");
    assert!(object(agent, Edd, "num-msg-rx").value.is_counter);
    assert!(!object(agent, Edd, "last-msg-rx-time").value.is_counter);
}

#[test]
fn an_error_gives_the_line_and_the_cause() {
    for (statements, expected) in [
        ("amm:edd e {\n amm:enum 1\n}", "3: expected `;` or `{` to end `amm:enum`, found `}`"),
        ("\ndescription \"open;", "3: this string has no closing quote"),
        ("/* open", "2: this comment has no end"),
        ("amm:edd e {", "1: the file ends before this statement's `}`"),
        ("}", "3: expected the end of the file, found `}`"),
        ("adm:edd e;", "2: no import has the prefix `adm`"),
        ("amm:edd e { amm:enum 2147483648; }", "2: `2147483648` is not a 32-bit integer"),
        ("amm:edd e;\namm:edd E;", "3: edd `E` is defined twice"),
        ("amm:edd a { amm:enum 1; }\namm:edd b { amm:enum 1; }", "3: edd `b` has number 1"),
        ("amm:edd e { amm:tblt { amm:column a; amm:column a; } }", "2: `a` is listed twice"),
        ("amm:edd 'a\u{1b}[2J\nb';", "2: `a\\u{1b}[2J\\nb` is not a valid name"),
        ("amm:edd a..b;", "2: `a..b` is not a valid name"),
        ("import gone { prefix g; }\nuses g:x;", "3: module `gone` is not loaded"),
        ("include gone;", "2: submodule `gone` is not loaded"),
        ("uses gone;", "2: there is no grouping `gone`"),
        ("amm:const c { amm:init-value '/AC/(./EDD/a'; }", "2: the parentheses or quotes"),
    ] {
        let error = only_error(load_yang(statements));
        assert!(error.starts_with(&format!("test.yang:{expected}")), "{error}");
    }
}
