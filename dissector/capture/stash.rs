//! Bundles that Wireshark may show only once.
//!
//! When one frame has segments of several TCPCL transfers, Wireshark dissects their bundles on the first pass and
//! skips them on every later one, which is all that the GUI shows. Nothing says which frames those are, so every
//! bundle of AMP that came over TCPCL is kept.

use std::sync::Arc;

use super::Position;

/// In the order of their frames.
#[derive(Default)]
pub struct Stash(Vec<(Position, Arc<[u8]>)>);

impl Stash {
    pub fn add(&mut self, position: Position, bundle: &[u8]) {
        self.0.push((position, bundle.into()));
    }

    pub fn of_frame(&self, frame: u32) -> impl Iterator<Item = &(Position, Arc<[u8]>)> {
        let first = self.0.partition_point(|(position, _)| position.frame < frame);
        self.0[first..].iter().take_while(move |(position, _)| position.frame == frame)
    }
}
