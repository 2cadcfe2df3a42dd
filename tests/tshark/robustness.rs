//! Bad input, limits, exceptions and panics.

use std::process::Command;

use crate::{
    array,
    support::{
        bundles::{Capture, datagrams, encode, exchange, execset, packets, reporting},
        capture, captures, hex, recorded_payloads,
        skip::skip,
        tshark::{Tshark, tshark},
    },
};

fn damage(bytes: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..bytes.len().max(1));
        match random.u8(..5) {
            _ if bytes.is_empty() => {}
            0 => bytes.truncate(at),
            1 => _ = bytes.remove(at),
            2 => bytes.insert(at, [0x9f, 0xbf, 0x7f, 0x5f, 0xff, 0x1b, 0x9b, 0xc2, 0x82][random.usize(..9)]),
            3 => bytes[at] ^= 1 << random.u8(..8),
            _ => bytes[at] = random.u8(..),
        }
    }
    bytes
}

/// Recorded payloads of every generation damaged inside sound bundles, and secured bundles damaged anywhere.
fn damaged_bundles(count: u64) -> Capture {
    let payloads = ["ietf", "group", "mid"].map(recorded_payloads);
    let secured = ["ietf/bcb-gcm", "ietf/bib-hmac-primary", "made/bpsec"]
        .map(|name| datagrams(&capture(name)))
        .concat();
    let mut random = fastrand::Rng::with_seed(9171);
    Capture::of_bundles((0..count).map(|sequence| {
        let Some(payloads) = payloads.get(sequence as usize % 4) else {
            return damage(&secured[random.usize(..secured.len())], &mut random);
        };
        let bundle = exchange(damage(&payloads[random.usize(..payloads.len())], &mut random), sequence);
        if sequence % 8 == 2 { bundle.v6() } else { bundle.v7() }
    }))
}

/// Recorded TCP and LTP links, whose frames are damaged behind their IP headers, dropped, repeated and swapped.
fn damaged_links(rounds: usize) -> Capture {
    const LINKS: [&str; 10] = [
        "ion-stcp",
        "ion-tcpcl3",
        "ion-brs",
        "ion-ltp-port",
        "ion-bpv6-ltp-port",
        "ion-dgr",
        "demo-tcpcl4",
        "dtn7-mtcp",
        "dtn7-http",
        "pyd3tn-spp",
    ];
    const IP_HEADER: usize = 20;
    const LAST_BYTES_OF_ADDRESSES: [usize; 2] = [15, 19];
    let (mut random, mut damaged) = (fastrand::Rng::with_seed(5326), Vec::new());
    for (link, host) in LINKS.iter().cycle().take(rounds * LINKS.len()).zip(1..) {
        for mut packet in packets(&capture(&format!("links/{link}"))) {
            LAST_BYTES_OF_ADDRESSES.iter().for_each(|at| packet[*at] = host);
            match random.u8(..20) {
                0 => continue,
                1 => damaged.push(packet.clone()),
                2..5 => {
                    let near_the_start = random.usize(IP_HEADER..packet.len().min(90));
                    packet[near_the_start] = random.u8(..);
                }
                5 => packet = [&packet[..IP_HEADER], &damage(&packet[IP_HEADER..], &mut random)].concat(),
                _ => {}
            }
            let overtaken = usize::from(random.u8(..10) == 0);
            damaged.insert(damaged.len().saturating_sub(overtaken), packet);
        }
    }
    Capture::of_packets(damaged)
}

fn with_everything_on(capture: &impl AsRef<std::path::Path>) -> Tshark {
    let key = std::fs::read_to_string(crate::support::project("captures/ietf/bcb-gcm.key.hex")).unwrap();
    tshark(capture).args([
        "-2",
        "-V",
        "-odtnma.services:0-99",
        &crate::support::tshark::key("*", "any", key.trim()),
    ])
}

/// Wireshark's own dissectors have bugs on damaged bundles. Those that name our protocol or our fields are ours.
fn assert_no_bug_of_ours(run: Tshark) -> String {
    let output = run.output();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{}", text.lines().rev().take(40).collect::<Vec<_>>().join("\n"));
    let is_ours = |line: &&str| {
        line.contains("panicked") || (line.contains("Dissector bug") && line.to_lowercase().contains("dtnma"))
    };
    assert_eq!(text.lines().find(is_ours), None);
    text
}

fn survives_damage(count: u64) {
    let capture = damaged_bundles(count);
    let text = assert_no_bug_of_ours(with_everything_on(&capture).args([
        "-Odtnma",
        "-zdtnma,tree",
        "-zdtnma,srt",
        "-zdtnma,values",
    ]));
    assert!(text.matches("\nDTN Asynchronous Management Protocol").count() as u64 > count * 3 / 4);
}

#[test]
fn damaged_bundles_break_nothing() {
    survives_damage(3000);
}

#[test]
#[ignore = "slow"]
fn a_great_many_damaged_bundles_break_nothing() {
    survives_damage(120_000);
}

fn survives_damaged_links(rounds: usize) {
    let text = assert_no_bug_of_ours(with_everything_on(&damaged_links(rounds)).args(["-zdtnma,unread"]));
    assert!(text.matches("\nDTN Asynchronous Management Protocol").count() > 100 * rounds);
    assert!(text.contains(r#""cause":"lost""#));
}

#[test]
fn damaged_links_break_nothing() {
    survives_damaged_links(2);
}

#[test]
#[ignore = "slow"]
fn a_great_many_damaged_links_break_nothing() {
    survives_damaged_links(25);
}

#[test]
#[ignore = "slow, and needs valgrind"]
fn valgrind_finds_no_fault_of_ours_in_damaged_bundles() {
    assert_no_error_or_leak_of_ours(&damaged_bundles(1500));
}

#[test]
#[ignore = "slow, and needs valgrind"]
fn valgrind_finds_no_fault_of_ours_in_damaged_links() {
    assert_no_error_or_leak_of_ours(&damaged_links(1));
}

fn assert_no_error_or_leak_of_ours(capture: &Capture) {
    let run = with_everything_on(capture).env(
        "DTNMA_UNDER",
        "valgrind --leak-check=full --keep-debuginfo=yes --num-callers=12 --show-possibly-lost=no",
    );
    let output = run.env("WIRESHARK_DEBUG_WMEM_OVERRIDE", "simple").env("G_SLICE", "always-malloc").output();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && log.contains("ERROR SUMMARY"), "{log}");
    // A stock dissector that we pass a block on to has our shim further down its stack.
    let is_ours = |report: &&str| {
        report
            .lines()
            .take_while(|line| !line.contains("call_dissector"))
            .any(|line| line.contains("dtnma") || line.contains("replay"))
    };
    assert_eq!(log.split("== \n").skip(1).find(is_ours), None);
}

#[test]
fn captures_cut_by_the_snap_length_break_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (merged, cut) = (folder.path().join("merged"), folder.path().join("cut"));
    let all = ["ietf", "group", "mid"].map(captures).concat();
    assert!(Command::new("mergecap").args(["-a", "-w"]).arg(&merged).args(all).status().unwrap().success());
    for length in ["80", "110", "150"] {
        assert!(
            Command::new("editcap").args(["-s", length]).args([&merged, &cut]).status().unwrap().success()
        );
        assert!(
            assert_no_bug_of_ours(with_everything_on(&cut).args(["-Odtnma"])).contains("DTN Asynchronous")
        );
    }
}

#[test]
fn what_precedes_a_fault_is_shown_and_the_fault_has_its_bytes() {
    let trees = tshark(&Capture::of_payloads([reporting(&hex("82 11 83 07 64 6f6b6179 1c"))])).trees();
    assert_eq!(trees[0].values("dtnma.value.text"), ["okay"]);
    assert_eq!(trees[0].line("Not CBOR: this first byte is reserved").bytes, "1c");
}

#[test]
fn input_past_a_limit_is_refused_under_a_memory_cap() {
    let nested = |levels: usize| reporting(&[hex("82 11 81").repeat(levels), vec![0]].concat());
    let flat = |count: u32| {
        reporting(&[&hex("82 11 9a")[..], &count.to_be_bytes(), &vec![0; count as usize]].concat())
    };
    let claimed = reporting(&hex("82 11 9b 7fffffffffffffff 00"));
    // The message, its set's body and the report are three levels, and each list is two more.
    let capture = Capture::for_dissector(
        "dtnma",
        [nested(62), nested(63), nested(80_000), flat(99_000), flat(250_000), claimed],
    );
    let run = || tshark(&capture).env("DTNMA_UNDER", "prlimit --data=600000000");
    assert_eq!(run().matching("dtnma.limit"), [2, 3, 5]);
    assert_eq!(run().args(["-V"]).text().matches("[Expert Info (Warning/Undecoded)").count(), 3);
    assert_eq!(run().matching("dtnma.internal_error"), [0; 0]);
}

#[test]
fn controls_and_format_directives_in_text_stay_harmless() {
    let hostile = "%s%n\u{1b}[2J\0\u{9b}\u{202e}\n";
    let payload = [encode(&hostile.into()), reporting(&encode(&hostile.into()))].concat();
    let capture = Capture::for_dissector("dtnma", [payload]);
    for view in [
        &[][..],
        &["-Odtnma"],
        &["-Tfields", "-edtnma.value.text", "-edtnma.identity", "-edtnma.report.item"],
        &["-q", "-zdtnma,tree"],
    ] {
        let text = tshark(&capture).args(view).text();
        assert!(text.contains("%s%n") && !text.contains(['\u{1b}', '\0', '\u{9b}']), "{text:?}");
    }
    assert!(tshark(&capture).summaries()[0].contains(r#""%s%n\u{1b}[2J\0\u{9b}\u{202e}\n""#));
}

fn three_requests(middle: ciborium::Value) -> Capture {
    let target = || array![65535, 1, -3, 18];
    Capture::of_payloads([execset(1, [target()]), execset(2, [middle]), execset(3, [target()])])
}

#[test]
fn an_exception_in_the_middle_of_our_tree_spares_the_next_frame() {
    let capture = three_requests(array![17, vec![ciborium::Value::from(0); 2000]]);
    let output = tshark(&capture)
        .args(["-ogui.max_tree_items:1000", "-Tfields", "-edtnma.nonce", "-edtnma.ari", "-edtnma.value.uint"])
        .output();
    assert!(String::from_utf8_lossy(&output.stderr).contains("1000"));
    let lines: Vec<_> = std::str::from_utf8(&output.stdout).unwrap().lines().collect();
    assert!(lines[1].starts_with("2\t\t0,0,"), "the tree stops after the first values");
    assert_eq!(lines[2], "3\tari:/EXECSET/n=3;(//65535/1/CTRL/18)\t");
}

#[test]
fn a_panic_spares_the_next_frame() {
    let Some(plugin) = std::env::var_os("DTNMA_PANICKING_PLUGIN") else {
        return skip("`make test` builds the plugin that panics");
    };
    let capture = three_requests(array![65535, 1, -3, 18]);
    let output = tshark(&capture)
        .env("DTNMA_PLUGIN", plugin)
        .args(["-2", "-Tfields", "-edtnma.nonce", "-e_ws.expert.message"])
        .output();
    let lines: Vec<_> = std::str::from_utf8(&output.stdout).unwrap().lines().collect();
    assert!(
        output.status.success()
            && lines[1].starts_with('\t')
            && lines[1].contains("The dtnma plugin failed")
            && lines[2].starts_with("3\t"),
        "{output:?}"
    );
}

#[test]
fn links_to_responses_stop_at_the_limit() {
    let sets = |payload: &dyn Fn(u64) -> Vec<u8>| {
        [vec![1], (0..1100).flat_map(|nonce| payload(nonce).split_off(1)).collect()].concat()
    };
    let answers = sets(&|nonce| [vec![1], encode(&array![21, array![nonce, 0]])].concat());
    let requests = sets(&|nonce| execset(nonce, [0.into()]));
    let capture = Capture::for_dissector("dtnma", [vec![requests], vec![answers; 100]].concat());
    let text = tshark(&capture).args(["-2", "-Y", "frame.number == 1", "-Odtnma"]).text();
    assert_eq!(
        (text.matches("[Response in: ").count(), text.contains("limit of 100,000 responses")),
        (100_000, true)
    );
}
