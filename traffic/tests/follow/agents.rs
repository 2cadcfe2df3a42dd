//! Whose a set is.

use crate::{array, support::*};

const NODE: Ipn = (2, 0);

fn target() -> ciborium::Value {
    control(5, array![num_msg_rx()])
}

/// The agent of each set, and the frame of the request that it answers.
fn agents(seen: &Seen) -> Vec<(&str, Option<u32>)> {
    seen.payloads
        .iter()
        .flat_map(|payload| &payload.messages)
        .map(|set| (&set.agent[..], set.request_in))
        .collect()
}

#[test]
fn an_identity_in_a_bundle_credits_nobody_else() {
    let payload = [encode(&"ipn:2.6".into()), message([rptset(1, 0, target(), 5)])].concat();
    let request = Bundle::new(MANAGER, AGENT, 0, message([execset(1, [target()])]));
    let seen =
        follow([request, Bundle::new((9, 6), MANAGER, 0, payload)].map(|bundle| Packet::Bundle(bundle.v7())));
    assert_eq!(agents(&seen), [("ipn:2.6", None), ("ipn:9.6", None)]);
    assert_eq!((&seen.rows[0][0][..], seen.frames_with("nonconformant")), ("ipn:9.6", vec![2]));
}

#[test]
fn each_set_of_a_mixed_message_has_its_own_agent() {
    let (request, report) = (execset(1, [target()]), rptset(2, 0, target(), 5));
    for (sets, wanted) in [
        ([request.clone(), report.clone()], ["ipn:1.7", "ipn:2.6"]),
        ([report, request], ["ipn:2.6", "ipn:1.7"]),
    ] {
        let seen = follow([Packet::Bundle(Bundle::new(AGENT, MANAGER, 0, message(sets)).v7())]);
        assert_eq!(agents(&seen), wanted.map(|agent| (agent, None)));
        assert_eq!(seen.rows[0][0], "ipn:2.6");
    }
}

#[test]
fn an_answer_from_the_nodes_own_id_keeps_its_request_and_its_names() {
    let define = control(18, array!["example", 65535, "!rover", -7]);
    let seen = follow_sets([
        (MANAGER, AGENT, execset(1, [define])),
        (NODE, MANAGER, rptset(1, 0, array![65535, -7, -4, 1], 5)),
    ]);
    assert_eq!(agents(&seen)[1], ("ipn:2.6", Some(1)));
    assert!(seen.payloads[1].messages[0].named.contains("//example/!rover/EDD/1"));
}

#[test]
fn among_several_agents_on_a_node_only_the_nonce_can_tell() {
    let asked = [(AGENT, 1), ((2, 8), 2), (AGENT, 3), ((2, 8), 3)]
        .map(|(agent, nonce)| (MANAGER, agent, execset(nonce, [target()])));
    let answers = [2, 3, 4].map(|nonce| (NODE, MANAGER, rptset(nonce, 0, target(), 5)));
    let seen = follow_sets(asked.into_iter().chain(answers));
    assert_eq!(agents(&seen)[4..], [("ipn:2.8", Some(2)), ("ipn:2.0", None), ("ipn:2.0", None)]);
}

#[test]
fn another_service_of_the_node_is_another_agent() {
    let seen =
        follow_sets([(MANAGER, AGENT, execset(1, [target()])), ((2, 9), MANAGER, rptset(1, 0, target(), 5))]);
    assert_eq!(agents(&seen)[1], ("ipn:2.9", None));
}

#[test]
fn a_manager_may_ask_from_its_nodes_own_id() {
    let seen =
        follow_sets([((1, 0), AGENT, execset(1, [target()])), (AGENT, MANAGER, rptset(1, 0, target(), 5))]);
    assert_eq!(agents(&seen)[1], ("ipn:2.6", Some(1)));
}
