//! The record of one reported value.

mod exact_time;
mod record;
mod rows;

pub use record::ValueRecord;
