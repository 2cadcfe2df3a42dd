//! Telling Wireshark of the protocol, its fields, expert items and taps.

use std::{ffi::c_int, ptr};

use once_cell::sync::OnceCell;

use super::{
    boundary,
    dissect::dissect,
    lasting::{leak, leak_text},
    plugin, preferences, sys,
};
use crate::{
    capture::Capture,
    fields::{EXPERTS, FIELDS, Group, Kind, Level},
    model_fields::Registry,
    plan::Subtree,
};

/// The numbers that Wireshark gave to what was registered.
pub struct Ids {
    pub protocol: c_int,
    pub fields: Vec<c_int>,
    pub subtrees: Vec<c_int>,
    /// In the order of `Tap`.
    pub taps: [c_int; 4],
}

pub(super) static IDS: OnceCell<Ids> = OnceCell::new();

fn header_field(filter: &str, kind: Kind, title: &str, about: &str) -> sys::header_field_info {
    // A frame number's kind goes where other fields have a pointer to their value names.
    let frame = |kind: sys::ft_framenum_type| {
        (sys::FT_FRAMENUM, sys::BASE_NONE, ptr::without_provenance(kind as usize))
    };
    let (type_, display, strings) = match kind {
        Kind::Label => (sys::FT_NONE, sys::BASE_NONE, ptr::null()),
        Kind::Bool => (sys::FT_BOOLEAN, sys::BASE_NONE, ptr::null()),
        Kind::Flags => (sys::FT_UINT8, sys::BASE_HEX, ptr::null()),
        Kind::Uint => (sys::FT_UINT64, sys::BASE_DEC, ptr::null()),
        Kind::Int => (sys::FT_INT64, sys::BASE_DEC, ptr::null()),
        Kind::Real => (sys::FT_DOUBLE, sys::BASE_NONE, ptr::null()),
        Kind::Text => (sys::FT_STRING, sys::BASE_NONE, ptr::null()),
        Kind::Bytes => (sys::FT_BYTES, sys::BASE_NONE, ptr::null()),
        Kind::Time => (sys::FT_ABSOLUTE_TIME, sys::ABSOLUTE_TIME_UTC, ptr::null()),
        Kind::Duration => (sys::FT_RELATIVE_TIME, sys::BASE_NONE, ptr::null()),
        Kind::Frame => frame(sys::FT_FRAMENUM_NONE),
        Kind::RequestFrame => frame(sys::FT_FRAMENUM_REQUEST),
        Kind::ResponseFrame => frame(sys::FT_FRAMENUM_RESPONSE),
    };
    sys::header_field_info {
        name: leak_text(title),
        abbrev: leak_text(filter),
        type_,
        display: display as c_int,
        strings,
        blurb: if about.is_empty() { ptr::null() } else { leak_text(about) },
        id: -1,
        same_name_prev_id: -1,
        ..Default::default()
    }
}

/// The fields of the protocol with this id.
pub(super) struct Fields(pub c_int);

impl Registry for Fields {
    fn add(&mut self, filter: &str, kind: Kind, title: &str, about: &str) -> c_int {
        let id = leak([-1]);
        let record =
            leak([sys::hf_register_info { p_id: id, hfinfo: header_field(filter, kind, title, about) }]);
        // SAFETY: the record and all that it points to are leaked. Wireshark throws only for an empty title or a filter
        // name with a forbidden character, and neither the fixed fields nor those of models have one.
        unsafe {
            sys::proto_register_field_array(self.0, record, 1);
            *id
        }
    }

    fn remove(&mut self, id: c_int) {
        // SAFETY: the field is ours, and the texts that Wireshark will free came from GLib.
        unsafe { sys::proto_deregister_field(self.0, id) }
    }
}

fn subtrees() -> Vec<c_int> {
    let ids = [(); Subtree::COUNT].map(|()| leak([-1]));
    // SAFETY: each pointer is to a leaked integer, and Wireshark does not keep the list of them.
    unsafe {
        sys::proto_register_subtree_array(ids.as_ptr(), ids.len() as c_int);
        ids.map(|id| *id).into()
    }
}

fn experts(protocol: c_int) -> *mut sys::expert_field {
    let ids = leak([sys::expert_field { ei: -1, hf: -1 }; EXPERTS.len()]);
    let records = EXPERTS.iter().enumerate().map(|(position, spec)| {
        let mut record = sys::ei_register_info { ids: ids.wrapping_add(position), ..Default::default() };
        let info = &mut record.eiinfo;
        (info.name, info.summary) = (leak_text(spec.filter), leak_text(spec.about));
        info.severity = match spec.level {
            Level::Note => sys::PI_NOTE,
            Level::Warning => sys::PI_WARN,
            Level::Error => sys::PI_ERROR,
        } as c_int;
        info.group = match spec.group {
            Group::Malformed => sys::PI_MALFORMED,
            Group::Protocol => sys::PI_PROTOCOL,
            Group::Undecoded => sys::PI_UNDECODED,
            Group::Security => sys::PI_SECURITY,
            Group::Response => sys::PI_RESPONSE_CODE,
            Group::Sequence => sys::PI_SEQUENCE,
        } as c_int;
        (info.hf_info.hfinfo.id, info.hf_info.hfinfo.same_name_prev_id) = (-1, -1);
        record
    });

    // SAFETY: the records, their ids and their texts are leaked.
    unsafe {
        sys::expert_register_field_array(
            sys::expert_register_protocol(protocol),
            leak(records),
            EXPERTS.len() as c_int,
        )
    };
    ids
}

pub(super) extern "C" fn protocol() {
    boundary(|| {
        let (name, short_name) = (c"DTN Asynchronous Management Protocol", c"DTNMA");
        // SAFETY: the names are static, and no other protocol has them.
        let protocol =
            unsafe { sys::proto_register_protocol(name.as_ptr(), short_name.as_ptr(), c"dtnma".as_ptr()) };
        let fields = FIELDS
            .iter()
            .map(|field| Fields(protocol).add(field.filter, field.kind, field.title, field.about))
            .collect();
        let taps = [c"dtnma", c"dtnma.times", c"dtnma.messages", c"dtnma.values"];
        // SAFETY: the names are static.
        let taps = taps.map(|name| unsafe { sys::register_tap(name.as_ptr()) });
        IDS.get_or_init(|| Ids { protocol, fields, subtrees: subtrees(), taps });

        let dissector = sys::dtnma_dissector { protocol, experts: experts(protocol), dissect: Some(dissect) };
        preferences::register(protocol);
        // SAFETY: the shim copies the structure, whose pointers are leaked or static, and so are the routines.
        unsafe {
            sys::dtnma_register(&dissector);
            sys::dtnma_register_statistics();
            sys::register_init_routine(Some(start_capture));
            sys::register_cleanup_routine(Some(end_capture));
        }
    });
}

pub(super) extern "C" fn handoff() {
    // SAFETY: this is the phase in which dissectors attach to one another.
    unsafe { sys::dtnma_attach() };
    preferences::apply();
}

/// Wireshark calls this for every file, and again before it dissects one anew with other preferences or keys.
extern "C" fn start_capture() {
    static EXPANDED: OnceCell<()> = OnceCell::new();
    preferences::apply();
    let Some(ids) = IDS.get() else { return };
    EXPANDED.get_or_init(|| {
        for subtree in [Subtree::Protocol, Subtree::Message] {
            // SAFETY: the subtree is registered, and Wireshark has made its table of them by now.
            unsafe { sys::tree_expanded_set(ids.subtrees[subtree as usize], true as _) };
        }
    });
}

extern "C" fn end_capture() {
    boundary(|| plugin().capture = Capture::default());
}
