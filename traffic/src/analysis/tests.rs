//! The analysis, given facts that no bundle carried. Times are in seconds after `START`.

use dtnma_parser::{Time, bundle::Endpoint};

use super::*;
use crate::{
    bundles::Peer,
    contacts::{ContactPlan, Origin},
    findings::Basis,
    frame::{Frame, Pass},
    state::{Carrier, Hop, Message, NodeRef, Nonce, Request, Response, Sample, SampleKind, Series},
    store::Fingerprint,
};

const START: f64 = 1_800_000_000.0;
const DAY: f32 = 86_400.0;

/// One manager on node 1 and one agent on node 2, as the manager's capture has them.
struct Capture {
    state: CaptureState,
    frames: Frames,
    lifetime: f32,
}

fn nanos_at(time: f64) -> i64 {
    ((START + time) * 1e9) as i64
}

impl Capture {
    fn new() -> Self {
        Self::starting_at(0.0)
    }

    fn starting_at(time: f64) -> Self {
        let mut state = CaptureState::default();
        let [manager, agent] = ["ipn:1.7", "ipn:2.6"]
            .map(|uri| state.facts.endpoints.find_or_add(Peer::Bundle(Endpoint::from_uri(uri).unwrap())));
        let facts = state.facts.agents.entry(AgentId::at(0));
        facts.endpoint = Some(agent);
        facts.series.push(Series { source: Fingerprint::of("health"), manager, is_hello: false });
        let mut capture = Self { state, frames: Frames::default(), lifetime: DAY };
        capture.frame(time);
        capture
    }

    fn frame(&mut self, time: f64) {
        let frame = Frame { number: self.frames.current.number + 1, time: Time::from_nanos(nanos_at(time)) };
        self.frames.begin(frame, Pass::First);
    }

    fn message(&mut self, direction: Direction, made: f64, captured: f64) -> NodeRef {
        self.frame(captured);
        let messages = &mut self.state.facts.messages;
        messages.push(Message {
            payload_id: messages.len() as u32,
            frame: self.frames.id,
            hop: Hop::UNKNOWN,
            agent: AgentId::at(0),
            manager: Default::default(),
            direction,
            carrier: Carrier::Bundle { id: Fingerprint::of(messages.len()), lifetime: self.lifetime },
            capture_time: nanos_at(captured),
            creation_time: nanos_at(made),
            report_time: if direction == Direction::FromAgent { nanos_at(made) } else { 0 },
            last_set: 0,
            sets: 1,
            bytes: 100,
            generation: None,
            authenticity: None,
            problems: Default::default(),
        });
        NodeRef { message: MessageId::at(messages.len() - 1), node: 0 }
    }

    fn ask(&mut self, nonce: u64, time: f64) {
        let set = self.message(Direction::ToAgent, time, time);
        self.state.facts.exchanges.requests.push(Request {
            set,
            nonce: Some(Nonce::Number(nonce)),
            is_exec_set: true,
            targets: Fingerprint::of(nonce),
            opaque: Default::default(),
            first_control: 0,
        });
    }

    fn answer(&mut self, nonce: u64, made: f64, arrived: f64) {
        let set = self.message(Direction::FromAgent, made, arrived);
        self.state.facts.exchanges.responses.push(Response {
            set,
            nonce: Nonce::Number(nonce),
            earliest_report: Some(nanos_at(made)),
            is_whole: true,
            first_report: 0,
        });
    }

    fn exchange(&mut self, nonce: u64, time: f64, one_way: f64) {
        self.ask(nonce, time);
        self.answer(nonce, time + one_way, time + 2.0 * one_way);
    }

    /// A report every 10 s, in each of these periods. `arrival` gives its time of arrival from when it was made.
    fn reports(&mut self, periods: impl IntoIterator<Item = u32>, arrival: impl Fn(f64) -> f64) {
        for made in periods.into_iter().map(|period| f64::from(period) * 10.0) {
            let at = self.message(Direction::FromAgent, made, arrival(made));
            let sample = Sample { report_time: START + made, at, kind: SampleKind::Report { series: 0 } };
            self.state.facts.agents.entry(AgentId::at(0)).samples.push(sample);
        }
    }

    fn until(&mut self, end: f64, plan: Option<&str>) -> Analysis {
        self.frame(end);
        let plan = plan.map(|text| ContactPlan::parse(text, Some(Origin::Capture)).unwrap());
        analyse(&self.state, &self.frames, plan.map(|plan| plan.schedule(START)), false)
    }
}

impl Analysis {
    fn outcome_of(&self, position: usize) -> (Outcome, Option<Basis>) {
        self.requests[position].map(|verdict| (verdict.outcome, verdict.basis)).unwrap()
    }

    /// The name, the count and the basis of each verdict.
    fn problems(&self) -> Vec<(&'static str, u64, Option<Basis>)> {
        let kinds = self.verdicts.iter().map(|verdict| verdict.kind);
        kinds.filter_map(|kind| Some((kind.problem()?.name(), kind.count(), kind.basis()))).collect()
    }
}

fn at_once(made: f64) -> f64 {
    made + 0.005
}

/// The link is up for the first 20 s of every 100 s, and has a light time of 1 s.
fn at_next_contact(made: f64) -> f64 {
    if made % 100.0 < 20.0 { made + 1.0 } else { (made / 100.0).ceil() * 100.0 + 1.0 }
}

fn plan_of_those_contacts() -> String {
    let contacts = (0..100).map(|pass| {
        let (start, end) = (pass * 100, pass * 100 + 20);
        format!("a contact +{start} +{end} 1 2 100000\na contact +{start} +{end} 2 1 100000\n")
    });
    contacts.collect::<String>() + "a range +0 +10000 1 2 1\n"
}

#[test]
fn on_a_path_that_is_always_open_a_timeout_is_evidence() {
    let mut capture = Capture::new();
    capture.exchange(1, 1.0, 0.005);
    capture.ask(2, 2.0);
    assert_eq!(capture.until(2.5, None).outcome_of(1), (Outcome::Pending, None));
    assert_eq!(capture.until(10.0, None).outcome_of(1), (Outcome::Overdue, Some(Basis::Timeout)));
}

#[test]
fn on_a_path_that_stores_only_the_lifetimes_end_the_wait() {
    let mut capture = Capture::new();
    capture.lifetime = 5000.0;
    capture.reports(0..=11, at_next_contact);
    capture.ask(1, 115.0);
    assert_eq!(capture.until(10_000.0, None).outcome_of(0), (Outcome::Pending, None));
    assert_eq!(capture.until(10_200.0, None).outcome_of(0), (Outcome::Overdue, Some(Basis::Expired)));
}

#[test]
fn a_request_is_overtaken_once_a_retransmission_would_have_come_too() {
    let mut capture = Capture::new();
    capture.reports(0..=10, at_next_contact);
    capture.ask(1, 102.0);
    capture.exchange(2, 103.0, 1.0);
    assert_eq!(capture.until(106.0, None).outcome_of(0), (Outcome::Pending, None));
    capture.reports([11], at_next_contact);
    assert_eq!(capture.until(112.0, None).outcome_of(0), (Outcome::Overdue, Some(Basis::Overtaken)));
}

#[test]
fn an_agent_that_was_never_heard_has_no_timeout() {
    let mut capture = Capture::new();
    capture.ask(1, 1.0);
    assert_eq!(capture.until(50_000.0, None).outcome_of(0), (Outcome::Pending, None));
}

#[test]
fn an_answer_that_is_filed_before_its_request_answers_it() {
    let mut capture = Capture::new();
    capture.answer(1, 5.005, 5.01);
    capture.ask(1, 5.0);
    assert_eq!(capture.until(60.0, None).outcome_of(0), (Outcome::Answered, None));
}

#[test]
fn reports_that_later_ones_have_overtaken_are_missing() {
    let mut capture = Capture::new();
    capture.reports((0..10).chain(13..20), at_once);
    assert_eq!(capture.until(191.0, None).problems(), [("dtnma.report_gap", 3, Some(Basis::Overtaken))]);
}

#[test]
fn a_retransmission_at_the_start_of_the_capture_opens_no_gap() {
    let mut capture = Capture::starting_at(63.0);
    capture.reports([2], |_| 63.2);
    capture.reports(7..20, at_once);
    assert_eq!(capture.until(191.0, None).problems(), []);
}

#[test]
fn reports_have_stopped_if_their_agent_still_answers() {
    let mut capture = Capture::new();
    capture.reports(0..20, at_once);
    capture.exchange(1, 300.0, 0.005);
    assert_eq!(capture.until(301.0, None).problems(), [("dtnma.reports_stopped", 1, Some(Basis::Overtaken))]);
}

#[test]
fn a_quiet_agent_is_silent_on_an_open_path_and_else_only_by_the_plan() {
    let mut open = Capture::new();
    open.reports(0..20, at_once);
    assert_eq!(open.until(300.0, None).problems(), [("dtnma.silent", 1, Some(Basis::Timeout))]);

    let (mut scheduled, plan) = (Capture::new(), plan_of_those_contacts());
    scheduled.reports(0..=21, at_next_contact);
    assert_eq!(scheduled.until(299.0, Some(&plan)).problems(), [("dtnma.unheard", 1, None)]);
    assert_eq!(scheduled.until(330.0, None).problems(), [("dtnma.unheard", 1, None)]);
    assert_eq!(
        scheduled.until(330.0, Some(&plan)).problems(),
        [("dtnma.silent", 1, Some(Basis::Plan)), ("dtnma.contact_missed", 1, Some(Basis::Plan))]
    );
}

#[test]
fn the_plan_gives_an_answer_its_margin_at_each_hop() {
    let (mut capture, plan) = (Capture::new(), plan_of_those_contacts());
    // Each way takes 2 s for a retransmission, 5 s for a queue and 1 s to cross, from the contact at 100 s.
    capture.ask(1, 50.0);
    assert_eq!(capture.until(115.9, Some(&plan)).outcome_of(0), (Outcome::Pending, None));
    assert_eq!(capture.until(116.1, Some(&plan)).outcome_of(0), (Outcome::Overdue, Some(Basis::Plan)));
}

#[test]
fn a_time_that_the_plan_does_not_cover_is_judged_without_it() {
    let mut capture = Capture::new();
    capture.ask(1, 20_000.0);
    let analysis = capture.until(30_000.0, Some(&plan_of_those_contacts()));
    assert_eq!(analysis.outcome_of(0), (Outcome::Pending, None));
    assert_eq!(analysis.plan_limits, [PlanLimit::Time { start: START, end: START + 9920.0 }]);
}
