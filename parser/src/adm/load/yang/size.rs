//! How large a definition is once everything shared in it is written out.

use std::{iter::Sum, string::String};

use crate::adm::{Entry, Member, Object, Type, model::Grouping};

/// This much text counts as one more part.
const BYTES_PER_PART: usize = 128;

#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub parts: usize,
    pub depth: usize,
}

impl Size {
    fn of_text(text: &str) -> Self {
        Self { parts: text.len() / BYTES_PER_PART, depth: 0 }
    }

    /// One part that holds these.
    fn holding<const N: usize>(contents: [Self; N]) -> Self {
        let Self { parts, depth } = contents.into_iter().sum();
        Self { parts: parts + 1, depth }
    }
}

impl Sum for Size {
    fn sum<I: Iterator<Item = Self>>(sizes: I) -> Self {
        sizes.fold(Self::default(), |sum, it| Self {
            parts: sum.parts + it.parts,
            depth: sum.depth.max(it.depth),
        })
    }
}

pub(super) trait Measure {
    fn size(&self) -> Size;
}

impl<T: Measure> Measure for [T] {
    fn size(&self) -> Size {
        self.iter().map(T::size).sum()
    }
}

fn optional<T: Measure + ?Sized>(value: Option<&T>) -> Size {
    value.map(T::size).unwrap_or_default()
}

impl Measure for (i64, String) {
    fn size(&self) -> Size {
        Size::holding([Size::of_text(&self.1)])
    }
}

impl Measure for Type {
    fn size(&self) -> Size {
        let size = Size::holding([
            Size::of_text(self.unit.as_deref().unwrap_or_default()),
            optional(self.labels.as_deref()),
            optional(self.bits.as_deref()),
            optional(self.columns.as_deref()),
            optional(self.element.as_deref()),
        ]);
        Size { depth: size.depth + 1, ..size }
    }
}

impl Measure for Member {
    fn size(&self) -> Size {
        [
            self.value.size(),
            Size::of_text(&self.description),
            Size::of_text(self.default.as_deref().unwrap_or_default()),
        ]
        .into_iter()
        .sum()
    }
}

impl Measure for Entry {
    fn size(&self) -> Size {
        match self {
            Self::Object { arguments, .. } => Size::holding([Size::of_text(arguments)]),
            Self::Unnamed => Size::holding([]),
        }
    }
}

impl Measure for Object {
    fn size(&self) -> Size {
        Size::holding([
            self.parameters.size(),
            optional(self.result.as_ref()),
            self.value.size(),
            self.template.size(),
            Size::of_text(&self.description),
        ])
    }
}

impl Measure for Grouping {
    fn size(&self) -> Size {
        Size::holding([
            self.objects.size(),
            self.parameters.size(),
            optional(self.result.as_ref()),
            self.columns.size(),
            self.types.size(),
        ])
    }
}
