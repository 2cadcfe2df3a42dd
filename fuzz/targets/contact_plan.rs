//! The input is a contact plan in either format. One that is understood is then used to judge a stored capture.
#![no_main]

use std::cell::RefCell;

use dtnma_parser::adm::load::decode_text;
use dtnma_traffic::{
    Pass, Settings, Traffic,
    capture::{IpStack, Reader},
    contacts::{ContactPlan, Origin},
};

fn followed() -> Traffic {
    let (mut traffic, mut stack) = (Traffic::new(Settings::default()), IpStack::default());
    let mut reader = Reader::new(&include_bytes!("../../captures/ion/faults/node1.pcap")[..]).unwrap();
    while reader.advance().unwrap() {
        assert!(stack.feed(&mut traffic, &reader.packet(), Pass::First, |_| {}).is_ok());
    }
    traffic
}

thread_local! {
    static TRAFFIC: RefCell<Traffic> = RefCell::new(followed());
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let text = decode_text(file.to_vec());
    for origin in [None, Some(Origin::Capture)] {
        match ContactPlan::parse(&text, origin) {
            Ok(plan) => TRAFFIC.with_borrow_mut(|traffic| {
                traffic.settings.contacts = Some(plan.into());
                assert!(!traffic.event_records().is_empty());
                assert_eq!(traffic.agent_summaries().len(), 3);
                assert!(traffic.plan_remarks().iter().all(|remark| !remark.is_empty()));
            }),
            Err(error) => {
                assert!(!error.cause.is_empty());
                assert!(origin.is_none() || !error.lacks_origin);
            }
        }
    }
});
