//! Data models (ADMs): the names, types and units behind the numbers on the wire.
//!
//! ```
//! use dtnma_parser::{Dialect, adm, text};
//!
//! let catalog = adm::Catalog::new(Vec::new(), adm::Numbering::Ion);
//! let mut storage = Vec::new();
//! let tree = Dialect::Ietf.parse(b"\x01\x82\x14\x82\x07\x85\x01\x01\x22\x05\x81\x84\x01\x01\x23\x00", &mut storage);
//! let meanings = adm::Meanings::of(&tree, adm::Resolver::new(&catalog));
//!
//! let mut named = String::new();
//! text::write(&mut named, tree.messages().next().unwrap(), &meanings)?;
//! assert_eq!(named, "/EXECSET/n=7;(//ietf/dtnma-agent/CTRL/inspect(//ietf/dtnma-agent/EDD/sw-vendor))");
//! # Ok::<(), std::fmt::Error>(())
//! ```

pub mod agent;
pub mod builtin;
mod catalog;
mod display_hint;
mod doubt;
mod index;
mod key;
mod learn;
mod linking;
pub mod load;
mod meaning;
mod mid_models;
mod model;
mod numbering;
mod numbers;
mod resolve;
mod subject;

pub use catalog::{Catalog, Place};
pub use display_hint::DisplayHint;
pub use doubt::{Ambiguity, Misfit};
pub use learn::{Knowledge, Lessons, Moment, Recall};
#[doc(hidden)]
pub use meaning::Buffers;
pub use meaning::{Meaning, Meanings, Reported};
pub use model::{Base, Entry, Family, Member, Model, Object, Organization, Type};
pub use numbering::{BpAdminNumbering, Numbering};
pub use resolve::Resolver;
pub use subject::Subject;
