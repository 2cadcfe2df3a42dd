//! Every step that executing a target can take, in order, with what guards it and what it waits for.

use super::control::AgentControl;
use crate::{ObjectKind, Role, Time, Value, View, adm::Meanings};

/// How long an agent is told to wait, at most.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wait {
    /// The sum of the waits for a duration. There is none if the agent waits for a condition.
    pub duration: Option<Time>,
    /// The latest time that is waited for, by the agent's clock.
    pub until: Option<Time>,
}

impl Wait {
    /// No wait at all.
    pub const NONE: Self = Self::lasting(Time::from_seconds(0));
    const OPEN_ENDED: Self = Self { duration: None, until: None };

    const fn lasting(duration: Time) -> Self {
        Self { duration: Some(duration), until: None }
    }

    /// The duration, if the wait depends on nothing else.
    pub fn fixed(self) -> Option<Time> {
        self.duration.filter(|_| self.until.is_none())
    }

    /// This wait and then another.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        let duration = self.duration.zip(next.duration).map(|(first, second)| first.plus(second));
        Self { duration, until: self.until.max(next.until) }
    }

    /// This wait or another, whichever is longer.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        let duration = self.duration.zip(other.duration).map(|(one, other)| one.max(other));
        Self { duration, until: self.until.max(other.until) }
    }

    fn cut_to(self, deadline: Option<Time>) -> Self {
        match (self.fixed(), deadline) {
            (_, None) => self,
            (Some(duration), Some(deadline)) if duration < deadline => self,
            (_, Some(deadline)) => Self::lasting(deadline.max(Time::default())),
        }
    }
}

/// The control around a step that deals with its failure. They sort from the weakest to the strongest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Handler {
    /// There is none.
    #[default]
    None,
    /// `exec-deadline` handles its own time limit, and passes any other failure on.
    Deadline,
    /// `catch` handles any failure.
    Catch,
}

/// What stands between a target and one of its steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Guard {
    /// Whether the step is inside a macro or another control, and so is not the target itself.
    pub is_nested: bool,
    /// Whether the step may be passed over although nothing goes wrong.
    pub is_conditional: bool,
    /// What deals with its failure.
    pub handler: Handler,
}

/// What a step is.
#[derive(Clone, Copy, Debug)]
pub enum StepKind<'t, 'a> {
    /// A control of the agent's own model.
    Agent(AgentControl<'t, 'a>),
    /// A control of another model.
    Control,
    /// A reference to an object that holds a macro.
    Macro,
    /// Something that cannot be read, or that no agent can run.
    Unknown,
}

/// One thing that an agent runs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'t, 'a> {
    /// Its reference.
    pub node: View<'t, 'a>,
    /// What it is.
    pub kind: StepKind<'t, 'a>,
    /// What stands between it and the target.
    pub guard: Guard,
    /// What the steps before it wait.
    pub delay: Wait,
}

/// Shows each step of `target` to `visit`, and returns how long they wait in all.
///
/// `visit` returns what the step waits that only the caller can know, which is the wait inside a named macro.
pub fn walk<'t, 'a>(
    target: View<'t, 'a>,
    meanings: &Meanings<'_>,
    visit: &mut dyn FnMut(&Step<'t, 'a>) -> Wait,
) -> Wait {
    Walk { meanings, visit }.run(Some(target), Guard::default(), Wait::NONE)
}

struct Walk<'w, 't, 'a> {
    meanings: &'w Meanings<'w>,
    visit: &'w mut dyn FnMut(&Step<'t, 'a>) -> Wait,
}

impl<'t, 'a> Walk<'_, 't, 'a> {
    /// Returns the wait of the node itself, without the `delay` before it.
    fn run(&mut self, node: Option<View<'t, 'a>>, guard: Guard, delay: Wait) -> Wait {
        let Some(node) = node.filter(|node| node.value() != Value::Null) else { return Wait::NONE };
        let inner = Guard { is_nested: true, ..guard };
        if node.value() == Value::List {
            return self.run_in_order(node, inner, delay);
        }
        let kind = self.kind_of(node);
        let own_wait = (self.visit)(&Step { node, kind, guard, delay });
        match kind {
            StepKind::Agent(control) => self.run_inside(control, inner, delay),
            StepKind::Control => self.run_parameters(node, inner, delay),
            StepKind::Macro | StepKind::Unknown => own_wait,
        }
    }

    fn kind_of(&self, node: View<'t, 'a>) -> StepKind<'t, 'a> {
        match self.meanings.referent(node).and_then(|subject| subject.kind()).filter(|_| node.is_whole()) {
            Some(ObjectKind::Ctrl) => {
                AgentControl::of(node, self.meanings).map_or(StepKind::Control, StepKind::Agent)
            }
            Some(ObjectKind::Const | ObjectKind::Var | ObjectKind::Mac) => StepKind::Macro,
            _ => StepKind::Unknown,
        }
    }

    fn run_in_order(&mut self, list: View<'t, 'a>, mut guard: Guard, delay: Wait) -> Wait {
        let mut wait = Wait::NONE;
        for step in list.all(Role::Element) {
            wait = wait.then(self.run(Some(step), guard, delay.then(wait)));
            // A handler says that a step is expected to fail or to run out of time, which ends its macro.
            guard.is_conditional |= guard.handler != Handler::None;
        }
        wait
    }

    fn run_inside(&mut self, control: AgentControl<'t, 'a>, guard: Guard, delay: Wait) -> Wait {
        let branch = Guard { is_conditional: true, ..guard };
        match control {
            AgentControl::IfThenElse { on_truthy, on_falsy } => {
                self.run(on_truthy, branch, delay).or(self.run(on_falsy, branch, delay))
            }
            AgentControl::Catch { target, on_failure } => {
                let wait = self.run(target, Guard { handler: Handler::Catch, ..guard }, delay);
                wait.then(self.run(on_failure, branch, delay.then(wait)))
            }
            AgentControl::ExecDeadline { target, deadline, on_timeout } => {
                let handler = guard.handler.max(Handler::Deadline);
                let wait = self.run(target, Guard { handler, ..guard }, delay).cut_to(deadline);
                wait.then(self.run(on_timeout, branch, delay.then(wait)))
            }
            AgentControl::WaitFor(duration) => Wait::lasting(duration.max(Time::default())),
            AgentControl::WaitUntil(time) => Wait { until: Some(time), ..Wait::NONE },
            AgentControl::WaitOpenEnded => Wait::OPEN_ENDED,
            _ => Wait::NONE,
        }
    }

    /// Nothing says what another model's control does with the controls that it is given, so it may run them.
    fn run_parameters(&mut self, control: View<'t, 'a>, guard: Guard, delay: Wait) -> Wait {
        let mut wait = Wait::NONE;
        for (_, parameter) in control.parameters() {
            let is_control = |node| matches!(self.kind_of(node), StepKind::Agent(_) | StepKind::Control);
            if super::control::members(parameter).any(is_control) {
                wait = wait.or(self.run(Some(parameter), Guard { is_conditional: true, ..guard }, delay));
            }
        }
        wait
    }
}
