//! The typed views of sets, nonces, targets and reports.

use dtnma_parser::{
    Cause, Dialect, ObjectKind, Slot, Time, Value,
    amp::{Id, Nonce, Set, Source, Target},
    ari,
    text::read::{self, Term},
};

use crate::stored::{hex, json_lines, payloads};

fn with_set(text: &str, test: impl FnOnce(Set<'_, '_>)) {
    let (cbor, mut storage) = (read::to_cbor(text).unwrap(), Vec::new());
    test(ari::parse(&cbor, &mut storage).checked().unwrap().sets().next().unwrap());
}

#[test]
fn the_views_of_recorded_sets_have_the_parts_of_their_recorded_text() {
    let (mut targets, mut reports) = (0, 0);
    for line in json_lines("ietf/udp-odm.expected.jsonl") {
        let (payload, mut storage) = (hex(line["adu"].as_str().unwrap()), Vec::new());
        let tree = Dialect::Ietf.parse(&payload, &mut storage);
        let sets = Vec::from_iter(tree.checked().unwrap().sets());
        assert_eq!(sets.len(), line["ari"].as_array().unwrap().len());
        for (set, text) in sets.into_iter().zip(line["ari"].as_array().unwrap()) {
            let term = Term::parse(text.as_str().unwrap()).unwrap();
            let nonce = set.nonce_view().map_or("ari:null".into(), |nonce| nonce.to_string());
            assert_eq!(nonce, format!("ari:{}", term.field("n").unwrap().text));
            let (found, expected) = match set {
                Set::Exec(set) => {
                    targets += set.targets().count();
                    let found = Vec::from_iter(set.targets().map(|target| target.to_string()));
                    (found, Vec::from_iter(term.entries().map(|target| format!("ari:{}", target.text))))
                }
                Set::Rpt(set) => {
                    reports += set.reports().count();
                    let found = set.reports().map(|it| format!("{} {}", it.source(), it.items().count()));
                    let expected = term
                        .entries()
                        .map(|it| format!("ari:{} {}", it.field("s").unwrap().text, it.entries().count()));
                    (found.collect(), expected.collect())
                }
                Set::Legacy(message) => panic!("{message}"),
            };
            assert_eq!(found, expected);
        }
    }
    assert!(targets > 0 && reports > 0);
}

#[test]
fn a_nonce_and_a_target_have_each_of_their_forms() {
    with_set("/EXECSET/n=null;(./CTRL/1)", |set| assert_eq!(set.nonce(), None));
    with_set("/EXECSET/n='ab';(./CTRL/1)", |set| assert_eq!(set.nonce(), Some(Nonce::Bytes("ab".into()))));
    with_set("/EXECSET/n=-1;(//ietf/1/CTRL/go(a=7),/AC/(./CTRL/1,/AC/()),5)", |set| {
        let Set::Exec(set) = set else { panic!("{set}") };
        assert_eq!(set.nonce(), Some(Nonce::Other(Value::Int(-1))));
        let [Target::Object(control), Target::Macro(list), Target::Other(_)] =
            Vec::from_iter(set.targets())[..]
        else {
            panic!("{set}")
        };
        let parts = [control.organization(), control.model(), control.object()];
        assert_eq!(parts, [Id::Name("ietf".into()), Id::Number(1), Id::Name("go".into())].map(Some));
        assert_eq!((control.kind(), control.parameters().count()), (Some(ObjectKind::Ctrl), 1));
        let [Target::Object(relative), Target::Macro(_)] = Vec::from_iter(list.steps())[..] else {
            panic!("{set}")
        };
        assert_eq!((relative.organization(), relative.model()), (None, None));
    });
}

#[test]
fn a_report_counts_from_the_time_of_its_set() {
    with_set("/RPTSET/n=1;r=/TP/100;(t=/TD/-1.5;s=/AC/(./EDD/0);(7),t=0;s=3;())", |set| {
        let Set::Rpt(set) = set else { panic!("{set}") };
        let after_epoch = |millis: i64| Some(Time::DTN_EPOCH + Time::from_nanos(millis * 1_000_000));
        let [first, second] = Vec::from_iter(set.reports())[..] else { panic!("{set}") };
        assert_eq!(
            [set.reference_time(), first.time(), second.time()],
            [100_000, 98_500, 100_000].map(after_epoch)
        );
        assert!(matches!((first.source(), second.source()), (Source::Template(_), Source::Other(_))));
    });
}

#[test]
fn only_a_fault_that_leaves_something_unread_is_an_error() {
    let cause = |payload: &str| {
        let (payload, mut storage) = (hex(payload), [Slot::EMPTY; 12]);
        Dialect::Ietf.parse(&payload, &mut storage).checked().err().map(|fault| fault.cause)
    };
    assert_eq!(cause("01 8214 81 07"), None, "an EXECSET with no target");
    assert_eq!(cause("01 8214 83 07 8401012205"), Some(Cause::MissingItems));
    assert_eq!(cause("02 8214 82 07 8401012205"), Some(Cause::UnknownVersion));
    assert_eq!(cause("01 8214 83 07 8401012205 8401012205"), Some(Cause::StorageFull));
}

#[test]
fn a_message_of_an_older_generation_has_reports_and_no_nonce() {
    let mut reports = 0;
    for payload in payloads("group/ion413-bpv7-udp-agent") {
        let mut storage = Vec::new();
        for set in Dialect::Flat.parse(&payload, &mut storage).checked().unwrap().sets() {
            let (Set::Legacy(message), None) = (set, set.nonce()) else { panic!("{set}") };
            assert!(message.kind().is_from_agent() || message.reports().next().is_none());
            reports += message.reports().filter(|report| matches!(report.source(), Source::Other(_))).count();
        }
    }
    assert!(reports > 0);
}
