//! Reports, in every generation.

use core::fmt;

use super::ObjectRef;
use crate::{Role, Time, Value, View};

/// A report: when it was made, what it is about, and its values. `Display` gives its text.
#[derive(Clone, Copy, Debug)]
pub struct Report<'t, 'a> {
    node: View<'t, 'a>,
    /// The time that its set or message states.
    shared_time: Option<Time>,
}

/// What a report is about. `Display` gives its text, which is empty if it is missing.
#[derive(Clone, Copy, Debug)]
pub enum Source<'t, 'a> {
    /// The control that was executed, or the object whose value or template is reported.
    Object(ObjectRef<'t, 'a>),
    /// A template that is written out in place: a list with an entry for each item.
    Template(View<'t, 'a>),
    /// An identifier of an older generation, or a value that may not be a source.
    Other(View<'t, 'a>),
    /// The report names none.
    Missing,
}

impl<'t, 'a> Report<'t, 'a> {
    /// The node as a report, if it is one. A relative time in it counts from `shared_time`.
    #[inline]
    pub fn of(node: View<'t, 'a>, shared_time: Option<Time>) -> Option<Self> {
        matches!(node.value(), Value::Report).then_some(Self { node, shared_time })
    }

    /// The reports of a set or a message.
    pub(crate) fn all_in(message: View<'t, 'a>) -> impl Iterator<Item = Self> + Clone {
        let mut shared_time = None;
        message.children().filter_map(move |child| match (child.role(), child.value()) {
            (Role::ReferenceTime | Role::Time, Value::Time(time)) => {
                shared_time = Some(time);
                None
            }
            (Role::Report, _) => Self::of(child, shared_time),
            _ => None,
        })
    }

    /// The node.
    #[inline]
    pub fn view(self) -> View<'t, 'a> {
        self.node
    }

    /// When it was made, by the agent's clock, if that is known.
    #[inline]
    pub fn time(self) -> Option<Time> {
        self.node.report_time(self.shared_time)
    }

    /// What it is about.
    #[inline]
    pub fn source(self) -> Source<'t, 'a> {
        let Some(node) = self.node.child(Role::Source) else { return Source::Missing };
        match ObjectRef::of(node) {
            Some(reference) => Source::Object(reference),
            None if matches!(node.value(), Value::List) => Source::Template(node),
            None => Source::Other(node),
        }
    }

    /// The reported values. In an older generation, an item may be a report itself.
    #[inline]
    pub fn items(self) -> impl Iterator<Item = View<'t, 'a>> + Clone {
        self.node.all(Role::Item)
    }
}

impl<'t, 'a> Source<'t, 'a> {
    /// The node, unless it is missing.
    #[inline]
    pub fn view(self) -> Option<View<'t, 'a>> {
        match self {
            Self::Object(reference) => Some(reference.view()),
            Self::Template(node) | Self::Other(node) => Some(node),
            Self::Missing => None,
        }
    }
}

impl View<'_, '_> {
    /// The reports of a set or a message, each with its absolute time if that is known.
    pub fn reports(self) -> impl Iterator<Item = (Self, Option<Time>)> + Clone {
        Report::all_in(self).map(|report| (report.view(), report.time()))
    }
}

impl fmt::Display for Report<'_, '_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.node.fmt(out)
    }
}

impl fmt::Display for Source<'_, '_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().map_or(Ok(()), |node| node.fmt(out))
    }
}
