//! A manager and an agent on a link with delay, contacts and loss. Times are in seconds from the start of the run.

use ciborium::Value;
use fastrand::Rng;

use crate::amp::{self, BURST, Control, Rule};

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub delay: f64,
    pub jitter: f64,
    pub loss: f64,
    pub duplication: f64,
    /// The time from one contact to the next. Each lasts a fifth of it.
    pub cycle: Option<f64>,
}

impl Link {
    /// When the copies of a bundle arrive, in ascending order.
    fn carry(&self, sent: f64, rng: &mut Rng) -> Vec<f64> {
        let next_contact =
            self.cycle.filter(|cycle| sent % cycle > cycle / 5.0).map(|cycle| (sent / cycle).ceil() * cycle);
        // What was stored leaves in the order in which it was sent.
        let leaves = next_contact
            .map_or(sent, |start| start + (1.0 - (start - sent) / self.cycle.unwrap_or(1.0)) * 1e-3);
        let copies = if rng.f64() < self.loss { 0 } else { 1 + usize::from(rng.f64() < self.duplication) };
        let mut arrivals: Vec<_> =
            (0..copies).map(|_| leaves + self.delay + rng.f64() * self.jitter).collect();
        arrivals.sort_by(f64::total_cmp);
        arrivals
    }

    /// Whether one bundle may take so much longer than another that waiting is no evidence.
    pub fn stores(&self) -> bool {
        self.cycle.is_some() || self.jitter >= 5.0
    }

    pub fn longest_trip(&self) -> f64 {
        self.delay + self.jitter + self.cycle.unwrap_or(0.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Scenario {
    pub period: f64,
    /// When the captures end.
    pub end: f64,
    pub link: Link,
    pub clock_offset: f64,
    /// By what share the agent's period is too long.
    pub drift: f64,
    pub has_bundle_clock: bool,
    /// Whether the agent has its rules from a file, and so again after a restart.
    pub is_set_up_from_file: bool,
    pub pause: Option<f64>,
    pub restart: Option<f64>,
    pub death: Option<f64>,
    /// After so many requests the manager counts its nonces from 1 again.
    pub nonces: u64,
}

impl Scenario {
    pub fn random(rng: &mut Rng) -> Self {
        let period = pick(rng, &[0.2, 1.0, 7.0, 60.0, 900.0]);
        let end = period * (250.0 + 150.0 * rng.f64());
        let link = Link {
            delay: 0.001 + period * pick(rng, &[0.0, 0.0, 0.3, 5.0, 25.0]),
            jitter: period * pick(rng, &[0.001, 0.001, 0.5, 2.5]),
            loss: pick(rng, &[0.0, 0.0, 0.08, 0.2]),
            duplication: pick(rng, &[0.0, 0.07]),
            cycle: (rng.u8(..3) == 0).then(|| period * (10.0 + 20.0 * rng.f64())),
        };
        let mut sometimes =
            |from: f64, to: f64| (rng.u8(..5) < 2).then(|| end * (from + (to - from) * rng.f64()));
        let (pause, restart, death) = (sometimes(0.15, 0.25), sometimes(0.3, 0.45), sometimes(0.55, 1.0));
        Self {
            period,
            end,
            link,
            clock_offset: pick(rng, &[0.0, -18_000.0, 90.0]),
            drift: pick(rng, &[0.0, 0.0002, -0.0006, 0.01]),
            has_bundle_clock: rng.u8(..5) > 0,
            is_set_up_from_file: rng.u8(..3) == 0,
            pause,
            restart,
            death,
            nonces: pick(rng, &[u64::MAX, u64::MAX, 14, 3, 1]),
        }
    }

    fn downtime(&self) -> f64 {
        (5.0 * self.period).max(3.0)
    }

    /// What the manager asks, and when.
    fn script(&self, rng: &mut Rng) -> Vec<(f64, Control)> {
        let period = self.period;
        let mut script = Vec::new();
        if self.is_set_up_from_file {
            script.extend([3.3, 40.6].map(|periods| (periods * period, Control::ListRules)));
        } else {
            let set_ups = [Some(0.0), self.restart.map(|restart| restart + self.downtime() + 6.4 * period)];
            for start in set_ups.into_iter().flatten() {
                let rules = [(0.31, Rule::Heartbeat), (0.47, Rule::Overheat), (12.6, Rule::Burst)];
                script.extend(rules.map(|(periods, rule)| (start + periods * period, Control::Define(rule))));
            }
        }
        if let Some(pause) = self.pause {
            script.extend(
                [(pause, false), (pause + 9.4 * period, true)]
                    .map(|(at, is_on)| (at, Control::EnableHeartbeat(is_on))),
            );
        }
        for _ in 0..30 {
            let control = match rng.u8(..10) {
                0 => Control::WaitFor((rng.f64() * 40.0).round() * period),
                _ => Control::Inspect(pick(rng, &[0, 1, 5, 17])),
            };
            script.push((rng.f64() * self.end, control));
        }
        script.sort_by(|one, other| one.0.total_cmp(&other.0));
        script
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Request {
        control: Control,
        nonce: u64,
    },
    /// To the request at this position among the bundles.
    Response(usize),
    /// The rule's runs are numbered anew whenever it starts.
    Report {
        rule: Rule,
        run: u32,
    },
    Hello,
}

#[derive(Debug)]
pub struct Bundle {
    pub content: Content,
    pub bytes: Vec<u8>,
    pub sent: f64,
    pub arrivals: Vec<f64>,
}

#[derive(Clone, Copy)]
enum Event {
    Start,
    Stop,
    Request(usize),
    Answer(usize),
}

/// A rule that the agent has.
#[derive(Clone, Copy)]
struct Schedule {
    /// None while it is disabled.
    next: Option<f64>,
    runs_left: u64,
    run: u32,
}

struct Agent<'a> {
    scenario: &'a Scenario,
    rng: &'a mut Rng,
    bundles: Vec<Bundle>,
    is_up: bool,
    sent: u64,
    runs: u32,
    rules: [Option<Schedule>; 3],
    /// The latest comes first.
    events: Vec<(f64, Event)>,
}

const RULES: [Rule; 3] = [Rule::Heartbeat, Rule::Burst, Rule::Overheat];

/// All that both ends send until the captures end, and the answers that are then still to come. Requests come first.
pub fn run(scenario: &Scenario, rng: &mut Rng) -> Vec<Bundle> {
    let (mut bundles, mut events) = (Vec::new(), vec![(0.0, Event::Start)]);
    for (position, (sent, control)) in scenario.script(rng).into_iter().enumerate() {
        let nonce = position as u64 % scenario.nonces + 1;
        let bytes = amp::bundle(
            [1, 2],
            Some(sent),
            position as u64,
            &amp::execset(nonce, control.targets(scenario.period)),
        );
        let arrivals = scenario.link.carry(sent, rng);
        events.extend(arrivals.first().map(|arrival| (*arrival, Event::Request(position))));
        bundles.push(Bundle { content: Content::Request { control, nonce }, bytes, sent, arrivals });
    }
    events.extend(
        scenario
            .restart
            .into_iter()
            .flat_map(|at| [(at, Event::Stop), (at + scenario.downtime(), Event::Start)]),
    );
    events.extend(scenario.death.map(|at| (at, Event::Stop)));
    events.sort_by(|one, other| other.0.total_cmp(&one.0));
    let mut agent =
        Agent { scenario, rng, bundles, is_up: false, sent: 0, runs: 0, rules: [None; 3], events };
    while let Some((now, event)) = agent.events.pop() {
        agent.run_rules_until(now.min(scenario.end));
        agent.handle(now, event);
    }
    agent.run_rules_until(scenario.end);
    agent.bundles
}

impl Agent<'_> {
    fn send(&mut self, now: f64, content: Content, nonce: Option<u64>, reports: Vec<(Value, Vec<Value>)>) {
        let set = amp::rptset(nonce, now + self.scenario.clock_offset, reports);
        let created = self.scenario.has_bundle_clock.then_some(now);
        let bytes = amp::bundle([2, 1], created, self.bundles.len() as u64, &set);
        self.bundles.push(Bundle {
            content,
            bytes,
            sent: now,
            arrivals: self.scenario.link.carry(now, self.rng),
        });
        self.sent += 1;
    }

    fn start(&mut self, rule: Rule, now: f64) {
        self.runs += 1;
        let runs_left = if rule == Rule::Burst { BURST } else { u64::MAX };
        self.rules[rule as usize] = Some(Schedule { next: Some(now + 1e-4), runs_left, run: self.runs });
    }

    fn run_rules_until(&mut self, until: f64) {
        let period = self.scenario.period;
        loop {
            let due = RULES.into_iter().filter_map(|rule| Some((self.rules[rule as usize]?.next?, rule)));
            let Some((now, rule)) =
                due.min_by(|one, other| one.0.total_cmp(&other.0)).filter(|(now, _)| *now < until)
            else {
                return;
            };
            let schedule = self.rules[rule as usize].as_mut().unwrap();
            schedule.runs_left -= 1;
            let interval = period * (1.0 + self.scenario.drift) + self.rng.f64() * 1e-3;
            schedule.next = (schedule.runs_left > 0).then_some(now + interval);
            let (run, is_hot) = (schedule.run, (now / period / 19.0) as u32 % 3 == 1);
            if rule != Rule::Overheat || is_hot {
                let item = if rule == Rule::Heartbeat { self.sent.into() } else { "text".into() };
                self.send(now, Content::Report { rule, run }, None, vec![(rule.source(), vec![item])]);
            }
        }
    }

    fn handle(&mut self, now: f64, event: Event) {
        match event {
            Event::Start => {
                (self.is_up, self.sent) = (true, 0);
                self.send(now, Content::Hello, None, vec![amp::hello()]);
                if self.scenario.is_set_up_from_file {
                    [Rule::Heartbeat, Rule::Overheat].into_iter().for_each(|rule| self.start(rule, now));
                }
            }
            Event::Stop => {
                (self.is_up, self.rules) = (false, [None; 3]);
                self.events.retain(|(_, event)| !matches!(event, Event::Answer(_)));
            }
            Event::Request(position) if self.is_up => {
                let at = match self.bundles[position].content {
                    Content::Request { control: Control::WaitFor(wait), .. } => now + wait,
                    _ => now,
                };
                let later = self.events.partition_point(|(other, _)| *other >= at);
                self.events.insert(later, (at, Event::Answer(position)));
            }
            Event::Request(_) => {}
            Event::Answer(position) => self.answer(now, position),
        }
    }

    fn answer(&mut self, now: f64, position: usize) {
        let Content::Request { control, nonce } = self.bundles[position].content else { unreachable!() };
        let period = self.scenario.period;
        let results = match (control, self.rules[Rule::Heartbeat as usize]) {
            (Control::Inspect(5), _) => vec![self.sent.into()],
            (Control::Inspect(_), _) => vec!["text".into()],
            (Control::ListRules, _) => [&RULES[..2], &RULES[2..]]
                .map(|rules| {
                    let held = rules
                        .iter()
                        .filter_map(|rule| Some((*rule, self.rules[*rule as usize]?.next.is_some())));
                    amp::table(held, period)
                })
                .into(),
            (Control::EnableHeartbeat(false), Some(heartbeat)) => {
                self.rules[Rule::Heartbeat as usize] = Some(Schedule { next: None, ..heartbeat });
                vec![Value::Null]
            }
            (Control::EnableHeartbeat(true), Some(Schedule { next: None, .. })) => {
                self.start(Rule::Heartbeat, now);
                vec![Value::Null]
            }
            (Control::Define(rule), _) if self.rules[rule as usize].is_none() => {
                self.start(rule, now);
                vec![Value::Null]
            }
            _ => vec![Value::Null],
        };
        let reports =
            control.targets(period).into_iter().zip(results).map(|(source, result)| (source, vec![result]));
        self.send(now, Content::Response(position), Some(nonce), reports.collect());
    }
}
