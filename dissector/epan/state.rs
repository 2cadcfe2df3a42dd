//! What the plugin keeps between calls.

use std::sync::{Mutex, MutexGuard, PoisonError};

use dtnma_traffic::Traffic;
use once_cell::sync::{Lazy, OnceCell};

use crate::{
    conclusions::Conclusions,
    contact_plan::ContactPlanFile,
    models::Models,
    plan::{Buffers, Ids},
    tree::FrameItems,
};

pub(super) static IDS: OnceCell<Ids> = OnceCell::new();

#[derive(Default)]
pub(super) struct State {
    /// None until the preferences have been read.
    pub traffic: Option<Traffic>,
    pub finds_bundles: bool,
    pub models: Models,
    pub contact_plan: ContactPlanFile,
    /// Whether the user has been told where the plan does not fit this capture.
    pub has_plan_been_checked: bool,
    pub buffers: Buffers,
    pub frame_items: FrameItems,
    pub conclusions: Conclusions,
}

pub(super) fn state() -> MutexGuard<'static, State> {
    static STATE: Lazy<Mutex<State>> = Lazy::new(Mutex::default);
    // A panic loses one payload's history, and leaves the rest usable.
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}
