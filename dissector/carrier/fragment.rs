//! From fragments to the payload that they make.

use dtnma_parser::{
    Dialect, bpsec,
    bundle::{self, Block, Bundle},
};

use super::{Envelope, Obstacle};
use crate::{
    capture::{Piece, Progress},
    payload::Dissector,
};

/// Takes in a fragment, and dissects the whole payload if this one completes it.
pub(super) fn fragment<'e>(
    dissector: &mut Dissector<'_>,
    envelope: Envelope<'e>,
    v7: Option<(&Bundle<'e>, &Block<'e>)>,
) -> bool {
    let Some((header, place)) = envelope.header.and_then(|header| Some((header, header.fragment?))) else {
        return false;
    };
    let primary = v7.map(|(bundle, _)| bundle.unfragmented_primary());
    let extensions = v7.into_iter().flat_map(|(bundle, _)| {
        bundle
            .blocks()
            .flatten()
            .filter(|block| block.type_code != Block::PAYLOAD)
            .map(|block| bundle.bytes(block.span))
    });
    let piece = Piece {
        bundle: dissector.capture.hash((
            header.source,
            header.destination,
            header.created,
            header.sequence,
            place.total,
            &primary,
        )),
        place,
        data: envelope.sent,
        payload_flags: v7.map_or(0, |(_, payload)| payload.flags),
        extensions: extensions.collect(),
    };
    let (fragments, is_revisit) = (&mut dissector.capture.fragments, dissector.frame.is_revisit);
    let whole =
        match if is_revisit { fragments.recall(envelope.position, &piece) } else { fragments.add(&piece) } {
            Progress::Done(whole) => whole,
            Progress::Waiting if is_revisit && fragments.was_completed(piece.bundle) => return false,
            progress => {
                let obstacle = Some(if matches!(progress, Progress::TooLong) {
                    Obstacle::TooLong
                } else {
                    Obstacle::Incomplete
                });
                let is_amp = envelope.is_amp
                    || (dissector.settings.detect && place.offset == 0 && Dialect::Ietf.opens(envelope.sent));
                let verdict = v7.map(|(bundle, _)| bpsec::assess(bundle, &dissector.settings.keys));
                return dissector.dissect(&Envelope { obstacle, is_amp, verdict, ..envelope });
            }
        };

    let encoded = primary.map(|primary| {
        bundle::reassemble(
            &primary,
            whole.extensions.iter().map(Vec::as_slice),
            whole.payload_flags,
            &whole.payload,
        )
    });
    let flaw = whole.has_conflict.then_some("Overlapping fragments disagree; the bytes seen first are used");
    let mut envelope = Envelope { sent: &whole.payload, offset: None, flaw, ..envelope };
    if let Some(Ok(bundle)) = encoded.as_deref().map(Bundle::parse) {
        envelope = envelope.with_verdict(bpsec::assess(&bundle, &dissector.settings.keys));
    }
    let is_claimed = dissector.dissect(&envelope);
    if is_claimed && !is_revisit {
        dissector.capture.fragments.keep(envelope.position, whole.clone());
    }
    is_claimed
}
