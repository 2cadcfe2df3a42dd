//! The COSE context, key files, and the rules that turn operations into a verdict.
#![cfg(feature = "key-files")]

mod build;
mod certificates;
mod cose;
mod key_files;
mod recorded;
#[path = "../support/skip.rs"]
mod skip;
mod stored;
mod verdicts;
