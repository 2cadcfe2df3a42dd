//! The entry point for bytes that may hold AMP: an offer comes in, and a plan for each observation goes out.

use std::net::IpAddr;

use dtnma_parser::Time;
use dtnma_traffic::{Event, Flaw, Frame, Handed, Input, Link, Pass, Segment, Transport};

use super::{
    export::Exporter,
    ffi::{borrow_slice, borrow_text, boundary},
    state::{IDS, State, state},
    sys,
};
use crate::{
    plan::{Demand, Ids, Plan, Tap},
    taps, tree,
};

pub(super) unsafe extern "C" fn dissect(offer: *const sys::dtnma_offer) -> sys::dtnma_answer {
    let answer = boundary(|| {
        // SAFETY: the shim passes an offer that is valid, with all that it points to, until this call returns.
        let (offer, mut exporter) = unsafe { (&*offer, Exporter::new((*offer).pool)) };
        let (ids, mut state) = (IDS.get()?, state());
        // SAFETY: as above.
        let has_found_bundles = boundary(|| unsafe { follow(&mut state, offer, ids, &mut exporter) })
            .unwrap_or_else(|| {
                // SAFETY: as above.
                unsafe {
                    with_demand(offer, ids, |demand| {
                        tree::show_internal_error(&mut Plan::new(&mut state.buffers, demand))
                    })
                };
                exporter.add(&state.buffers, None);
                state.traffic.iter_mut().for_each(|traffic| traffic.note_internal_error());
                false
            });
        Some(sys::dtnma_answer { plans: exporter.first(), has_found_bundles })
    });
    answer.flatten().unwrap_or_default()
}

/// Returns whether the frame's bundles have all been found.
///
/// # Safety
/// All that the offer points to is valid.
unsafe fn follow(state: &mut State, offer: &sys::dtnma_offer, ids: &Ids, exporter: &mut Exporter) -> bool {
    let State { traffic: Some(traffic), finds_bundles, models, buffers, frame_items, .. } = state else {
        return false;
    };
    if offer.is_first_in_frame {
        // SAFETY: the caller vouches for the text.
        if let Some(capture) = merged_capture(&unsafe { borrow_text(offer.interface) }) {
            traffic.set_capture(capture);
        }
        let time = Time::from_seconds(offer.time.secs).plus(Time::from_nanos(offer.time.nsecs.into()));
        traffic.begin_frame(
            Frame { number: offer.frame, time },
            if offer.is_revisit { Pass::Later } else { Pass::First },
        );
        traffic.settings.is_single_pass = offer.is_batch;
        *frame_items = tree::FrameItems::default();
    }
    // SAFETY: the caller vouches for the bytes and the texts.
    let (bytes, from, to) =
        unsafe { (borrow_slice(offer.bytes, offer.length), borrow_text(offer.from), borrow_text(offer.to)) };
    let input = match offer.kind {
        sys::DTNMA_TCP | sys::DTNMA_UDP | sys::DTNMA_DECRYPTED if !*finds_bundles => None,
        // SAFETY: the caller vouches for the addresses.
        sys::DTNMA_TCP | sys::DTNMA_UDP => unsafe { segment(offer, bytes) }.map(Input::Segment),
        sys::DTNMA_DECRYPTED => Some(Input::Decrypted(bytes)),
        sys::DTNMA_BUNDLE => Some(Input::Bundle(handed(offer, bytes), link(offer.link))),
        sys::DTNMA_MESSAGE => Some(Input::Message(handed(offer, bytes), [&from, &to])),
        _ => None,
    };
    let Some(input) = input else { return false };
    traffic.feed(input, |event| {
        let plan_event = |demand: &Demand<'_>| {
            let plan = &mut Plan::new(buffers, demand);
            match event {
                Event::Payload(observation) => {
                    tree::show(plan, observation, &models.fields, frame_items);
                    taps::queue_events(plan, observation);
                }
                Event::Loss(loss) => tree::show_loss(plan, loss),
                _ => {}
            }
        };
        // SAFETY: the caller vouches for the tree.
        unsafe { with_demand(offer, ids, plan_event) };
        exporter.add(
            buffers,
            if let Event::Payload(observation) = event { Some(observation.envelope) } else { None },
        );
    });
    traffic.has_found_bundles()
}

/// `dtnma --merge` writes one file, and names each interface for the capture that its frames came from.
fn merged_capture(interface: &str) -> Option<u32> {
    interface.strip_prefix("dtnma-capture-")?.parse().ok()
}

/// # Safety
/// The offer's tree is null or valid.
unsafe fn with_demand(offer: &sys::dtnma_offer, ids: &Ids, work: impl FnOnce(&Demand<'_>)) {
    // SAFETY: the tree is valid or null, and the function throws only for an id that was never registered.
    let is_referenced = |id| unsafe { sys::proto_field_is_referenced(offer.tree, id) } as u8 != 0;
    // SAFETY: the shim only reads the state of columns and listeners.
    let wishes = unsafe { sys::dtnma_wishes_of(offer) };
    let has_tree = !offer.tree.is_null();
    work(&Demand {
        ids,
        has_tree,
        wants_items: has_tree && is_referenced(ids.protocol),
        wants_labels: wishes.labels,
        wants_summary: wishes.summary,
        is_referenced: &is_referenced,
        has_listener: Tap::ALL.map(|tap| wishes.has_listener[tap as usize]),
        has_filtered_listener: wishes.has_filtered_listener,
    });
}

/// # Safety
/// The offer's two addresses have its `address_length`.
unsafe fn segment<'s>(offer: &sys::dtnma_offer, bytes: &'s [u8]) -> Option<Segment<'s>> {
    let [from, to] = offer.addresses.map(|address| {
        // SAFETY: the caller vouches for the length.
        let octets = unsafe { borrow_slice(address, offer.address_length) };
        <[u8; 4]>::try_from(octets)
            .map(IpAddr::from)
            .or_else(|_| <[u8; 16]>::try_from(octets).map(IpAddr::from))
            .ok()
    });
    let transport = if offer.kind == sys::DTNMA_TCP { Transport::Tcp } else { Transport::Udp };
    Some(Segment { transport, from: from?, to: to?, bytes, missing: offer.missing })
}

fn handed<'h>(offer: &sys::dtnma_offer, bytes: &'h [u8]) -> Handed<'h> {
    let mut handed = Handed::new(bytes);
    handed.is_amp = offer.is_amp;
    handed.is_cut_short = offer.missing > 0;
    handed.flaw = match offer.flaw {
        sys::DTNMA_INVALID_BUNDLE => Some(Flaw::InvalidBundle),
        sys::DTNMA_TWO_READINGS => Some(Flaw::TwoReadings),
        _ => None,
    };
    handed
}

fn link(link: sys::dtnma_link) -> Link {
    match link {
        sys::DTNMA_OVER_TCPCL => Link::Tcpcl,
        sys::DTNMA_OVER_LTP => Link::Ltp,
        sys::DTNMA_OVER_UDP => Link::Udp,
        _ => Link::Other,
    }
}
