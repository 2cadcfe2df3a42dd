//! Names in the message groups.

use dtnma_parser::{
    ObjectKind,
    adm::{BpAdminNumbering, Catalog},
    hex,
};

use crate::agent::{Agent, NOW};

const SINCE_2017: i64 = NOW - 1_504_915_200;
/// A template with a nickname and an issuer.
const OWN_TEMPLATE: &str = "a7 01 4107 436f7073";
const SENT_REPORTS: &str = "82 16 4102";
const NUM_TBR: &str = "82 16 4103";

fn bytes(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    hex::decode(text, |byte| bytes.push(byte)).unwrap();
    bytes
}

fn group(time: i64, message: &str) -> Vec<u8> {
    bytes(&format!("82 1a{time:08x} 58{:02x} {message}", bytes(message).len()))
}

fn perform(control: &str) -> Vec<u8> {
    group(0, &format!("02 00 81 {control}"))
}

fn report_at(time: i64, source: &str, entries: &str) -> Vec<u8> {
    group(0, &format!("01 81 6161 81 83 {source} 1a{time:08x} {entries}"))
}

fn report(source: &str) -> Vec<u8> {
    report_at(NOW, source, "05 01 14 184d")
}

fn add_rptt(entry: &str) -> String {
    format!("c1 15 4102 05 02 24 25 {OWN_TEMPLATE} 81 {entry}")
}

/// The control of `ion_bp_admin` at this position, with the parameter "udp".
fn bp_admin(position: u8) -> String {
    let name = if position < 24 { format!("41{position:02x}") } else { format!("4218{position:02x}") };
    format!("c1 1865 {name} 05 01 12 63756470")
}

#[test]
fn an_operators_template_names_only_its_own_reports() {
    let mut agent = Agent::new();
    agent.see(perform(&add_rptt(SENT_REPORTS)));
    let shown = agent.see(report(OWN_TEMPLATE));
    assert_eq!(
        (shown.summary.as_str(), shown.learned_in),
        ("Report Set: user:ops@1/rptt/7: sent_reports = 77", Some(1))
    );
    for (other, series) in [
        ("ac 01 4107 436f7073", "user:ops@1/var/7"),
        ("a7 02 4107 436f7073", "?"),
        ("a7 01 4107 434f7073", "?"),
        ("b7 01 4107 436f7073 4178", "?"),
        ("a2 16 4102 436f7073", "user:ops@22/edd/2"),
    ] {
        assert_eq!(agent.see(report(other)).series, [series]);
    }
}

#[test]
fn adding_a_template_again_replaces_it_only_after_a_deletion() {
    let mut agent = Agent::new();
    agent.see(perform(&add_rptt(SENT_REPORTS)));
    agent.see(perform(&add_rptt(SENT_REPORTS)));
    assert_eq!(agent.see(report(OWN_TEMPLATE)).series, ["sent_reports"]);
    agent.see(perform(&add_rptt(NUM_TBR)));
    let shown = agent.see(report(OWN_TEMPLATE));
    assert_eq!((shown.series, shown.ambiguities.len()), (vec!["?".to_string()], 1));
    agent.see(perform(&format!("c1 15 4103 05 01 25 81 {OWN_TEMPLATE}")));
    agent.see(perform(&add_rptt(NUM_TBR)));
    assert_eq!(agent.see(report(OWN_TEMPLATE)).series, ["num_tbr"]);
}

#[test]
fn a_rule_that_adds_a_template_leaves_it_in_doubt() {
    let mut agent = Agent::new();
    agent.see(perform(&add_rptt(SENT_REPORTS)));
    let action = format!("82 c1 15 4103 05 01 25 81 {OWN_TEMPLATE} {}", add_rptt(NUM_TBR));
    agent.see(perform(&format!("c1 15 410a 05 06 24 20 20 16 25 12 0b 4172 00 01 00 {action} 60")));
    assert_eq!(agent.see(report(OWN_TEMPLATE)).series, ["?"]);
}

#[test]
fn a_templates_parameter_is_passed_on() {
    let shown =
        Agent::new().see(report_at(NOW, "c7 182d 4101 05 01 12 6769706e3a322e31", "05 03 141414 01 00 01"));
    let names = ["endpoint_active", "endpoint_singleton", "endpoint_policy"];
    assert_eq!(shown.series, names.map(|name| format!(r#"{name}("ipn:2.1")"#)));
}

#[test]
fn anms_1_1_has_its_own_numbers() {
    let catalog = Catalog::with_numbering(Vec::new(), BpAdminNumbering::Anms1);
    let model = catalog.models().find(|model| model.name == "ion_bp_admin").unwrap();
    let names_from = |kind, first| {
        let at =
            |number| model.objects.iter().find(|object| object.kind == kind && object.number == Some(number));
        (first..).map_while(at).map(|object| object.name.as_str()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        names_from(ObjectKind::Ctrl, 12),
        "outduct_start outduct_stop egress_plan_add egress_plan_del egress_plan_start egress_plan_stop \
         egress_plan_block egress_plan_unblock protocol_add protocol_del protocol_start protocol_stop \
         scheme_add scheme_change scheme_del scheme_start scheme_stop watch"
    );
    assert_eq!(names_from(ObjectKind::Mdat, 0), "name enum namespace version organization");
}

#[test]
fn the_numbers_that_differ_are_ambiguous_once_the_times_show_dtnma_tools_1() {
    let mut agent = Agent::new();
    agent.see(report(SENT_REPORTS));
    assert_eq!(agent.see(perform(&bp_admin(22))).summary, r#"Perform Control: scheme_del("udp")"#);

    agent.see(report_at(SINCE_2017, SENT_REPORTS, "05 01 14 00"));
    let shown = agent.see(perform(&bp_admin(22)));
    assert_eq!(shown.summary, r#"Perform Control: ion_bp_admin/ctrl/22("udp")"#);
    assert_eq!(
        shown.ambiguities,
        [
            "This is scheme_del in dtnma-tools 1.0 and protocol_start in 1.1, and no numbering of ion_bp_admin is chosen"
        ]
    );
    let ambiguous: Vec<_> =
        (0..32).filter(|at| !agent.see(perform(&bp_admin(*at))).ambiguities.is_empty()).collect();
    assert_eq!(ambiguous, (13..=29).collect::<Vec<_>>());
    assert_eq!(agent.see(report("80 186e 4100")).series, ["name"]);
    assert_eq!(agent.see(report("80 186e 4101")).series, ["ion_bp_admin/mdat/1"]);
}

#[test]
fn a_command_can_show_it_by_its_own_time_and_the_user_can_choose() {
    for (numbering, name) in [
        (BpAdminNumbering::Assumed, "ion_bp_admin/ctrl/22"),
        (BpAdminNumbering::Ion, "scheme_del"),
        (BpAdminNumbering::Draft, "scheme_change"),
        (BpAdminNumbering::Anms1, "protocol_start"),
    ] {
        let shown =
            Agent::with_numbering(numbering).see(group(SINCE_2017, &format!("02 00 81 {}", bp_admin(22))));
        assert_eq!(shown.summary, format!(r#"Perform Control: {name}("udp")"#));
        assert_eq!(shown.ambiguities.is_empty(), numbering != BpAdminNumbering::Assumed);
    }
}

#[test]
fn a_template_of_the_sdnv_generations_passes_its_parameter_on_too() {
    let source = "c2 0d 01 01  02 01 12 08 69706e3a322e3100";
    let entries = "05 04 12121212 026100 026100 026100 026100";
    let shown = Agent::new()
        .see(bytes(&format!("01 86d99ce35d 50 07 69706e3a312e31 86d99ce35d 01 {source} {entries}")));
    let names = ["endpoint_name", "endpoint_active", "endpoint_singleton", "endpoint_policy"];
    assert_eq!(shown.series, names.map(|name| format!(r#"{name}("ipn:2.1")"#)));
}
