//! DTNMP and early AMP as ION sent them.

use crate::{
    groups::{assert_values, is_value, starting},
    support::{
        Json,
        bundles::{Bundle, Capture},
        capture, captures, expected, hex,
        pdml::Item,
        texts, to_hex,
        tshark::tshark,
    },
};

/// The items with this prefix, less those inside an item called `outside`.
fn found<'i>(item: &'i Item, prefix: &str, outside: &[&str]) -> Vec<&'i Item> {
    let own = item.name.starts_with(prefix).then_some(item);
    let below = item.children.iter().filter(|child| !outside.contains(&child.name.as_str()));
    own.into_iter().chain(below.flat_map(|child| found(child, prefix, outside))).collect()
}

/// The MIDs that are inside no other MID and no reported value.
fn top_mids(item: &Item) -> Vec<String> {
    match item.children.iter().find(|child| child.name == "dtnma.mid") {
        Some(mid) => vec![mid.value.replace(':', "")],
        None if item.name == "dtnma.report" => top_mids(item.all("dtnma.report.source")[0]),
        None => item.children.iter().flat_map(top_mids).collect(),
    }
}

fn check_message(ours: &Item, wanted: &Json) {
    assert_eq!(ours.value, wanted["kind"]);
    assert_eq!(ours.values("dtnma.header"), [format!("{:#04x}", wanted["header"].as_u64().unwrap())]);
    assert_eq!(top_mids(ours), texts(&wanted["mids"]));

    // Parameters of an unknown object are shown as bytes, where the expected file knows them to be text.
    let values = found(ours, "dtnma.value.", &["dtnma.report.source"]);
    let as_shown = wanted["values"].as_array().unwrap().iter().zip(0..).map(|(value, at)| {
        match (values.get(at), value) {
            (Some(item), Json::String(text))
                if item.name == "dtnma.value.bytes" && !is_value(item, value) =>
            {
                to_hex(text.as_bytes()).into()
            }
            _ => value.clone(),
        }
    });
    assert_values(&values, &as_shown.collect::<Vec<_>>(), wanted);

    assert_values(&starting(ours, "dtnma.start."), wanted.get("start"), wanted);
    for name in ["period", "count", "time", "recipient"] {
        assert_values(&ours.all(&format!("dtnma.{name}")), wanted.get(name), wanted);
    }
    for flag in ["ack", "nack", "acl"] {
        assert!(is_value(
            &Item {
                name: "bool".into(),
                value: ours.values(&format!("dtnma.header.{flag}"))[0].into(),
                ..Item::default()
            },
            &(wanted[flag] == 1).into()
        ));
    }
}

#[test]
fn every_frame_gives_its_kinds_mids_and_values() {
    let mut count = 0;
    for capture in captures("mid") {
        let name = capture.file_name().unwrap().to_str().unwrap();
        let generation = [("dtnmp", "dtnmp"), ("amp00", "amp-00"), ("amp03", "amp-03")]
            .into_iter()
            .find(|pair| name.starts_with(pair.0));
        for (tree, line) in tshark(&capture).trees().iter().zip(expected(&capture)) {
            let (ours, wanted) = (tree.all("dtnma.message"), line["messages"].as_array().unwrap());
            assert_eq!(ours.len(), wanted.len(), "{line}");
            ours.into_iter().zip(wanted).for_each(|(ours, wanted)| check_message(ours, wanted));
            assert_values(&tree.all("dtnma.group_time"), [&line["timestamp"]], &line);
            if wanted[0]["kind"] != "register-agent" {
                assert_eq!(tree.values("dtnma.generation"), [generation.unwrap().1], "{line}");
            }
            count += 1;
        }
        assert_eq!(
            tshark(&capture).matching("dtnma.malformed || dtnma.nonconformant || _ws.malformed"),
            [0; 0]
        );
    }
    assert_eq!(count, 159);
}

#[test]
fn one_filter_finds_a_counter_in_every_older_generation() {
    for name in [
        "mid/dtnmp00-ion320",
        "mid/amp00-ion201509",
        "mid/amp03-ion361",
        "group/ion362-bpv6-udp",
        "group/ion413-bpv7-tcp",
    ] {
        assert!(
            !tshark(&capture(name)).matching("dtnma.adm.amp_agent.sent_reports >= 0").is_empty(),
            "{name}"
        );
    }
}

#[test]
fn a_custom_report_is_split_and_named_by_its_definition() {
    let trees = tshark(&capture("mid/dtnmp00-ion320")).trees();
    assert_eq!(trees[28].values("dtnma.adm.amp_agent.sent_reports"), ["10"]);
    assert_eq!(trees[28].values("dtnma.oid"), ["1.3.6.1.4.9.1"]);
    assert_eq!(trees[28].values("dtnma.learned_in"), ["27"]);
}

fn over_bpv6(payloads: &[&str]) -> Capture {
    Capture::of_bundles(
        payloads
            .iter()
            .zip(0..)
            .map(|(payload, sequence)| Bundle::new((1, 2), (1, 1), sequence, hex(payload)).v6()),
    )
}

#[test]
fn the_dialect_is_guessed_then_remembered_and_can_be_forced() {
    let register = "01 86d99ce11e 00 07 69706e3a312e32";
    let production = "01 86d99ce11e 18 00 02 03 01 00082b06010203030102";
    let damaged = "01 86d99ce11e 18 00 02 03 02 00082b06010203030102 0008";
    let names = ["dtnma.generation", "dtnma.guessed", "dtnma.malformed", "dtnma.mid"];
    let capture = over_bpv6(&[damaged, register, production, register, damaged]);
    let frames = tshark(&capture).fields(&names);
    assert!(!frames[0].has("dtnma.generation"));
    assert!(frames[1].has("dtnma.guessed"));
    assert!(frames[3].get("dtnma.generation") == ["dtnmp"] && !frames[3].has("dtnma.guessed"));
    assert!(frames[4].has("dtnma.malformed") && frames[4].get("dtnma.mid").len() == 1);
    assert_eq!(tshark(&capture).args(["-2"]).fields(&names), frames);
    assert_eq!(
        tshark(&capture).args(["-odtnma.force_generation:amp-00"]).fields(&names)[1].get("dtnma.generation"),
        ["amp-00"]
    );
}

#[test]
fn a_big_endian_host_can_be_chosen() {
    let capture = over_bpv6(&["01 86d99ce157 50 86d99ce157 01 00082b06010203030102 08 0000000000000102"]);
    assert_eq!(tshark(&capture).matching("dtnma.value.uint == 0x0201000000000000"), [1]);
    assert_eq!(
        tshark(&capture).args(["-odtnma.big_endian_host:TRUE"]).matching("dtnma.value.uint == 0x102"),
        [1]
    );
}
