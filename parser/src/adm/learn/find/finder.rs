//! The state of the search through one set or message.

use std::vec::Vec;

use crate::adm::{
    Meanings,
    learn::lesson::{Lesson, Occasion},
};

pub(super) struct Finder<'f, 'm, 'a> {
    pub(super) meanings: &'f Meanings<'m>,
    /// The target or the report at hand.
    pub(super) occasion: Occasion,
    pub(super) found: Vec<Lesson<'a>>,
}
