//! What each object of an agent has held, and how controls and their answers change that.

use std::vec::Vec;

use foldhash::{HashMap, HashSet};

use super::{
    Moment,
    holding::{Holding, Possibility, Template},
    lesson::{Change, Occasion, Stage},
};

/// A place in the traffic: the order of a payload, and an offset in it.
type Position = (u32, u32);

/// One control, as it concerns one object. Objects and rules are known by the hashes of their identities.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub holder: u64,
    pub rule: Option<u64>,
    pub occasion: Occasion,
    pub now: Moment,
}

/// What is asked of an object. Managers use a nonce again, so that alone does not tie an answer to its request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Request {
    Inspection,
    /// With the digest of the template, if the traffic shows it.
    Store(Option<u64>),
}

#[derive(Debug, Default)]
struct Holder {
    versions: Vec<(Position, Holding)>,
    /// The template of its definition.
    defined: Option<Template>,
    /// Another definition has been sent, and the agent has not said whether it agreed.
    is_redefinition_pending: bool,
    /// The order of the request whose outcome is the known template.
    settled_by: u32,
    is_deleted: bool,
}

#[derive(Debug, Default)]
pub(super) struct Holdings {
    holders: HashMap<u64, Holder>,
    /// The order of each request that concerns an object, by that object, the nonce and what is asked.
    requests: HashMap<(u64, u64, Request), u32>,
    ended_rules: HashSet<u64>,
}

impl Holdings {
    pub fn is_empty(&self) -> bool {
        self.holders.is_empty()
    }

    pub fn has(&self, holder: u64) -> bool {
        self.holders.contains_key(&holder)
    }

    /// What an object held just before this position, unless its definition says it all.
    pub fn at(&self, holder: u64, position: Position) -> Option<&Holding> {
        let versions = &self.holders.get(&holder)?.versions;
        let (_, holding) = versions[..versions.partition_point(|(since, _)| *since < position)].last()?;
        Some(holding).filter(|holding| !holding.is_blank())
    }

    /// Starts to follow an object, which holds what it was defined with.
    pub fn follow(&mut self, holder: u64, defined: Option<Template>) {
        self.holders.insert(holder, Holder { defined, ..Holder::default() });
    }

    pub fn note_request(&mut self, holder: u64, nonce: Option<u64>, request: Request, now: Moment) {
        if let Some(nonce) = nonce {
            self.requests.insert((holder, nonce, request), now.order);
        }
    }

    pub fn end_rule(&mut self, rule: u64) {
        self.ended_rules.insert(rule);
    }

    /// Applies a control to an object that is followed.
    pub fn change(&mut self, change: &Change<Template>, event: Event) {
        let Some(holder) = self.holders.get_mut(&event.holder) else { return };
        let mut holding = holder.latest();
        let mut stage = event.occasion.stage;
        let template = match change {
            Change::Store(template) => Some(template.clone()),
            Change::Show(template) => {
                return self.apply(holding, Some(template.clone()), Request::Inspection, event);
            }
            Change::StoreUnknown => None,
            Change::Reset => holder.defined.clone().filter(|_| !holder.is_redefinition_pending),
            Change::Add(template) => {
                if holding.is_blank() {
                    // Until it is added there are no reports on it, so it does not matter when that is.
                    stage = Stage::Settled;
                    holding.known = Some(template.clone());
                    holding.frame = Some(event.now.frame);
                } else if !holder.is_deleted {
                    // ION keeps the old one, unless a deletion or a restart went unseen.
                    stage = Stage::Requested;
                }
                Some(template.clone())
            }
            Change::Delete => {
                holder.is_deleted |= stage == Stage::Settled && event.rule.is_none();
                return;
            }
        };
        self.store(holding, template, Event { occasion: Occasion { stage, ..event.occasion }, ..event });
    }

    /// Applies the definition of an object that is followed.
    pub fn define(&mut self, template: Template, redefinition: Redefinition, mut event: Event) {
        let Some(holder) = self.holders.get_mut(&event.holder) else { return };
        let mut holding = holder.latest();
        let stage = event.occasion.stage;
        let is_repeated = holder.defined.as_ref() == Some(&template);
        holder.is_redefinition_pending = stage == Stage::Requested && !is_repeated;
        if stage == Stage::Settled {
            holder.defined = Some(template.clone());
        }
        if stage != Stage::Refused {
            if holding.known.is_none() && holding.possible.iter().all(|other| other.rule.is_some()) {
                // Nothing says that it exists, so this creates it.
                if holding.is_blank() {
                    return;
                }
                holding.known = Some(template.clone());
            } else if redefinition == Redefinition::KeepsValue && !holder.is_deleted {
                if is_repeated {
                    return;
                }
                // Only an agent that has restarted unseen creates it anew.
                event.occasion.stage = Stage::Requested;
            }
        }
        self.store(holding, Some(template), event);
    }

    pub fn undefine(&mut self, event: Event) {
        let Some(holder) = self.holders.get_mut(&event.holder) else { return };
        let mut holding = holder.latest();
        holder.defined = None;
        if holding.frame.is_none() {
            holding.known = None;
        }
        holder.record(holding, event);
    }

    /// Carries over what was possible for an object while only its name was known.
    pub fn merge(&mut self, by_name: u64, event: Event) {
        let Some(possible) = self.holders.get(&by_name).map(|holder| holder.latest().possible) else {
            return;
        };
        let Some(holder) = self.holders.get_mut(&event.holder) else { return };
        let mut holding = holder.latest();
        possible.into_iter().for_each(|possibility| holding.allow(possibility));
        holder.record(holding, event);
    }

    fn store(&mut self, holding: Holding, template: Option<Template>, event: Event) {
        let request = Request::Store(template.as_ref().map(|template| template.digest));
        self.apply(holding, template, request, event);
    }

    fn apply(&mut self, mut holding: Holding, template: Option<Template>, request: Request, event: Event) {
        let Event { holder: id, rule, occasion: Occasion { stage, nonce, time, .. }, now } = event;
        if let Some(rule) = rule.filter(|_| stage != Stage::Refused) {
            self.ended_rules.remove(&rule);
        }
        if stage == Stage::Requested {
            self.note_request(id, nonce, request, now);
        }
        let asked_at = nonce
            .and_then(|nonce| self.requests.get(&(id, nonce, request)))
            .map_or(now.order, |order| *order);
        let Some(holder) = self.holders.get_mut(&id) else { return };
        let own = Possibility { template, nonce, asked_at, rule };
        match stage {
            Stage::Refused => holding.withdraw(&own),
            Stage::Requested => holding.allow(own),
            // A rule is never done. An answer that has been overtaken does not say which control ran last.
            Stage::Settled if rule.is_some() || asked_at < holder.settled_by => holding.allow(own),
            Stage::Settled => {
                holding.withdraw(&own);
                holding.possible.retain(|other| match other.rule {
                    Some(rule) => !self.ended_rules.contains(&rule),
                    None => other.asked_at >= asked_at,
                });
                if own.template.is_none() && holder.defined.is_some() {
                    // With nothing known and nothing possible, its definition would count again.
                    holding.allow(Possibility { nonce: None, ..own.clone() });
                }
                if holding.known != own.template {
                    holding.changed_at = time.filter(|_| holding.known.is_some());
                    holding.known = own.template;
                    holding.frame = Some(now.frame);
                }
                holder.settled_by = asked_at;
                holder.is_deleted = false;
            }
        }
        holder.record(holding, event);
    }
}

/// What defining an object does when it exists already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Redefinition {
    /// A variable gets only a new initial value.
    KeepsValue,
    /// A constant has the new value, if the agent agrees.
    SetsValue,
}

impl Holder {
    fn latest(&self) -> Holding {
        match self.versions.last() {
            Some((_, holding)) if !holding.is_blank() => holding.clone(),
            _ => Holding { known: self.defined.clone(), ..Holding::default() },
        }
    }

    fn record(&mut self, holding: Holding, event: Event) {
        if self.versions.last().is_none_or(|(_, last)| *last != holding) {
            self.versions.push(((event.now.order, event.occasion.offset), holding));
        }
    }
}
