//! Passing a template's parameters on to its entries.

use ciborium::Value as Cbor;

use crate::agent::*;

fn if_report(parameters: Cbor) -> Shown {
    Agent::new().see(rptset(NULL, array![65535, 7, -2, 0, parameters], &[1.into(), 2.into(), 3.into()]))
}

#[test]
fn entries_get_the_parameters_by_name_by_position_or_by_default() {
    let by_key = Cbor::Map(vec![("SECOND".into(), "b".into()), (0.into(), "a".into())]);
    let literal = r#"if-bytes("a /LABEL/first")"#;
    assert_eq!(if_report(array!["a", "b"]).series, [r#"if-bytes("a")"#, r#"if-bytes("b")"#, literal]);
    assert_eq!(if_report(by_key).series, [r#"if-bytes("a")"#, r#"if-bytes("b")"#, literal]);
    assert_eq!(
        if_report(array![array![10, "eth0"]]).series,
        [r#"if-bytes("eth0")"#, r#"if-bytes("lo")"#, literal]
    );

    let inspected = control("inspect", array![array![65535, 7, -4, 3, array!["eth0"]]]);
    assert_eq!(Agent::new().see(rptset(1, inspected, &[1.into()])).series, [r#"if-bytes("eth0")"#]);
}

#[test]
fn a_parameter_that_is_missing_or_given_twice_is_flagged() {
    let shown = if_report(array![]);
    assert_eq!(shown.series[0], "if-bytes(/LABEL/first)");
    assert_eq!(shown.misfits, ["The model needs the parameter first, which is not given"]);
    let twice = Cbor::Map(vec![(0.into(), "a".into()), ("first".into(), "b".into())]);
    assert_eq!(if_report(twice).misfits, ["The parameter first is given twice"]);
}

#[test]
fn long_parameters_are_cut_and_still_tell_series_apart() {
    let series = |end| if_report(array![format!("{}{end}", "é".repeat(5000))]).series.remove(0);
    assert_ne!(series('a'), series('b'));
    assert!(series('a').starts_with("if-bytes(\"ééé") && series('a').len() < 256);
}

#[test]
fn a_learned_template_passes_its_parameters_on_and_an_inspection_does_not_fix_them() {
    let if_bytes = |name: Cbor| array![65535, 7, -4, 3, array![name]];
    let formals = array![19, array![3, "port", NULL, "lo"]];
    let entries = list([if_bytes(array![14, "port"]), if_bytes("port".into())]);
    let mut agent = Agent::new();
    agent.see(execset(NULL, ensure("const", "ports", 1, array![NULL, entries, formals])));
    let filled_in = list([if_bytes("lo".into()), if_bytes("port".into())]);
    agent.see(rptset(1, control("inspect", array![array![65535, -1, -2, 1]]), &[filled_in]));

    let mut series = |source| agent.see(rptset(NULL, source, &[1.into(), 2.into()])).series;
    assert_eq!(
        series(array![65535, -1, -2, 1, array!["eth1"]]),
        [r#"if-bytes("eth1")"#, r#"if-bytes("port")"#]
    );
    assert_eq!(series(array![65535, -1, -2, 1]), [r#"if-bytes("lo")"#, r#"if-bytes("port")"#]);
}
