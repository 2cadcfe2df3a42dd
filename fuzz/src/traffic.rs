//! Following a capture twice, as Wireshark does.

use std::sync::{Arc, LazyLock};

use dtnma_parser::{Time, adm::Catalog, bpsec::KeyUse};
use dtnma_traffic::{
    Event, Frame, Input, Pass, Settings, Traffic,
    records::{PayloadRecord, Record, ValueRecord},
};

static CATALOG: LazyLock<Arc<Catalog>> = LazyLock::new(|| Settings::default().catalog);

/// Follows the inputs, and then again backwards. Every message must read the same both times.
pub fn follow(inputs: &[Input<'_>]) {
    let mut traffic = Traffic::new(Settings::new(CATALOG.clone()));
    traffic.settings.keys.add("*", KeyUse::Any, include_str!("../../captures/ietf/bcb-gcm.key.hex")).unwrap();
    let first: Vec<_> =
        (0..inputs.len()).map(|position| show(&mut traffic, inputs, position, Pass::First)).collect();
    let conclusion = traffic.conclusion();
    assert!(traffic.late_findings().iter().all(|finding| finding.frame as usize <= inputs.len()));
    for position in (0..inputs.len()).rev() {
        assert_eq!(show(&mut traffic, inputs, position, Pass::Later), first[position]);
    }
    assert_eq!(traffic.conclusion(), conclusion);
}

fn show(traffic: &mut Traffic, inputs: &[Input<'_>], position: usize, pass: Pass) -> Vec<PayloadRecord> {
    traffic.begin_frame(Frame { number: position as u32 + 1, time: Time::from_seconds(1_800_000_000) }, pass);
    let mut records = Vec::new();
    traffic.feed(inputs[position], |event| match event {
        Event::Payload(observation) => {
            let envelope = observation.envelope;
            let longest = envelope.carrier.len().max(envelope.content().len());
            assert!(observation.findings.iter().all(|finding| finding.span.end() <= longest));
            assert!(envelope.own_payload.end() <= envelope.carrier.len());
            ValueRecord::for_each(observation, |row| {
                let line = serde_json::to_string(row).unwrap();
                let read_back = Record::parse(&line).unwrap().unwrap();
                assert!(!row.kind.is_empty() && read_back == Record::Value(row.clone()));
            });
            // Only a later pass has some findings, and the payloads that stay incomplete.
            let mut record = PayloadRecord::of(observation);
            record.experts.clear();
            records.extend(observation.reading.map(|_| record));
        }
        Event::Loss(loss) => assert!(pass == Pass::Later && !loss.to_string().is_empty()),
        _ => {}
    });
    records
}
