//! The Bundle Protocol model.

use super::entry::{Entry, Parameter, Shape, data, named, report};
use crate::{
    ObjectKind,
    WireType::{Str, Uint, Uvast},
};

const ITEMS: [&str; 42] = [
    "bp_node_id",
    "bp_node_version",
    "available_storage",
    "last_reset_time",
    "num_registrations",
    "num_pend_fwd",
    "num_pend_dis",
    "num_in_cust",
    "num_pend_reassembly",
    "bulk_bundles",
    "normal_bundles",
    "expedited_bundles",
    "bulk_bytes",
    "normal_bytes",
    "expedited_bytes",
    "src_bulk_bundles",
    "src_normal_bundles",
    "src_expedited_bundles",
    "src_bulk_bytes",
    "src_normal_bytes",
    "src_expedited_bytes",
    "num_fragmented_bundles",
    "num_fragments_produced",
    "deleted_no_info",
    "deleted_expired",
    "deleted_one_way_link",
    "deleted_cancelled",
    "deleted_no_storage",
    "deleted_bad_eid",
    "deleted_no_route",
    "deleted_no_contact",
    "deleted_bad_block",
    "num_bundles_deleted",
    "failed_custody_bundles",
    "failed_custody_bytes",
    "failed_forward_bundles",
    "failed_forward_bytes",
    "abandoned_bundles",
    "abandoned_bytes",
    "discarded_bundles",
    "discarded_bytes",
    "endpoint_names",
];

const ENDPOINT_ITEMS: [&str; 4] =
    ["endpoint_name", "endpoint_active", "endpoint_singleton", "endpoint_policy"];
const BARE_ENDPOINT: &[Parameter] = &[("endpoint", Shape::BareText)];
const TYPED_ENDPOINT: &[Parameter] = &[("endpoint", Shape::Typed(Str))];

fn item(position: usize) -> Option<Entry> {
    let shape = match position {
        0x00 => Shape::Text { field: 256 },
        0x01 => Shape::Text { field: 16 },
        0x04 => Shape::Typed(Uint),
        0x29 => Shape::Texts,
        _ => Shape::Typed(Uvast),
    };
    Some(Entry { shape, ..named(ITEMS.get(position)?) })
}

fn endpoint_item(position: usize, parameters: &'static [Parameter]) -> Option<Entry> {
    let shape = if position == 0 { Shape::Text { field: 32 } } else { Shape::Typed(Uint) };
    Some(Entry { shape, parameters, ..named(ENDPOINT_ITEMS.get(position)?) })
}

pub(super) fn dtnmp(branch: u8, number: u8) -> Option<(ObjectKind, Entry)> {
    const ALL: Entry =
        report("full_report", &[(1, 0x01..=0x09), (1, 0x10..=0x15), (1, 0x0a..=0x0f), (1, 0x16..=0x29)]);
    const ENDPOINT: Entry = Entry { parameters: BARE_ENDPOINT, ..report("endpoint_report", &[(2, 1..=4)]) };
    Some(match (branch, usize::from(number)) {
        (1, 0) => (ObjectKind::Edd, ALL),
        (1, number) => (ObjectKind::Edd, item(number - 1)?),
        (2, 0) => (ObjectKind::Edd, ENDPOINT),
        (2, number) => (ObjectKind::Edd, endpoint_item(number - 1, BARE_ENDPOINT)?),
        (3, 0) => (ObjectKind::Ctrl, named("reset_all_counts")),
        _ => return None,
    })
}

pub(super) fn amp(branch: u8, number: u8) -> Option<(ObjectKind, Entry)> {
    const ENDPOINT: Entry =
        Entry { parameters: TYPED_ENDPOINT, ..report("endpoint_report", &[(1, 0x2a..=0x2d)]) };
    Some(match (branch, usize::from(number)) {
        (0, number) => (ObjectKind::Edd, data(["name", "version"].get(number)?, Str)),
        (1, number @ 0x2a..) => (ObjectKind::Edd, endpoint_item(number - 0x2a, TYPED_ENDPOINT)?),
        (1, number) => (ObjectKind::Edd, item(number)?),
        (3, 0) => (ObjectKind::Rptt, report("full_report", &[(1, 0x00..=0x29)])),
        (3, 1) => (ObjectKind::Rptt, ENDPOINT),
        (4, 0) => (ObjectKind::Ctrl, named("reset_all_counts")),
        _ => return None,
    })
}
