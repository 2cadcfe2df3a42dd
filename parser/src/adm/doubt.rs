//! Why a name is missing or should not be trusted. Each reason displays as a sentence.

use core::fmt;

use super::{Member, Model, Object};

/// How a node departs from its model. Decoding does not depend on it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Misfit<'m> {
    /// A parameter without a default is not given.
    Missing(&'m Member),
    /// The model has no parameter at this position or with this name.
    Surplus,
    /// The value cannot be of the parameter's type.
    Mistyped(&'m Member),
    /// The table has another number of columns than the model.
    Columns {
        /// The model's number.
        expected: u32,
    },
    /// The report has another number of items than its template.
    Items {
        /// The template's number.
        expected: u32,
    },
    /// A parameter is given twice, by name or by position.
    Repeated(&'m Member),
    /// This model has the number, but the agent has said that it does not mean this model by it.
    OtherModel(&'m Model),
    /// The agent runs another revision of the model, whose names are used all the same.
    OtherRevision {
        /// The built-in or loaded model.
        model: &'m Model,
        /// The revision that the agent has listed.
        running: &'m str,
    },
}

impl fmt::Display for Misfit<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing(member) => {
                write!(out, "The model needs the parameter {}, which is not given", member.name)
            }
            Self::Surplus => out.write_str("The model has no such parameter"),
            Self::Mistyped(member) => {
                write!(out, "The model gives the parameter {} another type", member.name)
            }
            Self::Columns { expected } => {
                write!(out, "The model gives this table {expected} columns, so its cells are not labelled")
            }
            Self::Items { expected } => {
                write!(out, "The template has {expected} entries, so the items are not labelled")
            }
            Self::Repeated(member) => write!(out, "The parameter {} is given twice", member.name),
            Self::OtherModel(model) => {
                write!(
                    out,
                    "By the agent's own list of models this number is not {}, so that model is not used",
                    model.name
                )
            }
            Self::OtherRevision { model, running } => write!(
                out,
                "The agent runs revision {} of {}, and the names come from revision {}",
                running.escape_debug(),
                model.name,
                model.revision.escape_debug()
            ),
        }
    }
}

/// Why a node is left as it was sent, although there are names that it may have.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Ambiguity<'m> {
    /// Two models claim the number.
    Models(&'m Model, &'m Model),
    /// The agent is dtnma-tools 1.x, whose two releases give this number of `ion_bp_admin` different meanings.
    Numbering {
        /// Its meaning in ION and in dtnma-tools 1.0.
        ion: Option<&'m Object>,
        /// Its meaning in dtnma-tools 1.1.
        anms1: &'m Object,
    },
    /// The report's source may hold any of several templates, and they disagree on some item.
    Template,
}

impl fmt::Display for Ambiguity<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Models(one, other) => write!(
                out,
                "Both {} and {} claim this model number, and the agent has not said which it runs",
                one.name, other.name
            ),
            Self::Numbering { ion, anms1 } => write!(
                out,
                "This is {} in dtnma-tools 1.0 and {} in 1.1, and no numbering of ion_bp_admin is chosen",
                ion.map_or("nothing", |object| &object.name),
                anms1.name
            ),
            Self::Template => out.write_str(
                "The template may have been changed, so items are labelled only where all that it may be agree",
            ),
        }
    }
}
