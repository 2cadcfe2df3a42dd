//! Models in the syntax of the editors' copy of draft-ietf-dtn-adm-yang-08, with YANG's own statements.
#![cfg(feature = "adm")]

#[path = "models/helpers.rs"]
mod helpers;

use dtnma_parser::{
    ObjectKind::Edd,
    adm::{Base, Model, load},
};
use helpers::*;

fn load_statements(statements: &str) -> (Model, Vec<String>) {
    let text = module("test", &format!("amm:enum 1; import ietf-amm-base {{ prefix base; }}\n{statements}"));
    let checked = load::from_bytes_checked("test.yang".as_ref(), text.as_bytes());
    let warnings = checked.warnings.iter().map(ToString::to_string).collect();
    (only_model(checked.into()), warnings)
}

#[test]
fn both_syntaxes_give_the_same_model() {
    let native = load_statements(
        "typedef flow { amm:enum 0; type amm:uint { range 1..9; amm:int-labels { enum dry { value 0; } } } units l/h; }
        leaf rate { config false; amm:enum 0; type own:flow; }
        leaf sent { config false; amm:enum 1; type base:counter64; units frames; }
        leaf level { config false; amm:enum 2; union { type amm:real32; type amm:int; type amm:null; } }
        leaf depth { config false; amm:enum 3; type union { type flow; type empty; } }
        leaf pipes { config false; amm:enum 4; amm:tblt { amm:column at { type amm:tp; } } }
        leaf path { config false; amm:enum 5; units m; amm:ulist { type amm:real64; } }
        grouping target { amm:parameter of { type amm:edd; } amm:parameter times { type uint8; default 1; } }
        amm:ctrl set { amm:enum 0; uses target; amm:result before { type own:flow; } }",
    );
    let extended = load_statements(
        "amm:typedef flow { amm:enum 0; amm:type /ARITYPE/UINT { units l/h; amm:int-labels { enum dry; } } }
        amm:edd rate { amm:enum 0; amm:type ./TYPEDEF/flow; }
        amm:edd sent { amm:enum 1; amm:type base:counter64 { units frames; } }
        amm:edd level { amm:enum 2; amm:type /ARITYPE/REAL64; }
        amm:edd depth { amm:enum 3; amm:type flow; }
        amm:edd pipes { amm:enum 4; amm:tblt { amm:column at { amm:type /ARITYPE/TP; } } }
        amm:edd path { amm:enum 5; units m; amm:ulist { amm:type /ARITYPE/REAL64 { units m; } } }
        grouping target {
            amm:parameter of { amm:type /ARITYPE/EDD; } amm:parameter times { amm:type /ARITYPE/BYTE; amm:default 1; } }
        amm:ctrl set { amm:enum 0; uses target; amm:result before { amm:type flow; } }",
    );
    assert_eq!(native, extended);
    let (model, warnings) = native;
    assert_eq!((model.objects.len(), warnings), (8, vec![]));
    let rate = &object(&model, Edd, "rate").value;
    assert_eq!((rate.base, rate.unit.as_deref()), (Base::Uint, Some("l/h")));
    assert!(object(&model, Edd, "sent").value.is_counter);
}

#[test]
fn the_types_of_yang_and_of_plain_modules_are_read() {
    let plain = "module plain { namespace 'urn:plain'; prefix p; container c { leaf l { type string; } }
        typedef counter32 { type uint32; } typedef state { type enumeration { enum off; enum on { value 4; } } } }";
    let amm = "module ietf-amm { namespace 'ari://ietf/amm/'; prefix amm; amm:enum 0;
        typedef real32 { amm:enum 8; type string; } }";
    let model = module(
        "m",
        "amm:enum 1; import plain { prefix p; }
        leaf count { config false; amm:enum 0; type p:counter32; }
        leaf state { config false; amm:enum 1; type p:state; }
        leaf level { config false; amm:enum 2; type amm:real32; }",
    );
    let root = folder("native", &[("plain.yang", plain), ("amm.yang", amm), ("m.yang", &model)]);
    let checked = load::folders_checked(&[root]);
    assert_eq!((&checked.errors, &checked.warnings), (&vec![], &vec![]));
    let value = |name| &object(named(&checked.models, "m"), Edd, name).value;
    assert_eq!((value("count").base, value("count").is_counter), (Base::Uint, true));
    assert_eq!(labels(value("state").labels.as_deref()), [(0, "off"), (4, "on")]);
    assert_eq!(value("level").base, Base::Real);
}

#[test]
fn each_definition_that_is_not_understood_is_named() {
    let (model, warnings) = load_statements(
        "container box { leaf inside { type string; } list rows; }
        leef typo { amm:enum 1; }
        leaf setting { amm:enum 0; type leafref; }
        amm:ctrl go { amm:enum 0; leaf nested { config false; amm:enum 2; } }
        own:gadget one { amm:enum 3; } own:remark fine;
        rpc reboot;",
    );
    let expected = [
        "test.yang:3: `container box` defines nothing that AMP has, so it is ignored",
        "test.yang:4: YANG has no statement `leef`, so it is ignored",
        "test.yang:5: `leaf setting` lacks `config false`, and is read as an EDD all the same",
        "test.yang:5: there is no type `leafref`, so these values are shown as sent",
        "test.yang:6: `leaf nested` is not at the top of its module, so it is ignored",
        "test.yang:7: `own:gadget one` defines nothing that AMP has, so it is ignored",
        "test.yang:8: `rpc reboot` defines nothing that AMP has, so it is ignored",
    ];
    assert_eq!(warnings, expected);
    assert_eq!(Vec::from_iter(model.objects.iter().map(|object| &object.name)), ["setting", "go"]);
}

#[test]
fn a_numbered_leaf_needs_the_namespace_of_a_model() {
    let text = module("m", "leaf rate { config false; amm:enum 0; }").replace("ari://", "urn:");
    let error = only_error(load::from_bytes("m.yang".as_ref(), text.as_bytes()));
    assert!(error.contains("a model needs a namespace"), "{error}");
}
