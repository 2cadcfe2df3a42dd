//! Telling the events of a stream while it runs. Each telling analyses all of it, so not every packet gets one.

use std::time::{Duration, Instant};

use anyhow::Result;
use dtnma_traffic::Traffic;

use super::{
    listing::{Event, Handler},
    merge::Sources,
};

/// A stream that brings nothing for so long has paused. One that is copied from a file never does.
const PAUSE: Duration = Duration::from_millis(50);
/// A stream that never pauses is analysed at least this often, if there is time for it.
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// The reading gets at least so many times as much time as the analysis.
const READING_PER_ANALYSIS: u32 = 4;

pub struct Watch {
    last_told: Instant,
    /// How long the last telling took.
    cost: Duration,
}

impl Watch {
    pub fn new() -> Self {
        Self { last_told: Instant::now(), cost: Duration::ZERO }
    }

    /// Call it when no whole packet is in hand.
    pub fn pass_on_events(
        &mut self,
        traffic: &mut Traffic,
        sources: Sources<'_>,
        each: &mut Handler<'_>,
    ) -> Result<()> {
        let is_due = self.last_told.elapsed() > LONGEST_WAIT.max(self.cost * READING_PER_ANALYSIS);
        if !is_due && !sources.all.iter().any(|source| source.stays_quiet_for(PAUSE)) {
            return Ok(());
        }
        let start = Instant::now();
        for record in traffic.event_records() {
            each(Event::Record(record))?;
        }
        (self.last_told, self.cost) = (Instant::now(), start.elapsed());
        each(Event::Idle)
    }
}
