//! The controls that a request runs, by which its reports are known, and the waits that it names.

use dtnma_parser::{ObjectKind, Role, Value, View, adm::Meanings};

use crate::{
    frame::nanos,
    history::targets::{Parameters, agent_object, fingerprint},
    store::Fingerprint,
};

/// Stands for no request, or for no response.
pub(super) const NONE: u32 = u32::MAX;
/// The most controls of one request that are searched for a report whose parameters match none.
const MAX_SEARCHED: usize = 64;

/// What a report's source has in common with the control that it reports on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Signature {
    /// Of the control and all its parameters.
    pub exact: u32,
    /// Of the control and the model's object that it acts on. An agent may write other parameters in its own way.
    pub loose: u32,
}

impl Signature {
    /// None for what is no control.
    pub fn of(control: View<'_, '_>, meanings: &Meanings<'_>) -> Option<Self> {
        let subject =
            meanings.referent(control).filter(|subject| subject.kind() == Some(ObjectKind::Ctrl))?;
        let loose = match (subject.place, subject.object) {
            (Some(place), Some(object)) => {
                let first =
                    object.parameters.first().and_then(|first| meanings.argument(control, &first.name));
                let operand = first.and_then(|first| meanings.referent(first)?.place);
                Fingerprint::of((place.model, place.object, operand.map(|own| (own.model, own.object))))
            }
            _ => fingerprint(control, meanings, Parameters::Ignored),
        };
        Some(Self { exact: fingerprint(control, meanings, Parameters::Count).short(), loose: loose.short() })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Nesting {
    /// It is a target, so a report on it is due.
    Direct,
    /// It is inside `catch` or `exec-deadline`, which handles its failure.
    Guarded,
    /// It is inside a macro or a branch, and may not be reached.
    Nested,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Control {
    pub signature: Signature,
    /// The first response that reports on it.
    pub response: u32,
    /// The position of the target that holds it. The greatest stands for all later ones too.
    pub target: u16,
    pub nesting: Nesting,
    pub has_failed: bool,
}

/// The control that a report is on, among those of one request in the order of their exact signatures.
///
/// Of several equal ones, it is the first that has no report yet.
pub(super) fn find(controls: &[Control], source: Signature, may_be_loose: bool) -> Option<usize> {
    let start = controls.partition_point(|control| control.signature.exact < source.exact);
    let equal = controls[start..].partition_point(|control| control.signature.exact == source.exact);
    if equal > 0 {
        let reported = controls[start..start + equal].partition_point(|control| control.response != NONE);
        return Some(start + reported.min(equal - 1));
    }
    let searched = controls.iter().enumerate().take(if may_be_loose { MAX_SEARCHED } else { 0 });
    let alike = searched.filter(|(_, control)| control.signature.loose == source.loose);
    alike.min_by_key(|(_, control)| control.response != NONE).map(|(position, _)| position)
}

/// How long a request tells the agent to wait, in nanoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Wait {
    /// It is the greatest number for a wait on a condition.
    pub duration: i64,
    /// By the agent's clock.
    pub until: Option<i64>,
}

impl Wait {
    fn then(self, next: Self) -> Self {
        Self { duration: self.duration.saturating_add(next.duration), until: self.until.max(next.until) }
    }

    fn longer(self, other: Self) -> Self {
        Self { duration: self.duration.max(other.duration), until: self.until.max(other.until) }
    }
}

/// What a request may run besides the controls that it names.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Unseen {
    /// It runs a macro by reference, or a target cannot be read.
    pub has_macro: bool,
    /// Such a macro is inside `catch` or `exec-deadline`.
    pub has_guarded_macro: bool,
    /// No model says what one of its controls does.
    pub has_unknown_control: bool,
}

/// Appends the controls of an EXECSET in the order that [`find`] needs.
pub(super) fn read(
    set: View<'_, '_>,
    meanings: &Meanings<'_>,
    controls: &mut Vec<Control>,
) -> (Wait, Unseen) {
    let start = controls.len();
    let unseen = Unseen { has_macro: !set.is_whole(), ..Unseen::default() };
    let (mut reader, mut wait) = (Reader { meanings, controls, target: 0, unseen }, Wait::default());
    for target in set.all(Role::Target) {
        wait = wait.longer(reader.read(target, Nesting::Direct));
        reader.target = reader.target.saturating_add(1);
    }
    let unseen = reader.unseen;
    controls[start..].sort_by_key(|control| (control.signature.exact, control.nesting));
    (wait, unseen)
}

struct Reader<'r, 'm> {
    meanings: &'r Meanings<'m>,
    controls: &'r mut Vec<Control>,
    target: u16,
    unseen: Unseen,
}

impl Reader<'_, '_> {
    fn read(&mut self, node: View<'_, '_>, nesting: Nesting) -> Wait {
        let (meanings, inner) =
            (self.meanings, if nesting == Nesting::Direct { Nesting::Nested } else { nesting });
        match node.value() {
            Value::List => {
                return node
                    .all(Role::Element)
                    .fold(Wait::default(), |wait, step| wait.then(self.read(step, inner)));
            }
            Value::Null => return Wait::default(),
            _ => {}
        }
        let (Some(subject), Some(signature), true) =
            (meanings.referent(node), Signature::of(node, meanings), node.is_whole())
        else {
            self.unseen.has_macro = true;
            self.unseen.has_guarded_macro |= nesting == Nesting::Guarded;
            return Wait::default();
        };
        self.controls.push(Control {
            signature,
            response: NONE,
            target: self.target,
            nesting,
            has_failed: false,
        });

        let value = |name| meanings.argument(node, name).map(View::value);
        let duration = |name| match value(name) {
            Some(Value::Duration(duration)) => nanos(duration).max(0),
            _ => i64::MAX,
        };
        let Some(name) = agent_object(node, meanings) else {
            let is_control =
                |part| meanings.referent(part).is_some_and(|own| own.kind() == Some(ObjectKind::Ctrl));
            self.unseen.has_unknown_control |= subject.place.is_none();
            self.unseen.has_macro |= node.descendants().any(is_control);
            return Wait::default();
        };
        let mut run = |name, nesting| {
            meanings.argument(node, name).map(|part| self.read(part, nesting)).unwrap_or_default()
        };
        match name {
            "catch" => run("try", Nesting::Guarded).then(run("on-failure", inner)),
            "if-then-else" => run("on-truthy", inner).longer(run("on-falsy", inner)),
            "exec-deadline" => {
                let wait = run("target", Nesting::Guarded);
                let unbounded = if wait.until.is_some() { i64::MAX } else { wait.duration };
                Wait { duration: unbounded.min(duration("deadline")), until: None }
                    .then(run("on-timeout", inner))
            }
            "wait-until" => match value("time") {
                Some(Value::Time(time)) => Wait { duration: 0, until: Some(nanos(time)) },
                _ => Wait { duration: i64::MAX, until: None },
            },
            "wait-for" => Wait { duration: duration("duration"), until: None },
            "wait-cond" => Wait { duration: i64::MAX, until: None },
            _ => Wait::default(),
        }
    }
}
