//! What the tree says of an exchange, and what it says on the first pass. `captures/ion/README.md` has the truth.

use crate::support::{capture, pdml::Item, tshark::tshark};

/// The tree of the EXECSET with a nonce.
fn request(nonce: &str) -> Item {
    let filter = format!(r#"-Ydtnma.outcome && dtnma.nonce == "{nonce}""#);
    let frame = tshark(&capture("ion/faults/node1")).args(["-2", &filter]).trees().remove(0);
    let mut sets = frame.children.into_iter().flat_map(|protocol| protocol.children);
    sets.find(|set| set.name == "dtnma.message" && set.values("dtnma.nonce") == [nonce]).unwrap()
}

#[test]
fn a_request_that_expired_on_the_way_differs_from_one_whose_answer_did() {
    let (lost, executed) = (request("314"), request("316"));
    assert_eq!([lost.values("dtnma.outcome"), lost.values("dtnma.delivered")], [["deleted"], ["no"]]);
    assert_eq!(
        [executed.values("dtnma.outcome"), executed.values("dtnma.delivered")],
        [["overdue"], ["yes"]]
    );

    let outcome = executed.all("dtnma.outcome")[0];
    assert_eq!(outcome.values("dtnma.basis"), ["undelivered"]);
    assert!(outcome.values("_ws.expert.message").concat().contains("deleted at ipn:3.0"));
    let status_reports = tshark(&capture("ion/faults/node1")).matching("bpv7.status_rep");
    let links = [outcome.values("dtnma.evidence_in"), lost.values("dtnma.stopped_in")].concat();
    assert!(links.len() == 2 && links.iter().all(|frame| status_reports.contains(&frame.parse().unwrap())));
}

#[test]
fn a_journey_says_how_long_each_node_held_the_request() {
    let set = request("305");
    let steps: Vec<_> =
        set.all("dtnma.delivered")[0].all("dtnma.status_in").iter().map(|step| &step.label).collect();
    assert!(
        steps.iter().any(|step| step.contains("forwarded by ipn:2.0, which held it for 23 s")),
        "{steps:?}"
    );
    assert!(steps.last().unwrap().contains("delivered by ipn:3.0"), "{steps:?}");
}

#[test]
fn an_exchange_is_one_request_and_its_responses_on_every_pass() {
    // Every agent of this capture is sent the nonce 9.
    let rough = capture("network/rough/node1");
    let one = r#"dtnma.nonce == "9" && dtnma.agent == "ipn:2.6""#;
    let frames = tshark(&rough).matching(one);
    assert!(frames.len() == 2 && tshark(&rough).matching(r#"dtnma.nonce == "9""#).len() > 2);
    let number =
        tshark(&rough).args(["-Y", one]).fields(&["dtnma.exchange"])[0].get("dtnma.exchange")[0].clone();
    for passes in [&[][..], &["-2"]] {
        assert_eq!(tshark(&rough).args(passes).matching(&format!("dtnma.exchange == {number}")), frames);
    }
    assert_eq!(tshark(&rough).matching(r#"dtnma.nonce == "null" && dtnma.exchange"#), [0; 0]);
}

#[test]
fn a_restart_is_set_on_the_first_pass() {
    let rough = capture("network/rough/node1");
    let first = tshark(&rough).matching(r#"dtnma.restart && dtnma.agent == "ipn:2.6""#);
    assert!(first.len() == 1 && first == tshark(&rough).args(["-2"]).matching("dtnma.restart"), "{first:?}");
}
