//! The starts of bundles that frames have shown, and that have not been read.
//!
//! Every frame is searched for them, whatever its protocol, and only reading a bundle takes its start off this
//! list. So a bundle that no link knows how to read, or that a link passes over by mistake, is still counted.

use dtnma_parser::bundle::{Bundle, Extent, v6};

use super::{
    found::{Classify, Content, Flow, Gap, Incident, Link, LossKind, Transport},
    scan,
};
use crate::{
    frame::FrameId,
    limits::SIGHTING_BUDGET,
    store::{Budgeted, Fingerprint},
};

/// The most sightings with other bytes that are kept for one primary block.
const MAX_VARIANTS: usize = 64;
/// So many bytes at the end of a frame may be a check sequence or a trailer, and no part of the bundle.
const TRAILER: usize = 8;

/// Where some bytes were seen.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub frame: FrameId,
    pub transport: Transport,
    pub flow: Flow,
    /// [`LossKind::UnknownFraming`] in TCP and UDP, and [`LossKind::Unopened`] anywhere else.
    pub kind: LossKind,
    /// Whether a stream or a block has the bytes, and will tell of their loss itself.
    pub is_followed: bool,
}

#[derive(Debug)]
pub(super) struct Sighting {
    pub place: Place,
    /// How many bytes the frame has from the bundle's start on.
    length: usize,
    opening: Vec<u8>,
    /// The bundle's length and all its bytes, if the frame has them.
    whole: Option<(usize, Fingerprint)>,
    /// Whether more than the opening has shown that it is AMP.
    is_amp: bool,
}

impl Sighting {
    fn new(place: Place, bytes: &[u8], classify: Classify<'_>) -> Self {
        let whole = match Extent::of(bytes) {
            Extent::Exactly(length) => usize::try_from(length).ok().and_then(|length| bytes.get(..length)),
            _ => None,
        };
        let shown = whole.unwrap_or(bytes);
        Self {
            place,
            length: shown.len(),
            opening: shown[..shown.len().min(Gap::OPENING)].to_vec(),
            whole: whole.map(|whole| (whole.len(), Fingerprint::of(whole))),
            is_amp: whole.is_some_and(|whole| whole.len() > Gap::OPENING && classify(whole) == Content::Amp),
        }
    }

    /// Whether the bytes start with the bundle that was seen. A forgery may share its primary block with another.
    fn is_start_of(&self, bytes: &[u8]) -> bool {
        match self.whole {
            Some((length, all)) => bytes.get(..length).is_some_and(|own| Fingerprint::of(own) == all),
            None => {
                let length = self.opening.len().min(self.length.saturating_sub(TRAILER)).min(bytes.len());
                bytes[..length] == self.opening[..length]
            }
        }
    }

    pub fn incident(&self) -> Incident {
        let Place { frame, transport, flow, kind, .. } = self.place;
        let gap = Gap { is_amp: self.is_amp, ..Gap::new(kind, self.length as u64, frame, &self.opening) };
        Incident { transport, flow, link: Some(Link::Other), gap }
    }
}

pub(super) struct Sightings {
    by_primary_block: Budgeted<Vec<Sighting>>,
    /// The last frame that had any, and their keys.
    latest: (Option<FrameId>, Vec<Fingerprint>),
    /// Whether any may be outside TCP and UDP.
    has_unopened: bool,
}

impl Default for Sightings {
    fn default() -> Self {
        Self {
            by_primary_block: Budgeted::new(SIGHTING_BUDGET),
            latest: Default::default(),
            has_unopened: false,
        }
    }
}

fn key(bundle: &[u8]) -> Option<Fingerprint> {
    let header = Bundle::parse(bundle).map(|bundle| bundle.header).or_else(|_| v6::header(bundle));
    header.ok().map(Fingerprint::of)
}

impl Sightings {
    /// Notes the bundle at the start of some bytes. Returns the sightings that had to make room for it.
    pub fn add(&mut self, place: Place, bytes: &[u8], classify: Classify<'_>) -> Vec<Sighting> {
        let Some(key) = key(bytes) else { return Vec::new() };
        let new = Sighting::new(place, bytes, classify);
        if self.latest.0.replace(place.frame) != Some(place.frame) {
            self.latest.1.clear();
        }
        self.latest.1.push(key);
        self.has_unopened |= place.kind == LossKind::Unopened;

        let mut variants = self.by_primary_block.take(key).unwrap_or_default();
        if !variants.iter().any(|known| (known.whole, &known.opening) == (new.whole, &new.opening)) {
            variants.push(new);
        }
        let mut evicted = Vec::from_iter((variants.len() > MAX_VARIANTS).then(|| variants.remove(0)));
        evicted.extend(self.put(key, variants));
        evicted
    }

    #[expect(clippy::box_collection, reason = "the table holds boxes")]
    fn put(&mut self, key: Fingerprint, variants: Box<Vec<Sighting>>) -> Vec<Sighting> {
        if variants.is_empty() {
            return Vec::new();
        }
        let cost = variants.iter().map(|sighting| size_of::<Sighting>() + sighting.opening.len()).sum();
        self.by_primary_block.put(key, variants, cost).into_iter().flatten().collect()
    }

    /// Takes off the list the bundles that start anywhere in some bytes that have been read.
    ///
    /// A link's headers may break up a bundle within a frame. So a sighting with other bytes counts too, if the
    /// bytes were gathered from its frame.
    pub fn note_read(&mut self, bytes: &[u8], is_gathered_from: impl Fn(FrameId) -> bool) {
        if self.by_primary_block.is_empty() {
            self.has_unopened = false;
            return;
        }
        for start in scan::bundle_starts(bytes) {
            let bundle = &bytes[start..];
            let Some(key) = key(bundle) else { continue };
            let Some(mut variants) = self.by_primary_block.take(key) else { continue };
            let is_own = |sighting: &Sighting| is_gathered_from(sighting.place.frame);
            if !variants.iter().any(|sighting| is_own(sighting) && sighting.is_start_of(bundle)) {
                if let Some(broken_up) = variants.iter().position(is_own) {
                    variants.remove(broken_up);
                }
            }
            // A stream or a fragmented tunnel gives a bundle in a later frame. A plain datagram gives it at once or never.
            let may_be_read_now = |sighting: &Sighting| {
                sighting.place.is_followed || sighting.place.kind == LossKind::Unopened || is_own(sighting)
            };
            variants.retain(|sighting| !(may_be_read_now(sighting) && sighting.is_start_of(bundle)));
            // The table has only shrunk, so nothing has to make room.
            self.put(key, variants);
        }
    }

    /// Hands the bundles in a segment over to its link, if they were seen in a tunnel around it.
    pub fn note_opened(&mut self, segment: &[u8], frame: FrameId) {
        if self.has_unopened || self.latest.0 == Some(frame) {
            self.note_read(segment, |own| own == frame);
        }
    }

    /// Forgets the sightings of the current frame.
    pub fn forget(&mut self, frame: FrameId) {
        for key in std::mem::take(&mut self.latest.1) {
            if let Some(mut variants) = self.by_primary_block.take(key) {
                variants.retain(|sighting| sighting.place.frame != frame);
                self.put(key, variants);
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Sighting> {
        self.by_primary_block.values().flatten()
    }
}
