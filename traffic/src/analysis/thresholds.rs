//! Every number that a verdict depends on, with its reason. Times are in seconds.

/// What a busy host may add to any delay. It is also the least that a retransmission takes.
pub const HOST_DELAY: f64 = 1.0;

/// A path has stored a bundle if that took so much longer than others. Jitter and a retransmission take less.
pub const STORAGE: f64 = 5.0;

/// Two free-running clocks part by up to so many seconds in a second.
pub const CLOCK_DRIFT: f64 = 1e-4;

/// No path through an orbit has a shorter round trip, so one that does is taken to be always open.
pub const NEAR_ROUND_TRIP: f64 = 0.04;

/// A longer path is taken to be always open once so many messages have come and none was stored.
pub const MESSAGES_OF_OPEN_PATH: usize = 50;

/// So many quick round trips show a path on which a contact is unlikely to end between one exchange and the next.
pub const ROUND_TRIPS_OF_SHORT_PATH: usize = 3;

/// The least that an answer is waited for, if only the way back has been measured.
pub const TIMEOUT_OF_HALF_KNOWN_PATH: f64 = 10.0;

/// The next bundle may be later, by this factor, than any that has been overtaken so far.
pub const REORDERING_MARGIN: f64 = 1.5;

/// A run of losses is no chance if it is less likely than this.
const CHANCE: f64 = 1e-4;

/// The fewest reports in a row, and the fewest answers, whose absence says something of their agent.
pub const LEAST_MISSING_REPORTS: u64 = 4;
pub const LEAST_MISSING_ANSWERS: u64 = 3;

/// A path with so many long runs of losses drops what it cannot send, so a further run proves nothing.
pub const OUTAGES_OF_INTERMITTENT_PATH: usize = 2;

/// So many intervals in a row that agree give a period.
pub const AGREEING_INTERVALS: usize = 5;

/// Intervals agree if they differ by no more than this share of the period.
pub const PERIOD_TOLERANCE: f64 = 0.1;

/// The error of a measured period, as a share of it. It adds up over a long gap.
pub const PERIOD_ERROR: f64 = 0.002;

/// An interval of so many periods lacks a report. A shorter one has a report that is merely late.
pub const LONG_INTERVAL: f64 = 1.5;

/// A report that was due less than this share of a period before some event may just be late.
pub const LATE_REPORT: f64 = 0.25;

/// An agent dates the answer to a definition up to this share of a period after the rule first runs.
pub const EARLY_FIRST_RUN: f64 = 0.02;

/// So many long intervals in a row that agree are a new period. A rule that has kept its own period takes more.
pub const INTERVALS_OF_NEW_PERIOD: usize = 3;
pub const INTERVALS_OF_NEW_PERIOD_OF_RULE: usize = 6;

/// ION looks at its rules only this often, so a shorter period may never be kept.
pub const SCHEDULER_TICK: f64 = 2.0;

/// A series that pauses for so many periods while other reports get through has a condition.
pub const PERIODS_OF_LONE_PAUSE: u64 = 5;

/// So many reports must have arrived as they were made before a jump of their dates is a step of the clock.
pub const STEADY_REPORTS: usize = 3;

/// All that an agent sends as it starts is dated within this time.
pub const START_UP: f64 = 1.0;

/// A node without a battery starts with its clock at some epoch, which is at least this long ago.
pub const CLOCK_RESET: f64 = 365.0 * 86_400.0;

/// A counter that falls from within this part of its greatest value has wrapped.
pub const NEAR_WRAP: u64 = 16;

/// A response that is dated more than this before its request shows a wrong clock.
pub const TOLERATED_SKEW: f64 = 60.0;

/// A capture in which an answer follows its request within this time is at the agent's node, or on its link.
pub const TURNAROUND_AT_AGENT: f64 = 0.25;

/// Nodes start and end a contact up to this long before or after the plan says.
pub const CONTACT_SLACK: f64 = 2.0;

/// A capture is on a link if this share of an agent's messages come within that link's contacts.
pub const SHARE_WITHIN_CONTACTS: f64 = 0.8;

/// How many messages in a row must be missing before chance is no explanation, on a path that `lost` some of `all`.
pub fn loss_run(lost: usize, all: usize, least: u64) -> u64 {
    // A path that has lost none of a few is not known to lose nothing.
    const ASSUMED_LOSSES: f64 = 0.25;
    let rate = (lost.min(all) as f64 + ASSUMED_LOSSES) / (all as f64 + 1.0);
    ((CHANCE.ln() / rate.ln()).ceil() as u64).max(least)
}

/// The least and the greatest of some delays.
#[derive(Clone, Copy, Debug, Default)]
pub struct Delays {
    pub min: f64,
    pub max: f64,
    pub count: usize,
}

impl Delays {
    pub fn add(&mut self, delay: f64) {
        let delay = delay.max(0.0);
        self.min = if self.count == 0 { delay } else { self.min.min(delay) };
        self.max = self.max.max(delay);
        self.count += 1;
    }

    /// The time within which the next one can be expected.
    ///
    /// It may be longer than all so far: the more so, the fewer those are and the more they differ.
    pub fn timeout(self) -> f64 {
        const SHARE_OF_LONGEST: f64 = 0.1;
        const SHARE_OF_SPREAD: f64 = 0.25;
        let for_few = self.max / (self.count + 1) as f64;
        (self.max * (1.0 + SHARE_OF_LONGEST) + for_few + (self.max - self.min) * SHARE_OF_SPREAD)
            .max(HOST_DELAY)
    }
}
