use serde_json::{Value, json};

use super::*;
use crate::check::vocabulary::UNRECORDED;

fn passes(writer: &Vocabulary, expected: Value, found: Value) -> bool {
    let [expected, found]: [Vec<Payload>; 2] =
        [expected, found].map(|it| serde_json::from_value(it).unwrap());
    Upgrade::since(writer, &[]).undo(&expected, found).0 == expected
}

fn read(experts: &[&str]) -> Value {
    json!({"frame": 1, "generation": "ietf", "experts": experts, "messages": [{"text": "ari:1"}]})
}

fn unread(experts: &[&str]) -> Value {
    json!({"frame": 1, "experts": experts})
}

#[test]
fn only_an_expert_item_that_the_writer_lacked_may_appear() {
    let gains = |writer, name| passes(writer, json!([read(&[])]), json!([read(&[name])]));
    assert!(gains(&UNRECORDED, "dtnma.report_gap"));
    assert!(!gains(&CURRENT, "dtnma.report_gap"));
    assert!(!gains(&UNRECORDED, "dtnma.unanswered"));
    assert!(!passes(&UNRECORDED, json!([read(&["dtnma.unanswered"])]), json!([read(&["dtnma.unbound"])])));
}

#[test]
fn a_cut_was_once_called_malformed() {
    let (malformed, cut) = (json!([read(&[MALFORMED])]), json!([read(&[CUT_SHORT])]));
    assert!(passes(&UNRECORDED, malformed.clone(), cut.clone()));
    assert!(passes(&UNRECORDED, malformed.clone(), json!([read(&[CUT_SHORT, MALFORMED])])));
    assert!(passes(&UNRECORDED, json!([read(&[])]), cut.clone()));
    assert!(!passes(&CURRENT, malformed.clone(), cut));
    assert!(!passes(&UNRECORDED, malformed, json!([read(&["dtnma.bad_crc"])])));
}

#[test]
fn an_unreadable_payload_may_be_newly_listed_anywhere_in_its_frame() {
    for name in UNREADABLE {
        let (new, old) = (unread(&[name, "dtnma.unauthenticated"]), read(&[]));
        assert!(passes(&UNRECORDED, json!([]), json!([new])));
        assert!(passes(&UNRECORDED, json!([old, old]), json!([new, old, new, old, new])));
        assert!(passes(&UNRECORDED, json!([unread(&[]), old]), json!([unread(&[name]), new, old])));
        assert!(!passes(&CURRENT, json!([]), json!([new])));
        assert!(!passes(&UNRECORDED, json!([old]), json!([new])));
        assert!(!passes(&UNRECORDED, json!([]), json!([read(&[name])])));
    }
    assert!(!passes(&UNRECORDED, json!([]), json!([unread(&["dtnma.unbound"])])));
}

#[test]
fn only_a_built_in_name_that_the_writer_lacked_may_appear() {
    let models = json!({"ietf/dtnma-agent": {"edd": [[0, 0]]}, "amp_agent": {}});
    let writer = serde_json::from_value(json!({"experts": [], "models": models})).unwrap();
    let tolerates = |sent: &str, old: &str, new: &str| {
        let named = |path| json!([{"frame": 1, "messages": [{"text": format!("({sent})"), "named": format!("({path})")}]}]);
        passes(&writer, named(old), named(new))
    };
    let agent = |object| format!("//ietf/dtnma-agent/EDD/{object}");
    assert!(tolerates("//1/1/EDD/1", &agent("1"), &agent("sw-version")));
    assert!(tolerates("//1/4/EDD/999", "//1/4/EDD/999", "//ietf/alarms/EDD/999"));
    assert!(tolerates("//1/4/", "//1/4/", "//ietf/alarms/"));
    assert!(tolerates("1/ctrl/5", "amp_agent/ctrl/5", "amp_agent/ctrl/gen_rpts"));
    assert!(tolerates("oid/ctrl/1.3.6", "oid/ctrl/1.3.6", "amp_agent/ctrl/list_adms"));

    // The writer knew these.
    assert!(!tolerates("//1/1/EDD/0", &agent("0"), &agent("sw-vendor")));
    assert!(!tolerates("//1/1/EDD/999", "//1/1/EDD/999", &agent("999")));
    // A name changed, or was lost.
    assert!(!tolerates("//1/1/EDD/1", &agent("version"), &agent("sw-version")));
    assert!(!tolerates("//1/1/EDD/1", "//ietf/agent/EDD/1", &agent("sw-version")));
    assert!(!tolerates("//1/1/EDD/1", &agent("sw-version"), &agent("1")));
    // These are not built in.
    assert!(!tolerates("//1/4/EDD/999", "//1/4/EDD/999", "//ietf/alarms/EDD/learned"));
    assert!(!tolerates("//9/9/EDD/0", "//9/9/EDD/0", "//example/rover/EDD/0"));
}
