//! Whole trees, so that no change to what people read goes unseen. `make accept` writes them anew.

use std::{env, fs};

use crate::{
    recorded::with_its_key,
    support::{capture, pdml::Item, project},
};

/// Leaves out what Wireshark itself words differently from one version to the next.
fn write(item: &Item, depth: usize, text: &mut String) {
    if item.is_hidden {
        return;
    }
    let is_worded_by_wireshark = item.name == "dtnma.mid"
        || item.label.ends_with(" UTC")
        || item.label.ends_with("seconds")
        || item.label.ends_with("second");
    let label = if is_worded_by_wireshark { item.label.split(": ").next().unwrap() } else { &item.label };
    *text += &format!("{}{label}\n", "    ".repeat(depth));
    item.children
        .iter()
        .filter(|_| item.name != "_ws.expert")
        .for_each(|child| write(child, depth + 1, text));
}

#[test]
fn trees_read_as_they_did() {
    for (name, frames) in [
        ("ietf/udp-odm", "5,19,20,31,66"),
        ("ietf/bcb-gcm", "2"),
        ("made/messages", "2,5,14,15,19,22"),
        ("made/bpsec", "5,6"),
        ("group/ion413-bpv7-udp-agent", "9,11,42"),
        ("group/ion362-bpv6-udp", "1,6,10"),
        ("mid/amp03-ion361", "10,30"),
        ("mid/dtnmp00-ion320", "17,27,29"),
    ] {
        let mut text = String::new();
        for tree in
            with_its_key(&capture(name)).args(["-2", &format!("-Yframe.number in {{{frames}}}")]).trees()
        {
            tree.all("dtnma").into_iter().for_each(|root| write(root, 0, &mut text));
        }
        let path = project(&format!("tests/snapshots/{}.txt", name.replace('/', "-")));
        if env::var_os("DTNMA_ACCEPT").is_some() {
            fs::write(&path, &text).unwrap();
        }
        assert_eq!(text, fs::read_to_string(&path).unwrap(), "{path:?}");
    }
}
