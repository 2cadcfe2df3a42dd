//! Counters that fall.

use dtnma_parser::{View, adm::Meanings};

use super::sample::{Judgement, Sample, Spot};
use crate::{history::payloads::PayloadId, store::Fingerprint};

/// Which counter an item is the value of, if a model types it as one.
pub(super) fn identity(item: View<'_, '_>, meanings: &Meanings<'_>) -> Option<Fingerprint> {
    meanings.get(item).value.filter(|value| value.is_counter)?;
    let subject = meanings.subject(item)?;
    // A control's result is no series. Neither are values whose parameters were too long to keep apart.
    let object = subject.object.filter(|object| object.result.is_none())?;
    if subject.arguments.is_empty() && object.parameters.iter().any(|parameter| !parameter.optional) {
        return None;
    }
    Some(Fingerprint::of((subject.model_names, &object.name, object.kind, &subject.arguments)))
}

#[derive(Default)]
pub(super) struct Counter(Vec<(Sample, u64)>);

impl Counter {
    pub fn add(&mut self, sample: Sample, value: u64) {
        self.0.push((sample, value));
    }

    pub fn resets(&mut self, is_kept: impl Fn(PayloadId) -> bool) -> Vec<(Spot, Judgement)> {
        self.0.retain(|(sample, _)| is_kept(sample.spot.payload_id));
        // Nothing says which of two reports with one time came first, so they are taken to have risen.
        self.0.sort_by_key(|(sample, value)| (sample.nanos, *value, sample.spot));
        let moments: Vec<_> = self.0.chunk_by(|one, other| one.0.nanos == other.0.nanos).collect();
        let falls = moments.windows(2).filter_map(|pair| {
            let ((earlier, previous), (later, value)) = (*pair[0].last()?, *pair[1].first()?);
            (value < previous).then_some((
                later.spot,
                Judgement::Reset { previous, previous_order: earlier.spot.payload_id },
            ))
        });
        falls.collect()
    }
}
