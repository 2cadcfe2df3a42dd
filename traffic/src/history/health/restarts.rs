//! Restarts. A `hello` and several counters may all show the same one.

use super::{
    counters::Counter,
    rules::Asked,
    sample::{Heard, Judgement, Judgements, RestartSign, Sample, Spot, Window},
};
use crate::{frame::SECOND, history::payloads::PayloadId, store::FingerprintMap};

/// All that an agent sends as it starts is dated within this time.
const START_UP: i64 = SECOND;
const YEAR: i64 = 365 * 86_400 * SECOND;

/// A sign that the agent restarted within a span of report time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Restart {
    pub window: Window,
    pub spot: Spot,
    pub sign: RestartSign,
}

/// In order of time. Their windows do not overlap.
#[derive(Debug, Default)]
pub(super) struct Restarts(Vec<Restart>);

impl Restarts {
    /// The fewest restarts that explain all the signs, each at the first message that shows it.
    fn explaining(mut signs: Vec<Restart>) -> Self {
        signs.sort_by_key(|sign| (sign.window.end, sign.spot, sign.window.start));
        let mut restarts: Vec<Restart> = Vec::new();
        for sign in signs {
            match restarts.last_mut().filter(|last| sign.window.start < last.window.end) {
                Some(same) => {
                    same.window.start = same.window.start.max(sign.window.start);
                    (same.spot, same.sign) = (same.spot, same.sign).min((sign.spot, sign.sign));
                }
                None => restarts.push(sign),
            }
        }
        Self(restarts)
    }

    /// Whether one may have been within a span of report time.
    pub fn any_within(&self, span: Window) -> bool {
        let next = self.0.partition_point(|restart| restart.window.end <= span.start);
        self.0.get(next).is_some_and(|restart| restart.window.start < span.end)
    }
}

/// A `hello` shows a restart if nobody asked for it and the agent had been running before.
pub(super) fn restarts_by_hello(
    hellos: &[Sample],
    mut polls: &[Asked],
    heard: Option<Heard>,
) -> Vec<Restart> {
    let is_restart = |hello: &&Sample| {
        if polls.first().is_some_and(|poll| poll.payload_id < hello.spot.payload_id) {
            polls = &polls[1..];
            return false;
        }
        let heard_before = heard.filter(|heard| heard.first.spot.payload_id < hello.spot.payload_id);
        // A node without a battery starts with its clock at some epoch.
        heard_before.is_some_and(|heard| {
            hello.dated - heard.earliest > START_UP || heard.first.dated - hello.dated > YEAR
        })
    };
    let restart = |hello: &Sample| {
        let window = Window { start: hello.dated - START_UP, end: hello.dated };
        Restart { window, spot: hello.spot, sign: RestartSign::Hello }
    };
    hellos.iter().filter(is_restart).map(restart).collect()
}

/// Judges the counters, and the restarts that they and the other `signs` show.
pub(super) fn find_restarts(
    mut signs: Vec<Restart>,
    counters: &mut FingerprintMap<Counter>,
    is_kept: impl Fn(PayloadId) -> bool,
    judgements: &mut Judgements,
) -> Restarts {
    // Another model's counter may be reset on its own, so it is evidence only where there is no better.
    let has_own = counters.values().any(|counter| counter.is_agents_own);
    let mut falls = Vec::new();
    for (subject, counter) in counters {
        for fall in counter.falls(&is_kept) {
            if fall.may_be_restart() && (counter.is_agents_own || !has_own) {
                signs.push(Restart {
                    window: fall.window(),
                    spot: fall.later.spot,
                    sign: RestartSign::Counters,
                });
            }
            falls.push((*subject, fall));
        }
    }
    let restarts = Restarts::explaining(signs);
    judgements.extend(falls.into_iter().map(|(subject, fall)| {
        let (previous, previous_payload) = (fall.earlier.value, fall.earlier.spot.payload_id);
        let is_at_restart = restarts.any_within(fall.window());
        (fall.later.spot, Judgement::Reset { previous, previous_payload, is_at_restart, subject })
    }));
    judgements.extend(
        restarts.0.iter().map(|own| (own.spot, Judgement::Restart { sign: own.sign, window: own.window })),
    );
    restarts
}
