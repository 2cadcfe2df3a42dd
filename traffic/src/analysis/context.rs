//! What has been settled for all agents before any one of them is judged.

use super::{delivery::Delivery, matching::Matching, statuses::Statuses};
use crate::{
    contacts::{Margin, NodePair, Router},
    frame::{Frames, seconds},
    state::{Facts, MessageId},
};

pub(super) struct Context<'c> {
    pub facts: &'c Facts,
    pub frames: &'c Frames,
    pub delivery: &'c Delivery,
    pub matching: &'c Matching,
    pub statuses: &'c Statuses,
    /// There is none without a contact plan.
    pub router: Option<Router<'c>>,
    /// Whether some traffic could not be read, so that a capture may hold a bundle that it seems to lack.
    pub has_unread: bool,
}

impl Context<'_> {
    /// When a message left its manager or reached it, in seconds.
    pub fn time(&self, id: MessageId) -> f64 {
        seconds(self.delivery.time(id))
    }

    /// When the plan has a bundle arrive that is `ready` at the first of two nodes.
    pub fn arrival(&self, nodes: NodePair, ready: f64, margin: Margin) -> Option<f64> {
        self.router.as_ref()?.route(nodes, ready, margin).map(|route| route.arrival)
    }

    /// Whether the plan has a route from an agent's node to a manager's, at any time.
    pub fn does_plan_join(&self, nodes @ (agent, manager): NodePair) -> bool {
        let Some((start, _)) = self.router.as_ref().and_then(|router| router.schedule.span()) else {
            return false;
        };
        agent != manager
            && self.arrival(nodes, start, Margin { bytes: 0.0, queue_on_open_link: None }).is_some()
    }
}
