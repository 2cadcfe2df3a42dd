//! Telling the user what the contact plan does not cover.

use super::{times::Utc, words::Words};
use crate::analysis::PlanLimit;

impl Words<'_> {
    /// Where the contact plan could not be used as it is, in sentences without a full stop.
    pub fn plan_remarks(self) -> Vec<String> {
        /// The most agents that are named.
        const MAX_NAMED: usize = 5;
        const AS_WITHOUT: &str = "judged as if there were no plan";
        let (mut remarks, mut unreached) = (Vec::new(), Vec::new());
        for limit in self.analysis.iter().flat_map(|analysis| &analysis.plan_limits) {
            remarks.push(match *limit {
                PlanLimit::Time { start, end } => format!(
                    "The contact plan does not cover the capture: it runs from {} to {}, and the rest is {AS_WITHOUT}",
                    Utc(start),
                    Utc(end)
                ),
                PlanLimit::Range((from, to)) => {
                    format!("The contact plan has no range from node {from} to node {to}, so a light time of 0 is taken")
                }
                PlanLimit::Work => format!("The search for routes has reached its limit, and the rest is {AS_WITHOUT}"),
                PlanLimit::Agent(agent) => {
                    unreached.push(self.state.agents.short_name(agent));
                    continue;
                }
            });
        }
        if !unreached.is_empty() {
            let more = if unreached.len() > MAX_NAMED { " and others" } else { "" };
            let names = unreached[..unreached.len().min(MAX_NAMED)].join(", ");
            remarks.push(format!(
                "The contact plan does not reach {names}{more}, and such an agent is {AS_WITHOUT}"
            ));
        }
        remarks
    }
}
