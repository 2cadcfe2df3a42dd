//! Names from models: built in, loaded and learned.

use std::{fs, path::Path};

use ciborium::Value;

use crate::{
    array,
    support::{
        bundles::{AGENT, Bundle, Capture, MANAGER, control, execset, inspect, rptset},
        capture, project,
        tshark::tshark,
    },
};

pub fn model_path(folder: &Path) -> String {
    format!("-odtnma.adm_path:{}", folder.display())
}

/// A report on the example model's template `status`, and a command of it.
pub fn rover() -> Capture {
    let wheels = array![19, array![2, "left", 1.5, "right", 2.25]];
    Capture::of_payloads([
        rptset(Value::Null, array![65535, 100, -2, 0], [120.into(), 2.into(), wheels]),
        execset(1, [array![65535, 100, -3, 0, array![90]]]),
    ])
}

#[test]
fn periodic_reports_have_the_names_that_the_capture_defined() {
    let trees = tshark(&capture("ietf/udp-odm")).trees();
    assert_eq!(trees[43].line("wheel-count: 6").values("dtnma.learned_in"), ["6"]);
    assert_eq!(trees[43].values("dtnma.adm.ietf.dtnma-agent.num-msg-rx"), ["17"]);
    assert_eq!(
        trees[51].values("dtnma.report.object"),
        ["//example/!rover/VAR/wheel-count", "//example/!rover/VAR/mode"]
    );
}

#[test]
fn typed_fields_filter_and_give_a_time_series() {
    let capture = capture("ietf/udp-odm");
    assert_eq!(tshark(&capture).matching("dtnma.adm.ietf.dtnma-agent.num-msg-tx > 25"), [45, 46, 47]);
    let frames = tshark(&capture).args(["-c1"]).fields(&["dtnma.adm.ietf.dtnma-agent.capability.model-enum"]);
    assert_eq!(
        frames[0].get("dtnma.adm.ietf.dtnma-agent.capability.model-enum"),
        ["0", "25", "24", "26", "1", "2", "4"]
    );
}

#[test]
fn a_loaded_model_gives_names_units_labels_descriptions_and_fields() {
    let (capture, models) = (rover(), model_path(&project("docs/examples")));
    assert_eq!(tshark(&capture).fields(&["dtnma.object"])[0].get("dtnma.object"), ["//65535/100/CONST/0"]);
    let trees = tshark(&capture).args([&models]).trees();
    assert_eq!(trees[0].line("distance: 120 m").all("dtnma.description").len(), 1);
    assert_eq!(trees[0].line("mode: 2 (stuck)").name, "dtnma.adm.example.rover.mode");
    assert_eq!(trees[1].line("heading: 90 degrees").bytes, "185a");
    assert_eq!(
        tshark(&capture).args([&models]).matching("dtnma.adm.example.rover.wheels.current > 2.0"),
        [1]
    );
}

#[test]
fn the_personal_folder_is_read_and_a_broken_file_does_not_stop_the_rest() {
    let configuration = tempfile::tempdir().unwrap();
    let folder = configuration.path().join("dtnma/adms");
    fs::create_dir_all(&folder).unwrap();
    fs::copy(project("docs/examples/example-rover.yang"), folder.join("example-rover.yang")).unwrap();
    fs::write(folder.join("broken.yang"), "module broken {\n  prefix \"%s;\n").unwrap();
    let capture = rover();
    let run = tshark(&capture).env("WIRESHARK_CONFIG_DIR", configuration.path()).args(["-odtnma.services:1"]);
    let output = run.args(["-Tfields", "-edtnma.adm.example.rover.distance"]).output();
    assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), "120");
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("broken.yang:2: ").count(), 1, "{output:?}");
}

#[test]
fn a_colouring_rule_may_use_a_field_of_a_model_in_the_personal_folder() {
    let configuration = tempfile::tempdir().unwrap();
    let folder = configuration.path().join("dtnma/adms");
    fs::create_dir_all(&folder).unwrap();
    fs::copy(project("docs/examples/example-rover.yang"), folder.join("example-rover.yang")).unwrap();
    let rule = "@Far@dtnma.adm.example.rover.distance > 100@[65535,0,0][0,0,0]\n";
    fs::write(configuration.path().join("colorfilters"), rule).unwrap();
    let capture = rover();
    let run = tshark(&capture).env("WIRESHARK_CONFIG_DIR", configuration.path());
    assert_eq!(run.args(["--color", "-Tfields", "-eframe.coloring_rule.name"]).text().trim(), "Far");
}

#[test]
fn a_users_model_overrides_a_built_in_one_and_any_name_makes_a_field() {
    let folder = tempfile::tempdir().unwrap();
    let model = r#"module ietf-dtnma-agent { namespace "ari://ietf/dtnma-agent/"; prefix a; import ietf-amm { prefix m; }
        organization "IETF" { m:enum 1; } m:enum 1;
        m:ctrl inspect { m:enum 5; m:parameter ref { m:type "/ARITYPE/OBJECT"; } }
        m:edd Maker.name- { m:enum 0; m:type "/ARITYPE/TEXTSTR"; } }"#;
    fs::write(folder.path().join("agent.yang"), model).unwrap();
    let run = tshark(&capture("ietf/udp-basics")).args([&model_path(folder.path()), "-c3"]);
    assert_eq!(run.matching(r#"dtnma.adm.ietf.dtnma-agent.Maker_name-_ == "JHU/APL""#), [3]);
}

#[test]
fn parameters_that_do_not_fit_get_a_note_and_names_match_without_case() {
    let vendor = || array!["IETF", "Dtnma-Agent", -4, "SW-Vendor"];
    let by_key = |key: &str| control(5, Value::Map(vec![(key.into(), vendor())]));
    let targets = [
        inspect(vendor()),
        by_key("REF"),
        array![1, 1, -3, 5],
        control(5, array![vendor(), 1]),
        by_key("other"),
        inspect(7.into()),
    ];
    let capture = Capture::of_payloads(targets.map(|target| execset(1, [target])));
    assert_eq!(tshark(&capture).matching("dtnma.model_mismatch"), [3, 4, 5, 6]);
    assert_eq!(
        tshark(&capture).fields(&["dtnma.target"])[0].get("dtnma.target"),
        ["//ietf/dtnma-agent/CTRL/inspect(//ietf/dtnma-agent/EDD/sw-vendor)"]
    );
}

#[test]
fn two_models_with_one_number_are_settled_by_the_object_or_the_agent_and_never_guessed() {
    let (in_both, only_in_alarms) = (|| execset(1, [array![1, 4, -1, 0]]), execset(1, [array![1, 4, -4, 0]]));
    let row = array![19, array![6, "ietf", 1, "inet-base", 4, "2026-01-01", array![17, array![]]]];
    let capture = Capture::of_payloads([
        in_both(),
        only_in_alarms,
        rptset(2, inspect(array![1, 1, -4, 2]), [row]),
        in_both(),
    ]);
    let frames = tshark(&capture).fields(&["dtnma.target", "dtnma.ambiguous_model"]);
    assert!(frames[0].get("dtnma.target") == ["//1/4/IDENT/0"] && frames[0].has("dtnma.ambiguous_model"));
    assert_eq!(frames[1].get("dtnma.target"), ["//ietf/alarms/EDD/alarm-list"]);
    assert!(
        frames[3].get("dtnma.target")[0].starts_with("//ietf/inet-base/IDENT/")
            && !frames[3].has("dtnma.ambiguous_model")
    );
}

#[test]
fn a_learned_name_holds_for_its_agent_from_its_frame_on_unless_the_agent_refuses_it() {
    let define =
        |name: &str| control(9, array![array![65535, -1, Value::Null, Value::Null], name, 1, Value::Null, 0]);
    let mention = || execset(Value::Null, [array![65535, -1, -11, 1]]);
    let mut refusal = rptset(3, define("refused"), [Value::Null]);
    *refusal.last_mut().unwrap() = 0xf7;
    let steps = [
        (AGENT, mention()),
        (AGENT, execset(1, [control(18, array!["example", 65535, "!ops", -1]), define("first")])),
        (AGENT, mention()),
        ((3, 6), mention()),
        (AGENT, execset(2, [define("second")])),
        (AGENT, mention()),
        (AGENT, execset(3, [define("refused")])),
        (MANAGER, refusal),
        (AGENT, mention()),
    ];
    let bundle = |((to, payload), sequence)| {
        Bundle::new(if to == MANAGER { AGENT } else { MANAGER }, to, sequence, payload).v7()
    };
    let capture = Capture::of_bundles(steps.into_iter().zip(0..).map(bundle));
    for passes in [None, Some("-2")] {
        let frames = tshark(&capture).args(passes).fields(&["dtnma.target", "dtnma.learned_in"]);
        let names = [0, 2, 3, 5, 8].map(|at| frames[at].get("dtnma.target")[0].rsplit('/').next().unwrap());
        assert_eq!(names, ["1", "first", "1", "second", "second"]);
        assert_eq!(frames[8].get("dtnma.learned_in"), ["5"]);
    }
}

#[test]
fn a_template_in_a_variable_follows_var_store_and_var_reset() {
    let (variable, list) =
        (|| array![65535, -1, -11, 1], |edd: u8| array![17, array![array![1, 1, -4, edd]]]);
    let define =
        control(9, array![array![65535, -1, Value::Null, Value::Null], "chosen", 1, Value::Null, list(3)]);
    let commands = [define, control(8, array![variable(), list(5)]), control(7, array![variable()])];
    let payloads = commands
        .map(|command| [execset(Value::Null, [command]), rptset(Value::Null, variable(), [9.into()])]);
    let capture = Capture::of_payloads(payloads.concat());
    assert_eq!(tshark(&capture).matching("dtnma.adm.ietf.dtnma-agent.num-msg-rx == 9"), [2, 6]);
    assert_eq!(tshark(&capture).matching("dtnma.adm.ietf.dtnma-agent.num-msg-tx == 9"), [4]);
}

#[test]
fn a_filter_name_never_has_two_types() {
    let folder = tempfile::tempdir().unwrap();
    let model = r#"module ietf-dtnma-agent { namespace "ari://ietf/dtnma-agent/"; prefix a; import ietf-amm { prefix m; }
        organization "IETF" { m:enum 1; } m:enum 1;
        m:edd sw-vendor { m:enum 0; m:type "/ARITYPE/UINT"; }
        m:var sw-vendor { m:enum 0; m:type "/ARITYPE/TEXTSTR"; } }"#;
    fs::write(folder.path().join("agent.yang"), model).unwrap();
    let template = array![17, array![array![1, 1, -4, 0], array![1, 1, -11, 0]]];
    let capture = Capture::of_payloads([rptset(Value::Null, template, [7.into(), "v".into()])]);
    let filter =
        r#"dtnma.adm.ietf.dtnma-agent.sw-vendor > 6 && dtnma.adm.ietf.dtnma-agent.sw-vendor_ == "v""#;
    assert_eq!(tshark(&capture).args([model_path(folder.path())]).matching(filter), [1]);
}

#[test]
fn a_templates_entries_keep_their_parameters_and_may_be_relative() {
    let entries =
        array![17, array![array![Value::Null, Value::Null, -11, 1], array![1, 1, -4, 11, array![true]]]];
    let ensure = |number, name: &str, value| {
        control(number, array![array![65535, -1, Value::Null, Value::Null], name, 1, Value::Null, value])
    };
    let definitions = [control(1, array![ensure(9, "speed", Value::from(0))]), ensure(11, "status", entries)];
    let capture = Capture::of_payloads([
        execset(Value::Null, definitions),
        rptset(Value::Null, array![65535, -1, -2, 1], [3.into(), Value::Null]),
    ]);
    let summary = &tshark(&capture).summaries()[1];
    assert!(summary.starts_with("RPTSET: status: speed = 3, var-list(true) = null"), "{summary}");
}
