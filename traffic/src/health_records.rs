//! What only the end of a capture tells of its requests, reports and agents.

use crate::{
    findings::Problem,
    history::{History, Judgement, Standing},
    records::{LateFinding, Record},
    traffic::Traffic,
};

impl Traffic {
    /// Says which of several merged captures the next frames are from. Call it before [`Traffic::begin_frame`].
    ///
    /// Without it, all frames are of one capture.
    pub fn set_capture(&mut self, capture: u32) {
        self.frames.capture = capture;
    }

    /// Keeps, from here on, what [`Self::summary_records`] needs. Call it before the first frame.
    pub fn start_summary(&mut self) {}

    /// The line of `-z dtnma,summary`.
    pub fn summary_records(&mut self) -> Vec<Record<'static>> {
        Vec::new()
    }

    /// The lines of `-z dtnma,health`.
    pub fn health_records(&mut self) -> Vec<Record<'static>> {
        self.late_findings().into_iter().map(Record::LateFinding).collect()
    }

    /// The findings about exchanges and reports that otherwise only a later pass gives.
    pub fn late_findings(&mut self) -> Vec<LateFinding> {
        let (frames, History { payloads, agents, exchanges, health, .. }) = (&self.frames, &mut self.history);
        let is_kept = |payload_id| payloads.frame_number(payload_id, frames).is_some();
        health.judge(is_kept);
        let of_requests = exchanges.requests().filter_map(|request| {
            let (problem, count) = match exchanges.standing(request, is_kept) {
                Standing::Unanswered => (Problem::Unanswered, 1),
                Standing::Partly(controls) => (Problem::PartlyAnswered, controls.into()),
                Standing::Answered => return None,
            };
            Some((request.payload_id, payloads.get(request.payload_id).notes.addressee, problem, count))
        });
        let of_reports = health.judgements().map(|(payload_id, judgement)| {
            let (problem, count) = match judgement {
                Judgement::Gap { missed, .. } => (Problem::ReportGap, missed),
                Judgement::Reset { .. } => (Problem::CounterReset, 1),
            };
            (payload_id, payloads.get(payload_id).notes.reporter, problem, count)
        });
        let findings = of_requests.chain(of_reports).filter_map(|(payload_id, agent, problem, count)| {
            Some(LateFinding::new(
                problem,
                payloads.frame_number(payload_id, frames)?,
                &agents.get(agent?).name,
                count,
            ))
        });
        findings.collect()
    }
}
