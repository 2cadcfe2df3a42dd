//! The entry points that answer a question of the shim's, and change nothing in the tree.

use std::ffi::c_char;

use dtnma_traffic::Flaw;

use super::{
    ffi::{borrow_slice, boundary},
    leak::glib_copy,
    state::{State, state},
    sys,
};
use crate::{
    conclusions::Listing,
    locate::{self, BlockOffsets},
};

pub(super) unsafe extern "C" fn locate(
    source: sys::dtnma_bytes,
    offsets: sys::dtnma_block_offsets,
) -> sys::dtnma_location {
    let sys::dtnma_block_offsets { min_start, first_data, payload_start, payload_end } = offsets;
    let offsets = BlockOffsets { min_start, first_data, payload: payload_start..payload_end };
    // SAFETY: the shim passes the bytes of a data source, which outlive the call.
    let found =
        boundary(|| locate::bundle_around(unsafe { borrow_slice(source.first, source.length) }, &offsets));
    let (range, flaw) = found.unwrap_or((offsets.payload, Some(Flaw::InvalidBundle)));
    let flaw = match flaw {
        None => sys::DTNMA_NO_FLAW,
        Some(Flaw::TwoReadings) => sys::DTNMA_TWO_READINGS,
        Some(_) => sys::DTNMA_INVALID_BUNDLE,
    };
    sys::dtnma_location { source: 0, start: range.start, end: range.end, flaw }
}

pub(super) unsafe extern "C" fn search(
    sources: *const sys::dtnma_bytes,
    count: usize,
    locations: *mut sys::dtnma_location,
    room: usize,
) -> usize {
    let found = boundary(|| {
        // SAFETY: the shim passes so many data sources, whose bytes outlive the call.
        let sources: Vec<_> = unsafe {
            borrow_slice(sources, count)
                .iter()
                .map(|source| borrow_slice(source.first, source.length))
                .collect()
        };
        locate::bundles_in(&sources)
    });
    let mut found = found.unwrap_or_default();
    found.truncate(room);
    for (position, (source, range)) in found.iter().enumerate() {
        let location = sys::dtnma_location {
            source: *source,
            start: range.start,
            end: range.end,
            flaw: sys::DTNMA_NO_FLAW,
        };
        // SAFETY: the shim has room for `room` locations, and there are no more than that.
        unsafe { locations.add(position).write(location) };
    }
    found.len()
}

/// In the order of `dtnma_conclusion`.
const LISTINGS: [Listing; sys::DTNMA_CONCLUSIONS as usize] =
    [Listing::Unread, Listing::Health, Listing::Summary, Listing::Events, Listing::Agents];

pub(super) extern "C" fn start(listing: sys::dtnma_conclusion) {
    boundary(|| {
        let State { traffic, conclusions, .. } = &mut *state();
        traffic.iter_mut().for_each(|traffic| conclusions.start(LISTINGS[listing as usize], traffic));
    });
}

pub(super) extern "C" fn conclude(listing: sys::dtnma_conclusion) -> *mut c_char {
    let lines = boundary(|| {
        let State { traffic, conclusions, .. } = &mut *state();
        Some(conclusions.finish(LISTINGS[listing as usize], traffic.as_mut()?))
    });
    glib_copy(&String::from_utf8_lossy(&lines.flatten().unwrap_or_default()))
}
