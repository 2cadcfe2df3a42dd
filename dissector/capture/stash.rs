//! Bundles that Wireshark shows only once.
//!
//! When one frame completes several TCPCL transfers, Wireshark dissects their bundles on the first pass and
//! skips them on every later one, which is all that the GUI shows. Those that hold AMP are kept here.

use std::sync::Arc;

use super::Position;

#[derive(Default)]
pub struct Stash {
    /// In the order of their frames.
    bundles: Vec<(Position, Arc<[u8]>)>,
    /// Whether the last one is from the frame in hand.
    is_fresh: bool,
}

impl Stash {
    pub fn add(&mut self, position: Position, bundle: &[u8]) {
        self.bundles.push((position, bundle.into()));
        self.is_fresh = true;
    }

    /// Forgets the last frame's bundle if it was the only one of the `offered`, since Wireshark keeps such a one.
    pub fn start_frame(&mut self, offered: usize) {
        if std::mem::take(&mut self.is_fresh) && offered == 1 {
            self.bundles.pop();
        }
    }

    pub fn of_frame(&self, frame: u32) -> impl Iterator<Item = &(Position, Arc<[u8]>)> {
        let first = self.bundles.partition_point(|(position, _)| position.frame < frame);
        self.bundles[first..].iter().take_while(move |(position, _)| position.frame == frame)
    }
}
