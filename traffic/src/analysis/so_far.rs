//! What is certain on the first pass: the request that a response answers, and what the detectors find.

use super::{
    detectors::Detectors,
    matching::{AtManager, Matching},
    thresholds::HOST_DELAY,
    verdict::Verdict,
};
use crate::{
    frame::seconds,
    state::{AgentId, Direction, Facts, MessageId, Nonce, PayloadInfo, PerAgent, RequestId, ResponseId},
    store::{Fingerprint, Recent},
};

/// So many responses without a request are remembered, in case the file has their requests later.
const UNMATCHED_KEPT: usize = 4096;

#[derive(Default)]
pub(crate) struct SoFar {
    pub matching: Matching,
    detectors: PerAgent<Detectors>,
    /// When each response without a request was captured, by its agent and its nonce.
    unmatched: Recent<i64, UNMATCHED_KEPT>,
    last_capture_time: Option<i64>,
}

fn key(agent: AgentId, nonce: Nonce) -> Fingerprint {
    Fingerprint::of((agent, nonce))
}

impl SoFar {
    /// Takes in the facts of a new payload, whose messages start at `first_message`, and adds its verdicts to a list.
    ///
    /// Returns whether it is a request that is filed after its answer.
    pub fn note(
        &mut self,
        facts: &Facts,
        info: PayloadInfo,
        first_message: usize,
        verdicts: &mut Vec<Verdict>,
    ) -> bool {
        let at_manager = |id| {
            let message = facts.message(id);
            AtManager { manager: message.manager, time: message.capture_time, has_arrived: true }
        };
        let mut is_after_answer = false;
        for id in (info.first_request.index()..facts.exchanges.requests.len()).map(RequestId::at) {
            let request = facts.exchanges.request(id);
            let (at, agent) = (at_manager(request.set.message), facts.message(request.set.message).agent);
            self.matching.add_request(facts, id, at);
            let answered = request.nonce.and_then(|nonce| self.unmatched.get(key(agent, nonce)));
            is_after_answer |= answered.is_some_and(|answered| *answered > at.time);
        }
        for id in (info.first_response.index()..facts.exchanges.responses.len()).map(ResponseId::at) {
            let response = facts.exchanges.response(id);
            let (at, agent) = (at_manager(response.set.message), facts.message(response.set.message).agent);
            self.matching.add_response(facts, id, at);
            if self.matching.answer(id).is_none() {
                self.unmatched.insert(key(agent, response.nonce), at.time);
            }
        }
        for id in (first_message..facts.messages.len()).map(MessageId::at) {
            let message = facts.message(id);
            let Some(agent) = facts.agents.get(message.agent) else { continue };
            if message.direction == Direction::FromAgent && message.is_trusted() {
                let detectors = self.detectors.entry(message.agent);
                detectors.note_message(facts, id);
                let count = agent.samples.iter().rev().take_while(|sample| sample.at.message == id).count();
                for sample in &agent.samples[agent.samples.len() - count..] {
                    detectors.note_sample(facts, agent, *sample);
                }
                detectors.take_verdicts(verdicts);
            }
        }
        is_after_answer
    }

    /// Whether time runs backwards at a new payload. Two interfaces may differ a little, which does no harm by itself.
    pub fn runs_backwards(&mut self, capture_time: i64, is_after_answer: bool) -> bool {
        let step = self.last_capture_time.replace(capture_time).map_or(0, |last| last - capture_time);
        is_after_answer || seconds(step) > HOST_DELAY
    }
}
