//! Which frame of which capture each frame of a merged recording is.

use std::{
    path::PathBuf,
    sync::{Mutex, PoisonError},
};

use crate::escape;

pub struct Capture {
    pub path: PathBuf,
    /// Its path as text.
    pub name: String,
    /// Its position among all the captures of the run.
    pub position: u32,
}

impl Capture {
    pub fn new(path: PathBuf, position: u32) -> Self {
        Self { name: escape::path(&path), path, position }
    }
}

/// A frame as the user can look it up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// As [`Capture::position`].
    pub capture: u32,
    pub frame: u32,
}

/// Frames that follow each other both in their capture and in the recording.
struct Run {
    first_merged: u32,
    first: Place,
}

/// One thread adds to it before it gives a frame to tshark, while another reads tshark's records.
#[derive(Default)]
pub struct Origins(Mutex<Vec<Run>>);

impl Run {
    fn place_of(&self, merged: u32) -> Place {
        Place { frame: self.first.frame + (merged - self.first_merged), ..self.first }
    }
}

impl Origins {
    /// Notes where a frame is from. A second pass tells nothing new.
    pub fn note(&self, merged: u32, place: Place) {
        let mut runs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if runs.last().is_none_or(|run| run.first_merged < merged && run.place_of(merged) != place) {
            runs.push(Run { first_merged: merged, first: place });
        }
    }

    pub fn place_of(&self, merged: u32) -> Option<Place> {
        let runs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let later = runs.partition_point(|run| run.first_merged <= merged);
        runs[..later].last().map(|run| run.place_of(merged))
    }
}
