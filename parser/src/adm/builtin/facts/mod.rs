//! The text form in which the built-in models are stored.
//!
//! Each line is one fact: a keyword and some words, with `-` for a missing number. A line belongs to the
//! nearest one above it that is indented less. `#` starts a comment line.
//!
//! ```text
//! model rover 100
//!   organization example 65535
//!   edd distance 0 uint
//!     unit m
//!   ctrl drive 0 any
//!     parameter speed real optional
//! ```

mod bases;
mod reader;
mod writer;

pub use reader::{BadLine, read};
pub use writer::write;

use std::{format, string::String, vec::Vec};

use crate::adm::{Family, Model};

/// The files of built-in facts for these models, as pairs of name and text. Examples are left out.
pub fn files(models: &[Model]) -> [(&'static str, String); 2] {
    let is_example = |model: &Model| model.organization.as_ref().is_some_and(|it| it.name == "example");
    let mut models: Vec<_> = models.iter().filter(|model| !is_example(model)).collect();
    models.sort_by_key(|model| (model.organization.as_ref().map(|it| it.number), model.number, &model.name));
    let text = |family, origin| {
        let facts = write(models.iter().copied().filter(|model| model.family == family));
        format!(
            "# Names, numbers and types from {origin}.\n# Written by the write_facts example. Do not edit.\n{facts}"
        )
    };
    [
        ("yang.facts", text(Family::Ietf, "the IETF and IANA models in JHUAPL-DTNMA/dtnma-adms")),
        ("json.facts", text(Family::Group, "the JSON models of JPL's ION")),
    ]
}
