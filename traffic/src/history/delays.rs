//! How long an agent's answers take, and so how long it is right to wait.

use crate::frame::SECOND;

/// What a busy host may add to any delay.
const LEAST_TIMEOUT: i64 = SECOND;

/// The least and the greatest of some delays, in nanoseconds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Delays {
    pub min: i64,
    pub max: i64,
    pub count: u32,
}

impl Delays {
    pub fn add(&mut self, delay: i64) {
        let delay = delay.max(0);
        self.min = if self.count == 0 { delay } else { self.min.min(delay) };
        self.max = self.max.max(delay);
        self.count = self.count.saturating_add(1);
    }

    /// The time within which the next one can be expected, if the path may also store a bundle for `held`.
    ///
    /// The next may be longer than all so far: the more so, the fewer those are and the more they differ.
    pub fn timeout(self, held: i64) -> i64 {
        let longest = self.max.max(self.min.saturating_add(held));
        let margins = [longest / 10, longest / (i64::from(self.count) + 1), (longest - self.min) / 4];
        margins.into_iter().fold(longest, i64::saturating_add).max(LEAST_TIMEOUT)
    }
}

/// How many messages in a row must be missing before chance is no explanation, on a path that `lost` some of `all`.
pub(crate) fn beyond_chance(lost: usize, all: usize) -> i64 {
    const CHANCE: f64 = 1e-4;
    const LEAST: i64 = 3;
    // A path that has lost none of a few is not known to lose nothing.
    let rate = (lost.min(all) as f64 + 0.25) / (all as f64 + 1.0);
    ((CHANCE.ln() / rate.ln()).ceil() as i64).max(LEAST)
}
