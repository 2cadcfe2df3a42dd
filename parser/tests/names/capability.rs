//! What an agent's own list of its models does to the catalog's.

use ciborium::Value as Cbor;

use crate::agent::*;

const NOT_PROBE: &str =
    "By the agent's own list of models this number is not probe, so that model is not used";

fn listing(organization: (&str, i32), model: (&str, i32), revision: &str) -> Vec<u8> {
    let row = array![6, organization.0, organization.1, model.0, model.1, revision, list([])];
    rptset(1, control("inspect", array![array![1, 1, -4, 2]]), &[array![19, row]])
}

fn example(model: (&str, i32), revision: &str) -> Vec<u8> {
    listing(("example", 65535), model, revision)
}

fn value_of(object: Cbor) -> Vec<u8> {
    rptset(NULL, control("inspect", array![object]), &[77.into()])
}

#[test]
fn another_name_means_that_the_model_does_not_apply() {
    let mut agent = Agent::new();
    assert_eq!(agent.see(value_of(edd(0))).series, ["temperature"]);
    assert_eq!(agent.see(example(("heater", 7), "2026-01-01")).misfits, [NOT_PROBE]);
    let shown = agent.see(value_of(edd(0)));
    assert_eq!(shown.summary, "RPTSET: inspect(//example/heater/EDD/0) = 77");
    assert_eq!(shown.misfits, [NOT_PROBE]);
    assert_eq!(agent.see(rptset(NULL, array![65535, 7, -11, 0], &[77.into()])).series, ["?"]);
    assert_eq!(agent.see(value_of(array!["example", "probe", -4, 0])).series, ["temperature"]);

    agent.see(example(("Probe", 7), "2026-12-20"));
    let shown = agent.see(value_of(edd(0)));
    assert_eq!((shown.series, shown.misfits), (vec!["temperature".to_string()], vec![]));
}

#[test]
fn a_model_that_the_agent_gives_another_number_moves_there() {
    let mut agent = Agent::new();
    agent.see(example(("probe", 9), "2026-12-20"));
    assert_eq!(agent.see(value_of(array![65535, 9, -4, 1])).series, ["voltage"]);
    assert_eq!(agent.see(rptset(NULL, array![65535, 9, -11, 0], &[77.into()])).series, ["temperature"]);
    let shown = agent.see(value_of(edd(1)));
    assert_eq!(
        (shown.series, shown.misfits),
        (vec!["//65535/7/EDD/1".to_string()], vec![NOT_PROBE.to_string()])
    );
}

#[test]
fn another_revision_keeps_the_names_and_gets_one_note_in_a_payload() {
    let note = "The agent runs revision 2025-01-01 of probe, and the names come from revision 2026-12-20";
    let mut agent = Agent::new();
    assert_eq!(agent.see(example(("probe", 7), "2026-12-20")).misfits, [""; 0]);
    assert_eq!(agent.see(example(("probe", 7), "2025-01-01")).misfits, [note]);
    let shown = agent.see(rptset(NULL, list([edd(0), edd(1)]), &[1.into(), 2.into()]));
    assert_eq!(shown.series, ["temperature", "voltage"]);
    assert_eq!(shown.misfits, [note]);
}

#[test]
fn of_two_models_with_one_number_only_the_listed_one_applies() {
    let (in_both, only_in_alarms) = (array![1, 4, -1, 0], array![1, 4, -4, 0]);
    let mut agent = Agent::new();
    assert_eq!(agent.see(value_of(in_both.clone())).ambiguities.len(), 1);
    assert_eq!(agent.see(value_of(only_in_alarms.clone())).series, ["alarm-list"]);
    agent.see(listing(("ietf", 1), ("inet-base", 4), "2026-04-02"));
    assert_eq!(agent.see(value_of(in_both)).ambiguities, [""; 0]);
    let shown = agent.see(value_of(only_in_alarms));
    assert_eq!((shown.series, shown.misfits), (vec!["//ietf/inet-base/EDD/0".to_string()], vec![]));
}

#[test]
fn a_managers_slip_does_not_take_a_model_away() {
    let mut agent = Agent::new();
    agent.see(execset(NULL, control("ensure-odm", array!["example", 65535, "!ops", 7])));
    assert_eq!(agent.see(value_of(edd(0))).series, ["temperature"]);
}

#[test]
fn an_odm_is_kept_apart_from_a_model_of_the_same_name() {
    for (name, number) in [("!probe", -7), ("probe", -7), ("!example-probe", -1), ("!probe", 9)] {
        let mut agent = Agent::new();
        agent.see(execset(NULL, control("ensure-odm", array!["example", 65535, name, number])));
        let shown = agent.see(value_of(array![65535, number, -4, 0]));
        assert_eq!((shown.series, shown.misfits), (vec![format!("//example/{name}/EDD/0")], vec![]));
        let shown = agent.see(value_of(edd(0)));
        assert_eq!((shown.series, shown.misfits), (vec!["temperature".to_string()], vec![]));
    }
}
