//! Telling Wireshark of the protocol, its fields and its expert items, and following its life cycle.

use std::ffi::c_int;

use dtnma_traffic::{Level, Problem};
use once_cell::sync::OnceCell;

use super::{
    dissect::dissect,
    ffi::boundary,
    leak::{leak, leak_text},
    preferences, queries,
    registry::Fields,
    state::{IDS, state},
    sys,
};
use crate::{
    agents,
    fields::FIELDS,
    model_fields::Registry,
    plan::{Ids, Subtree},
};

fn subtrees() -> Vec<c_int> {
    let ids = [(); Subtree::COUNT].map(|()| leak([-1]));
    // SAFETY: each pointer is to a leaked integer, and Wireshark does not keep the list of them.
    unsafe {
        sys::proto_register_subtree_array(ids.as_ptr(), ids.len() as c_int);
        ids.map(|id| *id).into()
    }
}

fn group(problem: Problem) -> u32 {
    use Problem::*;
    match problem {
        Malformed => sys::PI_MALFORMED,
        BadCrc => sys::PI_CHECKSUM,
        Nonconformant | ModelMismatch => sys::PI_PROTOCOL,
        Unauthenticated | AuthFailed | NullCipher | Unbound | Undecrypted | NoKey | BpsecMissing => {
            sys::PI_SECURITY
        }
        ExecFailed | Refused | ItemUndefined | Alarm => sys::PI_RESPONSE_CODE,
        Unanswered | PartlyAnswered | ClockSkew | Incomplete | Lost | ReportGap | CounterReset | Overdue
        | Deleted | Silent | Restart | Unheard | ReportsStopped | ContactMissed | TimeBackwards => {
            sys::PI_SEQUENCE
        }
        _ => sys::PI_UNDECODED,
    }
}

fn experts(protocol: c_int) -> *mut sys::expert_field {
    let ids = leak([sys::expert_field { ei: -1, hf: -1 }; Problem::ALL.len()]);
    let records = Problem::ALL.iter().enumerate().map(|(position, problem)| {
        let mut record = sys::ei_register_info { ids: ids.wrapping_add(position), ..Default::default() };
        let info = &mut record.eiinfo;
        info.name = leak_text(problem.name());
        info.summary = leak_text(problem.summary());
        info.severity = match problem.level() {
            Level::Note => sys::PI_NOTE,
            Level::Warning => sys::PI_WARN,
            Level::Error => sys::PI_ERROR,
        } as c_int;
        info.group = group(*problem) as c_int;
        info.hf_info.hfinfo.id = -1;
        info.hf_info.hfinfo.same_name_prev_id = -1;
        record
    });

    // SAFETY: the records, their ids and their texts are leaked.
    unsafe {
        sys::expert_register_field_array(
            sys::expert_register_protocol(protocol),
            leak(records),
            Problem::ALL.len() as c_int,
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
        IDS.get_or_init(|| Ids { protocol, fields, subtrees: subtrees() });

        let dissector = sys::dtnma_dissector {
            protocol,
            experts: experts(protocol),
            dissect: Some(dissect),
            locate: Some(queries::locate),
            search: Some(queries::search),
            start: Some(queries::start),
            conclude: Some(queries::conclude),
            agent_headings: leak_text(&agents::HEADINGS.join("\t")),
        };
        preferences::register(protocol);
        // SAFETY: the shim copies the structure, whose pointers are leaked or static, and so are the routines.
        unsafe {
            sys::dtnma_register(&dissector);
            sys::register_init_routine(Some(start_capture));
            sys::register_cleanup_routine(Some(end_capture));
            sys::register_postseq_cleanup_routine(Some(end_first_pass));
        }
    });
}

pub(super) extern "C" fn handoff() {
    boundary(|| {
        // SAFETY: this is the phase in which dissectors attach to one another.
        unsafe { sys::dtnma_attach() };
        preferences::apply();
    });
}

/// Wireshark calls this for every file, and again before it dissects one anew with other preferences or keys.
extern "C" fn start_capture() {
    static EXPANDED: OnceCell<()> = OnceCell::new();
    boundary(|| {
        preferences::apply();
        let Some(ids) = IDS.get() else { return };
        EXPANDED.get_or_init(|| {
            for subtree in [Subtree::Protocol, Subtree::Message, Subtree::Outcome, Subtree::Journey] {
                // SAFETY: the subtree is registered, and Wireshark has made its table of them by now.
                unsafe { sys::tree_expanded_set(ids.subtrees[subtree as usize], true as _) };
            }
        });
    });
}

extern "C" fn end_first_pass() {
    boundary(queries::report_plan_remarks);
}

extern "C" fn end_capture() {
    boundary(|| {
        let mut state = state();
        state.has_plan_been_checked = false;
        let Some(ended) = state.traffic.take() else { return };
        state.traffic = Some(state.conclusions.next_session(ended));
    });
}
