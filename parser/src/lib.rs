#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "adm")]
extern crate std;

#[cfg(feature = "adm")]
pub mod adm;
mod amp;
pub mod ari;
#[cfg(feature = "bpsec")]
pub mod bpsec;
pub mod bundle;
mod cbor;
mod cursor;
mod detect;
mod dialect;
mod fault;
pub mod group;
pub mod hex;
mod kind;
pub mod limits;
mod message_kind;
pub mod mid;
mod node;
mod role;
mod sdnv;
mod span;
mod string;
pub mod text;
mod time;
mod tree;
mod view;
mod visit;
mod wire_type;

pub use detect::{Basis, Detection, Dialects, Hints, detect};
pub use dialect::{Dialect, Generation, Options};
pub use fault::{Cause, Fault, Severity};
pub use kind::ObjectKind;
pub use message_kind::{MessageKind, header};
pub use node::{Node, Scheme, Value};
pub use role::Role;
pub use span::Span;
pub use string::Str;
pub use time::Time;
pub use tree::{Slot, Storage, Tree};
pub use view::{View, Views};
pub use visit::Visitor;
pub use wire_type::WireType;
