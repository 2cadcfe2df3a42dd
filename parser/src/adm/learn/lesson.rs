//! What a payload can teach.

use std::{string::String, sync::Arc, vec::Vec};

use crate::{
    Time,
    adm::{Entry, Model, Object, key::Key},
};

/// How far an agent has got with a control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// It may run or may have run. A report may yet say which.
    Requested,
    /// It ran, or nothing stands in its way and no report will say otherwise.
    Settled,
    /// It failed or was passed over.
    Refused,
}

/// What an agent says of one of its models, or is told.
#[derive(Debug, PartialEq, Eq)]
pub(in crate::adm) struct AgentModel {
    pub organization: String,
    pub name: String,
    pub numbers: (i64, i64),
    /// Whether the catalog has the model, perhaps under other numbers.
    pub is_in_catalog: bool,
    /// The revision that it runs, if the catalog's model of that name has another.
    pub other_revision: Option<String>,
}

impl AgentModel {
    pub fn is(&self, model: &Model) -> bool {
        model.is_meant_by(&self.organization, &self.name, self.numbers)
    }
}

/// Where and how a control is seen.
#[derive(Clone, Copy, Debug)]
pub(super) struct Occasion {
    pub stage: Stage,
    /// A digest of the set's nonce, which ties an answer to its request.
    pub nonce: Option<u64>,
    /// The position in the payload of the target or the report.
    pub offset: u32,
    /// The time of the report, by the agent's clock.
    pub time: Option<Time>,
}

/// What a control does to the template that an object holds. `T` is the form that templates have.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Change<T> {
    /// It now holds this one, which is empty for any other value.
    Store(T),
    /// It is seen to hold this one.
    Show(T),
    /// It now holds a value that the traffic does not show.
    StoreUnknown,
    /// It holds again what it was defined with.
    Reset,
    /// ION creates it with this one, unless it exists.
    Add(T),
    /// It ceases to exist, so that the next definition creates it anew.
    Delete,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Effect<T> {
    Change(Key<'static>, Change<T>),
    /// The macro that this object holds is run.
    Run(Key<'static>),
    /// A variable is changed, and only a parameter or a relative reference says which.
    Untraceable,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Step<T> {
    pub effect: Effect<T>,
    /// The rule whose action it is part of, and which may repeat it at any time.
    pub rule: Option<Key<'static>>,
}

#[derive(Debug)]
pub(super) enum Lesson<'a> {
    Model(AgentModel, Stage),
    Object(Key<'static>, Arc<Object>, Occasion),
    Step(Step<Vec<Entry>>, Occasion),
    /// An object may hold a macro with these steps.
    Macro(Key<'static>, Vec<Step<Vec<Entry>>>),
    /// The agent is asked what an object holds.
    Inspection(Key<'static>, Occasion),
    RuleEnded(Key<'static>),
    /// The encoded MID of a DTNMP custom report, and the encoded collection of its members.
    CustomReport(&'a [u8], &'a [u8]),
    /// Times count from 2017, so dtnma-tools 1.x is at work.
    DtnmaTools1,
}

/// When a payload was seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    /// Its position among all payloads. Moments are learned from in this order.
    pub order: u32,
    /// The frame or line that people know it by.
    pub frame: u32,
}
