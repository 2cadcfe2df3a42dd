//! One payload's way from its envelope to its observation, on either pass.
//!
//! The first pass decodes it, writes down its facts and shows what is certain so far. A later pass decodes it again and
//! shows its share of the analysis, which is kept until more frames come.

use std::sync::Arc;

use dtnma_parser::{
    Role, Slot, Span, Tree,
    adm::Buffers,
    bundle::{Header, StatusReport},
};

use crate::{
    analysis::{Analysis, SoFar, Verdict, analyse},
    bundles::Envelope,
    contacts::ContactPlan,
    findings::{Decided, Findings, Place, Problem, find_in_payload},
    frame::{FrameId, Frames, nanos, seconds},
    ingest::{Needs, NewPayload, problem_set},
    read::{Names, Payload},
    settings::Settings,
    state::{CaptureState, Facts, Hop, PayloadEntry},
    view::{Observation, PayloadView, Words},
};

const TIME_RUNS_BACKWARDS: &str = "Time runs backwards here, so a single pass may not link an answer to its request. \
    A second pass does; reordercap sorts the file";

#[derive(Default)]
pub(crate) struct Engine {
    pub state: CaptureState,
    pub needs: Needs,
    pub so_far: SoFar,
    analysed: Option<Analysed>,
    /// The memory in which the last payload was decoded and named, for the next one.
    spare_slots: Vec<Slot<'static>>,
    spare_buffers: Buffers,
}

/// An analysis, and what it was made from.
struct Analysed {
    analysis: Analysis,
    /// The numbers of frames, payloads, statuses and refusals.
    counts: [usize; 4],
    plan: Option<Arc<ContactPlan>>,
}

impl Engine {
    fn counts(&self, frames: &Frames) -> [usize; 4] {
        let notices = &self.state.facts.notices;
        let frames = frames.captures.frame_count() as usize;
        [frames, self.state.payloads.next() as usize, notices.statuses.len(), notices.refusals.len()]
    }

    pub fn is_analysed(&self, frames: &Frames, settings: &Settings) -> bool {
        let plan = |plan: &Option<Arc<ContactPlan>>| plan.as_ref().map(Arc::as_ptr);
        self.analysed.as_ref().is_some_and(|own| {
            own.counts == self.counts(frames) && plan(&own.plan) == plan(&settings.contacts)
        })
    }

    /// `has_unread` says whether any traffic could not be read.
    pub fn analyse(&mut self, frames: &Frames, settings: &Settings, has_unread: bool) {
        // The old one is freed first, so that two are never held at once.
        self.analysed = None;
        let schedule =
            settings.contacts.as_ref().map(|plan| plan.schedule(seconds(frames.captures.first_frame())));
        let analysis = analyse(&self.state, frames, schedule, has_unread);
        self.analysed =
            Some(Analysed { analysis, counts: self.counts(frames), plan: settings.contacts.clone() });
    }

    pub fn analysis(&self) -> Option<&Analysis> {
        self.analysed.as_ref().map(|own| &own.analysis)
    }

    /// Takes in a status report of the current frame, with the header of the bundle that carried it.
    pub fn note_status_report(
        &mut self,
        report: (&Header<'_>, &StatusReport<'_>),
        hop: Hop,
        frames: &Frames,
    ) {
        let Facts { notices, endpoints, .. } = &mut self.state.facts;
        notices.note_status_report(report, hop, frames, endpoints);
    }

    /// The first pass over a payload, which came on `hop` and from the frames `came_from`.
    pub fn ingest(
        &mut self,
        payload: Payload<'_>,
        hop: Hop,
        came_from: &[FrameId],
        show: impl FnOnce(&Observation<'_>),
    ) {
        let Payload { payload_id, envelope, frames, .. } = payload;
        let mut storage = std::mem::take(&mut self.spare_slots);
        let tree = payload.decode(&self.state, payload.likely_sender(&self.state), &mut storage);
        let info = payload.identify(&tree, &mut self.state, &self.so_far.matching);
        let (payloads, facts) = (&mut self.state.payloads, &mut self.state.facts);

        let mut names =
            payload.name(&tree, info, &self.state.agents, std::mem::take(&mut self.spare_buffers));
        let needs = self.needs;
        let first = NewPayload { payload_id, info, envelope, hop, tree: &tree, names: &names, frames, needs }
            .find_first_copy(payloads, &mut self.state.sets_on_links, facts);
        payloads.get_mut(payload_id).first = first;
        if first == payload_id && envelope.is_trusted() {
            let lessons = payload.lessons(&tree, info, &names);
            if !lessons.is_empty() {
                let buffers = names.into_buffers();
                payload.learn(lessons, &mut self.state.agents);
                names = payload.name(&tree, info, &self.state.agents, buffers);
            }
        }
        let mut findings = own_findings(payloads.get(payload_id), envelope, &tree, &names);
        let new = NewPayload { payload_id, info, envelope, hop, tree: &tree, names: &names, frames, needs };
        let mut verdicts = Vec::new();
        if first == payload_id {
            let first_message = facts.messages.len();
            new.note(problem_set(findings.problems()), facts);
            let is_after_answer = self.so_far.note(facts, info, first_message, &mut verdicts);
            if self.so_far.runs_backwards(nanos(frames.current.time), is_after_answer) {
                findings.add(Problem::TimeBackwards, Place::Payload, Span::default(), TIME_RUNS_BACKWARDS);
            }
        } else {
            new.note_copy(first, facts);
        }

        let words = Words { state: &self.state, frames, analysis: None };
        let view =
            PayloadView { words, matching: &self.so_far.matching, verdicts: &verdicts, payload_id, envelope };
        observe(&view, (&tree, &names), findings, came_from, show);
        self.spare_buffers = names.into_buffers();
        self.spare_slots = Slot::recycle(storage);
    }

    /// A later pass over a payload. The capture must have been [analysed](Self::analyse).
    pub fn view(&mut self, payload: Payload<'_>, came_from: &[FrameId], show: impl FnOnce(&Observation<'_>)) {
        let Payload { payload_id, envelope, frames, .. } = payload;
        let Some(Analysed { analysis, .. }) = &self.analysed else { return };
        let (state, mut storage) = (&self.state, std::mem::take(&mut self.spare_slots));
        let entry = state.payloads.get(payload_id);
        let tree = payload.decode(state, entry.info.reporter, &mut storage);
        let names = payload.name(&tree, entry.info, &state.agents, std::mem::take(&mut self.spare_buffers));
        let findings = own_findings(entry, envelope, &tree, &names);

        let payload_of = |verdict: &Verdict| state.facts.message(verdict.at.message).payload_id;
        let later =
            &analysis.verdicts[analysis.verdicts.partition_point(|own| payload_of(own) < payload_id)..];
        let verdicts = &later[..later.partition_point(|own| payload_of(own) == payload_id)];
        let words = Words { state, frames, analysis: Some(analysis) };
        let view = PayloadView { words, matching: &analysis.matching, verdicts, payload_id, envelope };
        observe(&view, (&tree, &names), findings, came_from, show);
        self.spare_buffers = names.into_buffers();
        self.spare_slots = Slot::recycle(storage);
    }
}

fn own_findings(
    entry: &PayloadEntry,
    envelope: &Envelope<'_>,
    tree: &Tree<'_, '_>,
    names: &Names<'_>,
) -> Findings {
    let decided = Decided {
        dialect: entry.info.reading.map(|reading| reading.dialect),
        is_amp: entry.transport.is_amp,
        is_protection_expected: entry.info.is_protection_expected,
    };
    find_in_payload(decided, envelope, tree, |root| match root.role() {
        Role::Message => names.of(entry.info.agent_of(root)),
        _ => names.first(),
    })
}

/// `findings` are those that the payload shows by itself.
fn observe<'o>(
    view: &PayloadView<'o>,
    (tree, names): (&'o Tree<'o, 'o>, &'o Names<'o>),
    mut findings: Findings,
    came_from: &[FrameId],
    show: impl FnOnce(&Observation<'_>),
) {
    let Words { state, frames, .. } = view.words;
    let mut sets = view.sets(tree, names);
    view.add_findings(&mut findings, tree, &mut sets);
    let others = came_from.iter().filter(|id| **id != frames.id);
    let other_frames: Vec<_> = others.filter_map(|id| frames.number(*id)).collect();
    let original = view.original();
    show(&Observation {
        frame: frames.current,
        other_frames: &other_frames,
        envelope: view.envelope,
        reading: state.payloads.get(view.payload_id).info.reading,
        bundle: original,
        duplicate_of: state.payloads.frame_number(original, frames).filter(|_| original != view.payload_id),
        tree,
        meanings: names.first(),
        sets: &sets,
        findings: &findings.into_sorted(),
        payloads: &state.payloads,
        frames,
    });
}
