use dtnma_parser::Time;

use super::*;

/// 2026-12-24T20:24:58Z.
const T0: f64 = 1_798_143_898.0;
const NO_SIZE: Margin = Margin { bytes: 0.0, queue_on_open_link: None };

fn schedule(text: &str) -> Arc<Schedule> {
    ContactPlan::parse(text, Some(Origin::Capture)).unwrap().schedule(0.0)
}

fn spans(schedule: &Schedule, pair: NodePair) -> Vec<(f64, f64, f64)> {
    schedule.contacts(pair).iter().map(|contact| (contact.start, contact.end, contact.light_time)).collect()
}

fn error(text: &str) -> String {
    ContactPlan::parse(text, Some(Origin::Capture)).unwrap_err().to_string()
}

#[test]
fn a_range_holds_both_ways_unless_the_other_way_is_given() {
    let contacts = "a contact +0 +9 1 2 5\na contact +0 +9 2 1 5\n";
    assert_eq!(spans(&schedule(&format!("{contacts}a range +0 +9 1 2 3")), (2, 1)), [(0.0, 9.0, 3.0)]);
    let both = schedule(&format!("{contacts}a range +0 +9 1 2 3\na range +0 +9 2 1 4"));
    assert_eq!(spans(&both, (2, 1)), [(0.0, 9.0, 4.0)]);
    assert_eq!(schedule(&format!("{contacts}a range +0 +9 2 1 4")).without_range, Some((1, 2)));
}

#[test]
fn ranges_without_an_origin_give_their_longest_throughout() {
    let text =
        "a contact 2026/12/24-20:24:58 2026/12/24-20:25:08 1 2 5\na range +0 +9 1 2 3\na range +9 +99 1 2 7";
    assert_eq!(spans(&ContactPlan::parse(text, None).unwrap().schedule(0.0), (1, 2)), [(T0, T0 + 10.0, 7.0)]);
}

#[test]
fn relative_contacts_need_an_origin() {
    let text = "s\na contact +10 +20 1 2 5";
    let refused = ContactPlan::parse(text, None).unwrap_err();
    assert_eq!((refused.line, refused.lacks_origin), (Some(2), true));
    for origin in ["2026/12/24-20:24:58", "2026-12-24T21:24:58+01:00", "2026-12-24 20:24:58"] {
        assert_eq!(origin.parse(), Ok(Origin::At(Time::from_seconds(T0 as i64))));
    }
    let own = ContactPlan::parse(&format!("@ 2026/12/24-20:24:58\n{text}"), None).unwrap();
    assert_eq!(own.schedule(0.0).span(), Some((T0 + 10.0, T0 + 20.0)));
}

#[test]
fn only_scheduled_contacts_of_ionadmin_that_stand_count() {
    let text = "## begin bpadmin\na contact +1 +2 1 2 5\n## end bpadmin\n## begin ionadmin\n1 1 ''\nm horizon +0\n\
        a contact -1 0 1 1 0\na contact +0 0 1 2 0\na contact +10 +20 1 2 5 # a comment\na contact +30 +40 1 2 5\n\
        a contact +50 +60 1 2 5 0.5\nd contact +30 1 2\na contact +0 +9 1 3 5\nd contact * 1 3\n## end ionadmin";
    let schedule = schedule(text);
    assert_eq!((spans(&schedule, (1, 2)), spans(&schedule, (1, 3))), (vec![(10.0, 20.0, 0.0)], vec![]));
}

#[test]
fn hdtns_plan_has_bits_and_its_own_light_times() {
    let text = r#"{"contacts": [{"contact": 0, "source": 1.0, "dest": "2", "startTime": "5", "endTime": 25,
        "rateBitsPerSec": 800, "owlt": 2}]}"#;
    assert_eq!(
        schedule(text).contacts((1, 2)),
        [Contact { start: 5.0, end: 25.0, light_time: 2.0, rate: 100.0 }]
    );
}

#[test]
fn a_plan_that_is_not_understood_names_the_line_and_the_cause() {
    for (text, expected) in [
        ("\na contact +0 +9 1 2", "line 2: there are too few"),
        ("a contact +9 +1 1 2 5", "line 1: the stop is not after"),
        ("a contact 24/12/26-20:24:58 +9 1 2 5", "line 1: the time `24/12/26-20:24:58`"),
        ("a contact +0 +9 ipn:1 2 5", "line 1: the node `ipn:1`"),
        ("a contact +0 +9 1 2 100,000", "line 1: the rate `100,000`"),
        ("a contact +0 +9 1 2 5\na contatc +9 +19 1 2 5", "line 2: this has a time, but"),
        ("// a plan\n{\"contacts\": []}", "line 1: this is not JSON"),
        ("{\"contacts\": [{\"owlt\": -1}]}", "line 1: a contact has a value that is not"),
        ("s\n", "the plan has no scheduled contact"),
        ("{\"contacts\": [\n{\"source\": 1}]}", "line 2: missing field `dest`"),
    ] {
        assert!(error(text).starts_with(expected), "{}", error(text));
    }
}

#[test]
fn a_bundle_waits_for_each_contact_and_carries_its_margin_over() {
    let schedule = schedule(
        "a contact +0 +20 1 2 5\na contact +60 +80 1 2 5\na range +0 +99 1 2 3\na contact +70 +36070 2 3 5",
    );
    let arrival = |ready| Router::new(&schedule).route((1, 3), ready, NO_SIZE).map(|route| route.arrival);
    // The first hop takes 6 s for a retransmission, 5 s of queue and 3 s of light time. The second takes 60 s.
    assert_eq!([arrival(0.0), arrival(19.0), arrival(79.0)], [Some(130.0), Some(133.0), None]);
}
