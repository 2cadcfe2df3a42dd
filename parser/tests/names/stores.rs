//! Templates that the traffic changes, or may have changed.

use ciborium::Value as Cbor;

use crate::agent::*;

const TEMPERATURE: u8 = 0;
const VOLTAGE: u8 = 1;
const CURRENT: u8 = 2;

fn beacon() -> Cbor {
    array![65535, 7, -11, 0]
}

fn own_variable() -> Cbor {
    array![65535, -1, -11, 1]
}

fn template(edds: &[u8]) -> Cbor {
    list(edds.iter().copied().map(edd))
}

fn store(edds: &[u8]) -> Cbor {
    control("var-store", array![beacon(), template(edds)])
}

fn inspect() -> Cbor {
    control("inspect", array![beacon()])
}

fn define(edds: &[u8]) -> Cbor {
    ensure("var", "own", 1, array![NULL, template(edds)])
}

fn rule(action: Cbor) -> Cbor {
    ensure("tbr", "rule", 1, array![list([action]), array![13, 0], array![13, 1], 0, true])
}

impl Agent {
    /// The names of the items of a report on `source`. It must say why if one has none, and only then.
    #[track_caller]
    fn names_in(&mut self, source: Cbor, items: usize) -> String {
        let shown = self.see(rptset(NULL, source, &vec![3300.into(); items]));
        assert_eq!(shown.ambiguities.len(), usize::from(shown.series.contains(&"?".into())), "{shown:?}");
        shown.series.join(" ")
    }

    #[track_caller]
    fn beacon(&mut self) -> String {
        self.names_in(beacon(), 1)
    }

    fn exchange(&mut self, nonce: u8, control: Cbor, result: Cbor) {
        self.see(execset(nonce, control.clone()));
        self.see(rptset(nonce, control, &[result]));
    }
}

#[test]
fn a_store_to_a_models_variable_changes_its_template_and_a_reset_restores_it() {
    let mut agent = Agent::new();
    assert_eq!(agent.beacon(), "temperature");
    agent.exchange(1, store(&[VOLTAGE]), NULL);
    let shown = agent.see(rptset(NULL, beacon(), &[3300.into()]));
    assert_eq!((shown.summary.as_str(), shown.learned_in), ("RPTSET: beacon: voltage = 3300 mV", Some(3)));
    agent.exchange(2, control("var-reset", array![array!["example", "probe", "var", "Beacon"]]), NULL);
    assert_eq!(agent.beacon(), "temperature");
    agent.see(execset(NULL, store(&[CURRENT])));
    assert_eq!(agent.beacon(), "current");
}

#[test]
fn an_unanswered_store_leaves_only_the_names_on_which_both_templates_agree() {
    let mut agent = Agent::new();
    agent.exchange(1, store(&[TEMPERATURE, VOLTAGE]), NULL);
    let by_name = array!["example", "probe", "EDD", "temperature"];
    agent.see(execset(2, control("var-store", array![beacon(), list([by_name, edd(CURRENT)])])));
    assert_eq!(agent.names_in(beacon(), 2), "temperature ?");
}

#[test]
fn the_number_of_items_tells_templates_of_different_lengths_apart() {
    let mut agent = Agent::new();
    agent.see(execset(1, store(&[VOLTAGE, CURRENT])));
    assert_eq!(agent.beacon(), "temperature");
    assert_eq!(agent.names_in(beacon(), 2), "voltage current");
}

#[test]
fn an_answer_an_inspection_or_a_later_store_settles_the_doubt() {
    for (answer, name) in [
        (rptset(1, store(&[VOLTAGE]), &[NULL]), "voltage"),
        (rptset(1, store(&[VOLTAGE]), &[failure()]), "temperature"),
        (rptset(2, store(&[VOLTAGE]), &[failure()]), "?"),
        (rptset(1, inspect(), &[template(&[VOLTAGE])]), "voltage"),
        (rptset(2, inspect(), &[template(&[TEMPERATURE])]), "temperature"),
        (rptset(1, store(&[CURRENT]), &[NULL]), "current"),
        (execset(NULL, store(&[CURRENT])), "current"),
    ] {
        let mut agent = Agent::new();
        agent.see(execset(1, store(&[VOLTAGE])));
        assert_eq!(agent.beacon(), "?");
        agent.see(answer);
        assert_eq!(agent.beacon(), name);
    }
}

#[test]
fn an_answer_says_nothing_of_a_store_that_was_sent_after_its_request() {
    for (request, result) in [(inspect(), template(&[TEMPERATURE])), (store(&[CURRENT]), NULL)] {
        let mut agent = Agent::new();
        agent.see(execset(1, request.clone()));
        agent.see(execset(2, store(&[VOLTAGE])));
        agent.see(rptset(1, request, &[result]));
        assert_eq!(agent.beacon(), "?");
        agent.see(rptset(2, store(&[VOLTAGE]), &[NULL]));
        assert_eq!(agent.beacon(), "voltage");
    }
}

#[test]
fn a_report_from_before_the_store_does_not_get_the_new_names() {
    let mut agent = Agent::new();
    let report = |time| rptset_at(time, NULL, beacon(), &[20.into()]);
    let both = [report(999), rptset_at(1000, 1, store(&[VOLTAGE]), &[NULL])[1..].to_vec()].concat();
    assert_eq!(agent.see(both).series[0], "temperature");
    assert_eq!(agent.see(report(999)).series, ["?"]);
    assert_eq!(agent.see(report(1000)).series, ["voltage"]);
}

#[test]
fn a_store_under_a_condition_or_after_a_wait_may_have_run() {
    let harmless = || control("inspect", array![edd(CURRENT)]);
    for (target, name) in [
        (control("if-then-else", array![list([true.into()]), store(&[VOLTAGE])]), "?"),
        (control("if-then-else", array![list([true.into()]), NULL, list([store(&[VOLTAGE])])]), "?"),
        (control("catch", array![harmless(), store(&[VOLTAGE])]), "?"),
        (control("exec-deadline", array![harmless(), array![13, 1], store(&[VOLTAGE])]), "?"),
        (list([control("wait-for", array![array![13, 60]]), store(&[VOLTAGE])]), "?"),
        (control("catch", array![store(&[VOLTAGE])]), "voltage"),
    ] {
        let mut agent = Agent::new();
        agent.see(execset(NULL, target));
        assert_eq!(agent.beacon(), name);
    }
}

#[test]
fn the_result_of_a_condition_rules_out_the_branch_that_was_not_taken() {
    for (branch, name) in [(false, "temperature"), (true, "?")] {
        let mut agent = Agent::new();
        agent.exchange(
            1,
            control("if-then-else", array![list([edd(CURRENT)]), store(&[VOLTAGE])]),
            branch.into(),
        );
        assert_eq!(agent.beacon(), name);
    }
}

#[test]
fn a_rule_may_store_at_any_time_until_it_is_obsoleted() {
    let mut agent = Agent::new();
    agent.exchange(1, rule(store(&[VOLTAGE])), failure());
    assert_eq!(agent.beacon(), "temperature");
    agent.exchange(2, rule(store(&[VOLTAGE])), NULL);
    assert_eq!(agent.beacon(), "?");
    agent.exchange(3, inspect(), template(&[VOLTAGE]));
    assert_eq!(agent.beacon(), "voltage");
    agent.exchange(4, store(&[CURRENT]), NULL);
    assert_eq!(agent.beacon(), "?");
    agent.exchange(5, control("obsolete-rule", array![array![65535, -1, -10, "rule"]]), NULL);
    assert_eq!(agent.beacon(), "?");
    agent.exchange(6, inspect(), template(&[CURRENT]));
    assert_eq!(agent.beacon(), "current");
}

#[test]
fn a_rule_that_the_agent_lists_counts_too() {
    let mut agent = Agent::new();
    let row =
        array![7, array![65535, -1, -10, 1], list([store(&[VOLTAGE])]), 0, array![13, 1], 0, true, true];
    agent.see(rptset(1, control("inspect", array![array![1, 1, -4, "tbr-list"]]), &[array![19, row]]));
    assert_eq!(agent.beacon(), "?");
}

#[test]
fn a_store_in_a_macro_counts_once_the_macro_may_run() {
    let run = |number: u8| array![65535, -1, -2, number];
    let define = |number, step| {
        execset(NULL, ensure("const", &format!("m{number}"), number, array![NULL, list([step])]))
    };

    let mut agent = Agent::new();
    agent.see(define(1, store(&[VOLTAGE])));
    agent.see(define(2, run(1)));
    assert_eq!(agent.beacon(), "temperature");
    agent.see(execset(1, run(2)));
    assert_eq!(agent.beacon(), "?");
    agent.see(rptset(1, store(&[VOLTAGE]), &[NULL]));
    assert_eq!(agent.beacon(), "voltage");

    let mut agent = Agent::new();
    agent.see(execset(NULL, rule(run(1))));
    assert_eq!(agent.beacon(), "temperature");
    agent.see(define(1, store(&[VOLTAGE])));
    assert_eq!(agent.beacon(), "?");

    // None of these can be followed.
    let reset = |target| control("var-reset", array![target]);
    for step in [run(1), reset(array![14, "which"]), reset(array![NULL, 7, -11, 0])] {
        let mut agent = Agent::new();
        agent.see(define(1, step));
        agent.see(execset(NULL, run(1)));
        assert_eq!(agent.beacon(), "?");
    }
}

#[test]
fn defining_a_variable_again_does_not_undo_a_store() {
    let mut agent = Agent::new();
    agent.exchange(1, define(&[TEMPERATURE]), NULL);
    agent.exchange(2, control("var-store", array![own_variable(), template(&[VOLTAGE])]), NULL);
    agent.exchange(3, define(&[TEMPERATURE]), NULL);
    assert_eq!(agent.names_in(own_variable(), 1), "voltage");
    agent.exchange(4, define(&[CURRENT]), NULL);
    assert_eq!(agent.names_in(own_variable(), 1), "?");
    agent.exchange(5, control("var-reset", array![own_variable()]), NULL);
    assert_eq!(agent.names_in(own_variable(), 1), "current");
}

#[test]
fn a_refused_definition_leaves_no_template_behind() {
    let mut agent = Agent::new();
    agent.see(execset(1, define(&[TEMPERATURE])));
    agent.exchange(2, control("var-store", array![own_variable(), template(&[VOLTAGE])]), failure());
    agent.see(rptset(1, define(&[TEMPERATURE]), &[failure()]));
    assert_eq!(agent.see(rptset(NULL, own_variable(), &[1.into()])).series, ["?"]);

    let constant = |edds| ensure("const", "fixed", 1, array![NULL, template(edds)]);
    agent.exchange(3, constant(&[VOLTAGE]), NULL);
    agent.see(execset(4, constant(&[CURRENT])));
    assert_eq!(agent.names_in(array![65535, -1, -2, 1], 1), "?");
    agent.see(rptset(4, constant(&[CURRENT]), &[failure()]));
    assert_eq!(agent.names_in(array![65535, -1, -2, 1], 1), "voltage");
}

#[test]
fn a_rule_that_names_a_variable_before_its_definition_still_counts() {
    let mut agent = Agent::new();
    agent.see(execset(
        NULL,
        rule(control("var-store", array![array![65535, -1, -11, "own"], template(&[VOLTAGE, CURRENT])])),
    ));
    agent.exchange(1, define(&[VOLTAGE, TEMPERATURE]), NULL);
    assert_eq!(agent.names_in(own_variable(), 2), "voltage ?");
}

#[test]
fn a_store_to_a_variable_of_unknown_content_names_nothing_until_it_is_confirmed() {
    let mut agent = Agent::new();
    let store = control("var-store", array![own_variable(), template(&[VOLTAGE])]);
    agent.see(execset(1, store.clone()));
    assert_eq!(agent.names_in(own_variable(), 1), "?");
    agent.see(rptset(1, store, &[NULL]));
    assert_eq!(agent.names_in(own_variable(), 1), "voltage");
}

#[test]
fn a_reset_to_an_initial_value_that_is_in_doubt_names_nothing() {
    let mut agent = Agent::new();
    agent.exchange(1, define(&[TEMPERATURE]), NULL);
    agent.see(execset(2, define(&[VOLTAGE])));
    agent.exchange(3, control("var-reset", array![own_variable()]), NULL);
    assert_eq!(agent.see(rptset(NULL, own_variable(), &[1.into()])).series, ["?"]);
}

#[test]
fn more_unanswered_stores_than_are_told_apart_leave_the_doubt_in_place() {
    let mut agent = Agent::new();
    for nonce in 0..20 {
        agent.see(execset(nonce, store(&[VOLTAGE])));
    }
    for nonce in 0..19 {
        agent.see(rptset(nonce, store(&[VOLTAGE]), &[failure()]));
    }
    assert_eq!(agent.beacon(), "?");
    agent.exchange(20, inspect(), template(&[VOLTAGE]));
    assert_eq!(agent.beacon(), "voltage");
}

#[test]
fn the_report_on_a_control_says_whether_it_failed() {
    let mut agent = Agent::new();
    let mut summary = |source, result| agent.see(rptset(1, source, &[result])).summary;
    assert_eq!(summary(inspect(), failure()), "RPTSET nonce 1: inspect(beacon): failed");
    assert_eq!(summary(store(&[VOLTAGE]), NULL), "RPTSET nonce 1: var-store(beacon, [voltage]): ok");
    assert_eq!(summary(array![9, 9, -3, 9], NULL), "RPTSET nonce 1: //9/9/CTRL/9: ok");
    assert_eq!(summary(inspect(), NULL), "RPTSET nonce 1: inspect(beacon) = null");
    assert_eq!(summary(edd(VOLTAGE), failure()), "RPTSET nonce 1: voltage = undefined");
}
