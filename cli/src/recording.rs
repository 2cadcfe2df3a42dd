//! What `export`, `summary` and `events` read at one go: a capture, or with `--merge` all of them.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueHint;

pub use crate::reader::{Capture, Outcome, Place};
use crate::{
    captures,
    phrases::list_frames,
    reader::{self, Event, Listing, Origins, Reader, Unusable},
    settings::Settings,
    status::{self, Status},
    unread,
};

/// The arguments that say what is to be read, and how wholly.
#[derive(clap::Args)]
pub struct Inputs {
    /// Captures, folders of them, or - for standard input
    #[arg(required = true, value_name = "CAPTURE", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,

    /// Read the captures as one recording, in order of time: a ring buffer's files, or one for each node
    #[arg(long)]
    merge: bool,

    /// Exit with status 1 if any AMP could not be read, or a capture has none
    #[arg(long)]
    strict: bool,
}

impl Inputs {
    /// Reports what cannot be searched, and suggests `--merge` where it seems to be wanted.
    pub fn find(&self) -> (Vec<Capture>, Status) {
        let (paths, status) = captures::find(&self.paths);
        if !self.merge {
            captures::rotation::suggest_merge(&paths);
        }
        (paths.into_iter().zip(0..).map(|(path, position)| Capture::new(path, position)).collect(), status)
    }

    pub fn recordings<'c>(&self, captures: &'c [Capture]) -> Vec<Recording<'c>> {
        let size = if self.merge { captures.len().max(1) } else { 1 };
        captures
            .chunks(size)
            .map(|own| Recording { own, all: captures, origins: Origins::default() })
            .collect()
    }

    /// The exit status that a recording calls for.
    pub fn status(&self, outcome: &Outcome) -> Status {
        match &outcome.conclusion {
            _ if !outcome.failures.is_empty() => Status::Trouble,
            Some(conclusion) if self.strict && !unread::is_all_read(conclusion) => Status::Findings,
            _ => Status::Success,
        }
    }
}

pub struct Recording<'c> {
    /// Never empty.
    own: &'c [Capture],
    all: &'c [Capture],
    origins: Origins,
}

impl Recording<'_> {
    pub fn name(&self) -> String {
        reader::name_of(self.own)
    }

    /// Its position among the recordings of the run.
    pub fn position(&self) -> u32 {
        self.own[0].position
    }

    /// Where a frame that a record names is in the user's own files.
    pub fn place_of(&self, frame: u32) -> Place {
        let merged = if self.own.len() > 1 { self.origins.place_of(frame) } else { None };
        merged.unwrap_or(Place { capture: self.own[0].position, frame })
    }

    pub fn name_of(&self, place: Place) -> &str {
        &self.all[place.capture as usize].name
    }

    /// Passes on all but the conclusion. An error of `each` ends the reading, and is among the failures.
    pub fn read(
        &self,
        reader: &Reader<'_>,
        flags: &Settings,
        listing: Listing,
        each: impl FnMut(Event<'_>) -> Result<()>,
    ) -> Result<Outcome, Unusable> {
        reader.read((self.own, &self.origins), flags, listing, each)
    }

    /// Says on standard error what could not be read of the traffic.
    pub fn report_unread(&self, outcome: &Outcome) {
        let Some(conclusion) = &outcome.conclusion else { return };
        let name_frames = |frames: &[u32]| {
            let places: Vec<_> = frames.iter().map(|frame| self.place_of(*frame)).collect();
            if self.own.len() > 1 { list_places(&places, self.all) } else { list_frames(frames) }
        };
        for line in unread::lines_naming_frames(conclusion, name_frames) {
            status::warn(format_args!("{}: {line}", self.name()));
        }
    }
}

/// As [`list_places`], but without the name of the only capture.
pub fn list_places_briefly(places: &[Place], captures: &[Capture]) -> String {
    match captures {
        [_] => list_frames(&places.iter().map(|place| place.frame).collect::<Vec<_>>()),
        several => list_places(places, several),
    }
}

/// `frames 4, 9 of a.pcap and frame 1 of b.pcap`.
fn list_places(places: &[Place], captures: &[Capture]) -> String {
    let mut places = places.to_vec();
    places.sort_unstable();
    let of_one_capture = |places: &[Place]| {
        let frames: Vec<_> = places.iter().map(|place| place.frame).collect();
        format!("{} of {}", list_frames(&frames), captures[places[0].capture as usize].name)
    };
    let lists = places.chunk_by(|left, right| left.capture == right.capture).map(of_one_capture);
    lists.collect::<Vec<_>>().join(" and ")
}
