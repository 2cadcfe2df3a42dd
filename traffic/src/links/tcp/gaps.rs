//! What the holes and the prefixes of a stream's runs have cost.

use dtnma_parser::link::stream::{BRS_DIGEST, brs_greeting};

use super::{framing::Framing, run::Run, stream::Stream};
use crate::links::{
    found::{Gap, LossKind},
    losses::LEAST_BUNDLE,
};

/// The framings whose control messages a connection with no bundles may consist of.
const WITH_KEEP_ALIVES: [Framing; 3] = [Framing::Stcp, Framing::Tcpcl3, Framing::Tcpcl4];

/// All that the stream could not read, as things stand. `framing` is the connection's, if it has shown one.
pub(super) fn gaps(stream: &Stream, framing: Option<Framing>) -> Vec<Gap> {
    let mut gaps = stream.closed_gaps().to_vec();
    let mut earlier: Option<&Run> = None;
    for run in stream.runs() {
        let trailing = earlier.and_then(Run::trailing_gap);
        let (prefix, is_idle) = (run.prefix_end() - run.start, || is_idle(stream, run, framing));
        let hole = earlier.map(|earlier| run.start - earlier.end).or_else(|| stream.hole_before(run.start));
        let loss = match hole {
            Some(0) => (prefix >= LEAST_BUNDLE && !is_idle()).then_some((LossKind::Unframed, prefix)),
            Some(missing) => (missing >= LEAST_BUNDLE || trailing.is_some() || !is_idle())
                .then_some((LossKind::Missing, missing)),
            None => (framing != Some(Framing::Tls) && !is_idle()).then_some((LossKind::JoinedLate, prefix)),
        };
        gaps.extend(loss.map(|(kind, bytes)| {
            let broken_bundle = earlier.map_or(&[][..], Run::unfinished);
            run.with_prefix_bundles(Gap::new(kind, bytes, run.first_frame, broken_bundle))
        }));
        gaps.extend(trailing.filter(|gap| gap.kind != LossKind::Unfinished));
        earlier = Some(run);
    }
    gaps.extend(earlier.and_then(Run::trailing_gap));
    if let Some((sent, frame)) = stream.sent() {
        let missing =
            earlier.map_or(stream.hole_before(sent).unwrap_or(0), |last| sent.saturating_sub(last.end));
        gaps.extend((missing >= LEAST_BUNDLE).then(|| Gap::new(LossKind::Missing, missing, frame, &[])));
    }
    gaps
}

/// Whether a run's prefix is only a handshake, keep-alives and acknowledgements.
fn is_idle(stream: &Stream, run: &Run, framing: Option<Framing>) -> bool {
    let Some(prefix) = run.prefix_bytes() else {
        // A direction that never has a bundle may have any amount of acknowledgements or telemetry.
        return !run.has_synced() && !matches!(framing, None | Some(Framing::Stcp | Framing::Mtcp));
    };
    let is_control_only = |bytes: &[u8]| {
        let framings = framing.as_ref().map_or(&WITH_KEEP_ALIVES[..], std::slice::from_ref);
        framings.iter().any(|framing| framing.is_control_only(bytes))
    };
    let handshakes = [brs_greeting(&prefix), Some(BRS_DIGEST)].into_iter().flatten();
    let may_be_brs = framing == Some(Framing::Stcp) && stream.origin == Some(run.start);
    let probe = (stream.keep_alive_probe() == Some(run.start)).then_some(1);
    let mut starts = [0].into_iter().chain(probe).chain(handshakes.filter(|_| may_be_brs));
    starts.any(|start| prefix.get(start..).is_some_and(is_control_only))
}

/// Whether a stream starts as that of a BRS client does.
pub(super) fn has_brs_handshake(stream: &Stream) -> bool {
    let first = stream.runs().next().filter(|first| Some(first.start) == stream.origin);
    first.and_then(Run::prefix_bytes).is_some_and(|prefix| {
        brs_greeting(&prefix).is_some_and(|end| Framing::Stcp.is_control_only(&prefix[end..]))
    })
}
