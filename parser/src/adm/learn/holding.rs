//! The templates that one object may hold at one moment.

use std::{sync::Arc, vec::Vec};

use crate::{
    Time,
    adm::{Entry, Object},
    limits::MAX_POSSIBLE_TEMPLATES,
};

/// An object as it is with one template. Cheap to clone and to compare.
#[derive(Clone, Debug)]
pub(super) struct Template {
    pub object: Arc<Object>,
    /// Of what the entries resolve to, however they are spelt.
    pub digest: u64,
}

impl PartialEq for Template {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest
    }
}

/// A template that the object holds if some control has run.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Possibility {
    /// None if the traffic does not show it.
    pub template: Option<Template>,
    /// The nonce of the request, with which an answer may come.
    pub nonce: Option<u64>,
    /// The order of the payload that made it possible.
    pub asked_at: u32,
    /// The rule that may store it at any time.
    pub rule: Option<u64>,
}

/// What an object was last known to hold, and what it may have been given since.
#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::adm) struct Holding {
    pub(super) known: Option<Template>,
    /// The frame that gave it the known template, unless its definition did.
    pub frame: Option<u32>,
    /// When the agent said so, by its own clock.
    pub(super) changed_at: Option<Time>,
    pub(super) possible: Vec<Possibility>,
}

impl Holding {
    /// Whether it says nothing.
    pub(super) fn is_blank(&self) -> bool {
        self.known.is_none() && self.possible.is_empty()
    }

    /// The object with the template that it was last known to hold.
    pub fn known(&self) -> Option<&Object> {
        self.known.as_ref().map(|template| &*template.object)
    }

    /// Every template that it may hold, with none for one that the traffic does not show.
    pub fn candidates(&self) -> impl Iterator<Item = Option<&[Entry]>> + Clone {
        let others = self.possible.iter().map(|other| &other.template).filter(|other| **other != self.known);
        [&self.known].into_iter().chain(others).map(|template| Some(&template.as_ref()?.object.template[..]))
    }

    /// Whether a report of this time was made before the known template was stored, and has come late.
    pub fn is_newer_than(&self, report_time: Option<Time>) -> bool {
        report_time.zip(self.changed_at).is_some_and(|(reported, changed)| reported < changed)
    }

    pub(super) fn allow(&mut self, new: Possibility) {
        let is_covered = |old: &Possibility| {
            old.template == new.template
                && old.rule == new.rule
                && (old.rule.is_some() || old.nonce == new.nonce)
        };
        if let Some(same) = self.possible.iter_mut().find(|old| is_covered(old)) {
            if same.rule.is_none() {
                same.asked_at = new.asked_at;
            }
        } else if let Some(last) = self.possible.get_mut(MAX_POSSIBLE_TEMPLATES - 1) {
            // The last place stands for all that do not fit. No answer, and the end of no rule, takes it back.
            const ANY_RULE: u64 = 0;
            let rule = last.rule.or(new.rule).map(|_| ANY_RULE);
            *last = Possibility { template: None, nonce: None, asked_at: new.asked_at, rule };
        } else {
            self.possible.push(new);
        }
    }

    /// Takes back what one request made possible.
    pub(super) fn withdraw(&mut self, answered: &Possibility) {
        self.possible.retain(|old| {
            old.nonce.is_none()
                || (old.nonce, old.rule, &old.template) != (answered.nonce, answered.rule, &answered.template)
        });
    }
}
