//! Bundles in UDP, on any port: plain, in transfers of UDPCL 2, and in blocks of LTP.

mod blocks;
mod tiles;

use dtnma_parser::{
    bundle::Extent,
    link::{datagram::Extensions, ltp, transport::Udp},
};

use super::found::{Bytes, Flow, Found, IsAmp, Link, Loss, Portion, Yield};
use crate::{
    frame::FrameId,
    store::{Fingerprint, FingerprintSet},
};
use blocks::{Blocks, Piece};

#[derive(Default)]
pub(super) struct Datagrams {
    blocks: Blocks,
    /// The paths on which AMP has been seen.
    amp_paths: FingerprintSet,
}

/// A sender may use a new port for every datagram, so that is no part of a path.
fn path(flow: Flow) -> Fingerprint {
    Fingerprint::of((flow.from.ip(), flow.to))
}

impl Datagrams {
    pub fn follow(&mut self, flow: Flow, header: &Udp, datagram: &[u8], frame: FrameId) -> Yield {
        let missing = header.content.end.saturating_sub(datagram.len());
        let datagram = &datagram[..header.content.end - missing];
        let portion = if missing == 0 { Portion::Whole } else { Portion::CutShort };
        let Some(segment) = ltp::Segment::parse(&datagram[header.content.start..], missing) else {
            return self.follow_items(flow, datagram, header.content.start, portion, frame);
        };
        let piece = Piece {
            link: Link::Ltp,
            flow,
            block: Fingerprint::of((Link::Ltp, path(flow), segment.session)),
            offset: segment.offset,
            data: segment.data,
            data_start: Some(header.content.start + segment.data_start),
            block_length: segment.ends_block.then_some(segment.offset.saturating_add(segment.length)),
            prefix: segment.bundle_prefix,
            ends_round: segment.ends_part,
            portion,
        };
        Yield { found: self.blocks.add(&piece, frame), is_link: true }
    }

    /// Plain UDP has one bundle in a datagram. UDPCL 2 may have several, and maps of extensions, and then padding.
    fn follow_items(
        &mut self,
        flow: Flow,
        datagram: &[u8],
        mut start: usize,
        portion: Portion,
        frame: FrameId,
    ) -> Yield {
        let mut result = Yield::default();
        while start < datagram.len() {
            let rest = &datagram[start..];
            if let Some(extensions) = Extensions::parse(rest) {
                if let Some(transfer) = extensions.transfer {
                    let is_cut_short = portion == Portion::CutShort && extensions.length == rest.len();
                    let piece = Piece {
                        link: Link::Udpcl2,
                        flow,
                        block: Fingerprint::of((flow, transfer.number, transfer.total)),
                        offset: transfer.offset,
                        data: transfer.data,
                        data_start: None,
                        block_length: Some(transfer.total),
                        prefix: 0,
                        ends_round: false,
                        portion: if is_cut_short { Portion::CutShort } else { Portion::Whole },
                    };
                    result.found.extend(self.blocks.add(&piece, frame));
                }
                start += extensions.length;
                continue;
            }
            let (length, portion) = match Extent::of_all_blocks(rest) {
                Extent::Exactly(length) if length <= rest.len() as u64 => (length as usize, Portion::Whole),
                extent if extent.has_primary_block() => (rest.len(), portion),
                _ => break,
            };
            result
                .found
                .push(Found { portion, ..Found::new(Link::Udp, Bytes::InSegment(start..start + length)) });
            start += length;
        }
        result.is_link = !result.found.is_empty();
        result
    }

    pub fn note_amp(&mut self, flow: Flow) {
        self.amp_paths.insert(path(flow));
    }

    pub fn losses(&self, is_amp: IsAmp<'_>) -> impl Iterator<Item = Loss> {
        let broken = self.blocks.broken();
        let of_amp = broken
            .filter(move |broken| self.amp_paths.contains(&path(broken.flow)) || is_amp(&broken.gap.opening));
        of_amp.map(|broken| broken.gap.on(broken.link, broken.flow))
    }
}
