//! Choosing among the requests that share a nonce. Each step takes logarithmic time, however many they are.

use std::collections::{BTreeSet, HashSet};

use super::thresholds::Delays;
use crate::{
    frame::seconds,
    state::RequestId,
    store::{Fingerprint, FingerprintMap},
};

/// What a request can be found by, besides its manager, agent and nonce.
#[derive(Clone, Copy, Debug, Hash)]
pub(super) enum MatchKey {
    Exact(u32),
    Loose(u32),
    /// It runs a macro, so that any report may be its own.
    Macro,
}

/// A request that still lacks a report. Times are in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Open {
    pub sent: i64,
    pub request: RequestId,
    pub created: Option<i64>,
}

/// When a response arrived and was made, and what its agent's round trips have taken.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub time: i64,
    pub created: Option<i64>,
    pub round_trips: Delays,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub request: RequestId,
    /// Whether another request could have caused the response as well.
    pub is_guess: bool,
}

#[derive(Debug, Default)]
pub(super) struct Reused {
    latest: FingerprintMap<Open>,
    open: BTreeSet<([u32; 2], Open)>,
    /// The requests that were open when an answer went to another like them.
    passed_over: HashSet<RequestId>,
}

fn key(exchange: Fingerprint, by: MatchKey) -> [u32; 2] {
    [exchange.short(), Fingerprint::of((exchange, by)).short()]
}

impl Reused {
    pub fn note_latest(&mut self, exchange: Fingerprint, by: MatchKey, request: Open) {
        self.latest.insert(Fingerprint::of((exchange, by)), request);
    }

    pub fn latest(&self, exchange: Fingerprint, by: MatchKey) -> Option<Open> {
        self.latest.get(&Fingerprint::of((exchange, by))).copied()
    }

    pub fn open(&mut self, exchange: Fingerprint, by: MatchKey, request: Open) {
        self.open.insert((key(exchange, by), request));
    }

    pub fn close(&mut self, exchange: Fingerprint, by: MatchKey, request: Open) {
        self.open.remove(&(key(exchange, by), request));
    }

    /// The oldest open request whose age is a usual round trip, or else the one that is nearest to that.
    pub fn choose(&mut self, exchange: Fingerprint, by: MatchKey, arrival: Arrival) -> Option<Match> {
        /// A request that was passed over, and is so many times older than the chosen one, is taken to be lost.
        const FAR_OLDER: f64 = 8.0;
        /// So many are weighed on either side, since the nearest may have been made too late.
        const NEIGHBOURS: usize = 8;
        let Arrival { time, created, round_trips } = arrival;
        let (shortest, longest) = match created {
            _ if round_trips.count > 0 => (round_trips.min, round_trips.max),
            // The way there is taken to be as long as the way back.
            Some(created) => [2.0 * seconds(time - created).max(0.0); 2].into(),
            None => (0.0, 0.0),
        };
        let own = key(exchange, by);
        let sent = time.saturating_sub((longest * 1e9) as i64);
        let divide = (own, Open { sent, request: RequestId::default(), created: None });
        let with_key = |(key, open): &([u32; 2], Open)| (*key == own).then_some(*open);
        let older = self.open.range(..divide).rev().map_while(with_key).take(NEIGHBOURS);
        let newer = self.open.range(divide..).map_while(with_key).take(NEIGHBOURS);
        let mut nearest: Vec<_> = older.chain(newer).collect();

        // If every one was made after the response, it is the clocks that disagree.
        let is_earlier =
            |open: &Open| open.created.zip(created).is_none_or(|(asked, answered)| asked <= answered);
        if nearest.iter().any(is_earlier) {
            nearest.retain(is_earlier);
        }
        let age = |open: &Open| seconds(time - open.sent);
        let distance = |open: &Open| (age(open) - age(open).clamp(shortest, longest)).abs();
        let chosen = nearest.iter().min_by(|one, other| distance(one).total_cmp(&distance(other)))?;
        let timeout = if round_trips.count > 0 { round_trips.timeout() } else { f64::INFINITY };
        let plausible = timeout.max(age(chosen) * FAR_OLDER);
        let mut is_guess = self.passed_over.contains(&chosen.request);
        for rival in nearest.iter().filter(|rival| *rival != chosen) {
            is_guess |= self.passed_over.insert(rival.request) || age(rival) <= plausible;
        }
        Some(Match { request: chosen.request, is_guess })
    }
}
