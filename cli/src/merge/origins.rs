//! Which frame of which capture each frame of a merged recording is.

use std::sync::{Mutex, PoisonError};

use crate::recording::Place;

/// Frames that follow each other both in their capture and in the recording.
struct Run {
    first_merged: u32,
    first: Place,
}

#[derive(Default)]
struct Runs {
    runs: Vec<Run>,
    frames: u32,
}

/// One thread adds to it before it gives a frame to tshark, while another reads tshark's records.
#[derive(Default)]
pub struct Origins(Mutex<Runs>);

impl Run {
    fn place_of(&self, merged: u32) -> Place {
        Place { frame: self.first.frame + (merged - self.first_merged), ..self.first }
    }
}

impl Origins {
    /// Notes where the next frame is from.
    pub fn push(&self, place: Place) {
        let Runs { runs, frames } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *frames += 1;
        if runs.last().is_none_or(|run| run.place_of(*frames) != place) {
            runs.push(Run { first_merged: *frames, first: place });
        }
    }

    pub fn place_of(&self, merged: u32) -> Option<Place> {
        let runs = &self.0.lock().unwrap_or_else(PoisonError::into_inner).runs;
        let later = runs.partition_point(|run| run.first_merged <= merged);
        runs[..later].last().map(|run| run.place_of(merged))
    }
}
