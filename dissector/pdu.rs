//! What Export PDUs writes for a payload: the message, reassembled and in the clear, with what names its agent.

use dtnma_parser::bundle::{self, Bundle};
use dtnma_traffic::{Envelope, Form, Observation, limits::MAX_NAME, text::clipped};

use crate::plan::{Addresses, Plan, Tap};

pub fn export(plan: &mut Plan<'_>, observation: &Observation<'_>) {
    if !plan.demand.is_listening(Tap::Pdus) {
        return;
    }
    let envelope = observation.envelope;
    let is_cut_short = envelope.is_cut_short;
    match envelope.header.map(|header| header.version) {
        Some(7) => plan.export_pdu("bpv7", &bundle_7(envelope), Addresses::Hosts, is_cut_short),
        Some(_) => plan.export_pdu("bundle", &bundle_6(envelope), Addresses::Hosts, is_cut_short),
        // Only a bundle's header would show a reader that it has seen this before.
        None if observation.duplicate_of.is_some() => {}
        None if observation.reading.is_some_and(|reading| reading.form == Form::Sets) => {
            plan.export_pdu("dtnma", &proxy_message(observation), Addresses::None, is_cut_short);
        }
        None => plan.export_pdu("dtnma", envelope.content(), Addresses::Sockets, is_cut_short),
    }
}

/// A forged or damaged payload is left in the bundle that it came in, since a new one would hide what is wrong.
fn may_get_new_bundle(envelope: &Envelope<'_>) -> bool {
    envelope.is_trusted()
        && envelope.unreadable.is_none()
        && envelope.flaw.is_none()
        && !envelope.is_cut_short
}

/// The primary block and the content. With no security blocks, it cannot read back as verified.
fn bundle_7(envelope: &Envelope<'_>) -> Vec<u8> {
    const INDEFINITE_ARRAY: u8 = 0x9f;
    const BREAK: u8 = 0xff;
    let carrier = envelope.carrier;
    let whole = Bundle::parse(carrier).ok();
    match whole.or_else(|| Bundle::with_primary_at(carrier, 0).ok()) {
        Some(sent) if may_get_new_bundle(envelope) => {
            bundle::reassemble(&sent.unfragmented_primary(), [], 0, envelope.content())
        }
        _ if whole.is_some() => carrier.to_vec(),
        // Of a bundle that Wireshark has found, the carrier is only the blocks.
        _ if envelope.is_cut_short => [&[INDEFINITE_ARRAY], carrier].concat(),
        _ => [&[INDEFINITE_ARRAY], carrier, &[BREAK]].concat(),
    }
}

fn bundle_6(envelope: &Envelope<'_>) -> Vec<u8> {
    let is_to_be_joined = envelope.is_reassembled && may_get_new_bundle(envelope);
    let joined = is_to_be_joined.then(|| unfragmented_6(envelope.carrier, envelope.content())).flatten();
    joined.unwrap_or_else(|| envelope.carrier.to_vec())
}

/// The bundle that a fragment was cut from, without its extension blocks (RFC 5050, 4.5).
fn unfragmented_6(fragment: &[u8], payload: &[u8]) -> Option<Vec<u8>> {
    const IS_FRAGMENT: u64 = 0x01;
    const LAST_PAYLOAD_BLOCK: [u8; 2] = [1, 0x08];
    let (version, mut rest) = fragment.split_first()?;
    let flags = take_sdnv(&mut rest)?;
    let length = take_sdnv(&mut rest)?;
    let mut fields = rest.get(..usize::try_from(length).ok()?)?;
    // The last two fields are the fragment's offset and the total length. Each SDNV ends in a byte below 0x80.
    for _ in 0..2 {
        let last_of_previous = fields.split_last()?.1.iter().rposition(|byte| *byte < 0x80)?;
        fields = &fields[..=last_of_previous];
    }
    let mut bundle = vec![*version];
    push_sdnv(&mut bundle, flags & !IS_FRAGMENT);
    push_sdnv(&mut bundle, fields.len() as u64);
    bundle.extend_from_slice(fields);
    bundle.extend_from_slice(&LAST_PAYLOAD_BLOCK);
    push_sdnv(&mut bundle, payload.len() as u64);
    bundle.extend_from_slice(payload);
    Some(bundle)
}

fn take_sdnv(bytes: &mut &[u8]) -> Option<u64> {
    let (sdnv, rest) = bytes.split_at(bytes.iter().position(|byte| *byte < 0x80)? + 1);
    *bytes = rest;
    Some(sdnv.iter().fold(0, |number, byte| (number << 7) | u64::from(byte & 0x7f)))
}

fn push_sdnv(out: &mut Vec<u8>, number: u64) {
    let higher_groups = number.max(1).ilog2() / 7;
    for group in (1..=higher_groups).rev() {
        out.push((number >> (7 * group)) as u8 | 0x80);
    }
    out.push(number as u8 & 0x7f);
}

/// A REST body names its agent only in its URL. A proxy's message has the agent's identity in front of the version.
fn proxy_message(observation: &Observation<'_>) -> Vec<u8> {
    const TEXT: u8 = 0x60;
    const VERSION: u8 = 1;
    let agent = observation.sets.first().map_or("", |set| set.agent);
    let identity = clipped(MAX_NAME, |out| std::fmt::Write::write_str(out, agent));
    let head = match (identity.len() as u16).to_be_bytes() {
        [0, length @ ..24] => vec![TEXT + length],
        [0, length] => vec![TEXT + 24, length],
        [high, low] => vec![TEXT + 25, high, low],
    };
    [&head, identity.as_bytes(), &[VERSION], observation.envelope.content()].concat()
}
