//! Choosing among the requests that share a nonce. Each step takes logarithmic time, however many they are.

use std::collections::{BTreeSet, HashSet};

use crate::{
    history::delays::Delays,
    store::{Fingerprint, FingerprintMap},
};

/// What a request can be found by, besides its manager, agent and nonce.
#[derive(Clone, Copy, Debug, Hash)]
pub(super) enum Clue {
    Exact(u32),
    Loose(u32),
    /// It runs a macro, so that any report may be its own.
    Macro,
}

/// A request that still lacks a report. Times are in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Open {
    pub captured: i64,
    pub request: u32,
    pub created: Option<i64>,
}

/// When a response was captured and made, and what its agent's round trips have taken.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub captured: i64,
    pub created: Option<i64>,
    pub round_trips: Delays,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Match {
    pub request: u32,
    /// Whether another request could have caused the response as well.
    pub is_guess: bool,
}

#[derive(Debug, Default)]
pub(super) struct Reused {
    latest: FingerprintMap<u32>,
    open: BTreeSet<([u32; 2], Open)>,
    /// The requests that were open when an answer went to another like them.
    passed_over: HashSet<u32>,
}

fn key(exchange: Fingerprint, clue: Clue) -> [u32; 2] {
    [exchange.short(), Fingerprint::of((exchange, clue)).short()]
}

impl Reused {
    pub fn note_latest(&mut self, exchange: Fingerprint, clue: Clue, request: u32) {
        self.latest.insert(Fingerprint::of((exchange, clue)), request);
    }

    pub fn latest(&self, exchange: Fingerprint, clue: Clue) -> Option<u32> {
        self.latest.get(&Fingerprint::of((exchange, clue))).copied()
    }

    pub fn open(&mut self, exchange: Fingerprint, clue: Clue, request: Open) {
        self.open.insert((key(exchange, clue), request));
    }

    pub fn close(&mut self, exchange: Fingerprint, clue: Clue, request: Open) {
        self.open.remove(&(key(exchange, clue), request));
    }

    /// The oldest open request whose age is a usual round trip, or else the one that is nearest to that.
    pub fn choose(&mut self, exchange: Fingerprint, clue: Clue, arrival: Arrival) -> Option<Match> {
        /// A request that was passed over, and is so many times older than the chosen one, is taken to be lost.
        const FAR_OLDER: i64 = 8;
        /// So many are weighed on either side, since the nearest may have been made too late.
        const NEIGHBOURS: usize = 8;
        let Arrival { captured, created, round_trips } = arrival;
        let (shortest, longest) = match created {
            _ if round_trips.count > 0 => (round_trips.min, round_trips.max),
            // The way there is taken to be as long as the way back.
            Some(created) => [(captured - created).max(0).saturating_mul(2); 2].into(),
            None => (0, 0),
        };
        let own = key(exchange, clue);
        let divide = (own, Open { captured: captured.saturating_sub(longest), request: 0, created: None });
        let of_clue = |(key, open): &([u32; 2], Open)| (*key == own).then_some(*open);
        let older = self.open.range(..divide).rev().map_while(of_clue).take(NEIGHBOURS);
        let newer = self.open.range(divide..).map_while(of_clue).take(NEIGHBOURS);
        let mut nearest: Vec<_> = older.chain(newer).collect();

        // If every one was made after the response, it is the clocks that disagree.
        let is_earlier =
            |open: &Open| open.created.zip(created).is_none_or(|(asked, answered)| asked <= answered);
        if nearest.iter().any(is_earlier) {
            nearest.retain(is_earlier);
        }
        let age = |open: &Open| captured - open.captured;
        let distance = |open: &&Open| age(open).abs_diff(age(open).clamp(shortest, longest));
        let chosen = nearest.iter().min_by_key(distance)?;
        let timeout = if round_trips.count > 0 { round_trips.timeout(0) } else { i64::MAX };
        let plausible = timeout.max(age(chosen).saturating_mul(FAR_OLDER));
        let mut is_guess = self.passed_over.contains(&chosen.request);
        for rival in nearest.iter().filter(|rival| *rival != chosen) {
            is_guess |= self.passed_over.insert(rival.request) || age(rival) <= plausible;
        }
        Some(Match { request: chosen.request, is_guess })
    }
}
