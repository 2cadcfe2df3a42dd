//! From a payload to its observation.

mod inventory;
mod recall;
mod tally;

use dtnma_parser::Slot;

use crate::{
    frame::{FrameId, Pass},
    history::History,
    observation::Observation,
    read::Payload,
};
use recall::Recall;

/// Reads the payload and shows its observation. The first pass also adds to the history what a new bundle says.
pub(crate) fn observe(
    payload: Payload<'_>,
    came_from: &[FrameId],
    history: &mut History,
    show: impl FnOnce(&Observation<'_>),
) {
    let Payload { payload_id, envelope, frames, .. } = payload;
    let mut storage = std::mem::take(&mut history.spare_slots);
    let tree = payload.decode(history, &mut storage);
    let notes = match frames.pass {
        Pass::First => payload.identify_agents(&tree, history),
        Pass::Later => history.payloads.get(payload_id).notes,
    };
    let first = history.payloads.get(payload_id).first;
    let is_sound = envelope.bad_crc.is_none();
    let is_new = frames.pass == Pass::First && first == payload_id && is_sound;
    match frames.pass {
        Pass::First if is_sound => payload.note_capture(&tree, notes, history),
        Pass::First => {}
        Pass::Later => [notes.reporter, notes.addressee]
            .into_iter()
            .flatten()
            .for_each(|agent| history.judge(agent, frames)),
    }

    let mut names = payload.name(&tree, notes, &history.agents, std::mem::take(&mut history.spare_buffers));
    if is_new && envelope.is_trusted() {
        let lessons = payload.lessons(&tree, notes, &names);
        if !lessons.is_empty() {
            let buffers = names.into_buffers();
            payload.learn(lessons, &mut history.agents);
            names = payload.name(&tree, notes, &history.agents, buffers);
        }
    }
    if is_new {
        let tables = (&mut history.exchanges, &mut history.health, &mut history.fates);
        if let Some(agent) = payload.link(&tree, notes, &names, tables) {
            history.agents.get(agent).first_skewed.get_or_init(|| payload_id);
        }
    }

    let payloads = &history.payloads;
    let recall = Recall { payload, entry: payloads.get(payload_id), history };
    let sets = recall.sets(&tree, &names);
    let findings = recall.findings(&tree, &names, &sets);
    let others = came_from.iter().filter(|id| **id != frames.id);
    let other_frames: Vec<_> = others.filter_map(|id| frames.number(*id)).collect();
    let observation = Observation {
        frame: frames.current,
        other_frames: &other_frames,
        envelope,
        reading: notes.reading,
        bundle: first,
        duplicate_of: payloads.frame_number(first, frames).filter(|_| first != payload_id),
        tree: &tree,
        meanings: names.first(),
        sets: &sets,
        findings: &findings,
        payloads,
        frames,
    };
    if let Some(ledger) = history.ledger.as_ref().filter(|_| frames.pass == Pass::First) {
        tally::note(&mut ledger.borrow_mut(), &observation, payload_id, notes);
    }
    show(&observation);
    history.spare_buffers = names.into_buffers();
    history.spare_slots = Slot::recycle(storage);
}
