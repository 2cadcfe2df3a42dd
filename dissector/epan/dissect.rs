//! The entry point for bytes that may hold AMP: an input comes in, and a plan for each observation goes out.

use std::net::IpAddr;

use dtnma_parser::Time;
use dtnma_traffic::{Event, Flaw, Frame, FrameBytes, Handed, Input, Link, Pass, Segment, Traffic, Transport};

use super::{
    export::Exporter,
    ffi::{borrow_slice, borrow_text, boundary},
    state::{IDS, State, state},
    sys,
};
use crate::{
    pdu,
    plan::{Demand, Ids, Plan, Tap},
    taps, tree,
};

pub(super) unsafe extern "C" fn dissect(input: *const sys::dtnma_input) -> sys::dtnma_result {
    let result = boundary(|| {
        // SAFETY: the shim passes an input that is valid, with all that it points to, until this call returns.
        let (input, mut exporter) = unsafe { (&*input, Exporter::new((*input).pool)) };
        // SAFETY: as above.
        if input.kind == sys::DTNMA_UNOPENED && !unsafe { frame_bytes(input) }.may_hold_amp() {
            return Some(sys::dtnma_result { is_of_no_concern: true, ..Default::default() });
        }
        let (ids, mut state) = (IDS.get()?, state());
        // SAFETY: as above.
        let has_found_bundles = boundary(|| unsafe { follow(&mut state, input, ids, &mut exporter) })
            .unwrap_or_else(|| {
                // SAFETY: as above.
                unsafe {
                    with_demand(input, ids, |demand| {
                        tree::show_internal_error(&mut Plan::new(&mut state.buffers, demand))
                    })
                };
                exporter.add(&state.buffers, None);
                state.traffic.iter_mut().for_each(|traffic| traffic.note_internal_error());
                false
            });
        Some(sys::dtnma_result { plans: exporter.first(), has_found_bundles, is_of_no_concern: false })
    });
    result.flatten().unwrap_or_default()
}

/// Returns whether the frame's bundles have all been found.
///
/// # Safety
/// All that the input points to is valid.
unsafe fn follow(state: &mut State, input: &sys::dtnma_input, ids: &Ids, exporter: &mut Exporter) -> bool {
    let State { traffic: Some(traffic), finds_bundles, models, buffers, frame_items, .. } = state else {
        return false;
    };
    if input.is_first_in_frame {
        // SAFETY: the caller vouches for the text.
        begin_frame(traffic, input, &unsafe { borrow_text(input.interface) });
        *frame_items = tree::FrameItems::default();
    }
    let show = |event: Event<'_>| {
        let plan_event = |demand: &Demand<'_>| {
            let plan = &mut Plan::new(buffers, demand);
            match event {
                Event::Payload(observation) => {
                    tree::show(plan, observation, &models.fields, frame_items);
                    taps::queue_events(plan, observation);
                    pdu::export(plan, observation);
                }
                Event::Loss(loss) => tree::show_loss(plan, loss),
                Event::NoKey(finding) => tree::show_missing_key(plan, finding),
                _ => {}
            }
        };
        // SAFETY: the caller vouches for the tree.
        unsafe { with_demand(input, ids, plan_event) };
        exporter.add(
            buffers,
            if let Event::Payload(observation) = event { Some(observation.envelope) } else { None },
        );
    };
    // SAFETY: the caller vouches for the bytes and the addresses.
    let (bytes, segment) = unsafe { (borrow_slice(input.bytes, input.length), segment(input)) };
    match (input.kind, segment.filter(|_| *finds_bundles)) {
        (sys::DTNMA_TCP | sys::DTNMA_UDP, Some(segment)) => traffic.feed(Input::Segment(segment), show),
        (sys::DTNMA_IP_FRAGMENT, _) if *finds_bundles => {
            // SAFETY: as above.
            traffic.note_ip_fragment(unsafe { frame_bytes(input) })
        }
        (sys::DTNMA_AROUND | sys::DTNMA_UNOPENED, _) if *finds_bundles => {
            // SAFETY: as above.
            traffic.feed_unopened(unsafe { frame_bytes(input) }, show);
        }
        (sys::DTNMA_ICMP_ERROR, _) => traffic.note_icmp_error(),
        (sys::DTNMA_DECRYPTED, _) if *finds_bundles => traffic.feed(Input::Decrypted(bytes), show),
        (sys::DTNMA_BUNDLE, _) => traffic.feed(Input::Bundle(handed(input, bytes), link(input.link)), show),
        (sys::DTNMA_MESSAGE, _) => {
            // SAFETY: the caller vouches for the texts.
            let (from, to) = unsafe { (borrow_text(input.from), borrow_text(input.to)) };
            traffic.feed(Input::Message(handed(input, bytes), [&from, &to]), show);
        }
        _ => return false,
    }
    traffic.has_found_bundles()
}

fn begin_frame(traffic: &mut Traffic, input: &sys::dtnma_input, interface: &str) {
    // `dtnma --merge` writes one file, and names each interface for the capture that its frames came from.
    if let Some(capture) = interface.strip_prefix("dtnma-capture-").and_then(|number| number.parse().ok()) {
        traffic.set_capture(capture);
    }
    let [start, time] = [input.start, input.time]
        .map(|time| Time::from_seconds(time.secs).plus(Time::from_nanos(time.nsecs.into())));
    traffic.set_start(start);
    traffic.begin_frame(
        Frame { number: input.frame, time },
        if input.is_visited { Pass::Later } else { Pass::First },
    );
    traffic.settings.is_single_pass = input.is_batch;
}

/// # Safety
/// The input's tree is null or valid.
unsafe fn with_demand(input: &sys::dtnma_input, ids: &Ids, work: impl FnOnce(&Demand<'_>)) {
    // SAFETY: the tree is valid or null, and the shim catches what Wireshark throws.
    let is_referenced = |id| unsafe { sys::dtnma_is_field_referenced(input.tree, id) };
    // SAFETY: the shim only reads the state of columns and listeners.
    let wanted = unsafe { sys::dtnma_demand_of(input) };
    let has_tree = !input.tree.is_null();
    work(&Demand {
        ids,
        has_tree,
        wants_items: has_tree && is_referenced(ids.protocol),
        wants_labels: wanted.labels,
        wants_summary: wanted.summary,
        is_referenced: &is_referenced,
        has_listener: Tap::ALL.map(|tap| wanted.has_listener[tap as usize]),
        has_filtered_listener: wanted.has_filtered_listener,
    });
}

/// The source and the destination, as far as the input has them.
///
/// # Safety
/// Each address is null or has the input's `address_length`.
unsafe fn addresses(input: &sys::dtnma_input) -> [Option<IpAddr>; 2] {
    input.addresses.map(|address| {
        // SAFETY: the caller vouches for the length.
        let octets = unsafe { borrow_slice(address, input.address_length) };
        <[u8; 4]>::try_from(octets)
            .map(IpAddr::from)
            .or_else(|_| <[u8; 16]>::try_from(octets).map(IpAddr::from))
            .ok()
    })
}

/// The input as a segment, if it has the addresses of one.
///
/// # Safety
/// The input's bytes have its `length`, and each address is null or has its `address_length`.
unsafe fn segment<'s>(input: &sys::dtnma_input) -> Option<Segment<'s>> {
    // SAFETY: the caller vouches for the lengths.
    let (bytes, [from, to]) = unsafe { (borrow_slice(input.bytes, input.length), addresses(input)) };
    let transport = if input.kind == sys::DTNMA_TCP { Transport::Tcp } else { Transport::Udp };
    Some(Segment { transport, from: from?, to: to?, bytes, missing: input.missing })
}

/// # Safety
/// As for [`segment`].
unsafe fn frame_bytes<'b>(input: &sys::dtnma_input) -> FrameBytes<'b> {
    // SAFETY: the caller vouches for the lengths.
    let (bytes, [source, _]) = unsafe { (borrow_slice(input.bytes, input.length), addresses(input)) };
    let mut frame = FrameBytes::new(bytes);
    (frame.missing, frame.source) = (input.missing, source);
    frame
}

fn handed<'h>(input: &sys::dtnma_input, bytes: &'h [u8]) -> Handed<'h> {
    let mut handed = Handed::new(bytes);
    handed.is_amp = input.is_amp;
    handed.is_cut_short = input.missing > 0;
    handed.flaw = match input.flaw {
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
