//! The entry points that answer a question of the shim's, and change nothing in the tree.

use std::ffi::c_char;

use dtnma_traffic::Flaw;

use super::{
    ffi::{borrow_slice, boundary},
    lasting::glib_copy,
    state::state,
    sys,
};
use crate::{
    conclusions::Listing,
    locate::{self, Clues},
};

pub(super) unsafe extern "C" fn locate(
    source: sys::dtnma_bytes,
    clues: sys::dtnma_clues,
) -> sys::dtnma_place {
    let sys::dtnma_clues { floor, first_data, payload_start, payload_end } = clues;
    let clues = Clues { floor, first_data, payload: payload_start..payload_end };
    // SAFETY: the shim passes the bytes of a data source, which outlive the call.
    let found =
        boundary(|| locate::bundle_around(unsafe { borrow_slice(source.first, source.length) }, &clues));
    let (range, flaw) = found.unwrap_or((clues.payload, Some(Flaw::InvalidBundle)));
    let flaw = match flaw {
        None => sys::DTNMA_NO_FLAW,
        Some(Flaw::TwoReadings) => sys::DTNMA_TWO_READINGS,
        Some(_) => sys::DTNMA_INVALID_BUNDLE,
    };
    sys::dtnma_place { source: 0, start: range.start, end: range.end, flaw }
}

pub(super) unsafe extern "C" fn search(
    sources: *const sys::dtnma_bytes,
    count: usize,
    places: *mut sys::dtnma_place,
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
        let place = sys::dtnma_place {
            source: *source,
            start: range.start,
            end: range.end,
            flaw: sys::DTNMA_NO_FLAW,
        };
        // SAFETY: the shim has room for `room` places, and there are no more than that.
        unsafe { places.add(position).write(place) };
    }
    found.len()
}

/// In the order of `dtnma_conclusion`.
pub(super) const LISTINGS: [Listing; sys::DTNMA_CONCLUSIONS as usize] = [Listing::Unread, Listing::Health];

pub(super) extern "C" fn conclude(listing: sys::dtnma_conclusion) -> *mut c_char {
    let lines = boundary(|| {
        let (mut state, listing) = (state(), LISTINGS[listing as usize]);
        let mut conclusions = state.of_earlier_sessions.clone();
        conclusions.add_session(listing, state.traffic.as_mut()?);
        Some(conclusions.into_lines(listing))
    });
    glib_copy(&String::from_utf8_lossy(&lines.flatten().unwrap_or_default()))
}
