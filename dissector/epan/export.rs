//! Copying plans into the packet's own memory, in the form that the shim reads.

use std::{ffi::c_char, ptr};

use dtnma_parser::Time;
use dtnma_traffic::{Envelope, Link};

use super::sys;
use crate::agents;
use crate::plan::{Addresses, Buffers, Content, Highlight, ItemStep, Parent, Source, Step, Stored, Tap};

// The shim indexes its arrays by these numbers.
const _: () = {
    assert!(Tap::Counts as usize == sys::DTNMA_TAP_COUNTS as usize);
    assert!(Tap::Times as usize == sys::DTNMA_TAP_TIMES as usize);
    assert!(Tap::Messages as usize == sys::DTNMA_TAP_MESSAGES as usize);
    assert!(Tap::Values as usize == sys::DTNMA_TAP_VALUES as usize);
    assert!(Tap::Rows as usize == sys::DTNMA_TAP_ROWS as usize);
    assert!(Tap::Commands as usize == sys::DTNMA_TAP_COMMANDS as usize);
    assert!(Tap::Flow as usize == sys::DTNMA_TAP_FLOW as usize);
    assert!(Tap::Pdus as usize == sys::DTNMA_TAP_PDUS as usize);
    assert!(Tap::ALL.len() == sys::DTNMA_TAPS as usize);
    let mut position = 0;
    while position < Tap::ALL.len() {
        assert!(Tap::ALL[position] as usize == position);
        position += 1;
    }
    assert!(agents::HEADINGS.len() == sys::DTNMA_AGENT_COLUMNS as usize);
    assert!(agents::COLUMNS_OF_WORDS == sys::DTNMA_AGENT_COLUMNS_OF_WORDS as usize);
    assert!(Source::Decrypted as usize + 1 == sys::DTNMA_SOURCES as usize);
};

/// Makes a linked list of plans. They last as long as the packet, so the shim may show them when it likes.
pub(super) struct Exporter {
    pool: *mut sys::wmem_allocator_t,
    first: *mut sys::dtnma_plan,
    last: *mut sys::dtnma_plan,
}

impl Exporter {
    /// # Safety
    /// The pool stays valid for as long as the exporter lives.
    pub unsafe fn new(pool: *mut sys::wmem_allocator_t) -> Self {
        Self { pool, first: ptr::null_mut(), last: ptr::null_mut() }
    }

    pub fn first(&self) -> *mut sys::dtnma_plan {
        self.first
    }

    /// Room for `count` values. It is never null, even for none.
    fn allocate<T>(&self, count: usize) -> *mut T {
        // SAFETY: the pool is valid. It aborts rather than throw, and aligns for any of the shim's types.
        unsafe { sys::wmem_alloc(self.pool, (count * size_of::<T>()).max(1)) }.cast()
    }

    /// The copy is followed by a NUL.
    fn copy(&self, bytes: &[u8]) -> *const u8 {
        let copy = self.allocate::<u8>(bytes.len() + 1);
        // SAFETY: the new memory has room for the bytes and one more, and does not overlap them.
        unsafe {
            ptr::copy_nonoverlapping(bytes.as_ptr(), copy, bytes.len());
            copy.add(bytes.len()).write(0);
        }
        copy
    }

    fn copy_text(&self, text: &[u8]) -> *const c_char {
        if text.is_empty() { c"".as_ptr() } else { self.copy(text).cast() }
    }

    /// Adds a plan. One with no `envelope` is only a note on the frame.
    pub fn add(&mut self, buffers: &Buffers, envelope: Option<&Envelope<'_>>) {
        let steps = self.allocate::<sys::dtnma_step>(buffers.steps.len());
        for (position, step) in buffers.steps.iter().enumerate() {
            // SAFETY: there is room for every step.
            unsafe { steps.add(position).write(convert(step)) };
        }
        let [source, destination] = &buffers.endpoints;
        let plan = sys::dtnma_plan {
            steps,
            count: buffers.steps.len(),
            data: self.copy(&buffers.data),
            verdict: self.copy_text(&buffers.verdict),
            severity: buffers.severity.map_or(0, |level| level as u8 + 1),
            messages: buffers.messages,
            summary: self.copy_text(&buffers.summary),
            source: self.copy_text(source),
            destination: self.copy_text(destination),
            is_note: envelope.is_none(),
            is_mark: buffers.is_mark,
            carrier: envelope.map(|envelope| self.carrier(envelope)).unwrap_or_default(),
            ..Default::default()
        };
        let place = self.allocate::<sys::dtnma_plan>(1);
        // SAFETY: the place is new and has room for a plan, and the last one was written by an earlier call.
        unsafe {
            place.write(plan);
            match self.last.as_mut() {
                Some(last) => last.next = place,
                None => self.first = place,
            }
        }
        self.last = place;
    }

    fn carrier(&self, envelope: &Envelope<'_>) -> sys::dtnma_carrier {
        let (bytes, offset) = match envelope.text {
            Some(text) => (text.line.as_bytes(), text.offset),
            None => (envelope.carrier, envelope.carrier_offset),
        };
        sys::dtnma_carrier {
            reassembled: if offset.is_some() { ptr::null() } else { self.copy(bytes) },
            offset: offset.unwrap_or(0) as u32,
            length: bytes.len() as u32,
            payload_offset: envelope.own_payload.start() as u32,
            payload_length: envelope.own_payload.len() as u32,
            bundle_version: envelope.header.map_or(0, |header| header.version),
            is_in_tunnel: envelope.link == Some(Link::Tunnel),
        }
    }
}

fn convert(step: &Step) -> sys::dtnma_step {
    let blank = sys::dtnma_step {
        parent: sys::DTNMA_NONE,
        subtree: sys::DTNMA_NONE,
        label: sys::DTNMA_NONE,
        ..Default::default()
    };
    let with = |action: sys::dtnma_action, data: &Stored| sys::dtnma_step {
        action,
        data: data.start,
        data_length: data.len() as u32,
        ..blank
    };
    match step {
        Step::Item(item) => convert_item(item, blank),
        Step::Expert { problem, parent, highlight, message, label } => {
            let action = if highlight.is_some() { sys::DTNMA_EXPERT } else { sys::DTNMA_EXPERT_ON_PARENT };
            placed(
                sys::dtnma_step { id: *problem as i32, label: label.start as i32, ..with(action, message) },
                *parent,
                highlight.unwrap_or_default(),
            )
        }
        Step::Source { source, name, bytes } => sys::dtnma_step {
            source: *source as u8,
            label: name.start as i32,
            ..with(sys::DTNMA_SOURCE, bytes)
        },
        Step::Tap { tap, bundle, time, text } => {
            timed(sys::dtnma_step { id: *tap as i32, start: *bundle, ..with(sys::DTNMA_TAP, text) }, *time)
        }
        Step::Conversation { from, to, bytes } => {
            sys::dtnma_step { label: to.start as i32, length: *bytes, ..with(sys::DTNMA_CONVERSATION, from) }
        }
        Step::Pdu { dissector, bytes, addresses, is_cut_short } => {
            let mut flags = match addresses {
                Addresses::None => 0,
                Addresses::Hosts => sys::DTNMA_PDU_HAS_HOSTS,
                Addresses::Sockets => sys::DTNMA_PDU_HAS_HOSTS | sys::DTNMA_PDU_HAS_PORTS,
            };
            if *is_cut_short {
                flags |= sys::DTNMA_PDU_IS_CUT_SHORT;
            }
            sys::dtnma_step {
                label: dissector.start as i32,
                bits: flags as u64,
                ..with(sys::DTNMA_PDU, bytes)
            }
        }
        Step::Exchange(number) => {
            sys::dtnma_step { action: sys::DTNMA_EXCHANGE, bits: (*number).into(), ..blank }
        }
        Step::Dependency(frame) => {
            sys::dtnma_step { action: sys::DTNMA_DEPENDENCY, bits: (*frame).into(), ..blank }
        }
    }
}

fn convert_item(item: &ItemStep, blank: sys::dtnma_step) -> sys::dtnma_step {
    let step = sys::dtnma_step {
        id: item.field,
        label: item.label.as_ref().map_or(sys::DTNMA_NONE, |label| label.start as i32),
        subtree: item.subtree.unwrap_or(sys::DTNMA_NONE),
        is_generated: item.is_generated,
        is_hidden: item.is_hidden,
        ..placed(blank, item.parent, item.highlight)
    };
    let number = |action, bits| sys::dtnma_step { action, bits, ..step };
    let stored = |action, data: &Stored| sys::dtnma_step {
        action,
        data: data.start,
        data_length: data.len() as u32,
        ..step
    };
    match &item.content {
        Content::None => number(sys::DTNMA_ITEM, 0),
        Content::Bool(truth) => number(sys::DTNMA_BOOLEAN, (*truth).into()),
        Content::Uint32(value) => number(sys::DTNMA_UINT32, (*value).into()),
        Content::Uint64(value) => number(sys::DTNMA_UINT64, *value),
        Content::Int64(value) => number(sys::DTNMA_INT64, *value as u64),
        Content::Real(value) => number(sys::DTNMA_DOUBLE, value.to_bits()),
        Content::Text(text) => stored(sys::DTNMA_STRING, text),
        Content::Bytes(bytes) => stored(sys::DTNMA_BYTES, bytes),
        Content::Time(time) => timed(number(sys::DTNMA_TIME, 0), *time),
        // Wireshark gives both parts of a negative difference the sign, but not those of a time before 1970.
        Content::Duration(time) => {
            let (is_negative, seconds, nanos) = time.magnitude();
            let sign = if is_negative { -1 } else { 1 };
            sys::dtnma_step {
                nanos: sign * nanos as i32,
                ..number(sys::DTNMA_TIME, (seconds as i64).wrapping_mul(sign.into()) as u64)
            }
        }
    }
}

fn placed(
    step: sys::dtnma_step,
    parent: Parent,
    Highlight { source, start, length }: Highlight,
) -> sys::dtnma_step {
    let parent = parent.0.map_or(sys::DTNMA_NONE, |position| position as i32);
    sys::dtnma_step { parent, source: source as u8, start, length, ..step }
}

fn timed(step: sys::dtnma_step, time: Time) -> sys::dtnma_step {
    sys::dtnma_step { bits: time.seconds() as u64, nanos: time.subsec_nanos() as i32, ..step }
}
