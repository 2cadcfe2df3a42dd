#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_debug_implementations, missing_docs)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "adm")]
extern crate std;

#[cfg(feature = "adm")]
pub mod adm;
pub mod amp;
#[cfg(feature = "bpsec")]
pub mod bpsec;
pub mod bundle;
mod generation;
pub mod limits;
pub mod link;
mod read;
pub mod text;
mod tree;

pub use generation::{
    ari,
    detect::{Basis, Detection, Dialects, Hints, detect},
    dialect::{Dialect, Generation},
    group, mid,
    options::Options,
};
pub use read::hex;
pub use tree::{
    fault::{Cause, Fault, Severity},
    message_kind::{MessageKind, header},
    node::{Node, Scheme, Value},
    object_kind::ObjectKind,
    role::Role,
    slot::Slot,
    span::Span,
    storage::Storage,
    string::Str,
    time::Time,
    view::{Tree, View, Views},
    visit::Visitor,
    wire_type::WireType,
};
