//! Bundles on the links of real stacks, and on streams as captures have them.

use std::{fs, path::Path};

use serde_json::Value;

use crate::{
    array,
    support::{
        bundles::{AGENT, Bundle, Capture, MANAGER, execset, reporting, stcp, tcp, udp},
        capture, captures, expected, json_lines, project, texts,
        tshark::{Tshark, tshark},
    },
};

const PASSES: [Option<&str>; 2] = [None, Some("-2")];

fn with_its_key_log(capture: &Path) -> Tshark {
    let log = capture.with_extension("keylog");
    tshark(capture).args(log.exists().then(|| format!("-otls.keylog_file:{}", log.display())))
}

/// The link that a recording's name promises for all of its bundles, or for one hop of them.
fn link_in_name(capture: &Path) -> &'static str {
    let name = capture.file_name().unwrap().to_str().unwrap();
    let links = [("udpcl2", "udpcl2"), ("brs-cut", "stcp"), ("dgr", "ltp"), ("relay.", "ltp")].into_iter();
    let plain = ["tcpcl3", "tcpcl4", "stcp", "brs", "mtcp", "spp", "http", "ltp", "bibe", "udp"];
    links.chain(plain.map(|link| (link, link))).find(|(word, _)| name.contains(word)).unwrap().1
}

#[test]
fn every_recorded_sighting_is_shown_in_its_frame_and_nothing_else_is() {
    let mut sightings = 0;
    for capture in captures("links") {
        let lines = expected(&capture);
        sightings += lines.len();
        let names =
            ["src", "dst", "ari", "link", "lost", "malformed", "bad_crc"].map(|name| format!("dtnma.{name}"));
        for passes in PASSES {
            let frames =
                with_its_key_log(&capture).args(passes).fields(&names.each_ref().map(String::as_str));
            for (frame, number) in frames.iter().zip(1..) {
                let own = || lines.iter().filter(|line| line["frame"] == number);
                let place = format!("{capture:?}, frame {number}, {passes:?}");
                assert_eq!(
                    frame.get("dtnma.ari"),
                    Vec::from_iter(own().flat_map(|line| texts(&line["ari"]))),
                    "{place}"
                );
                for end in ["src", "dst"] {
                    let wanted: Vec<_> = own().map(|line| line[end].as_str().unwrap()).collect();
                    assert_eq!(frame.get(&format!("dtnma.{end}")), wanted, "{place}");
                }
                assert!(!frame.has("dtnma.malformed") && !frame.has("dtnma.bad_crc"), "{place}");
            }
            let link = link_in_name(&capture);
            assert!(
                frames.iter().any(|frame| frame.get("dtnma.link").iter().any(|own| own == link)),
                "{capture:?}"
            );
            // Only a capture that starts inside a bundle has lost anything, unless a retransmission brings its start.
            let name = capture.to_str().unwrap();
            let is_cut = name.ends_with("-cut.pcap") && !name.ends_with("dtn7-tcpcl4-ipv6-cut.pcap");
            assert_eq!(
                frames.iter().any(|frame| frame.has("dtnma.lost")),
                is_cut && passes.is_some(),
                "{capture:?}"
            );
        }
    }
    assert_eq!(sightings, 1572);
}

#[test]
fn a_direction_of_tls_that_stays_encrypted_is_lost() {
    let capture = capture("links/demo-tcpcl4-tls");
    let secrets = fs::read_to_string(capture.with_extension("keylog")).unwrap();
    let clients: Vec<_> = secrets.lines().filter(|line| !line.starts_with("SERVER_TRAFFIC")).collect();
    let log = tempfile::NamedTempFile::new().unwrap();
    fs::write(&log, clients.join("\n") + "\n").unwrap();
    let run = || tshark(&capture).args(["-2", &format!("-otls.keylog_file:{}", log.path().display())]);
    assert_eq!(run().matching("dtnma.lost && tcp.srcport == 4556").len(), 1);
    assert_eq!(run().matching("dtnma.lost && tcp.dstport == 4556"), [0; 0]);
}

#[test]
fn a_frame_of_tls_names_its_endpoints_in_some_column() {
    for passes in PASSES {
        let list =
            with_its_key_log(&capture("links/demo-tcpcl4-tls")).args(passes).args(["-Ydtnma.src"]).text();
        let is_named = |line: &str| line.contains("ipn:1.7 → ipn:2.6") || line.contains("ipn:2.6 → ipn:1.7");
        assert!(!list.is_empty() && list.lines().all(is_named), "{list}");
    }
}

#[test]
fn batch_mode_lists_the_same_messages_and_refuses_a_second_pass() {
    for name in ["ion-stcp", "ion-ltp-port", "demo-tcpcl4-tls", "demo-udpcl2", "ion-bpv6-stcp"] {
        let run = || with_its_key_log(&capture(&format!("links/{name}"))).args(["-Ydtnma.src"]);
        let names = ["frame.number", "dtnma.ari.named", "dtnma.request_in"];
        let usual = run().fields(&names);
        assert!(!usual.is_empty() && run().args(["-zdtnma,batch"]).fields(&names) == usual, "{name}");
    }
    for (options, cause) in
        [(["-2", "-zdtnma,batch"], "single pass"), (["-q", "-zdtnma,batch,x"], "takes only")]
    {
        let output = tshark(&capture("links/ion-stcp")).args(options).output();
        assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains(cause));
    }
}

#[test]
fn constructed_streams_give_each_value_once() {
    for line in json_lines(&project("captures/made/links/expected.jsonl")) {
        let capture = project("captures/made/links").join(line["capture"].as_str().unwrap());
        let mut wanted: Vec<_> = line["values"].as_array().unwrap().iter().map(ToString::to_string).collect();
        wanted.sort();
        for passes in PASSES {
            let run = tshark(&capture).args(passes).args(["-Y!dtnma.duplicate_of"]);
            let frames = run.fields(&["frame.number", "dtnma.value.uint", "dtnma.lost", "dtnma.malformed"]);
            let mut values: Vec<_> =
                frames.iter().flat_map(|frame| frame.get("dtnma.value.uint")).cloned().collect();
            values.sort();
            assert_eq!(values, wanted, "{capture:?}");
            assert!(!frames.iter().any(|frame| frame.has("dtnma.malformed")), "{capture:?}");
            if let (Some(is_lost), Some(_)) = (line["lost"].as_bool(), passes) {
                assert_eq!(frames.iter().any(|frame| frame.has("dtnma.lost")), is_lost, "{capture:?}");
            }
        }
    }
}

#[test]
fn the_listings_give_each_value_once_or_tell_the_loss() {
    for line in json_lines(&project("captures/made/losses/expected.jsonl")) {
        let capture = project("captures/made/losses").join(line["capture"].as_str().unwrap());
        let listed = tshark(&capture).args(["-q", "-zdtnma,values", "-zdtnma,unread"]).text();
        let records = Vec::from_iter(listed.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
        let numbers = Vec::from_iter(
            records
                .iter()
                .filter_map(|record| record["value"].to_string().trim_matches('"').parse::<u64>().ok()),
        );
        let count = |list: &str| {
            let is_listed_once =
                |wanted: &&Value| numbers.iter().filter(|own| **wanted == **own).count() == 1;
            let all = line[list].as_array().unwrap();
            (all.iter().filter(is_listed_once).count(), all.len())
        };
        let ((found, wanted), (possible, maybe)) = (count("values"), count("maybe"));
        assert_eq!((found, numbers.len()), (wanted, wanted + possible), "{capture:?}");

        let is_told = records.iter().any(|record| record["unread"].get(0).is_some());
        let must_tell =
            line["told"].as_bool().or((line["told"] == "unless all" && possible < maybe).then_some(true));
        assert_eq!(must_tell.unwrap_or(is_told), is_told, "{capture:?}");
        assert_eq!(!tshark(&capture).args(["-2"]).matching("dtnma.lost").is_empty(), is_told, "{capture:?}");
    }
}

#[test]
fn each_sighting_has_one_tree_of_its_bundle() {
    for name in ["ion-stcp", "ion-tcpcl3", "ion-bpv6-stcp", "dtn7-tcpcl4", "ion-ltp-port", "ion-udp-cooked"] {
        for passes in PASSES {
            let run = tshark(&capture(&format!("links/{name}"))).args(passes).args(["-Ydtnma.src"]);
            for frame in run.fields(&["frame.number", "dtnma.src", "bpv7.primary.version", "bundle.version"])
            {
                let trees = frame.get("bpv7.primary.version").len() + frame.get("bundle.version").len();
                assert_eq!(trees, frame.get("dtnma.src").len(), "{name} {passes:?} {frame:?}");
            }
        }
    }
}

fn request(nonce: u64) -> Bundle {
    Bundle::new(MANAGER, AGENT, nonce, execset(nonce, [array![65535, 1, -3, 18]]))
}

#[test]
fn a_bundle_links_to_the_frames_that_it_came_from() {
    let stream = stcp(&request(1).v7());
    let capture = Capture::of_packets(
        [20..stream.len(), 0..4, 4..20].map(|range| tcp(5000, range.start, &stream[range])),
    );
    for passes in PASSES {
        let frames = tshark(&capture).args(passes).fields(&["dtnma.link", "dtnma.link.frame"]);
        assert_eq!(
            (frames[2].get("dtnma.link"), frames[2].get("dtnma.link.frame")),
            (&["stcp".into()][..], &["1".into(), "2".into()][..])
        );
    }
}

#[test]
fn bundles_that_are_not_amp_dissect_exactly_as_without_the_plugin() {
    let other = |sequence| Bundle::new((1, 1), (2, 1), sequence, *b"a file, and no AMP");
    let stream = [stcp(&other(0).v7()), stcp(&other(1).v6()), stcp(&other(2).v7())].concat();
    let with_a_hole = [0..70, 90..stream.len()].map(|range| tcp(4556, range.start, &stream[range]));
    let datagrams =
        [udp(4556, &other(3).v7()), udp(4556, &other(4).v6()), udp(5000, &other(5).piece(0..5).v7())];
    let capture = Capture::of_packets(with_a_hole.into_iter().chain(datagrams));
    for options in [&["-V", "-x"][..], &["-V", "-2"], &["-2"]] {
        let run = || tshark(&capture).args(options);
        assert_eq!(run().text(), run().without_plugin().text());
    }
}

#[test]
fn what_an_icmp_error_quotes_is_no_traffic() {
    assert_eq!(tshark(&capture("made/links/icmp-quotes-a-bundle")).args(["-2"]).matching("dtnma"), [1, 3]);
}

#[test]
fn with_the_search_off_wireshark_finds_what_it_can() {
    let capture = Capture::of_packets([
        udp(4556, &request(1).v7()),
        udp(4556, &request(2).v6()),
        udp(5000, &request(3).v7()),
    ]);
    for passes in PASSES {
        let run = || tshark(&capture).args(passes).args(["-odtnma.find_bundles:FALSE"]);
        assert_eq!(run().matching(r#"count(dtnma.nonce) == 1 && dtnma.link == "udp""#), [1, 2]);
        assert_eq!(run().args(["-dudp.port==5000,bundle"]).matching("dtnma"), [1, 2, 3]);
    }
    let two_segments = tshark(&crate::support::capture("made/links/tcpcl3-bpv6-two-segments"));
    let frames = two_segments
        .args(["-odtnma.find_bundles:FALSE", "-Ydtnma"])
        .fields(&["dtnma.src", "dtnma.malformed"]);
    assert_eq!(
        (frames.len(), frames[0].get("dtnma.src").len(), frames[0].has("dtnma.malformed")),
        (1, 1, false)
    );
}

#[test]
fn bundles_on_a_link_that_is_not_ip_are_read() {
    let cut = request(3).v7()[..request(3).v7().len() - 1].to_vec();
    let capture = Capture::for_dissector("bundle", [request(1).v7(), request(2).v6(), cut]);
    for passes in PASSES {
        let filter = r#"count(dtnma.nonce) == 1 && dtnma.link == "other""#;
        assert_eq!(tshark(&capture).args(passes).matching(filter), [1, 2, 3]);
    }
}

#[test]
fn a_bundle_on_a_port_for_bare_messages_is_a_bundle() {
    let capture = Capture::of_packets([udp(7777, &request(1).v7()), udp(7777, &request(2).payload)]);
    for search in ["-odtnma.find_bundles:TRUE", "-odtnma.find_bundles:FALSE"] {
        let run = tshark(&capture).args(["-2", "-odtnma.udp.port:7777", search]);
        assert_eq!(run.matching("count(dtnma.nonce) == 1 && !dtnma.malformed"), [1, 2]);
    }
}

#[test]
fn a_payload_cut_by_the_snap_length_is_not_malformed() {
    let long =
        |sequence| Bundle::new(AGENT, MANAGER, sequence, reporting(&[&[0x58, 200][..], &[7; 200]].concat()));
    let stream = stcp(&long(2).v7());
    let packets = [
        udp(4556, &long(0).v7()),
        udp(5000, &long(1).v6()),
        tcp(5000, 0, &stream),
        tcp(5000, stream.len(), &stcp(&request(3).v7())),
    ];
    let (whole, cut) = (Capture::of_packets(packets), tempfile::NamedTempFile::new().unwrap());
    let editcap =
        std::process::Command::new("editcap").args(["-s", "150"]).args([whole.as_ref(), cut.path()]).status();
    assert!(editcap.unwrap().success() && fs::metadata(cut.path()).unwrap().len() > 0);
    for passes in PASSES {
        let run = || tshark(&cut).args(passes);
        assert_eq!(run().matching("dtnma.cut_short && dtnma.report.source"), [1, 2, 3]);
        assert_eq!(run().matching("dtnma.malformed || dtnma.lost || dtnma.target"), [4]);
    }
}
