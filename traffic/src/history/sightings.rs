//! Every payload that is AMP, in the order seen, with what the first pass decided about it.

use std::{collections::hash_map::Entry, ops::Range, sync::Arc};

use dtnma_parser::bpsec::Verdict;

use crate::{
    bundles::{Carriage, Unreadable, Whole},
    frame::{Frames, Serial},
    store::{ByKey, Key},
};

/// A sighting's place in the order of all.
pub(crate) type Order = u32;

/// Which of a frame's inputs something came from. It is the same on every pass, even one that skips other inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Offer(pub u32);

/// What a later pass cannot get from its input.
#[derive(Debug, Default)]
pub(crate) struct Kept {
    /// The carrier, if it is not in the input.
    pub carrier: Option<Vec<u8>>,
    pub frames: Vec<Serial>,
    pub whole: Option<Arc<Whole>>,
    pub peers: Option<[String; 2]>,
    /// A verdict that took public-key work.
    pub verdict: Option<Verdict<'static>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Sighting<Notes> {
    pub frame: Serial,
    pub offer: Offer,
    /// Where the carrier is in the input, unless it is kept.
    pub carrier: Range<u32>,
    pub carriage: Carriage,
    pub unreadable: Option<Unreadable>,
    /// The first sighting of its bundle. That is its own order, unless it is a duplicate.
    pub first: Order,
    pub kept: Option<Arc<Kept>>,
    /// What reading the payload decided.
    pub notes: Notes,
}

pub(crate) struct Sightings<Notes> {
    all: Vec<Sighting<Notes>>,
    /// The first sighting of each bundle.
    firsts: ByKey<Order>,
}

impl<Notes> Default for Sightings<Notes> {
    fn default() -> Self {
        Self { all: Vec::new(), firsts: ByKey::default() }
    }
}

impl<Notes> Sightings<Notes> {
    /// The order that the next sighting will have.
    pub fn next(&self) -> Order {
        self.all.len() as Order
    }

    /// The first sighting of a bundle, which is the next one if the bundle is new.
    pub fn first_of(&mut self, bundle: Key, frames: &Frames) -> Order {
        let next = self.next();
        match self.firsts.entry(bundle) {
            Entry::Occupied(first) if frames.number(self.all[*first.get() as usize].frame).is_some() => {
                *first.get()
            }
            entry => *entry.insert_entry(next).get(),
        }
    }

    pub fn push(&mut self, sighting: Sighting<Notes>) {
        self.all.push(sighting);
    }

    pub fn get(&self, order: Order) -> &Sighting<Notes> {
        &self.all[order as usize]
    }

    pub fn notes_mut(&mut self, order: Order) -> &mut Notes {
        &mut self.all[order as usize].notes
    }

    pub fn in_frame(&self, frame: Serial) -> Range<Order> {
        let first = self.all.partition_point(|sighting| sighting.frame < frame);
        let count = self.all[first..].partition_point(|sighting| sighting.frame == frame);
        first as Order..(first + count) as Order
    }

    /// The number of a sighting's frame, unless a read filter dropped it.
    pub fn frame_number(&self, order: Order, frames: &Frames) -> Option<u32> {
        frames.number(self.all.get(order as usize)?.frame)
    }
}
