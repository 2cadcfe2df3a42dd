//! The times and the operator-defined objects of the message groups.

use dtnma_parser::{
    Dialect, Options, Role, Time, Value,
    group::{Epoch, TimeNote},
    text::Iso8601,
};

use crate::stored::hex;

/// 2025-06-12T00:00:00Z, counted from 1970, from 2000 and from 2017-09-09.
const UNIX: u32 = 1_749_686_400;
const FROM_2000: u32 = UNIX - 946_684_800;
const FROM_2017: u32 = UNIX - 1_504_915_200;
const TODAY: &str = "2025-06-12T00:00:00Z";
const TV: u8 = 32;
const TS: u8 = 33;

fn group(time: u32, message: &str) -> Vec<u8> {
    hex(&format!("82 1a{time:08x} 58{:02x} {message}", hex(message).len()))
}

/// A group with one report, whose one item is a time too.
fn report(group_time: u32, report_time: u32, item_type: u8, item: u32) -> Vec<u8> {
    group(
        group_time,
        &format!("01 81 6161 81 83 8216410d 1a{report_time:08x} 05 01 {item_type:02x} 1a{item:08x}"),
    )
}

/// Every time in a payload, with its note.
fn times(payload: &[u8], created: Option<u32>, epoch: Epoch) -> Vec<String> {
    let mut options = Options::default();
    options.created = created.map(|seconds| Time::from_seconds(seconds.into()));
    options.epoch = epoch;
    let mut storage = Vec::new();
    let tree = Dialect::Flat.parse_with(payload, options, &mut storage);
    assert_eq!(tree.faults().next(), None);
    assert_eq!(tree.has_time_notes(), tree.nodes().any(|node| TimeNote::of(node).is_some()));
    let times = tree
        .nodes()
        .filter(|node| matches!(node.role(), Role::GroupTime | Role::Time | Role::Item | Role::Start));
    times
        .map(|node| {
            let note = TimeNote::of(node).map(|note| format!(" {note:?}")).unwrap_or_default();
            match node.value() {
                Value::Time(time) => format!("{}{note}", Iso8601(time)),
                Value::Duration(time) => format!("in {} s{note}", time.seconds()),
                other => format!("{other:?}{note}"),
            }
        })
        .collect()
}

#[test]
fn the_creation_time_confirms_times_that_count_from_2017() {
    let inferred = "2025-06-12T00:00:00Z Inferred";
    let read = |payload: Vec<u8>| times(&payload, Some(UNIX + 7200), Epoch::Inferred);
    assert_eq!(read(report(FROM_2017, FROM_2017, TV, FROM_2017)), [inferred; 3]);
    assert_eq!(read(report(0, FROM_2017, TS, 86_400)), ["Null", inferred, "2017-09-10T00:00:00Z Inferred"]);
    assert_eq!(read(report(0, FROM_2017, TV, 60)), ["Null", inferred, "in 60 s"]);
    assert_eq!(read(report(FROM_2017, FROM_2017, TS, UNIX)), [inferred, inferred, TODAY]);
    assert_eq!(read(group(FROM_2017, &format!("02 1a{FROM_2017:08x} 80"))), [inferred, "in 244771200 s"]);
}

#[test]
fn the_times_of_ion_and_of_the_draft_need_no_confirmation() {
    for created in [None, Some(UNIX)] {
        assert_eq!(times(&report(UNIX, UNIX, TV, UNIX), created, Epoch::Inferred), [TODAY; 3]);
        assert_eq!(times(&report(FROM_2000, FROM_2000, TV, FROM_2000), created, Epoch::Inferred), [TODAY; 3]);
    }
}

#[test]
fn a_small_timestamp_that_nothing_confirms_stays_as_sent() {
    for created in [None, Some(UNIX + 3 * 365 * 86_400)] {
        assert_eq!(
            times(&report(0, FROM_2017, TV, FROM_2017), created, Epoch::Inferred),
            ["Null", "Uint(244771200) Unsettled", "in 244771200 s"]
        );
    }
}

#[test]
fn the_user_overrules_the_creation_time() {
    let payload = report(FROM_2017, FROM_2017, TS, FROM_2017);
    assert_eq!(times(&payload, None, Epoch::Year2017), [TODAY; 3]);
    assert_eq!(times(&payload, Some(UNIX), Epoch::Year2000), ["2007-10-04T00:00:00Z"; 3]);
}

#[test]
fn objects_that_ion_tells_apart_have_different_texts() {
    for (identifier, text) in [
        ("82 16 4102", "1/edd/2"),
        ("80 181e 4100", "1/mdat/0"),
        ("a2 16 4102 436f7073", "user:ops@22/edd/2"),
        ("92 16 4102 4178", "user#x@22/edd/2"),
        ("8c 16 4102", "user@22/var/2"),
        ("a7 01 4107 436f7073", "user:ops@1/rptt/7"),
        ("ac 01 4107 436f7073", "user:ops@1/var/7"),
        ("a7 02 4107 436f7073", "user:ops@2/rptt/7"),
        ("a7 01 4137 436f7073", "user:ops@1/rptt/%37"),
        ("a7 01 421807 436f7073", "user:ops@1/rptt/%18%07"),
        ("27 4137 436f7073", "user:ops/rptt/7"),
    ] {
        let payload = group(0, &format!("02 00 81 {identifier}"));
        let mut storage = Vec::new();
        let tree = Dialect::Flat.parse(&payload, &mut storage);
        assert_eq!(tree.messages().next().unwrap().child(Role::Target).unwrap().to_string(), text);
    }
}
