//! Both versions of the Bundle Protocol as one.

use dtnma_parser::{
    Span,
    bundle::{Block, Bundle, Header, v6},
};

use super::peer::Peer;
use crate::{links::Portion, store::Fingerprint};

/// A bundle of either version, with as much of its payload as there is.
#[derive(Clone, Copy)]
pub(crate) struct AnyBundle<'b> {
    pub header: Header<'b>,
    /// Empty if the bytes end, or the blocks are damaged, before the payload.
    pub payload: &'b [u8],
    pub payload_span: Span,
    /// Whether the bytes end before the payload does.
    pub lacks_end: bool,
    pub v7: Option<(Bundle<'b>, Option<Block<'b>>)>,
    /// Whether an extension block before the payload has a CRC. It saves most bundles a walk over their blocks.
    has_extension_crc: bool,
}

impl<'b> AnyBundle<'b> {
    pub fn parse(bytes: &'b [u8]) -> Option<Self> {
        let end = Span::new(bytes.len(), bytes.len());
        let without_payload = |header| Self {
            header,
            payload: &[],
            payload_span: end,
            lacks_end: true,
            v7: None,
            has_extension_crc: false,
        };
        if let Ok(bundle) = Bundle::parse(bytes).or_else(|_| Bundle::with_primary_at(bytes, 0)) {
            let mut has_extension_crc = false;
            let payload = bundle.blocks().flatten().find(|block| {
                has_extension_crc |= block.crc_type != 0 && block.type_code != Block::PAYLOAD;
                block.type_code == Block::PAYLOAD
            });
            let own =
                Self { v7: Some((bundle, payload)), has_extension_crc, ..without_payload(bundle.header) };
            return Some(payload.map_or(own, |block| Self {
                payload: block.data,
                payload_span: block.data_span,
                lacks_end: block.is_cut_short,
                ..own
            }));
        }
        Some(match v6::Bundle::parse_at(bytes, 0) {
            Ok(v6::Bundle { header, payload, payload_span, is_cut_short, .. }) => {
                Self { payload, payload_span, lacks_end: is_cut_short, ..without_payload(header) }
            }
            Err(_) => without_payload(v6::header(bytes).ok()?),
        })
    }

    /// The keys of the source and the destination.
    pub fn peer_keys(&self) -> [Fingerprint; 2] {
        [self.header.source, self.header.destination].map(|end| Peer::Bundle(end.canonical()).key())
    }

    /// Whether it has a BCB, and so probably an encrypted payload.
    pub fn is_encrypted(&self) -> bool {
        self.v7
            .is_some_and(|(bundle, _)| bundle.blocks().flatten().any(|block| block.type_code == Block::BCB))
    }

    /// Whether the payload block is followed by another, or by bytes that a node might take for one.
    ///
    /// A bundle has exactly one (RFC 9171, 4.1), and nodes differ in which of two they deliver.
    pub fn has_second_payload(&self, portion: Portion) -> bool {
        let Some((bundle, Some(payload))) = self.v7 else { return false };
        let may_be_payload = |block: Result<Block<'_>, _>| {
            block.map_or(portion == Portion::Whole, |block| block.type_code == Block::PAYLOAD)
        };
        bundle.blocks_after(payload.span).any(may_be_payload)
    }

    pub fn extension_with_bad_crc(&self) -> Option<Span> {
        let (bundle, payload) = self.v7?;
        let is_last = payload.is_none_or(|payload| bundle.blocks_after(payload.span).next().is_none());
        if self.has_extension_crc || !is_last { bundle.extension_with_bad_crc() } else { None }
    }

    /// Whether its payload is the whole one, or the start of that.
    pub fn has_start(&self) -> bool {
        self.header.fragment.is_none_or(|fragment| fragment.offset == 0)
    }

    /// In a bundle that came whole, a payload that runs over its own CRC fails it too.
    pub fn block_with_bad_crc(&self, portion: Portion) -> Option<Span> {
        let (bundle, payload) = self.v7?;
        let overruns =
            |payload: &Block<'_>| payload.is_cut_short && payload.crc_type != 0 && portion == Portion::Whole;
        bundle.block_with_bad_crc().or(payload.filter(overruns).map(|payload| payload.span))
    }
}
