//! One direction of a connection: runs of bytes, with holes between them.

use std::collections::VecDeque;

use dtnma_parser::link::stream::{BRS_DIGEST, brs_greeting};

use super::{
    framing::Framing,
    run::Run,
    sink::{Facts, InHand, Sink},
};
use crate::{
    frame::FrameId,
    limits::{MAX_HOLES, STREAM_BUDGET},
    links::found::{Gap, LossKind, Yield},
};

/// Fewer bytes than this cannot hold a bundle.
const LEAST_BUNDLE: u64 = 20;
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
    /// How far the receiver has acknowledged.
    acknowledged: u64,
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
            self.acknowledged = self.acknowledged.max(offset);
            self.note_sent(offset, frame);
        }
    }

    /// What had been delivered before the capture joined the stream is no sighting when it is sent again.
    fn delivered_before_capture(&self) -> u64 {
        self.runs
            .front()
            .filter(|_| self.origin.is_none())
            .map_or(0, |first| first.start.min(self.acknowledged))
    }

    /// The offset after the last byte that has come.
    pub fn end(&self) -> u64 {
        self.runs.back().map_or(0, |run| run.end)
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Takes in a segment's content. The snap length has cut off `missing` more bytes.
    pub fn add(
        &mut self,
        content: &[u8],
        missing: usize,
        in_hand: &InHand,
        facts: &mut Facts,
        result: &mut Yield,
    ) {
        let mut gaps = std::mem::take(&mut self.gaps);
        let sink = &mut Sink { in_hand, facts, result, gaps: &mut gaps };
        let (captured, sent_end) = (in_hand.range.clone(), in_hand.range.end + missing as u64);
        let mut offset = captured.start.max(self.delivered_before_capture());
        while offset < sent_end {
            let later = self.runs.partition_point(|run| run.start <= offset);
            let earlier = later.checked_sub(1).map(|earlier| &self.runs[earlier]);
            let index = match earlier {
                Some(run) if run.end > offset => {
                    offset = run.end;
                    continue;
                }
                Some(run) if run.end == offset => later - 1,
                _ => self.insert(later, Run::new(offset, in_hand.frame, earlier)),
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
        self.gaps = gaps;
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
        if self.reread + next.lead_length() > FREE_REREADING + REREADINGS * self.received {
            next.forget_lead();
        }
        self.reread += next.lead_length();
        self.change(index, |run| run.join(next, sink));
    }

    fn give_up_oldest_hole(&mut self, sink: &mut Sink<'_>) {
        // A run that has its footing notes the gap itself, unless it is stepping over that place anyway.
        if !self.runs[0].has_found_footing() && sink.facts.is_link {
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

    /// What came between the handshake and the first bundle, if the capture has it all.
    fn greeting(&self) -> Option<&[u8]> {
        self.runs.front().filter(|first| Some(first.start) == self.origin)?.lead_bytes()
    }

    pub fn has_brs_clients_greeting(&self) -> bool {
        let after =
            |lead: &[u8]| brs_greeting(lead).is_some_and(|end| Framing::Stcp.is_idle_talk(&lead[end..]));
        self.greeting().is_some_and(after)
    }

    fn has_brs_servers_greeting(&self) -> bool {
        self.greeting()
            .and_then(|lead| lead.get(BRS_DIGEST..))
            .is_some_and(|rest| Framing::Stcp.is_idle_talk(rest))
    }

    /// All that the stream could not read, as things stand.
    pub fn gaps(&self, framing: Framing) -> Vec<Gap> {
        let mut gaps = self.gaps.clone();
        let is_idle =
            |run: &Run| run.lead_bytes().map_or(!run.has_found_footing(), |lead| framing.is_idle_talk(lead));
        let mut earlier: Option<&Run> = None;
        for run in &self.runs {
            let hole =
                earlier.map(|earlier| earlier.end).or(self.origin).map(|end| run.start.saturating_sub(end));
            let (loose_end, lead) = (earlier.and_then(Run::loose_end), run.lead_end() - run.start);
            let is_greeting = framing == Framing::Stcp
                && (self.has_brs_clients_greeting() || self.has_brs_servers_greeting());
            let gap =
                |kind, bytes| Gap::new(kind, bytes, run.first_frame, earlier.map_or(&[], Run::unfinished));
            match hole {
                Some(missing @ 1..) if missing >= LEAST_BUNDLE || loose_end.is_some() || !is_idle(run) => {
                    gaps.push(gap(LossKind::Missing, missing));
                }
                Some(0) if lead >= LEAST_BUNDLE && !is_idle(run) && !is_greeting => {
                    gaps.push(gap(LossKind::Unframed, lead));
                }
                None if !is_idle(run) && framing != Framing::Tls => {
                    gaps.push(gap(LossKind::JoinedLate, lead))
                }
                _ => {}
            }
            gaps.extend(loose_end.filter(|gap| gap.kind != LossKind::Unfinished));
            earlier = Some(run);
        }
        gaps.extend(earlier.and_then(Run::loose_end));
        if let Some(((sent, frame), end)) = self.sent.zip(earlier.map(|last| last.end).or(self.origin)) {
            let missing = sent.saturating_sub(end);
            gaps.extend((missing >= LEAST_BUNDLE).then(|| Gap::new(LossKind::Missing, missing, frame, &[])));
        }
        gaps
    }
}
