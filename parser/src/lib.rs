//! Zero-copy parser for the DTN Asynchronous Management Protocol.
#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[cfg(feature = "adm")]
extern crate std;

#[cfg(feature = "adm")]
pub mod adm;
mod kind;

pub use kind::ObjectKind;
