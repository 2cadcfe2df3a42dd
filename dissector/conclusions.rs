//! The listings that are printed at the end: `-z dtnma,unread` and `-z dtnma,health`.
//!
//! tshark starts a new session every so many frames with `-M`, and for each file of a ring buffer. The listings cover all.

use dtnma_traffic::{Traffic, records::Conclusion};

use crate::taps::write_record;

#[derive(Clone, Copy, Debug)]
pub enum Listing {
    Unread,
    Health,
}

/// What the listings have to say of some sessions.
#[derive(Clone, Default)]
pub struct Conclusions {
    unread: Conclusion,
    health_lines: Vec<u8>,
}

impl Conclusions {
    pub fn add_session(&mut self, listing: Listing, traffic: &mut Traffic) {
        match listing {
            Listing::Unread => self.add_unread(traffic.conclusion()),
            Listing::Health => traffic
                .health_records()
                .iter()
                .for_each(|record| write_record(&mut self.health_lines, record)),
        }
    }

    /// A row that several sessions have keeps the frames of the first, since each numbers its frames from 1.
    fn add_unread(&mut self, session: Conclusion) {
        let rows = &mut self.unread.unread;
        let earlier = rows.len();
        for row in session.unread {
            let key = (row.cause, &row.link, row.is_amp);
            match rows[..earlier].iter_mut().find(|sum| (sum.cause, &sum.link, sum.is_amp) == key) {
                Some(sum) => {
                    sum.count += row.count;
                    sum.bytes = sum.bytes.saturating_add(row.bytes);
                }
                None => rows.push(row),
            }
        }
        rows.sort_by_key(|row| !row.is_amp);
        self.unread.payloads += session.payloads;
    }

    pub fn into_lines(self, listing: Listing) -> Vec<u8> {
        match listing {
            Listing::Unread => {
                let mut line = Vec::new();
                write_record(&mut line, &self.unread);
                line
            }
            Listing::Health => self.health_lines,
        }
    }
}
