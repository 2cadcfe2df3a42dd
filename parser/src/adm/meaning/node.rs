//! What the models say about one node.

use crate::adm::{Ambiguity, Member, Misfit, Type};

/// What the models say about one node.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Meaning<'m> {
    /// The parameter, result or column that the node is.
    pub member: Option<&'m Member>,
    /// Its type.
    pub value: Option<&'m Type>,
    /// How it departs from the model.
    pub misfit: Option<Misfit<'m>>,
    /// Why it, or an item of the report that it is, has no name although there are some that it may have.
    pub ambiguity: Option<Ambiguity<'m>>,
    /// For a cell of a reported table, its column's position.
    pub column: Option<u32>,
    pub(super) referent: Option<u32>,
    pub(super) subject: Option<u32>,
}
