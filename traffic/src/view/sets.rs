//! One payload's share of what has been concluded: its sets with their exchanges, and its verdicts as findings.

use dtnma_parser::{MessageKind, Role, Span, Time, Tree, View};

use super::{
    set::{Note, Request, Response, Set, Skew},
    words::Words,
};
use crate::{
    analysis::{Matching, Outcome, Progress, RequestVerdict, TargetOutcome, Verdict, VerdictKind},
    bundles::Envelope,
    findings::{Findings, Place, Problem},
    limits::MAX_RESPONSES,
    read::{Names, is_from_agent, nonce},
    state::{MessageId, NodeRef, PayloadId, PayloadInfo, RequestId, ResponseId},
};

pub(crate) struct PayloadView<'v> {
    pub words: Words<'v>,
    pub matching: &'v Matching,
    /// Those of this payload, in the order of their nodes.
    pub verdicts: &'v [Verdict],
    pub payload_id: PayloadId,
    pub envelope: &'v Envelope<'v>,
}

impl<'v> PayloadView<'v> {
    fn info(&self, payload_id: PayloadId) -> PayloadInfo {
        self.words.state.payloads.get(payload_id).info
    }

    fn frame_of(&self, message: MessageId) -> Option<u32> {
        self.words.frames.number(self.words.facts().message(message).frame)
    }

    /// The payload that counts for this one. That of a command to a REST interface is the command on the link.
    pub fn original(&self) -> PayloadId {
        let (facts, first) = (self.words.facts(), self.words.state.payloads.get(self.payload_id).first);
        match self.sent_on_link(first) {
            Some(request) => facts.message(facts.exchanges.request(request).set.message).payload_id,
            None => first,
        }
    }

    fn sent_on_link(&self, payload_id: PayloadId) -> Option<RequestId> {
        let analysis = self.words.analysis?;
        match analysis.delivery.progress(self.words.facts().messages_of(payload_id).next()?) {
            Progress::SentOnLink(request) => Some(request),
            Progress::Dropped | Progress::Arrived | Progress::InFlight | Progress::Undelivered => None,
        }
    }

    pub fn sets(&self, tree: &'v Tree<'v, 'v>, names: &'v Names<'v>) -> Vec<Set<'v>> {
        let (facts, first) = (self.words.facts(), self.words.state.payloads.get(self.payload_id).first);
        let is_original = self.original() == self.payload_id;
        let is_of_first = |at: NodeRef| facts.message(at.message).payload_id == first;
        let PayloadInfo { first_request, first_response, .. } = self.info(first);
        let mut requests = (first_request.index()..facts.exchanges.requests.len())
            .map(RequestId::at)
            .take_while(|id| is_of_first(facts.exchanges.request(*id).set));
        let mut responses = (first_response.index()..facts.exchanges.responses.len())
            .map(ResponseId::at)
            .take_while(|id| is_of_first(facts.exchanges.response(*id).set));

        let (mut sets, mut room_for_responses) = (Vec::with_capacity(1), Some(MAX_RESPONSES));
        for view in tree.messages() {
            let Some(mut set) = self.bare_set(view, names) else { continue };
            if self.envelope.bad_crc.is_some() {
                // Nothing that it says counts.
            } else if !is_from_agent(view) {
                if let Some(id) = requests.next().map(|own| self.sent_on_link(first).unwrap_or(own)) {
                    set.exchange = facts.exchanges.request(id).nonce.map(|_| id.index() as u32);
                    if is_original {
                        self.add_outcome(&mut set, id);
                        self.add_responses(&mut set, id, &mut room_for_responses);
                    }
                }
            } else if let Some(nonce) = nonce(view) {
                // A set that a client fetched may have come on the link as one of several.
                if let Some(id) = responses.find(|id| facts.exchanges.response(*id).nonce == nonce) {
                    self.add_request(&mut set, id, is_original);
                }
            }
            sets.push(set);
        }
        sets
    }

    /// A set with what its own payload says.
    fn bare_set(&self, view: View<'v, 'v>, names: &'v Names<'v>) -> Option<Set<'v>> {
        let (envelope, id) = (self.envelope, self.info(self.payload_id).agent_of(view)?);
        let (agent, [from_key, to_key]) = (self.words.state.agents.get(id), envelope.peer_keys);
        let (own_end, manager) =
            if is_from_agent(view) { (from_key, envelope.to) } else { (to_key, envelope.from) };
        let first_skewed =
            self.matching.first_skewed(id).map(|own| self.words.facts().exchanges.response(own).set);
        Some(Set {
            view,
            meanings: names.of(Some(id)),
            agent: &agent.name,
            is_agent_inferred: envelope.header.is_some() && agent.key != own_end,
            manager,
            exchange: None,
            request: None,
            request_of_original: None,
            responses: Vec::new(),
            skew: None,
            is_first_skewed: first_skewed
                .is_some_and(|at| self.words.facts().message(at.message).payload_id == self.payload_id),
            agent_skew: (self.matching.first_skewed(id))
                .and_then(|response| self.matching.skew(self.words.facts(), response))
                .map(|skew| Skew(Time::from_nanos(skew))),
            outcome: None,
            basis: None,
            delivered: None,
            journey: Vec::new(),
            stopped_in: None,
            handled: Vec::new(),
            notes: Vec::new(),
            targets: Vec::new(),
            has_more_responses: false,
        })
    }

    /// Adds to a response the request that it answers.
    fn add_request(&self, set: &mut Set<'_>, id: ResponseId, is_original: bool) {
        let (facts, frames) = (self.words.facts(), self.words.frames);
        let Some(answer) = self.matching.answer(id) else { return };
        let message = facts.exchanges.request(answer.request).set.message;
        // The clocks of two captures need not agree, so a copy in this one is the better measure.
        let own_copy = frames
            .captures
            .are_several()
            .then(|| facts.time_in(message, frames.capture_of(frames.id), frames));
        let request = self.frame_of(message).map(|frame| Request {
            frame,
            captured: Time::from_nanos(own_copy.flatten().unwrap_or(facts.message(message).capture_time)),
            created: facts.message(message).created().map(Time::from_nanos),
            is_guess: answer.is_guess,
        });
        set.exchange = Some(answer.request.index() as u32);
        if is_original {
            set.request = request;
            set.skew = self.matching.skew(facts, id).map(|skew| Skew(Time::from_nanos(skew)));
        } else {
            set.request_of_original = request;
        }
        if set.meanings.has_remarks() {
            let own = facts.exchanges.response(id).set;
            // A fetched copy numbers its nodes from its own set.
            let at = |report: View<'_, '_>| NodeRef {
                node: own.node + (report.index() - set.view.index()) as u32,
                ..own
            };
            let handled = set.view.all(Role::Report).filter(|report| self.matching.is_handled(at(*report)));
            set.handled = handled.map(View::index).collect();
        }
    }

    /// Adds to a request what became of it. Only a later pass knows.
    fn add_outcome(&self, set: &mut Set<'_>, id: RequestId) {
        let Some(verdict) = self.words.analysis.and_then(|analysis| analysis.requests[id.index()]) else {
            return;
        };
        let journey = self.words.journey(self.words.facts().exchanges.request(id).set.message);
        set.journey = journey.into_iter().map(|(_, step)| step).collect();
        if set.view.kind() == Some(MessageKind::ExecSet) {
            (set.outcome, set.delivered) = (Some(verdict.outcome), Some(verdict.delivered));
            set.basis = verdict.basis.filter(|_| verdict.outcome == Outcome::Overdue);
            set.targets = self.target_outcomes(id, set.view.all(Role::Target).count(), verdict);
        }
    }

    /// What became of each of the `count` targets of a request.
    fn target_outcomes(&self, id: RequestId, count: usize, whole: RequestVerdict) -> Vec<TargetOutcome> {
        let arrived =
            |response: Option<ResponseId>| self.matching.answer(response?).filter(|own| own.has_arrived);
        let first = self.matching.answers_to(id).find(|(_, answer)| answer.has_arrived);
        let as_whole = TargetOutcome {
            outcome: whole.outcome,
            basis: whole.basis.filter(|_| whole.outcome == Outcome::Overdue),
            response_time: first.map(|(_, answer)| Time::from_nanos(answer.delay)),
        };
        if count == 1 || first.is_none() {
            return vec![as_whole; count];
        }
        // Nothing ties a report to the macro that ran its control, so a target that names none goes with the whole.
        let mut targets = vec![None; count];
        for (control, reported) in self.matching.controls_of(self.words.facts(), id) {
            let Some(target) =
                targets.get_mut(usize::from(control.target)).filter(|_| control.target < u16::MAX)
            else {
                continue;
            };
            let outcome = if whole.basis.is_some() { Outcome::Overdue } else { Outcome::Pending };
            let target =
                target.get_or_insert(TargetOutcome { outcome, basis: whole.basis, response_time: None });
            let Some(answer) = arrived(reported.response) else { continue };
            let time = Time::from_nanos(answer.delay);
            let has_failed = reported.has_failed && !self.matching.handles(control.handler, id);
            *target = TargetOutcome {
                outcome: if has_failed || target.outcome == Outcome::Failed {
                    Outcome::Failed
                } else {
                    Outcome::Answered
                },
                basis: None,
                response_time: Some(target.response_time.map_or(time, |earlier| earlier.min(time))),
            };
        }
        targets
            .into_iter()
            .map(|own| own.unwrap_or(TargetOutcome { response_time: None, ..as_whole }))
            .collect()
    }

    /// `room` is how many more may be listed, or none once a set has said that there are more.
    fn add_responses(&self, set: &mut Set<'_>, id: RequestId, room: &mut Option<usize>) {
        let exchanges = &self.words.facts().exchanges;
        for (response, _) in self.matching.answers_to(id).filter(|_| self.words.analysis.is_some()) {
            let Some(frame) = self.frame_of(exchanges.response(response).set.message) else { continue };
            let has_failure = exchanges.reports_of(response).iter().any(|report| report.is_failure);
            match set.responses.last_mut() {
                Some(last) if last.frame == frame => last.has_failure |= has_failure,
                _ if matches!(room, None | Some(0)) => {
                    set.has_more_responses = room.take().is_some();
                    return;
                }
                _ => {
                    *room = room.map(|room| room - 1);
                    set.responses.push(Response { frame, has_failure });
                }
            }
        }
    }

    /// Adds the findings about each set's exchange, and shows each verdict as a finding or as a note of its set.
    pub fn add_findings(&self, findings: &mut Findings, tree: &Tree<'_, '_>, sets: &mut [Set<'_>]) {
        for set in sets.iter() {
            let place = Place::Exchange(set.view.index());
            if let Some(skew) = set.skew {
                findings.remark(Problem::ClockSkew, place, span_of(set.view, Role::ReferenceTime), || {
                    format!("The response is dated {skew} before its request was made; check the agent's clock and time zone")
                });
            }
            if set.has_more_responses {
                let message = "More than the limit of 100,000 responses; the rest are not listed";
                findings.add(Problem::Limit, place, span_of(set.view, Role::Nonce), message);
            }
        }
        if sets.iter().any(|set| !set.handled.is_empty()) {
            findings.mark_handled(|node| {
                set_at(sets, node).is_some_and(|own| sets[own].handled.binary_search(&node).is_ok())
            });
        }
        let mut verdicts: Vec<_> = self.verdicts.iter().collect();
        verdicts.sort_by_key(|verdict| verdict.at.node);
        let mut nodes = tree.nodes().peekable();
        for verdict in verdicts {
            let index = verdict.at.node as usize;
            while nodes.next_if(|node| node.index() < index).is_some() {}
            if let (Some(node), Some(set)) = (nodes.peek(), set_at(sets, index)) {
                self.show(verdict, *node, &mut sets[set], findings);
            }
        }
    }

    fn show(&self, verdict: &Verdict, node: View<'_, '_>, set: &mut Set<'_>, findings: &mut Findings) {
        let problem = match (verdict.kind, verdict.kind.problem()) {
            // The payload shows a failure by itself.
            (VerdictKind::Failed { .. }, _) => return,
            (_, Some(problem)) => problem,
            (_, None) => {
                return set.notes.push(Note { node: node.index(), text: self.words.sentence(verdict) });
            }
        };
        let evidence = self.words.evidence_frames(verdict);
        let (place, span) = match verdict.kind {
            VerdictKind::Deleted { .. } | VerdictKind::Refused { .. } => {
                set.stopped_in = evidence.first().copied();
                (Place::Exchange(node.index()), node.span())
            }
            _ if verdict.kind.request().is_some() => {
                (Place::Exchange(node.index()), span_of(node, Role::Nonce))
            }
            VerdictKind::Silent { .. } | VerdictKind::Unheard { .. } | VerdictKind::ContactsMissed { .. } => {
                (Place::Exchange(node.index()), node.span())
            }
            _ => (Place::Node(node.index()), node.span()),
        };
        let message = || match evidence[..] {
            [] => self.words.sentence(verdict),
            [only] => format!("{} (frame {only})", self.words.sentence(verdict)),
            [first, second, ..] => format!("{} (frames {first} and {second})", self.words.sentence(verdict)),
        };
        let Some(finding) = findings.remark(problem, place, span, message) else { return };
        finding.basis = verdict.kind.basis();
        finding.is_pending = matches!(verdict.kind, VerdictKind::Unanswered { doubt: Some(_), .. });
        finding.missed_reports = (problem == Problem::ReportGap).then(|| verdict.kind.count());
        finding.evidence = evidence;
    }
}

/// The position of the set that has a node.
fn set_at(sets: &[Set<'_>], node: usize) -> Option<usize> {
    sets.partition_point(|set| set.view.index() <= node).checked_sub(1)
}

fn span_of(set: View<'_, '_>, role: Role) -> Span {
    set.child(role).map_or(set.span(), View::span)
}
