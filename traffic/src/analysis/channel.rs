//! One direction of a path, as the messages that came through it show it. Times are in seconds, by the capture's clock.

use super::thresholds::{CLOCK_DRIFT, Delays, HOST_DELAY, REORDERING_MARGIN, STORAGE};
use crate::state::MessageId;

/// A message that came through.
#[derive(Clone, Copy, Debug)]
pub(super) struct Passage {
    pub message: MessageId,
    /// When it set out.
    pub made: f64,
    pub arrived: f64,
}

#[derive(Debug, Default)]
pub(super) struct Channel {
    /// In the order of their arrival.
    pub passages: Vec<Passage>,
    /// For each, the position of the one that was made last, among it and those before it.
    newest: Vec<u32>,
    /// Until when somebody listened.
    pub end: f64,
    pub delays: Delays,
    /// Whether it has ever stored a bundle.
    pub has_stored: bool,
    pub has_reordered: bool,
    /// How long after its overtaker arrived a message was made that still came before an overtaken one.
    lateness: f64,
}

impl Channel {
    pub fn new(mut passages: Vec<Passage>, end: f64) -> Self {
        passages.sort_by(|one, other| {
            one.arrived.total_cmp(&other.arrived).then(one.made.total_cmp(&other.made))
        });
        let mut channel = Self { end, has_stored: has_stored(&passages), passages, ..Self::default() };
        for position in 0..channel.passages.len() {
            let passage = channel.passages[position];
            channel.delays.add(passage.arrived - passage.made);
            match channel.newest().filter(|newest| newest.made > passage.made) {
                Some(newest) => {
                    let overtaker = channel.first_made_after(passage.made).unwrap_or(newest);
                    channel.has_reordered = true;
                    channel.lateness = channel.lateness.max(newest.made - overtaker.arrived);
                    channel.newest.push(channel.newest[position - 1]);
                }
                None => channel.newest.push(position as u32),
            }
        }
        channel
    }

    /// The message that was made last.
    pub fn newest(&self) -> Option<Passage> {
        self.newest.last().map(|position| self.passages[*position as usize])
    }

    /// The first to arrive of the messages that were made after a time.
    pub fn first_made_after(&self, time: f64) -> Option<Passage> {
        self.first_with(|made| made > time)
    }

    /// The same, with those that were made at that time.
    pub fn first_made_since(&self, time: f64) -> Option<Passage> {
        self.first_with(|made| made >= time)
    }

    fn first_with(&self, is_late_enough: impl Fn(f64) -> bool) -> Option<Passage> {
        let passage = |position: &u32| self.passages[*position as usize];
        self.newest
            .get(self.newest.partition_point(|newest| !is_late_enough(passage(newest).made)))
            .map(passage)
    }

    /// Whether enough has come since a message to outlast the retransmission of one that it overtook.
    ///
    /// A message that was made after it arrived shows that the path was open for a whole round trip.
    pub fn has_outlasted(&self, overtaker: Passage) -> bool {
        self.first_made_after(overtaker.arrived + HOST_DELAY.max(self.lateness * REORDERING_MARGIN)).is_some()
    }

    /// The longest time in which nothing arrived, before something did again.
    pub fn longest_gap(&self) -> f64 {
        self.passages.windows(2).map(|pair| pair[1].arrived - pair[0].arrived).fold(0.0, f64::max)
    }
}

/// Whether any message took much longer than another, by more than the two clocks can have drifted between them.
fn has_stored(passages: &[Passage]) -> bool {
    let has_rise = |passages: &mut dyn Iterator<Item = &Passage>| {
        let (mut usual, mut time) = (f64::INFINITY, 0.0);
        for passage in passages {
            let delay = passage.arrived - passage.made;
            usual = delay.min(usual + (passage.arrived - time).abs() * CLOCK_DRIFT);
            time = passage.arrived;
            if delay - usual >= STORAGE {
                return true;
            }
        }
        false
    };
    has_rise(&mut passages.iter()) || has_rise(&mut passages.iter().rev())
}
