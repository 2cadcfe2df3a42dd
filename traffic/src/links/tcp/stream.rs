//! One direction of a connection: runs of bytes, with holes between them.

use std::collections::VecDeque;

use dtnma_parser::link::tcpcl::Refusal;

use super::{
    framing::Framing,
    run::Run,
    sink::{CurrentSegment, Session, Sink},
};
use crate::{
    frame::FrameId,
    limits::{MAX_HOLES, STREAM_BUDGET},
    links::found::{Classify, Gap, LossKind, Yield},
};

/// Segments that come in reverse order have the same bytes read again and again. This is how often that may be.
const REREADINGS: usize = 64;
const FREE_REREADING: usize = 1 << 20;
/// An acknowledgement further than this past all that was seen belongs to some other stream.
const MAX_UNSEEN_ACKNOWLEDGED: u64 = 1 << 24;

#[derive(Debug, Default)]
pub(super) struct Stream {
    /// In the order of their offsets.
    runs: VecDeque<Run>,
    gaps: Vec<Gap>,
    /// The offset of the first byte, if the handshake was seen.
    pub origin: Option<u64>,
    /// How far the sender is known to have got, and the frame that first showed it.
    sent: Option<(u64, FrameId)>,
    /// The offset of the first segment that was seen, and the length of its content.
    first_segment: Option<(u64, usize)>,
    /// The offset after the last byte, if the FIN was seen.
    pub fin: Option<u64>,
    pub longest_segment: usize,
    received: usize,
    reread: usize,
    cost_of_runs: usize,
}

impl Stream {
    /// The offset that a sequence number stands for: the one nearest to those seen, since the numbers wrap.
    pub fn offset(&self, sequence: u32) -> u64 {
        const ROOM_BELOW: u64 = 1 << 40;
        match self.sent {
            Some((near, _)) => near.saturating_add_signed((sequence.wrapping_sub(near as u32) as i32).into()),
            None => ROOM_BELOW + u64::from(sequence),
        }
    }

    pub fn note_sent(&mut self, offset: u64, frame: FrameId) {
        if self.sent.is_none_or(|(known, _)| offset > known) {
            self.sent = Some((offset, frame));
        }
    }

    pub fn note_acknowledged(&mut self, sequence: u32, frame: FrameId) {
        let offset = self.offset(sequence);
        if self.sent.is_some_and(|(sent, _)| offset < sent + MAX_UNSEEN_ACKNOWLEDGED) {
            self.note_sent(offset, frame);
        }
    }

    /// How many bytes before an offset are known to have been sent during the capture, given that none has come.
    ///
    /// None if the capture may have joined the stream there.
    pub fn hole_before(&self, offset: u64) -> Option<u64> {
        // A keep-alive probe has the sequence number before the next (RFC 9293, 3.8.4).
        let since_first = || Some(offset.saturating_sub(self.first_segment?.0)).filter(|hole| *hole > 1);
        self.origin.map(|origin| offset.saturating_sub(origin)).or_else(since_first)
    }

    /// The offset of the first segment, if it may be a keep-alive probe with its one byte of garbage.
    pub fn keep_alive_probe(&self) -> Option<u64> {
        self.first_segment.filter(|(_, length)| *length == 1).map(|(offset, _)| offset)
    }

    pub fn sent(&self) -> Option<(u64, FrameId)> {
        self.sent
    }

    pub fn runs(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter()
    }

    /// The gaps within runs, which no retransmission can mend.
    pub fn closed_gaps(&self) -> &[Gap] {
        &self.gaps
    }

    /// The offset after the last byte that has come.
    pub fn end(&self) -> u64 {
        self.runs.back().map_or(0, |run| run.end)
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Takes in a segment's content.
    pub fn add(
        &mut self,
        content: &[u8],
        segment: &CurrentSegment,
        session: &mut Session,
        classify: Classify<'_>,
        result: &mut Yield,
    ) {
        let mut gaps = std::mem::take(&mut self.gaps);
        let sink = &mut Sink { segment, session, result, gaps: &mut gaps, classify };
        let (captured, sent_end) = (segment.range.clone(), segment.range.end + segment.missing as u64);
        self.first_segment.get_or_insert((captured.start, content.len()));
        let mut offset = captured.start;
        while offset < sent_end {
            let later = self.runs.partition_point(|run| run.start <= offset);
            let earlier = later.checked_sub(1).map(|earlier| &self.runs[earlier]);
            let index = match earlier {
                Some(run) if run.end > offset => {
                    offset = run.end;
                    continue;
                }
                Some(run) if run.end == offset => later - 1,
                _ => {
                    self.insert(later, Run::new(offset, segment.frame, earlier, self.origin == Some(offset)))
                }
            };
            let end = self.runs.get(index + 1).map_or(sent_end, |next| next.start.min(sent_end));
            let [from, to] = [offset, end].map(|offset| (offset.min(captured.end) - captured.start) as usize);
            self.received += to - from;
            self.change(index, |run| {
                run.extend(&content[from..to], sink);
                if end > captured.end {
                    run.cut_off(end, sink);
                }
            });
            if self.runs.get(index + 1).is_some_and(|next| next.start == end) {
                self.join(index, sink);
            }
            offset = end;
        }
        while self.runs.len() > MAX_HOLES + 1 || (self.runs.len() > 1 && self.cost_of_runs > STREAM_BUDGET) {
            self.give_up_oldest_hole(sink);
        }
        if self.fin.is_some() && self.runs.back().map(|last| last.end) == self.fin {
            self.change(self.runs.len() - 1, |last| last.close(sink));
        }
        self.gaps = gaps;
    }

    /// Takes in the receiver's refusals, which are looked for only while a transfer is in progress.
    pub fn note_refusals(
        &mut self,
        refusals: impl FnOnce(Framing) -> Option<Vec<Refusal>>,
        result: &mut Yield,
    ) {
        let Some(run) = self.runs.back_mut() else { return };
        let Some(cursor) = run.cursor_mut().filter(|cursor| cursor.is_refused_as_received(refusals)) else {
            return;
        };
        result.needless = cursor.abandon();
        if result.needless.is_empty() {
            result.needless = run.unfinished().to_vec();
        }
    }

    fn insert(&mut self, index: usize, run: Run) -> usize {
        // Nearly every stream has one run, and a first growth would make room for four.
        if self.runs.is_empty() {
            self.runs.reserve_exact(1);
        }
        self.cost_of_runs += run.cost();
        self.runs.insert(index, run);
        index
    }

    fn change(&mut self, index: usize, change: impl FnOnce(&mut Run)) {
        let run = &mut self.runs[index];
        self.cost_of_runs -= run.cost();
        change(run);
        self.cost_of_runs += run.cost();
    }

    fn join(&mut self, index: usize, sink: &mut Sink<'_>) {
        let Some(mut next) = self.runs.remove(index + 1) else { return };
        self.cost_of_runs -= next.cost();
        if self.reread + next.prefix_length() > FREE_REREADING + REREADINGS * self.received {
            next.forget_prefix();
        }
        self.reread += next.prefix_length();
        self.change(index, |run| run.join(next, sink));
    }

    fn give_up_oldest_hole(&mut self, sink: &mut Sink<'_>) {
        // A run that has synchronised notes the gap itself, unless it is stepping over that place anyway.
        if !self.runs[0].has_synced() {
            let missing = self.runs[1].start - self.runs[0].end;
            sink.lose(Gap::new(LossKind::Missing, missing, self.runs[1].first_frame, &[]));
        }
        self.join(0, sink);
    }

    pub fn cost(&self) -> usize {
        self.cost_of_runs + self.gaps.len() * (size_of::<Gap>() + Gap::OPENING)
    }

    pub fn awaited_framing(&self) -> Option<Framing> {
        self.runs.iter().find_map(Run::awaited_framing)
    }
}
