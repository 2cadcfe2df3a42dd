//! What only the end of a capture tells of its requests, reports and agents.

mod summary;

use crate::{
    findings::Problem,
    history::{Judgement, Standing, ledger::Ledger},
    records::{LateFinding, Record},
    traffic::Traffic,
};

impl Traffic {
    /// Says which of several merged captures the next frames are from. Call it before [`Traffic::begin_frame`].
    ///
    /// Without it, all frames are of one capture.
    pub fn set_capture(&mut self, capture: u32) {
        self.frames.captures.select(capture);
    }

    /// Keeps nothing of the agents' reports, for a caller that wants only what the first pass shows.
    ///
    /// That saves time and memory. No gap, restart, silence, alarm or undefined item is then found.
    pub fn skip_health(&mut self) {
        self.history.health.is_off = true;
    }

    /// Keeps, from here on, what [`Self::summary_records`] needs. Call it before the first frame.
    pub fn start_summary(&mut self) {
        self.history.health.labels.enable();
        self.history.ledger.get_or_insert_with(|| Ledger::default().into()).get_mut().labels.enable();
    }

    /// The line of `-z dtnma,summary`. There is none without [`Self::start_summary`].
    pub fn summary_records(&mut self) -> Vec<Record<'static>> {
        summary::of(&mut self.history, &self.frames).map(Record::Summary).into_iter().collect()
    }

    /// The lines of `-z dtnma,health`.
    pub fn health_records(&mut self) -> Vec<Record<'static>> {
        self.late_findings().into_iter().map(Record::LateFinding).collect()
    }

    /// The missing answers, the missing reports and the counters that fall, which otherwise only a later pass gives.
    pub fn late_findings(&mut self) -> Vec<LateFinding> {
        let (frames, history) = (&self.frames, &mut self.history);
        history.agents.ids().for_each(|agent| history.judge(agent, frames));
        let of_requests = history.exchanges.requests().filter_map(|(_, request)| {
            let (problem, count) =
                match history.exchanges.standing(request, |own| history.is_kept(own, frames)) {
                    Standing::Unanswered => (Problem::Unanswered, 1),
                    Standing::Partly(controls) => (Problem::PartlyAnswered, controls.into()),
                    Standing::Answered => return None,
                };
            Some((
                request.payload_id,
                history.payloads.get(request.payload_id).notes.addressee,
                problem,
                count,
            ))
        });
        let verdicts = history.agents.ids().filter_map(|agent| history.verdicts(agent, frames));
        let mut judgements: Vec<_> = verdicts.flat_map(|verdicts| verdicts.judgements()).collect();
        judgements.sort_by_key(|(spot, _)| *spot);
        let of_reports = judgements.into_iter().filter_map(|(spot, judgement)| {
            let count = match judgement {
                Judgement::Gap { missed, .. } => missed,
                Judgement::Reset { .. } => 1,
                _ => return None,
            };
            Some((
                spot.payload_id,
                history.payloads.get(spot.payload_id).notes.reporter,
                judgement.problem(),
                count,
            ))
        });
        let findings = of_requests.chain(of_reports).filter_map(|(payload_id, agent, problem, count)| {
            let frame = history.payloads.frame_number(payload_id, frames)?;
            Some(LateFinding::new(problem, frame, &history.agents.get(agent?).name, count))
        });
        findings.collect()
    }
}
