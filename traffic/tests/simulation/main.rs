//! Seeded runs of a simulated network, in which no alarm may be false and no loss or death may go untold.
//!
//! `DTNMA_SEEDS=FIRST..END` tries others than the usual seeds.

mod amp;
mod network;

use std::{collections::BTreeMap, sync::Arc};

use amp::{Control, Rule};
use dtnma_traffic::{
    Event, Frame, Handed, Input, Link, Pass, Problem, Settings, Traffic,
    parser::adm::Catalog,
    records::{AgentSummary, Outcome, Record},
};
use network::{Bundle, Content, Scenario};

/// A copy of a bundle in a capture.
#[derive(Clone, Copy)]
struct Captured {
    time: f64,
    bundle: usize,
    /// 0 at the manager, and 1 at the agent.
    node: u32,
}

/// What the second pass says of a bundle's first copy.
#[derive(Debug, Default)]
struct Said {
    outcome: Option<Outcome>,
    /// The bundle of its request, and whether that is a guess.
    request: Option<(usize, bool)>,
    missed: u64,
    problems: Vec<Problem>,
}

struct Run {
    scenario: Scenario,
    bundles: Vec<Bundle>,
    /// By bundle, for those that the manager's capture has.
    said: BTreeMap<usize, Said>,
    faults: Vec<String>,
}

fn captures(bundles: &[Bundle], end: f64, nodes: u32) -> Vec<Captured> {
    let mut frames = Vec::new();
    for (position, bundle) in bundles.iter().enumerate() {
        let sender = u32::from(!matches!(bundle.content, Content::Request { .. }));
        frames.push(Captured { time: bundle.sent, bundle: position, node: sender });
        frames.extend(bundle.arrivals.iter().map(|time| Captured {
            time: *time,
            bundle: position,
            node: 1 - sender,
        }));
    }
    frames.retain(|frame| frame.time <= end && frame.node < nodes);
    frames.sort_by(|one, other| one.time.total_cmp(&other.time));
    frames
}

fn follow(
    catalog: &Arc<Catalog>,
    bundles: &[Bundle],
    frames: &[Captured],
    end: f64,
) -> (BTreeMap<usize, Said>, AgentSummary) {
    let (mut traffic, mut said) = (Traffic::new(Settings::new(catalog.clone())), BTreeMap::new());
    traffic.start_summary();
    for pass in [Pass::First, Pass::Later] {
        for (number, frame) in (1..).zip(frames) {
            traffic.set_capture(frame.node);
            traffic.begin_frame(Frame { number, time: amp::capture_time(frame.time) }, pass);
            traffic.feed(Input::Bundle(Handed::new(&bundles[frame.bundle].bytes), Link::Other), |event| {
                let (Event::Payload(observation), Pass::Later) = (event, pass) else { return };
                let (set, findings) = (&observation.sets[0], observation.findings.iter());
                said.entry(frame.bundle).or_insert_with(|| Said {
                    outcome: set.outcome,
                    request: set
                        .request
                        .map(|request| (frames[request.frame as usize - 1].bundle, request.is_guess)),
                    missed: findings.clone().filter_map(|finding| finding.missed_reports).sum(),
                    problems: findings.map(|finding| finding.problem).collect(),
                });
            });
        }
        // Other traffic goes on until the manager's capture ends.
        traffic.set_capture(0);
        traffic.begin_frame(Frame { number: frames.len() as u32 + 1, time: amp::capture_time(end) }, pass);
    }
    let Some(Record::Summary(mut summary)) = traffic.summary_records().pop() else {
        panic!("there is no summary")
    };
    (said, summary.agent_summaries.remove(0))
}

fn count(summary: &AgentSummary, name: &str) -> u64 {
    summary
        .problems
        .iter()
        .find(|own| own.problem.trim_start_matches("dtnma.") == name)
        .map_or(0, |own| own.count)
}

impl Run {
    fn expect(&mut self, holds: bool, fault: impl FnOnce() -> String) {
        self.faults.extend((!holds).then(fault));
    }

    fn with(&self, problem: Problem) -> u64 {
        self.said.values().filter(|said| said.problems.contains(&problem)).count() as u64
    }

    fn response_to(&self, request: usize) -> Option<usize> {
        self.bundles.iter().position(|bundle| bundle.content == Content::Response(request))
    }

    /// Requests with the same nonce and control cannot always be told apart.
    fn has_twin(&self, request: usize) -> bool {
        self.bundles.iter().filter(|other| other.content == self.bundles[request].content).count() > 1
    }

    /// Whether a request that was sent after some time got its answer, and the agent was heard again much later.
    fn is_overtaken(&self, time: f64, much: f64) -> bool {
        let heard = self.said.keys().map(|bundle| &self.bundles[*bundle]);
        let last = heard
            .filter(|own| !matches!(own.content, Content::Request { .. }))
            .map(|own| own.sent)
            .fold(0.0, f64::max);
        self.said.iter().any(|(answer, said)| {
            said.request.is_some_and(|(request, is_guess)| !is_guess && self.bundles[request].sent > time)
                && self.bundles[*answer].sent + much < last
        })
    }

    fn check_requests(&mut self) {
        let Scenario { link, end, .. } = self.scenario;
        let is_any_answered = self.said.values().any(|said| said.request.is_some());
        for request in 0..self.bundles.len() {
            let Bundle { content: Content::Request { control, .. }, sent, .. } = self.bundles[request] else {
                break;
            };
            let (outcome, response) = (self.said[&request].outcome.unwrap(), self.response_to(request));
            let link_said = response.and_then(|response| self.said.get(&response)).map(|said| said.request);
            if self.has_twin(request) {
                let contents: Vec<_> = self.bundles.iter().map(|bundle| bundle.content).collect();
                let is_twin = |other: usize| contents[other] == contents[request];
                let holds = link_said.is_none_or(|linked| linked.is_some_and(|(linked, _)| is_twin(linked)));
                self.expect(holds, || format!("the answer to {request} goes to {link_said:?}"));
                let is_right =
                    link_said.flatten().is_none_or(|(linked, is_guess)| linked == request || is_guess);
                self.expect(is_right, || {
                    format!("unmarked guess: the answer to {request} goes to {link_said:?}")
                });
                let twins = || (0..self.bundles.len()).filter(|other| is_twin(*other));
                let is_lost = |twin: &usize| {
                    self.response_to(*twin).is_none_or(|own| self.bundles[own].arrivals.is_empty())
                };
                let overdue =
                    twins().filter(|twin| self.said[twin].outcome == Some(Outcome::Overdue)).count();
                self.expect(overdue <= twins().filter(is_lost).count(), || {
                    format!("twins: {overdue} like {request} are overdue")
                });
                continue;
            }
            let wait = if let Control::WaitFor(wait) = control { wait } else { 0.0 };
            let patience = (6.0 * link.longest_trip()).max(1.1);
            let is_evident = if link.stores() {
                self.is_overtaken(sent + wait + patience, patience)
            } else {
                is_any_answered && end - sent - wait > patience
            };
            let allowed: &[_] = match response {
                _ if link_said.is_some() => &[Outcome::Answered],
                Some(response) if !self.bundles[response].arrivals.is_empty() => &[Outcome::Pending],
                _ if is_evident => &[Outcome::Overdue],
                _ => &[Outcome::Pending, Outcome::Overdue],
            };
            self.expect(allowed.contains(&outcome), || {
                format!("outcome: {request} {control:?}, sent at {sent}, is {outcome:?}")
            });
            self.expect(link_said.is_none_or(|linked| linked == Some((request, false))), || {
                format!("link: {request} has {link_said:?}")
            });
        }
    }

    /// Whether the capture has the definition of a rule, or a table that lists it.
    fn shows(&self, rule: Rule) -> bool {
        let is_listing = |request: usize| {
            matches!(self.bundles[request].content, Content::Request { control: Control::ListRules, .. })
        };
        self.said.keys().any(|bundle| match self.bundles[*bundle].content {
            Content::Request { control, .. } => control == Control::Define(rule),
            Content::Response(request) => is_listing(request),
            _ => false,
        })
    }

    /// Whether a request to start or stop a rule lacks its answer, so that nobody can say when the rule ran.
    fn has_unanswered_change(&self) -> bool {
        (0..self.bundles.len()).any(|request| {
            matches!(
                self.bundles[request].content,
                Content::Request { control: Control::Define(_) | Control::EnableHeartbeat(_), .. }
            ) && self.response_to(request).is_none_or(|response| !self.said.contains_key(&response))
        })
    }

    fn check_reports(&mut self, rule: Rule) {
        let Scenario { link, end, .. } = self.scenario;
        let (mut dropped, mut last_run, mut is_in_doubt) =
            (0, None, self.has_unanswered_change() || !self.shows(rule));
        // Without its `hello`, only counters show a restart, and not just when it was.
        is_in_doubt |=
            self.bundles.iter().any(|bundle| bundle.content == Content::Hello && bundle.arrivals.is_empty());
        for position in 0..self.bundles.len() {
            let Bundle { content: Content::Report { rule: own, run }, sent, .. } = self.bundles[position]
            else {
                continue;
            };
            let missed = match self.said.get(&position) {
                _ if own != rule => continue,
                Some(said) => said.missed,
                None => {
                    dropped += u64::from(self.bundles[position].arrivals.is_empty());
                    continue;
                }
            };
            let is_certain = rule != Rule::Overheat
                && last_run == Some(run)
                && !is_in_doubt
                && end - sent > 2.0 * link.longest_trip();
            let (least, most) =
                (if is_certain { dropped } else { 0 }, if rule == Rule::Overheat { 0 } else { dropped });
            self.expect((least..=most).contains(&missed), || {
                format!("gap: {missed} of {rule:?} before {sent}, for {dropped}")
            });
            (dropped, last_run) = (0, Some(run));
        }
    }

    fn check_agent(&mut self) {
        let Scenario { link, end, period, restart, death, .. } = self.scenario;
        let heard: Vec<_> = self
            .said
            .keys()
            .map(|bundle| &self.bundles[*bundle])
            .filter(|bundle| !matches!(bundle.content, Content::Request { .. }))
            .collect();
        let is_restart_shown = restart.is_some_and(|at| {
            heard.iter().any(|bundle| bundle.sent < at)
                && heard.iter().any(|bundle| bundle.sent > at && bundle.content == Content::Hello)
        });
        let (restarts, most) = (self.with(Problem::Restart), restart.is_some().into());

        let last_beats = heard.iter().filter(|bundle| {
            matches!(bundle.content, Content::Report { rule: Rule::Heartbeat, .. })
                && death.is_some_and(|at| at - bundle.sent < 10.0 * period)
        });
        let is_long_dead = death.is_some_and(|at| end - at > 20.0 * period + 3.0 * link.longest_trip());
        let is_death_plain = is_long_dead && last_beats.count() > 5 && self.shows(Rule::Heartbeat);
        let is_silent = self.with(Problem::Silent) > 0;
        self.expect((is_restart_shown.into()..=most).contains(&restarts), || format!("restarts: {restarts}"));
        let is_told_without_evidence = link.stores() && self.with(Problem::Unheard) > 0;
        self.expect(
            if is_silent { death.is_some() } else { !is_death_plain || is_told_without_evidence },
            || format!("silent: {is_silent}"),
        );
    }

    fn check_summary(&mut self, summary: &AgentSummary) {
        let missed = self.said.values().map(|said| said.missed).sum();
        let of_tree =
            [missed, self.with(Problem::Overdue), self.with(Problem::Restart), self.with(Problem::Silent), 0];
        let own =
            ["report_gap", "overdue", "restart", "silent", "undelivered"].map(|name| count(summary, name));
        self.expect(own == of_tree, || format!("summary: {own:?}, where the tree has {of_tree:?}"));
    }

    fn check_merged(&mut self, frames: &[Captured], summary: &AgentSummary) {
        let Scenario { link, end, .. } = self.scenario;
        let of_node = |node| frames.iter().filter(move |frame| frame.node == node).map(|frame| frame.time);
        let agents_end = of_node(1).next_back().unwrap_or(0.0);
        let start = of_node(0).take(1).chain(of_node(1).take(1)).fold(0.0, f64::max);
        let dropped = self.bundles.iter().filter(|bundle| bundle.arrivals.is_empty() && bundle.sent <= end);
        let patience = (3.0 * link.longest_trip()).max(1.1);
        let is_request = |bundle: &Bundle| matches!(bundle.content, Content::Request { .. });
        // The first later bundle that went the same way and arrived in time.
        let next = |bundle: &Bundle| {
            self.bundles.iter().find(|other| {
                is_request(other) == is_request(bundle)
                    && other.sent > bundle.sent + patience
                    && other.arrivals.first().is_some_and(|arrival| *arrival <= agents_end.min(end))
            })
        };
        let is_well_inside = |bundle: &&Bundle| {
            let is_evident = !link.stores() || next(bundle).and_then(next).is_some();
            bundle.sent > start && agents_end - bundle.sent > patience && is_evident
        };
        let (least, most) = (dropped.clone().filter(is_well_inside).count() as u64, dropped.count() as u64);
        let undelivered = count(summary, "undelivered");
        self.expect((least..=most).contains(&undelivered), || {
            format!("undelivered: {undelivered}, for {least} to {most}")
        });
    }
}

#[test]
fn no_alarm_is_false_and_no_loss_or_death_goes_untold() {
    let seeds = std::env::var("DTNMA_SEEDS").unwrap_or("0..100".into());
    let [first, end] = <[&str; 2]>::from(seeds.split_once("..").unwrap()).map(|seed| seed.parse().unwrap());
    let (catalog, mut failures, mut totals) =
        (Settings::default().catalog, Vec::new(), BTreeMap::<_, u64>::new());
    for seed in first..end {
        let mut rng = fastrand::Rng::with_seed(seed);
        let scenario = Scenario::random(&mut rng);
        let bundles = network::run(&scenario, &mut rng);
        let (said, summary) = follow(&catalog, &bundles, &captures(&bundles, scenario.end, 1), scenario.end);
        let frames = captures(&bundles, scenario.end, 2);
        let (_, merged) = follow(&catalog, &bundles, &frames, scenario.end);

        let mut run = Run { scenario, bundles, said, faults: Vec::new() };
        run.check_requests();
        run.check_reports(Rule::Heartbeat);
        run.check_reports(Rule::Burst);
        // Reports that only keep a period while an unseen condition holds look like losses, and are marked as inferred.
        if run.shows(Rule::Overheat) {
            run.check_reports(Rule::Overheat);
        }
        run.check_agent();
        run.check_summary(&summary);
        run.check_merged(&frames, &merged);
        failures.extend(
            (!run.faults.is_empty())
                .then(|| format!("seed {seed}: {}\n  {scenario:?}", run.faults.join("; "))),
        );
        for name in ["report_gap", "overdue", "restart", "silent", "undelivered"] {
            *totals.entry(name).or_default() += count(&merged, name);
        }
    }
    assert!(failures.is_empty(), "{} runs:\n{}", failures.len(), failures.join("\n"));
    assert!(end - first < 100 || totals.values().all(|total| *total > 10), "{totals:?}");
}
