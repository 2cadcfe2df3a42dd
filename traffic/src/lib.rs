#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

// Each module uses only those above it. The blank lines keep rustfmt from sorting them.

// Foundations
mod frame;
pub mod limits;
mod store;
pub mod text;

pub mod contacts;

mod settings;

// Segments to bundles, and bundles to payloads
mod links;

mod input;

mod bundles;

// The facts of a capture, the verdicts on them, and what is shown of both
mod findings;

mod state;

mod analysis;

mod read;

mod ingest;

pub mod records;
mod view;

mod engine;

// The two passes, and the way in
mod unread;

mod intake;
mod revisit;

mod rest;

mod traffic;

mod packets;
mod results;

#[cfg(feature = "capture")]
pub mod capture;

pub use analysis::Delivered;
pub use bundles::{Envelope, Form, Peer, SentText, Unreadable};
pub use dtnma_parser as parser;
pub use findings::{Basis, Finding, Kind, Level, Place, Problem, advice};
pub use frame::{Frame, Pass};
pub use input::{Flaw, FrameBytes, Handed, Input};
pub use links::{Flow, Link, Loss, LossKind, Segment, Transport};
pub use settings::{Binding, Settings};
pub use state::{BundleStatus, Reading};
pub use traffic::Traffic;
pub use view::{Event, JourneyStep, Note, Observation, Request, Response, Set, Skew};
