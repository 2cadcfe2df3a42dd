//! The listings that are printed at the end: `-z dtnma,unread`, `health`, `summary`, `events` and `agents`.
//!
//! tshark starts a new session for each file of a ring buffer, and every so many frames with `-M`.

use std::collections::BTreeMap;

use dtnma_traffic::{
    Traffic,
    records::{Conclusion, Unread},
};

use crate::{agents, taps::write_record};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Listing {
    Unread,
    Health,
    Summary,
    Events,
    Agents,
}

/// For each listing that has yet to be printed, what the earlier sessions gave.
#[derive(Default)]
pub struct Conclusions(BTreeMap<Listing, Output>);

impl Conclusions {
    pub fn start(&mut self, listing: Listing, traffic: &mut Traffic) {
        self.0.entry(listing).or_default();
        self.prepare(traffic);
    }

    pub fn is_started(&self, listing: Listing) -> bool {
        self.0.contains_key(&listing)
    }

    fn prepare(&self, traffic: &mut Traffic) {
        if self.is_started(Listing::Summary) || self.is_started(Listing::Events) {
            traffic.start_summary();
        }
    }

    /// Keeps what the listings need of a session that has ended, and gives the next one.
    pub fn next_session(&mut self, mut ended: Traffic) -> Traffic {
        self.0.iter_mut().for_each(|(listing, output)| output.add_session(*listing, &mut ended));
        let mut next = Traffic::new(ended.settings);
        self.prepare(&mut next);
        next
    }

    /// The listing's lines, given the last session.
    pub fn finish(&mut self, listing: Listing, last: &mut Traffic) -> Vec<u8> {
        let mut output = self.0.remove(&listing).unwrap_or_default();
        output.add_session(listing, last);
        match listing {
            Listing::Unread => write_record(&mut output.lines, &output.conclusion),
            Listing::Agents => output.lines = output.agents.lines().into(),
            Listing::Health | Listing::Summary | Listing::Events => {}
        }
        output.lines
    }
}

#[derive(Default)]
struct Output {
    lines: Vec<u8>,
    /// `-z dtnma,unread` is one line, however many sessions there are.
    conclusion: Conclusion,
    agents: agents::Table,
}

impl Output {
    fn add_session(&mut self, listing: Listing, traffic: &mut Traffic) {
        let records = match listing {
            Listing::Unread => return add_up(&mut self.conclusion, traffic.conclusion()),
            Listing::Health => traffic.health_records(),
            Listing::Summary => traffic.summary_records(),
            Listing::Events => traffic.event_records(),
            Listing::Agents => return self.agents.add(traffic.agent_summaries()),
        };
        records.iter().for_each(|record| write_record(&mut self.lines, record));
    }
}

/// Adds a session to the total. A member that is no sum is the last session's.
///
/// A row that several sessions have keeps the frames of the first, since each numbers its frames from 1.
fn add_up(total: &mut Conclusion, session: Conclusion) {
    let earlier = std::mem::replace(total, session);
    total.payloads += earlier.payloads;
    total.unverified.splice(..0, earlier.unverified);
    total.last_frame_micros = total.last_frame_micros.or(earlier.last_frame_micros);
    let known = earlier.unread.len();
    for row in std::mem::replace(&mut total.unread, earlier.unread) {
        let is_same =
            |sum: &&mut Unread| (sum.cause, &sum.link, sum.is_amp) == (row.cause, &row.link, row.is_amp);
        match total.unread[..known].iter_mut().find(is_same) {
            Some(sum) => sum.absorb(&row),
            None => total.unread.push(row),
        }
    }
    total.unread.sort_by_key(|row| !row.is_amp);
}
