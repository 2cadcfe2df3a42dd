//! The sets of a message (draft-ietf-dtn-amp, section 3), and the messages of the older generations.

use core::fmt;

use super::{Report, Target};
use crate::{Fault, MessageKind, Role, Severity, Str, Time, Tree, Value, View};

/// A tree that was read to its end. It may still have faults that are only [`Severity::Nonconformant`].
#[derive(Clone, Copy, Debug)]
pub struct Checked<'t, 'a>(&'t Tree<'t, 'a>);

impl<'a> Tree<'_, 'a> {
    /// The way to the typed views, or else the first fault that kept a part of the input from being read.
    ///
    /// To use what was read in spite of such a fault, pass each of [`Self::messages`] to [`Set::of`].
    pub fn checked(&self) -> Result<Checked<'_, 'a>, Fault> {
        match self.faults().find(|fault| fault.cause.severity() != Severity::Nonconformant) {
            Some(fault) => Err(fault),
            None => Ok(Checked(self)),
        }
    }
}

impl<'t, 'a> Checked<'t, 'a> {
    /// The sets, or the messages of a group.
    pub fn sets(self) -> impl Iterator<Item = Set<'t, 'a>> + Clone {
        self.0.roots().filter_map(Set::of)
    }
}

/// A set, or a message of an older generation. `Display` gives its text.
#[derive(Clone, Copy, Debug)]
pub enum Set<'t, 'a> {
    /// An execution set, which a manager sends.
    Exec(ExecSet<'t, 'a>),
    /// A reporting set, which an agent sends.
    Rpt(RptSet<'t, 'a>),
    /// A message of an older generation.
    Legacy(LegacyMessage<'t, 'a>),
}

/// An EXECSET. `Display` gives its ARI text.
#[derive(Clone, Copy, Debug)]
pub struct ExecSet<'t, 'a>(View<'t, 'a>);

/// An RPTSET. `Display` gives its ARI text.
#[derive(Clone, Copy, Debug)]
pub struct RptSet<'t, 'a>(View<'t, 'a>);

/// A message of a generation before sets. `Display` gives its text.
#[derive(Clone, Copy, Debug)]
pub struct LegacyMessage<'t, 'a>(View<'t, 'a>);

/// What ties reports to the EXECSET that caused them. A null nonce ties nothing, and is `None` where one is asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Nonce<'a> {
    /// An unsigned integer.
    Uint(u64),
    /// A byte string.
    Bytes(Str<'a>),
    /// A value that may not be a nonce. The tree has a fault that says so.
    Other(Value<'a>),
}

impl<'t, 'a> Set<'t, 'a> {
    /// The node as a set or a message, if it is one.
    #[inline]
    pub fn of(node: View<'t, 'a>) -> Option<Self> {
        Some(match node.kind()? {
            MessageKind::ExecSet => Self::Exec(ExecSet(node)),
            MessageKind::RptSet => Self::Rpt(RptSet(node)),
            _ => Self::Legacy(LegacyMessage(node)),
        })
    }

    /// The node.
    #[inline]
    pub fn view(self) -> View<'t, 'a> {
        let (Self::Exec(ExecSet(node)) | Self::Rpt(RptSet(node)) | Self::Legacy(LegacyMessage(node))) = self;
        node
    }

    /// The nonce, unless it is null. The older generations have none.
    #[inline]
    pub fn nonce(self) -> Option<Nonce<'a>> {
        Some(match self.nonce_view()?.value() {
            Value::Uint(number) => Nonce::Uint(number),
            Value::Bytes(bytes) => Nonce::Bytes(bytes),
            other => Nonce::Other(other),
        })
    }

    /// The node of [`Self::nonce`], which has its span and its text.
    #[inline]
    pub fn nonce_view(self) -> Option<View<'t, 'a>> {
        let first = self.view().children().next()?;
        (first.role() == Role::Nonce && !matches!(first.value(), Value::Null)).then_some(first)
    }
}

impl<'t, 'a> ExecSet<'t, 'a> {
    /// The node.
    pub fn view(self) -> View<'t, 'a> {
        self.0
    }

    /// The nonce. With a null one, the agent does not report on the targets.
    pub fn nonce(self) -> Option<Nonce<'a>> {
        Set::Exec(self).nonce()
    }

    /// What the agent is to execute.
    pub fn targets(self) -> impl Iterator<Item = Target<'t, 'a>> + Clone {
        self.0.all(Role::Target).map(Target::of)
    }
}

impl<'t, 'a> RptSet<'t, 'a> {
    /// The node.
    pub fn view(self) -> View<'t, 'a> {
        self.0
    }

    /// The nonce of the EXECSET that it answers. It is null if the set answers none.
    pub fn nonce(self) -> Option<Nonce<'a>> {
        Set::Rpt(self).nonce()
    }

    /// The time from which its reports count, unless that is missing or no time.
    pub fn reference_time(self) -> Option<Time> {
        if let Value::Time(time) = self.0.child(Role::ReferenceTime)?.value() { Some(time) } else { None }
    }

    /// The reports.
    pub fn reports(self) -> impl Iterator<Item = Report<'t, 'a>> + Clone {
        Report::all_in(self.0)
    }
}

impl<'t, 'a> LegacyMessage<'t, 'a> {
    /// The node, whose children depend on the [`Self::kind`].
    pub fn view(self) -> View<'t, 'a> {
        self.0
    }

    /// What kind of message it is.
    pub fn kind(self) -> MessageKind {
        self.0.kind().unwrap_or(MessageKind::Unknown)
    }

    /// The reports, if it is of a kind that has them.
    pub fn reports(self) -> impl Iterator<Item = Report<'t, 'a>> + Clone {
        Report::all_in(self.0)
    }
}

macro_rules! display_as_node {
    ($($name:ident),*) => {$(
        impl fmt::Display for $name<'_, '_> {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.view().fmt(out)
            }
        }
    )*};
}

display_as_node!(Set, ExecSet, RptSet, LegacyMessage);
