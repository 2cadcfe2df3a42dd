//! Counters that fall.

use dtnma_parser::{View, adm::Meanings};

use super::sample::{Spot, Window};
use crate::{history::payloads::PayloadId, store::Fingerprint};

/// Which counter an item is the value of, if a model types it as one, and whether that is the agent's own model.
pub(super) fn identity(item: View<'_, '_>, meanings: &Meanings<'_>) -> Option<(Fingerprint, bool)> {
    meanings.get(item).value.filter(|value| value.is_counter)?;
    let subject = meanings.subject(item)?;
    // A control's result is no series. Neither are values whose parameters were too long to keep apart.
    let object = subject.object.filter(|object| object.result.is_none())?;
    if subject.arguments.is_empty() && object.parameters.iter().any(|parameter| !parameter.optional) {
        return None;
    }
    let key = match subject.place {
        Some(place) => Fingerprint::of((place.model, place.object, &subject.arguments)),
        None => Fingerprint::of((subject.model_names, &object.name, object.kind, &subject.arguments)),
    };
    Some((key, subject.is_agent_object(&object.name)))
}

/// Nothing says which of two values with one time came first, so they sort as if they had risen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Count {
    pub dated: i64,
    pub value: u64,
    pub spot: Spot,
}

#[derive(Debug, Default)]
pub(super) struct Counter {
    pub counts: Vec<Count>,
    /// Whether it counts the agent's own work, which nothing but a restart sets back.
    pub is_agents_own: bool,
}

/// Two counts in a row by report time, of which the later is lower.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fall {
    pub earlier: Count,
    pub later: Count,
}

impl Fall {
    pub fn window(&self) -> Window {
        Window { start: self.earlier.dated, end: self.later.dated }
    }

    /// A counter that wraps was near its limit. If the lower value came first, the agent's clock was set back.
    pub fn may_be_restart(&self) -> bool {
        let is_near = |limit: u64| (limit - limit / 16..=limit).contains(&self.earlier.value);
        !is_near(u32::MAX.into()) && !is_near(u64::MAX) && self.earlier.spot < self.later.spot
    }
}

impl Counter {
    pub fn falls(&mut self, is_kept: impl Fn(PayloadId) -> bool) -> Vec<Fall> {
        self.counts.sort();
        let kept = self.counts.iter().copied().filter(|count| is_kept(count.spot.payload_id));
        let pairs = kept.clone().zip(kept.skip(1)).map(|(earlier, later)| Fall { earlier, later });
        pairs.filter(|pair| pair.later.value < pair.earlier.value).collect()
    }
}
