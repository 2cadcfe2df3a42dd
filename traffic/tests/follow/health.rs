//! Lost answers, missing periodic reports and counters that fall. A false alarm is worse than a missed one.

use ciborium::Value;

use crate::{array, support::*};

const NONE: [u32; 0] = [];

fn template() -> Value {
    array![17, array![num_msg_rx()]]
}

fn report_on() -> Value {
    control(6, array![template()])
}

fn rule(seconds: u64, action: Value) -> Value {
    control(
        14,
        array![
            array![65535, -1, Value::Null, Value::Null],
            "beat",
            1,
            array![17, array![action]],
            array![13, 0],
            array![13, seconds],
            0,
            true
        ],
    )
}

fn ask(target: Value) -> (Ipn, Ipn, Value) {
    (MANAGER, AGENT, execset(Value::Null, [target]))
}

fn reports(times: &[u64]) -> Vec<(Ipn, Ipn, Value)> {
    times.iter().map(|time| (AGENT, MANAGER, rptset(Value::Null, *time, template(), *time))).collect()
}

fn gaps(parts: &[Vec<(Ipn, Ipn, Value)>]) -> Vec<u32> {
    follow_sets(parts.concat()).frames_with("report_gap")
}

#[test]
fn a_period_takes_five_intervals_that_agree() {
    assert_eq!(gaps(&[reports(&[0, 60, 121, 179, 240, 300, 480, 540])]), [7]);
    assert_eq!(gaps(&[reports(&[0, 120, 180, 240, 300, 360, 420])]), [2]);
    assert_eq!(gaps(&[reports(&[0, 60, 120, 180, 240, 360])]), NONE);
}

#[test]
fn a_new_period_or_a_new_phase_is_no_gap() {
    assert_eq!(gaps(&[reports(&[0, 60, 120, 180, 240, 300, 420, 540, 660, 780])]), NONE);
    assert_eq!(gaps(&[reports(&[0, 60, 120, 180, 240, 300, 450, 510])]), NONE);
}

#[test]
fn a_rule_gives_the_period_unless_it_was_paused_refused_or_has_a_condition() {
    let defined = || vec![ask(rule(10, report_on()))];
    assert_eq!(gaps(&[defined(), reports(&[0, 30])]), [3]);
    let pause = control(15, array![array![65535, -1, -10, 1], false]);
    assert_eq!(gaps(&[defined(), vec![ask(pause)], reports(&[0, 10, 40, 50, 80])]), [7]);
    let refusal =
        [0x01, 0x82, 21, 0x83, 1, 0, 0x83, 0].into_iter().chain(encode(&rule(10, report_on()))).chain([0xf7]);
    let bundles = [
        (MANAGER, AGENT, message([execset(1, [rule(10, report_on())])])),
        (AGENT, MANAGER, refusal.collect()),
    ];
    let later = reports(&[0, 30]).into_iter().map(|(from, to, set)| (from, to, message([set])));
    let packets = bundles
        .into_iter()
        .chain(later)
        .map(|(from, to, payload)| Packet::Bundle(Bundle::new(from, to, 0, payload).v7()));
    assert_eq!(follow(packets).frames_with("report_gap"), NONE);
    let if_then = control(0, array![array![17, array![true]], report_on()]);
    assert_eq!(gaps(&[vec![ask(rule(10, if_then))], reports(&[0, 10, 20, 30, 40, 50, 80])]), NONE);
}

#[test]
fn a_manager_that_skips_a_poll_has_lost_no_report() {
    let polls =
        [0, 60, 120, 180, 240, 300, 420].map(|time| [vec![ask(report_on())], reports(&[time])].concat());
    assert_eq!(gaps(&polls), NONE);
}

#[test]
fn only_a_counter_that_falls_in_report_time_is_reset() {
    let resets = |object: Value, samples: &[(u64, u64)]| {
        let report = |(time, value): &(u64, u64)| {
            (AGENT, MANAGER, rptset(*time, *time, control(5, array![object.clone()]), *value))
        };
        follow_sets(samples.iter().map(report)).frames_with("counter_reset")
    };
    assert_eq!(resets(num_msg_rx(), &[(20, 9), (10, 5), (40, 2), (30, 1), (40, 1)]), [4]);
    assert_eq!(resets(array![65535, 1, -4, 0], &[(10, 5), (20, 1)]), NONE);
}

#[test]
fn a_control_inside_a_macro_answers_for_none_that_is_named_directly() {
    let [direct, inner] = [3, 4].map(|object| control(5, array![array![1, 1, -4, object]]));
    let request = (MANAGER, AGENT, execset(1, [direct.clone(), array![17, array![inner.clone()]]]));
    let partly = |answered: Value| {
        follow_sets([request.clone(), (AGENT, MANAGER, rptset(1, 0, answered, 5))])
            .frames_with("partly_answered")
    };
    assert_eq!((partly(inner), partly(direct)), (vec![1], vec![]));
}
