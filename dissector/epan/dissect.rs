//! The entry point for bytes that may be AMP.

use dtnma_parser::{Span, Time};

use super::{Demand, NONE, Plugin, borrow_text, boundary, plugin, register::IDS, sys};
use crate::{
    carrier::{self, BlockOffsets},
    fields::Expert,
    payload::{Dissector, Frame},
    plan::{Parent, Plan},
};

pub(super) unsafe extern "C" fn dissect(offer: *const sys::dtnma_offer) -> sys::dtnma_plan {
    let planned = boundary(|| {
        // SAFETY: the shim passes an offer that is valid, with all that it points to, until this call returns.
        let (offer, demand) = unsafe { (&*offer, Demand::of(&*offer, IDS.get()?)) };
        let mut plugin = plugin();
        // SAFETY: as above.
        let is_claimed = boundary(|| unsafe { plan(&mut plugin, offer, &demand) }).unwrap_or_else(|| {
            let message = "The dtnma plugin failed on this payload. Please report it, with the capture";
            Plan::new(&mut plugin.buffers, &demand).expert(
                Parent::ROOT,
                Expert::InternalError,
                Span::default(),
                message,
            );
            true
        });

        let buffers = &mut plugin.buffers;
        let summary = if buffers.summary.is_empty() { NONE } else { buffers.data.len() as i32 };
        buffers.data.extend_from_slice(&buffers.summary);
        buffers.data.push(0);
        // The buffers are static and only the next call changes them, so the pointers outlive the lock.
        let (steps, count, data) = (buffers.steps.as_mut_ptr(), buffers.steps.len(), buffers.data.as_ptr());
        Some(sys::dtnma_plan { steps, count, data, summary, is_claimed })
    });
    planned.flatten().unwrap_or_default()
}

/// # Safety
/// The offer's bytes and texts are valid.
unsafe fn plan(plugin: &mut Plugin, offer: &sys::dtnma_offer, demand: &Demand<'_>) -> bool {
    let Plugin { settings, models, capture, buffers } = plugin;
    let plan = Plan::new(buffers, demand);
    let Some(catalog) = models.catalog() else { return false };
    // SAFETY: the caller vouches for the pointer and the length, and the shim never passes null.
    let bytes = unsafe { std::slice::from_raw_parts(offer.bytes, offer.length) };
    let time = Time::from_seconds(offer.time.secs).plus(Time::from_nanos(offer.time.nsecs.into()));
    let frame =
        Frame { number: offer.frame, time, is_revisit: offer.is_revisit, is_over_tcpcl: offer.is_over_tcpcl };
    if offer.is_first_in_frame {
        capture.start_frame();
    }
    let mut dissector = Dissector { settings, catalog, model_fields: &models.fields, capture, plan, frame };
    match offer.carrier {
        sys::DTNMA_BUNDLE_V7 => {
            let payload = offer.payload_data..offer.payload_data + offer.payload_length;
            carrier::bundle_v7(
                &mut dissector,
                bytes,
                BlockOffsets { first_data: offer.first_block_data, payload },
                offer.is_amp,
            )
        }
        sys::DTNMA_BROKEN_BUNDLE_V7 => carrier::broken_bundle_v7(&mut dissector, bytes),
        sys::DTNMA_LOST_BUNDLES => carrier::lost_bundles(&mut dissector),
        sys::DTNMA_BUNDLES_V6 => carrier::bundles_v6(&mut dissector, bytes, offer.is_cut_short),
        _ => {
            // SAFETY: the caller vouches for the texts.
            let (from, to) = unsafe { (borrow_text(offer.from), borrow_text(offer.to)) };
            carrier::bare(&mut dissector, bytes, [&from, &to], offer.is_amp)
        }
    }
}
