//! The built-in models, against recorded traffic and the specifications.
#![cfg(feature = "adm")]

#[path = "models/helpers.rs"]
mod helpers;

use dtnma_parser::{
    ObjectKind::{self, Const, Ctrl, Edd, Mac, Rptt, Tblt},
    adm::{Base, Entry, Family, Model, builtin},
};
use helpers::*;

fn name_at(model: &Model, kind: ObjectKind, number: i64) -> Option<&str> {
    let found = model.objects.iter().find(|object| object.kind == kind && object.number == Some(number));
    found.map(|object| object.name.as_str())
}

#[test]
fn the_agent_model_names_what_the_reference_agent_sends() {
    let models = builtin::models();
    let agent = named(&models, "dtnma-agent");
    assert_eq!((agent.organization.as_ref().unwrap().number, agent.number), (Some(1), Some(1)));
    assert_eq!((name_at(agent, Ctrl, 5), name_at(agent, Edd, 0)), (Some("inspect"), Some("sw-vendor")));
    assert_eq!(object(agent, Edd, "num-msg-rx").value.base, Base::Uint);
    assert_eq!(
        names(&object(agent, Ctrl, "ensure-odm").parameters),
        ["org-name", "org-id", "model-name", "model-id"]
    );
    let hello = ["sw-vendor", "sw-version", "capability"].map(|name| format!("ietf/dtnma-agent/edd/{name}"));
    assert_eq!(template(object(agent, Const, "hello")), hello);
    assert_eq!((named(&models, "alarms").number, named(&models, "inet-base").number), (Some(4), Some(4)));
}

#[test]
fn ions_models_have_the_numbers_that_it_sends() {
    let models = builtin::models();
    let ion = models.iter().filter(|model| model.family == Family::Group);
    assert_eq!(
        ion.map(|it| (it.number.unwrap(), it.name.as_str(), it.bundle_version)).collect::<Vec<_>>(),
        [
            (1, "amp_agent", None),
            (2, "bp_agent", None),
            (3, "ltp_agent", None),
            (5, "ion_bp_admin", None),
            (6, "ion_ipn_admin", None),
            (7, "ion_admin", None),
            (8, "ionsec_admin", None),
            (9, "ion_ltp_admin", None),
            (10, "bpsec", Some(7)),
            (10, "sbsp", Some(6)),
        ]
    );
    let agent = named(&models, "amp_agent");
    assert_eq!((name_at(agent, Edd, 8), name_at(agent, Mac, 0)), (Some("num_var"), Some("user_desc")));
}

#[test]
fn bpsec_is_sbsp_with_its_own_tables() {
    let models = builtin::models();
    let (bpsec, sbsp) = (named(&models, "bpsec"), named(&models, "sbsp"));
    for kind in [Ctrl, Edd, Rptt] {
        assert!((0..60).all(|number| name_at(bpsec, kind, number) == name_at(sbsp, kind, number)));
    }
    let tables: Vec<_> = (0..).map_while(|number| name_at(bpsec, Tblt, number)).collect();
    assert_eq!(tables, ["keys", "ciphersuites", "bib_rules", "bcb_rules"]);
    assert!(template(object(bpsec, Rptt, "full_report")).iter().all(|entry| entry.starts_with("/bpsec/")));
}

#[test]
fn bp_admin_has_the_recorded_shapes_and_rule_codes() {
    let models = builtin::models();
    let admin = named(&models, "ion_bp_admin");
    let shapes = |name| {
        let control = object(admin, Ctrl, name);
        let lists = [&control.parameters].into_iter().chain(&control.other_parameters);
        lists.map(|list| list.iter().map(|it| it.value.base).collect()).collect::<Vec<Vec<_>>>()
    };
    let (text, uint) = (Base::Text, Base::Uint);
    assert_eq!(shapes("protocol_add"), [vec![text, uint, uint, uint], vec![text, uint]]);
    assert_eq!(shapes("watch"), [vec![uint, text], vec![text]]);
    for control in ["endpoint_add", "endpoint_change"] {
        let rule = &object(admin, Ctrl, control).parameters[1].value;
        assert_eq!(labels(rule.labels.as_deref()), [(113, "queue"), (120, "discard")]);
    }
    assert_eq!(columns(object(admin, Tblt, "protocols"))[3].name, "protocol_class");
}

#[test]
fn the_draft_numbers_bp_admin_differently_from_8_upward() {
    let (models, draft) = (builtin::models(), builtin::bp_admin_draft());
    for (number, in_ion, in_draft) in [
        (7, Some("induct_stop"), "induct_stop"),
        (8, Some("manage_heap_max"), "init"),
        (9, Some("outduct_add"), "manage_heap_max"),
        (25, Some("watch"), "scheme_stop"),
        (26, None, "start"),
        (27, None, "stop"),
        (28, None, "watch"),
    ] {
        assert_eq!(name_at(named(&models, "ion_bp_admin"), Ctrl, number), in_ion);
        assert_eq!(name_at(&draft, Ctrl, number), Some(in_draft));
    }
}

#[test]
fn every_template_entry_names_a_built_in_object() {
    let models = builtin::models();
    for entry in models.iter().flat_map(|model| &model.objects).flat_map(|object| &object.template) {
        let Entry::Object { model, kind, object: name, .. } = entry else { panic!("{entry:?}") };
        assert!(object(named(&models, model), *kind, name).number.is_some());
    }
}

#[test]
fn nothing_built_in_is_an_example_or_has_a_description() {
    for model in builtin::models() {
        assert!(model.organization.is_none_or(|it| it.name == "ietf" || it.name == "iana"));
        assert!(model.path.is_none() && model.objects.iter().all(|object| object.description.is_empty()));
    }
}
