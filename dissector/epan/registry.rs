//! Wireshark's list of fields.

use std::{ffi::c_int, ptr};

use super::{
    leak::{leak, leak_text},
    sys,
};
use crate::{fields::Kind, model_fields::Registry};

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
        let record = leak([sys::hf_register_info {
            p_id: leak([-1]),
            hfinfo: header_field(filter, kind, title, about),
        }]);
        // SAFETY: the record and all that it points to are leaked, and the shim catches what Wireshark throws.
        unsafe { sys::dtnma_register_field(self.0, record) }
    }

    fn remove(&mut self, id: c_int) {
        // SAFETY: the field is ours, and the texts that Wireshark will free came from GLib. The shim catches
        // what Wireshark throws.
        unsafe { sys::dtnma_deregister_field(self.0, id) }
    }
}
