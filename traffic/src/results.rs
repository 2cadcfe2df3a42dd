//! What only the whole of a capture tells of its requests, reports and agents. Each is a view of the one analysis.

use dtnma_parser::Time;

use crate::{
    analysis::{Analysis, VerdictKind},
    frame::nanos,
    records::{AgentSummary, Conclusion, LateFinding, Record},
    traffic::Traffic,
    view::{self, Words},
};

impl Traffic {
    /// Says which of several merged captures the next frames are from. Call it before [`Traffic::begin_frame`].
    ///
    /// Without it, all frames are of one capture.
    pub fn set_capture(&mut self, capture: u32) {
        self.frames.captures.select(capture);
    }

    /// Says when the capture's first frame was captured, if that may be one which [`Traffic::begin_frame`] is not told of.
    ///
    /// A contact plan may count from that time. Only a call before the first frame has any effect.
    pub fn set_start(&mut self, time: Time) {
        self.frames.captures.note_first_frame(nanos(time));
    }

    /// Keeps nothing of the agents' reports, for a caller that wants only what the first pass shows.
    ///
    /// That saves time and memory. No gap, restart, silence, alarm or undefined item is then found.
    pub fn skip_health(&mut self) {
        self.engine.needs.health = false;
    }

    /// Keeps, from here on, the words that [`Self::summary_records`] and [`Self::event_records`] need.
    ///
    /// Call it before the first frame.
    pub fn start_summary(&mut self) {
        self.engine.needs.summary = true;
    }

    /// The line of `-z dtnma,summary`. There is none without [`Self::start_summary`].
    pub fn summary_records(&mut self) -> Vec<Record<'static>> {
        if !self.engine.needs.summary {
            return Vec::new();
        }
        self.view(|words, analysis| vec![Record::Summary(view::summary(words, analysis))])
    }

    /// All that the capture says of each agent. Without [`Self::start_summary`], it names no request and lists no model.
    pub fn agent_summaries(&mut self) -> Vec<AgentSummary> {
        self.view(view::agent_summaries)
    }

    /// The lines of `-z dtnma,events`, in order of time. Without [`Self::start_summary`], they name no request.
    pub fn event_records(&mut self) -> Vec<Record<'static>> {
        self.view(view::events).into_iter().map(Record::Event).collect()
    }

    /// The lines of `-z dtnma,health`.
    pub fn health_records(&mut self) -> Vec<Record<'static>> {
        self.late_findings().into_iter().map(Record::LateFinding).collect()
    }

    /// The missing answers, and then the missing reports and the counters that fall.
    pub fn late_findings(&mut self) -> Vec<LateFinding> {
        self.view(|words, analysis| {
            let (mut of_requests, mut of_reports) = (Vec::new(), Vec::new());
            for verdict in &analysis.verdicts {
                let list = match verdict.kind {
                    VerdictKind::Unanswered { .. } | VerdictKind::PartlyAnswered { .. } => &mut of_requests,
                    VerdictKind::Gap(_) | VerdictKind::CounterReset { .. } => &mut of_reports,
                    _ => continue,
                };
                let message = words.state.facts.message(verdict.at.message);
                if let Some((problem, frame)) = verdict.kind.problem().zip(words.frames.number(message.frame))
                {
                    let agent = &words.state.agents.get(message.agent).name;
                    list.push(LateFinding::new(problem, frame, agent, verdict.kind.count()));
                }
            }
            of_requests.append(&mut of_reports);
            of_requests
        })
    }

    /// Where the contact plan could not be used as it is, in sentences without a full stop.
    pub fn plan_remarks(&mut self) -> Vec<String> {
        if self.settings.contacts.is_none() { Vec::new() } else { self.view(|words, _| words.plan_remarks()) }
    }

    /// How much AMP the capture has had so far, and what could not be read.
    pub fn conclusion(&mut self) -> Conclusion {
        Conclusion { plan_remarks: self.plan_remarks(), ..self.account() }
    }

    fn view<T: Default>(&mut self, view: impl FnOnce(Words<'_>, &Analysis) -> T) -> T {
        self.update_analysis();
        let (state, analysis) = (&self.engine.state, self.engine.analysis());
        analysis.map_or_else(T::default, |own| view(Words { state, frames: &self.frames, analysis }, own))
    }
}
