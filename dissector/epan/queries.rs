//! The entry points that answer a question of the shim's, and change nothing in the tree.

use std::ffi::c_char;

use dtnma_traffic::{Flaw, Traffic};

use super::{
    ffi::{borrow_slice, boundary, report},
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

/// Says once where the contact plan does not cover the capture or its agents. That takes the whole first pass.
pub(super) fn report_plan_remarks() {
    let remarks = {
        let State { traffic, conclusions, has_plan_been_checked, .. } = &mut *state();
        // `-z dtnma,unread` has the remarks too, and its reader would get them twice.
        if std::mem::replace(has_plan_been_checked, true) || conclusions.is_started(Listing::Unread) {
            return;
        }
        traffic.as_mut().map(Traffic::plan_remarks).unwrap_or_default()
    };
    if !remarks.is_empty() {
        report(&remarks.join("\ndtnma: "));
    }
}

pub(super) extern "C" fn conclude(listing: sys::dtnma_conclusion) -> *mut c_char {
    let lines = boundary(|| {
        // After a single pass, tshark tells nobody of its end but the listings that it has started.
        let is_started = state().conclusions.is_started(LISTINGS[listing as usize]);
        if is_started {
            report_plan_remarks();
        }
        let State { traffic, conclusions, .. } = &mut *state();
        Some(conclusions.finish(LISTINGS[listing as usize], traffic.as_mut()?))
    });
    glib_copy(&String::from_utf8_lossy(&lines.flatten().unwrap_or_default()))
}
