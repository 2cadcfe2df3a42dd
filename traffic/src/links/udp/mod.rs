//! Bundles in UDP, on any port: plain, in transfers of UDPCL 2, and in blocks of LTP.

mod blocks;
mod tiles;

use dtnma_parser::{
    bundle::Extent,
    link::{datagram::Extensions, ltp, transport::Udp},
};

use super::found::{Bytes, Flow, Found, Incident, Link, Portion, Transport, Yield};
use crate::{frame::FrameId, store::Fingerprint};
use blocks::{Blocks, Piece};

#[derive(Default)]
pub(super) struct Datagrams {
    blocks: Blocks,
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
        Yield { found: self.blocks.add(&piece, frame), is_link: true, ..Yield::default() }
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

    pub fn incidents(&self) -> impl Iterator<Item = Incident> {
        self.blocks.broken().map(|broken| Incident {
            transport: Transport::Udp,
            flow: broken.flow,
            link: Some(broken.link),
            gap: broken.gap,
        })
    }
}
