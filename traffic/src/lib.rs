#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

// Each module uses only those above it. The blank lines keep rustfmt from sorting them.

// Foundations
mod frame;
pub mod limits;
mod settings;
mod store;
pub mod text;

// Segments to bundles, and bundles to payloads
mod links;

mod input;

mod bundles;

// What the capture has shown, and what is made of one payload with that
mod history;

mod set;

mod findings;

mod observation;

mod read;

mod observe;

pub mod records;

// The two passes, and the way in
mod unread;

mod intake;
mod revisit;

mod rest;

mod traffic;

mod health_records;

#[cfg(feature = "capture")]
pub mod capture;

pub use bundles::{Envelope, Form, Peer, SentText, Unreadable};
pub use dtnma_parser as parser;
pub use findings::{Finding, Level, Place, Problem, advice};
pub use frame::{Frame, Pass};
pub use history::Reading;
pub use input::{Flaw, Handed, Input};
pub use links::{Flow, Link, Loss, LossKind, Segment, Transport};
pub use observation::{Event, Observation};
pub use set::{Request, Response, Set, Skew};
pub use settings::{Binding, Settings};
pub use traffic::Traffic;
