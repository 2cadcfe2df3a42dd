//! What ION's JSON files leave out, and where its agents, ANMS 1.1 and the 2018 draft depart from them.

use std::{sync::Arc, vec::Vec};

use crate::{
    ObjectKind::{self, Ctrl, Mac, Mdat, Tblt},
    adm::{Base, Entry, Member, Model, Object, Type},
};

/// One of ION's models and the enumeration that it has on the wire.
pub(in crate::adm) struct Numbered {
    pub name: &'static str,
    pub namespace: &'static str,
    pub number: u32,
    pub bundle_version: Option<u8>,
}

const fn numbered(
    name: &'static str,
    namespace: &'static str,
    number: u32,
    bundle_version: Option<u8>,
) -> Numbered {
    Numbered { name, namespace, number, bundle_version }
}

pub(in crate::adm) const BP_ADMIN: &str = "ion_bp_admin";

pub(in crate::adm) const MODELS: [Numbered; 10] = [
    numbered("amp_agent", "Amp/Agent", 1, None),
    numbered("bp_agent", "DTN/bp_agent", 2, None),
    numbered("ltp_agent", "DTN/ltp_agent", 3, None),
    numbered(BP_ADMIN, "DTN/ION/bpadmin", 5, None),
    numbered("ion_ipn_admin", "DTN/ION/ipnadmin", 6, None),
    numbered("ion_admin", "DTN/ION/ionadmin", 7, None),
    numbered("ionsec_admin", "DTN/ION/ionsecadmin", 8, None),
    numbered("ion_ltp_admin", "DTN/ION/ltpadmin", 9, None),
    numbered("bpsec", "DTN:BundleProtocolSecurity", 10, Some(7)),
    numbered("sbsp", "DTN/sbsp", 10, Some(6)),
];

/// Turns the models of the JSON files into those that the agents run.
pub(super) fn as_compiled(mut models: Vec<Model>) -> Vec<Model> {
    let sbsp = models.iter().find(|model| model.name == "sbsp").map(|model| model.objects.clone());
    for model in &mut models {
        match model.name.as_str() {
            // Only ION 3 has it, and ION 4 gives its number to nothing else.
            "amp_agent" => model.objects.push(Object::new(Mac, "user_desc", Some(0))),
            "bpsec" => compile_bpsec(model, sbsp.as_deref().unwrap_or_default()),
            BP_ADMIN => compile_bp_admin(model),
            _ => {}
        }
    }
    models
}

/// The compiled bpsec takes only its metadata and tables from its own file, and the rest from sbsp's.
fn compile_bpsec(bpsec: &mut Model, sbsp: &[Object]) {
    let is_own = |object: &Object| matches!(object.kind, Mdat | Tblt);
    bpsec.objects.retain(is_own);
    bpsec.objects.extend(sbsp.iter().filter(|object| !is_own(object)).cloned());
    for entry in bpsec.objects.iter_mut().flat_map(|object| &mut object.template) {
        match entry {
            Entry::Object { model, .. } if model == "sbsp" => model.clone_from(&bpsec.name),
            _ => {}
        }
    }
}

fn compile_bp_admin(model: &mut Model) {
    label_receive_rules(model);
    // BPv7 builds take a class in place of the three sizes and rates.
    let short_form = [member("protocol_name", Base::Text), member("protocol_class", Base::Uint)];
    object(model, Ctrl, "protocol_add").other_parameters.push(short_form.into());
    // Agents read the first parameter as the activity string, whatever the model declares.
    object(model, Ctrl, "watch").other_parameters.push([member("activity_spec", Base::Text)].into());
}

/// An endpoint's rule for bundles that no application takes is sent as a character code.
fn label_receive_rules(model: &mut Model) {
    let labels: Arc<[_]> = [(b'q'.into(), "queue".into()), (b'x'.into(), "discard".into())].into();
    for control in ["endpoint_add", "endpoint_change"] {
        object(model, Ctrl, control).parameters[1].value.labels = Some(labels.clone());
    }
}

/// Derives the model of the 2018 draft from that of ION's JSON file.
pub(super) fn bp_admin_draft(models: Vec<Model>) -> Model {
    let mut model = models.into_iter().find(|it| it.name == BP_ADMIN).expect("ion_bp_admin is built in");
    label_receive_rules(&mut model);
    for (name, position) in [("init", 8), ("start", 26), ("stop", 27)] {
        insert(&mut model, Object::new(Ctrl, name, Some(position)));
    }
    object(&mut model, Ctrl, "watch").parameters[1] = member("activity_spec", Base::Uint);
    replace_last_column(object(&mut model, Tblt, "outducts"), member("max_payload_length", Base::Text));
    replace_last_column(object(&mut model, Tblt, "protocols"), member("nominal_data_rate", Base::Uint));
    object(&mut model, Tblt, "egress_plans").value = object(&mut model, Tblt, "schemes").value.clone();
    model
}

/// Derives the model of dtnma-tools 1.1 from ION's.
pub(in crate::adm) fn bp_admin_anms1(mut model: Model) -> Model {
    for (name, position) in [("outduct_stop", 13), ("egress_plan_block", 14), ("egress_plan_unblock", 15)] {
        object(&mut model, Ctrl, name).number = Some(position);
    }
    let additions: [(&str, &[&str]); 4] = [
        ("egress_plan_add", &["neighbor_eid", "protocol_name", "duct_name"]),
        ("egress_plan_del", &["neighbor_eid", "duct_name"]),
        ("egress_plan_start", &["neighbor_eid", "duct_name"]),
        ("egress_plan_stop", &["neighbor_eid", "duct_name"]),
    ];
    for ((name, parameters), position) in additions.into_iter().zip(14..) {
        let parameters = parameters.iter().map(|name| member(name, Base::Text)).collect();
        insert(&mut model, Object { parameters, ..Object::new(Ctrl, name, Some(position)) });
    }
    let value = Type { base: Base::Int, ..Type::default() };
    insert(&mut model, Object { value, ..Object::new(Mdat, "enum", Some(1)) });
    model
}

/// Gives a new object its position, and moves those of its kind up from there.
fn insert(model: &mut Model, new: Object) {
    let moves = |object: &Object| object.kind == new.kind && object.number >= new.number;
    let index = model.objects.iter().position(moves).unwrap_or(model.objects.len());
    for object in model.objects.iter_mut().filter(|object| moves(object)) {
        object.number = object.number.map(|number| number + 1);
    }
    model.objects.insert(index, new);
}

fn replace_last_column(table: &mut Object, column: Member) {
    if let Some(last) = table.value.columns.as_mut().and_then(|columns| Arc::make_mut(columns).last_mut()) {
        *last = column;
    }
}

fn object<'a>(model: &'a mut Model, kind: ObjectKind, name: &str) -> &'a mut Object {
    let found = model.objects.iter_mut().find(|object| object.kind == kind && object.name == name);
    found.expect("the built-in facts have every object that is corrected here")
}

fn member(name: &str, base: Base) -> Member {
    Member { name: name.into(), value: Type { base, ..Type::default() }, ..Member::default() }
}
