//! What `export` and `summary` read at one go: a capture, or with `--merge` all of them.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueHint;
use dtnma_traffic::records::{Conclusion, Record};

use crate::{
    captures, escape,
    merge::{self, Merger, Origins},
    phrases::list_frames,
    settings::Settings,
    status::{self, Status},
    tshark::{Event, Listing, Source, Tshark, Unusable},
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

pub struct Capture {
    pub path: PathBuf,
    /// Its path as text.
    pub name: String,
    /// Its position among all the captures of the run.
    pub position: u32,
}

/// A frame as the user can look it up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// As [`Capture::position`].
    pub capture: u32,
    pub frame: u32,
}

impl Inputs {
    /// Reports what cannot be searched, and suggests `--merge` where it seems to be wanted.
    pub fn find(&self) -> (Vec<Capture>, Status) {
        let (paths, status) = captures::find(&self.paths);
        if !self.merge {
            captures::rotation::suggest_merge(&paths);
        }
        let capture =
            |(path, position): (PathBuf, u32)| Capture { name: escape::path(&path), path, position };
        (paths.into_iter().zip(0..).map(capture).collect(), status)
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

/// How the reading of a recording ended.
#[derive(Default)]
pub struct Outcome {
    /// There is none if nothing could be opened.
    pub conclusion: Option<Conclusion>,
    /// Why a capture could not be read to its end, with its name.
    pub failures: Vec<anyhow::Error>,
    warning: Option<String>,
}

impl Outcome {
    /// Says on standard error what went wrong with the files themselves.
    pub fn report_trouble(&self) {
        if let Some(warning) = &self.warning {
            status::warn(warning);
        }
        for failure in &self.failures {
            status::report(failure);
        }
    }
}

impl Recording<'_> {
    pub fn name(&self) -> String {
        match self.own {
            [only] => only.name.clone(),
            several => format!("{} merged captures", several.len()),
        }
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
        tshark: &Tshark<'_>,
        flags: &Settings,
        listing: Listing,
        mut each: impl FnMut(Event<'_>) -> Result<()>,
    ) -> Result<Outcome, Unusable> {
        let mut outcome = Outcome::default();
        let each = |event: Event<'_>| match event {
            Event::Record(Record::Conclusion(conclusion)) => {
                outcome.conclusion = Some(conclusion);
                Ok(())
            }
            event => each(event),
        };
        let ending = match self.own {
            [only] => flags
                .for_capture(&only.path)
                .and_then(|settings| tshark.follow(Source::Capture(&only.path), &settings, listing, each)),
            several => {
                let paths = several.iter().map(|capture| capture.path.as_path());
                let editcap = tshark.program().sibling("editcap");
                let mut merger = Merger::new(&editcap, &self.origins);
                let ending = merge::settings::combine(flags, paths).and_then(|settings| {
                    // If tshark takes no more, its own ending tells why.
                    let feed = Box::new(|input| _ = merger.write(several, input));
                    tshark.follow(Source::Fed(feed), &settings, listing, each)
                });
                outcome.failures = merger.failures;
                ending
            }
        };
        match ending.map_err(anyhow::Error::downcast::<Unusable>) {
            Ok(warning) => outcome.warning = warning.map(|warning| format!("{}: {warning}", self.name())),
            Err(Ok(unusable)) => return Err(unusable),
            Err(Err(failure)) => outcome.failures.push(failure.context(self.name())),
        }
        // That a file could not be read explains well enough why it gave no AMP.
        let has_failed = !outcome.failures.is_empty();
        outcome.conclusion.take_if(|found| has_failed && found.payloads == 0 && found.unread.is_empty());
        Ok(outcome)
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

/// `frames 4, 9 of a.pcap and frame 1 of b.pcap`.
pub fn list_places(places: &[Place], captures: &[Capture]) -> String {
    let mut places = places.to_vec();
    places.sort_unstable();
    let of_one_capture = |places: &[Place]| {
        let frames: Vec<_> = places.iter().map(|place| place.frame).collect();
        format!("{} of {}", list_frames(&frames), captures[places[0].capture as usize].name)
    };
    let lists = places.chunk_by(|left, right| left.capture == right.capture).map(of_one_capture);
    lists.collect::<Vec<_>>().join(" and ")
}
