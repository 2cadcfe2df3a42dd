//! What has been learned about one agent, and what of it was known at one moment.

use core::hash::BuildHasher;
use std::vec::Vec;

use foldhash::{HashMap, quality::RandomState};

use super::{
    history::Histories,
    holding::{Holding, Template},
    holdings::Holdings,
    lesson::{AgentModel, Step},
};
use crate::{
    adm::{
        Object, Subject,
        key::{Id, Key},
    },
    mid::CustomReports,
};

/// What has been learned about one agent.
#[derive(Debug, Default)]
pub struct Knowledge {
    pub(super) models: Histories<AgentModel>,
    /// The numbers of the catalog's models of which the agent has ever said anything that the catalog does not, sorted.
    pub(super) disputed: Vec<(i64, i64)>,
    pub(super) objects: Histories<Object>,
    pub(super) holdings: Holdings,
    pub(super) macros: HashMap<u64, Macro>,
    /// The order of the payload from which on any variable may change unseen.
    pub(super) lost_track_at: Option<u32>,
    /// The order of the payload that showed dtnma-tools 1.x.
    pub(super) dtnma_tools_1_at: Option<u32>,
    pub(super) custom_reports: Histories<Vec<u8>>,
    /// Objects and rules are kept as hashes of their identities under this seed.
    pub(super) seed: RandomState,
}

impl Knowledge {
    /// What was known at the payload with this [`Moment::order`](super::Moment::order), its own lessons included.
    pub fn recall(&self, order: u32) -> Recall<'_> {
        Recall { knowledge: self, order }
    }

    pub(super) fn identity(&self, subject: &Subject<'_>) -> u64 {
        self.seed.hash_one(subject.identity())
    }
}

/// All that any macro which an object has held can do to templates.
#[derive(Debug, Default)]
pub(super) struct Macro {
    pub(super) steps: Vec<Step<Template>>,
    /// A rule that runs it, and so will run whatever it is given later.
    pub(super) rule: Option<Key<'static>>,
}

/// What was known about an agent at one moment.
#[derive(Clone, Copy, Debug)]
pub struct Recall<'k> {
    pub(super) knowledge: &'k Knowledge,
    pub(super) order: u32,
}

impl<'k> Recall<'k> {
    pub(in crate::adm) fn model(
        self,
        organization: &Id<'_>,
        model: &Id<'_>,
    ) -> Option<(u32, &'k AgentModel)> {
        let (frame, stated) = self.knowledge.models.at((organization, model), self.order)?;
        Some((frame, stated))
    }

    pub(super) fn settled_model(self, (organization, model): (i64, i64)) -> Option<&'k AgentModel> {
        self.knowledge.models.settled((&Id::Number(organization), &Id::Number(model)))
    }

    /// Whether the agent may mean something else by these numbers than the catalog does.
    #[inline]
    pub(in crate::adm) fn may_dispute(self, numbers: (i64, i64)) -> bool {
        self.knowledge.disputed.binary_search(&numbers).is_ok()
    }

    pub(in crate::adm) fn object(self, key: &Key<'_>) -> Option<(u32, &'k Object)> {
        let (frame, object) = self.knowledge.objects.at(key, self.order)?;
        Some((frame, object))
    }

    /// What an object may hold when a reference to it stands at this offset of the payload.
    pub(in crate::adm) fn holding(self, subject: &Subject<'_>, offset: usize) -> Option<&'k Holding> {
        let knowledge = self.knowledge;
        if knowledge.holdings.is_empty() {
            return None;
        }
        knowledge.holdings.at(knowledge.identity(subject), (self.order, offset as u32))
    }

    /// Whether any variable may have changed unseen.
    pub(in crate::adm) fn has_lost_track(self) -> bool {
        self.knowledge.lost_track_at.is_some_and(|since| since <= self.order)
    }

    /// Whether the times in the agent's traffic have shown dtnma-tools 1.0 or 1.1.
    #[inline]
    pub(in crate::adm) fn is_dtnma_tools_1(self) -> bool {
        self.knowledge.dtnma_tools_1_at.is_some_and(|since| since <= self.order)
    }
}

impl CustomReports for Recall<'_> {
    fn members(&self, report: &[u8]) -> Option<&[u8]> {
        self.knowledge.custom_reports.at(report, self.order).map(|(_, members)| members.as_slice())
    }
}
