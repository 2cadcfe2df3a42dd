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

#[test]
fn reports_that_pause_while_others_get_through_have_a_condition() {
    let other = |time: u64| {
        (AGENT, MANAGER, rptset(Value::Null, time, array![17, array![array![1, 1, -4, 0]]], "text"))
    };
    let pausing = || reports(&[0, 10, 20, 30, 40, 50, 150, 160]);
    assert_eq!(gaps(&[pausing()]), [7]);
    assert_eq!(gaps(&[pausing(), vec![other(100)]]), NONE);
}

#[test]
fn a_step_of_the_clock_is_no_gap_and_no_restart() {
    // The frames are a second apart, and so were the reports.
    for step in [18_000, -18_000] {
        let report = |count: u64| {
            let time = (20_000 + count).checked_add_signed(if count < 8 { 0 } else { step }).unwrap();
            (AGENT, MANAGER, rptset(Value::Null, time, template(), count))
        };
        let seen = follow_sets((0..16).map(report));
        assert_eq!([seen.frames_with("report_gap"), seen.frames_with("restart")], [NONE; 2], "{step}");
    }
}

#[test]
fn a_hello_that_was_asked_for_is_no_restart() {
    let hello = |time| vec![(AGENT, MANAGER, rptset(Value::Null, time, array![1, 1, -2, 0], "maker"))];
    let asked = vec![ask(control(6, array![array![1, 1, -2, 0]]))];
    assert_eq!(follow_sets([hello(0), asked, hello(50), hello(90)].concat()).frames_with("restart"), [4]);
}

#[test]
fn an_alarm_is_told_when_it_is_raised_or_becomes_worse() {
    let listing = |(time, severity): (u64, u8)| {
        let table = array![19, array![3, array![65535, 1, -1, 0], Value::Null, severity]];
        let source = control(5, array![array!["ietf", "alarms", -4, 0]]);
        (AGENT, MANAGER, rptset(time, time, source, table))
    };
    let seen = follow_sets((0..).zip([0, 3, 3, 5, 2, 0, 2]).map(listing));
    assert_eq!(seen.frames_with("alarm"), [2, 4, 7]);
}

#[test]
fn an_item_is_told_whenever_it_turns_undefined() {
    // The library cannot write `undefined`, so the null at the end of the message is replaced.
    let report = |(time, is_defined): (u64, bool)| {
        let mut payload = message([rptset(Value::Null, time, template(), Value::Null)]);
        *payload.last_mut().unwrap() = if is_defined { 1 } else { 0xf7 };
        Packet::Bundle(Bundle::new(AGENT, MANAGER, time, payload).v7())
    };
    let seen =
        follow([(0, false), (10, true), (30, false), (20, false), (40, true), (50, false)].map(report));
    assert_eq!(seen.frames_with("item_undefined"), [1, 4, 6]);
}

#[test]
fn an_answer_is_not_linked_to_a_request_that_cannot_have_caused_it() {
    let inspect = |object: u8| control(5, array![array![1, 1, -4, object]]);
    let unanswered = |target: Value| {
        follow_sets([
            (MANAGER, AGENT, execset(1, [target])),
            (AGENT, MANAGER, rptset(1, 0, inspect(0), "text")),
        ])
        .frames_with("unanswered")
    };
    let held_macro = array![65535, -1, -2, 1];
    assert_eq!([inspect(1), inspect(0), held_macro].map(unanswered), [vec![1], vec![], vec![]]);
}

#[test]
fn a_wait_is_added_to_the_time_that_an_answer_may_take() {
    let inspect = || control(5, array![array![1, 1, -4, 0]]);
    let wait = |seconds: u64| control(2, array![array![13, seconds]]);
    let deadline = control(22, array![wait(600), array![13, 2]]);
    let condition = control(4, array![array![17, array![false]]]);
    let requests = (1..)
        .zip([wait(2), wait(600), deadline, condition])
        .map(|(nonce, target)| (MANAGER, AGENT, execset(nonce, [target])));
    let answered = (10..20).flat_map(|nonce: u64| {
        [(MANAGER, AGENT, execset(nonce, [inspect()])), (AGENT, MANAGER, rptset(nonce, 0, inspect(), "text"))]
    });
    assert_eq!(follow_sets(requests.chain(answered)).frames_with("overdue"), [1, 3]);
}
