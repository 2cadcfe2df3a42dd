//! CBOR message groups as ION sent them.

use dtnma_parser::{Time, text::Iso8601};

use crate::support::{Json, capture, captures, expected, pdml::Item, texts, tshark::tshark};

/// Whether a time as any Wireshark shows it is this many seconds since 1970.
pub fn is_time(shown: &str, seconds: i64) -> bool {
    const MONTHS: [&str; 12] =
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    let iso = Iso8601(Time::from_seconds(seconds)).to_string();
    let number = |range: std::ops::Range<usize>| iso[range].parse::<usize>().unwrap();
    let spelled = format!(
        "{} {:2}, {} {}.000000000 UTC",
        MONTHS[number(5..7) - 1],
        number(8..10),
        &iso[..4],
        &iso[11..19]
    );
    shown == spelled || shown.starts_with(&format!("{}.000000000", &iso[..19]))
}

/// Whether an item of the tree has the value that an expected file gives.
pub fn is_value(item: &Item, wanted: &Json) -> bool {
    let shown = item.value.as_str();
    match (item.name.rsplit('.').next().unwrap(), wanted) {
        ("text" | "recipient", Json::String(text)) => shown == text,
        ("bytes", Json::String(hex)) => shown.replace(':', "") == hex.trim_start_matches("0x"),
        ("bool", Json::Bool(truth)) => matches!(shown, "1" | "True") == *truth,
        ("uint" | "int" | "count", Json::Number(number)) => shown == number.to_string(),
        ("real", Json::Number(number)) => {
            (shown.parse::<f64>().unwrap() / number.as_f64().unwrap() - 1.0).abs() < 1e-14
        }
        ("duration" | "delay" | "period", Json::Number(seconds)) => shown == format!("{seconds}.000000000"),
        ("time" | "group_time", Json::Number(seconds)) => is_time(shown, seconds.as_i64().unwrap()),
        _ => false,
    }
}

#[track_caller]
pub fn assert_values<'j>(items: &[&Item], wanted: impl IntoIterator<Item = &'j Json>, context: &Json) {
    let wanted: Vec<_> = wanted.into_iter().collect();
    let is_same =
        items.len() == wanted.len() && items.iter().zip(&wanted).all(|(item, wanted)| is_value(item, wanted));
    assert!(
        is_same,
        "{:?} are not {wanted:?} in {context}",
        items.iter().map(|item| (&item.name, &item.value)).collect::<Vec<_>>()
    );
}

pub fn starting<'i>(item: &'i Item, prefix: &str) -> Vec<&'i Item> {
    item.walk().into_iter().filter(|item| item.name.starts_with(prefix)).collect()
}

fn list(list: &Json) -> impl Iterator<Item = &Json> {
    list.as_array().into_iter().flatten()
}

fn check_message(ours: &Item, wanted: &Json) {
    assert_eq!(ours.value, wanted["opcode"]);
    let top = [ours.values("dtnma.target"), ours.values("dtnma.report.source")].concat();
    let top = top
        .iter()
        .map(|text| if text.starts_with('/') { "literal" } else { text.split('(').next().unwrap() });
    assert_eq!(top.collect::<Vec<_>>(), texts(&wanted["objects"]));

    let typed = || list(&wanted["values"]).zip(texts(&wanted["types"]));
    assert_values(
        &starting(ours, "dtnma.value."),
        typed().filter(|value| value.1 != "ARI").map(|value| value.0),
        wanted,
    );
    let mut objects: Vec<_> =
        typed().filter(|value| value.1 == "ARI").map(|value| value.0.as_str().unwrap()).collect();
    objects.extend(texts(&wanted["objects"]).into_iter().filter(|object| *object != "literal"));
    let mut ours_named = ours.values("dtnma.object");
    [&mut objects, &mut ours_named].into_iter().for_each(|names| names.sort());
    assert_eq!(ours_named, objects);

    assert_values(&starting(ours, "dtnma.start."), wanted.get("start"), wanted);
    assert_values(&ours.all("dtnma.recipient"), list(&wanted["rx"]), wanted);
    assert_values(&ours.all("dtnma.report.time"), list(&wanted["times"]), wanted);
    if wanted["opcode"] == "table-set" {
        let rows: Vec<_> =
            ours.all("dtnma.report").iter().map(|table| table.all("dtnma.row").len()).collect();
        assert_eq!(Json::from(rows), wanted["rows"]);
    }
}

#[test]
fn every_group_gives_its_kinds_objects_and_values() {
    let mut count = 0;
    for capture in captures("group") {
        let (trees, lines) = (tshark(&capture).trees(), expected(&capture));
        let ours = trees
            .iter()
            .zip(1_u64..)
            .flat_map(|(tree, frame)| tree.all("dtnma").into_iter().map(move |group| (frame, group)));
        let ours: Vec<_> = ours.collect();
        assert_eq!(ours.len(), lines.len(), "{capture:?}");
        for ((frame, group), line) in ours.into_iter().zip(&lines) {
            assert_eq!(line["frame"], frame);
            assert_eq!(
                [group.values("dtnma.src")[0], group.values("dtnma.dst")[0]],
                [&line["src"], &line["dst"]]
            );
            let messages = group.all("dtnma.message");
            assert_eq!(messages.len(), list(&line["messages"]).count());
            messages
                .into_iter()
                .zip(list(&line["messages"]))
                .for_each(|(ours, wanted)| check_message(ours, wanted));
            if group.all("dtnma.guessed").is_empty() {
                let is_flat = capture.to_str().unwrap().contains("ion413");
                assert_eq!(group.values("dtnma.generation"), [if is_flat { "amp-08" } else { "amp-06" }]);
            } else {
                assert_eq!(line["messages"][0]["opcode"], "register-agent");
            }
            count += 1;
        }
        assert_eq!(
            tshark(&capture).matching("dtnma.malformed || dtnma.nonconformant || dtnma.unauthenticated"),
            [0; 0]
        );
    }
    assert_eq!(count, 338);
}

#[test]
fn bp_admin_has_named_parameters_and_columns_in_both_dialects() {
    for name in ["group/ion413-bpv7-udp-bpadmin", "group/ion370-bpv6-udp-bpadmin"] {
        let trees = tshark(&capture(name)).trees();
        assert_eq!(trees[17].line(r#"endpoint_id (STR): "ipn:2.40""#).name, "dtnma.value.text");
        let ducts = trees.iter().flat_map(|tree| tree.values("dtnma.adm.ion_bp_admin.inducts.duct_name"));
        assert_eq!(ducts.take(1).collect::<Vec<_>>(), ["127.0.0.2:4556"]);
    }
}

#[test]
fn the_drafts_numbering_of_bp_admin_can_be_chosen() {
    let capture = capture("group/ion413-bpv7-udp-bpadmin");
    let ions = tshark(&capture).matching(r#"dtnma.object == "ion_bp_admin/ctrl/outduct_add""#);
    let drafts = tshark(&capture).args(["-odtnma.bp_admin_numbering:draft"]);
    assert!(!ions.is_empty());
    assert_eq!(drafts.matching(r#"dtnma.object == "ion_bp_admin/ctrl/manage_heap_max""#), ions);
}

#[test]
fn add_rptt_labels_later_reports() {
    let trees = tshark(&capture("group/ion413-bpv7-udp-edge")).trees();
    let nested = &trees[7];
    assert_eq!(nested.values("dtnma.report.source"), ["user:ops/rptt/nest"]);
    assert!(nested.values("dtnma.report.object").contains(&"bp_agent/rptt/endpoint_report"));
    assert_eq!(nested.values("dtnma.adm.bp_agent.endpoint_active"), ["1"]);
}
