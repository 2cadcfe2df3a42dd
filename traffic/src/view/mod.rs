//! What callers are shown. Nothing here decides anything: each view filters the analysis and puts it into words.
//!
//! Take the verdict that a request is overdue. `words` has its one sentence. `sets` hangs that on the request's payload
//! for the tree, the listings and `check`, `summary` counts it for its agent, and `events` gives it a line at its time.

mod events;
mod journey;
mod observation;
mod plan_remarks;
mod set;
mod sets;
mod summary;
mod times;
mod words;

pub(crate) use events::events;
pub use observation::{Event, Observation};
pub use set::{JourneyStep, Note, Request, Response, Set, Skew};
pub(crate) use sets::PayloadView;
pub(crate) use summary::{agent_summaries, summary};
pub(crate) use words::Words;
