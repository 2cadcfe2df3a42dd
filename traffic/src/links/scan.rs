//! Looking for bundles among bytes whose framing is not known.

use std::ops::Range;

use dtnma_parser::bundle::{Bundle, Extent};

use super::found::{Bytes, Classify, Content, Gap, LossKind, Yield};
use crate::frame::FrameId;

/// How much of each bundle is looked at, which bounds what a false start costs.
const WINDOW: usize = 2048;

/// The positions at which a bundle of either version may start, by its first byte alone.
pub(super) fn first_bytes(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let [version_7, version_6] = Bundle::FIRST_BYTES;
    memchr::memchr2_iter(version_7, version_6, bytes)
}

/// The positions at which a sound primary block starts.
pub(crate) fn bundle_starts(bytes: &[u8]) -> impl Iterator<Item = usize> {
    bundle_starts_within(bytes, 0..bytes.len())
}

/// The same for a part of the bytes. A primary block may reach past its end.
pub(super) fn bundle_starts_within(bytes: &[u8], part: Range<usize>) -> impl Iterator<Item = usize> {
    let first = part.start;
    let starts = first_bytes(&bytes[part]).map(move |position| first + position);
    starts.filter(|start| Extent::of(&bytes[*start..]).has_primary_block())
}

impl Yield {
    /// Notes the bundles that start in a part of the segment, unless they are in one that was found there.
    pub fn look_for_starts(&mut self, segment: &[u8], mut part: Range<usize>) {
        for found in &self.found {
            // A segment's bundles are found in their order.
            let Bytes::InSegment(read) = &found.bytes else { continue };
            if part.contains(&read.start) {
                self.unread_starts.extend(bundle_starts_within(segment, part.start..read.start));
                part.start = read.end.min(part.end);
            }
        }
        self.unread_starts.extend(bundle_starts_within(segment, part));
    }
}

/// What is known of the bundles that were seen and not read.
#[derive(Debug, Default)]
pub(super) struct Unframed {
    /// The start of the one that is most likely AMP. The rest of the capture may show more about its endpoints.
    pub opening: Vec<u8>,
    pub is_amp: bool,
    may_be_amp: bool,
}

impl Unframed {
    /// Takes in bytes that start with a bundle.
    pub fn note(&mut self, bundle: &[u8], classify: Classify<'_>) {
        if self.is_amp {
            return;
        }
        let content = classify(&bundle[..bundle.len().min(WINDOW)]);
        if content != Content::NotAmp || !self.may_be_amp {
            self.opening = bundle[..bundle.len().min(Gap::OPENING)].to_vec();
            (self.is_amp, self.may_be_amp) = (content == Content::Amp, content != Content::NotAmp);
        }
    }
}

impl Gap {
    /// The same gap, given the bundles that were seen in it.
    pub(super) fn with(mut self, unframed: &Unframed) -> Self {
        // Bytes that were given up are judged by their own first bundle alone.
        if self.opening.is_empty() && self.kind != LossKind::GivenUp {
            self.opening.clone_from(&unframed.opening);
        }
        Self { is_amp: self.is_amp || unframed.is_amp, ..self }
    }
}

/// The gap that some bytes are, if they have a bundle in them.
pub(super) fn unknown_framing(bytes: &[u8], frame: FrameId, classify: Classify<'_>) -> Option<Gap> {
    let mut unframed = Unframed::default();
    bundle_starts(bytes).for_each(|start| unframed.note(&bytes[start..], classify));
    (!unframed.opening.is_empty())
        .then(|| Gap::new(LossKind::UnknownFraming, bytes.len() as u64, frame, &[]).with(&unframed))
}
