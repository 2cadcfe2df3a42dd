//! Where tshark would show nothing of BP, its dissector is left out. The reference is the same run with BP asked for.

use std::path::Path;

use crate::{
    array,
    recorded::with_its_key,
    support::{
        bundles::{Bundle, Capture, MANAGER, control, encode, execset, udp},
        capture, captures,
        tshark::{Tshark, is_4_0, tshark},
    },
};

/// It passes every frame, and makes Wireshark dissect every bundle.
const ASKING_FOR_BP: &str = "-Yframe || bpv7";
/// So does any listener. This one adds a last line, and no tree, which would change what some dissectors say.
const LISTENING: &str = "-zdtnma,unread";

fn with_every_column(run: Tshark) -> Tshark {
    let formats = ["m", "s", "us", "ns", "hs", "d", "ud", "nd", "hd", "S", "uS", "D", "uD", "p", "L", "i"];
    let columns = formats.map(|format| format!(r#""{format}","%{format}""#)).join(",");
    run.args([format!("-ogui.column.format:{columns}")])
}

fn assert_same_list(capture: &Path, run: impl Fn() -> Tshark) {
    let [listed, reference] = [run(), run().args([LISTENING])].map(|run| with_every_column(run).text());
    assert_eq!(listed.lines().count() + 1, reference.lines().count(), "{capture:?}");
    for (line, reference) in listed.lines().zip(reference.lines()) {
        assert_eq!(line, reference, "{capture:?}");
    }
}

fn leaves_out_bp(arguments: &[&str]) -> bool {
    let run = tshark(&capture("ietf/udp-basics")).args(["--log-level=info", "--log-domain=dtnma"]);
    let output = run.args(arguments).output();
    assert!(output.status.success(), "{arguments:?}");
    String::from_utf8_lossy(&output.stderr).contains("Nothing asks for BP")
}

#[test]
fn the_packet_list_of_every_stored_capture_is_the_same() {
    for capture in ["ietf", "group", "mid", "links", "made"].into_iter().flat_map(captures) {
        assert_same_list(&capture, || with_its_key(&capture));
    }
}

#[test]
fn the_packet_list_is_the_same_for_every_form_of_endpoint() {
    let bundle = |sequence| Bundle::new(MANAGER, (2, 6), sequence, execset(sequence, [control(0, array![])]));
    let endpoints = [
        array![2, array![2, 6]],
        array![2, array![0, 2, 6]],
        array![2, array![977_000, 2, 6]],
        array![2, array![u32::MAX, u32::MAX]],
        array![2, array![1_u64 << 32, 6]],
        array![2, array![2, 1_u64 << 32]],
        array![1, 0],
        array![1, "//rover/amp"],
        array![1, "//rover"],
        array![1, "rover"],
        array![1, "//r\u{f6}ver/a b\t%41"],
        array![1, format!("//{}", "a".repeat(94))],
        array![1, format!("//{}", "a".repeat(95))],
        array![1, format!("//{}", "a".repeat(3000))],
        array![9, "other"],
    ];
    let usual = encode(&array![2, array![2, 6]]);
    let bundles = endpoints.iter().zip(0..).map(|(endpoint, sequence)| {
        let mut bytes = bundle(sequence).v7();
        let start = bytes.windows(usual.len()).position(|window| window == usual).unwrap();
        bytes.splice(start..start + usual.len(), encode(endpoint));
        bytes
    });
    let made = Capture::of_packets(bundles.flat_map(|bundle| [udp(4556, &bundle), udp(7777, &bundle)]));
    assert_eq!(tshark(&made).matching("dtnma").len(), 2 * endpoints.len());
    assert_same_list(made.as_ref(), || tshark(&made));
    assert_same_list(made.as_ref(), || tshark(&made).args(["--disable-protocol=bpv7"]));
}

#[test]
fn chosen_fields_are_the_same() {
    for name in ["ietf/udp-basics", "ietf/bcb-null", "links/ion-relay", "group/ion413-bpv6-udp"] {
        let run = || tshark(&capture(name));
        let names = ["frame.number", "ip.src", "dtnma.src", "dtnma.ari.named", "dtnma.request_in"];
        assert_eq!(run().fields(&names), run().args([ASKING_FOR_BP]).fields(&names), "{name}");
    }
}

#[test]
fn bp_is_left_out_only_where_nothing_could_show_it() {
    for arguments in [&[][..], &["-Ydtnma.nonce && ip.src == 127.0.0.1"], &["-Tpsml"]] {
        assert!(leaves_out_bp(arguments), "{arguments:?}");
    }
    assert_eq!(leaves_out_bp(&["-Tfields", "-eframe.number", "-edtnma.nonce"]), !is_4_0());
    let showing_it: [&[&str]; 14] = [
        &[LISTENING],
        &[ASKING_FOR_BP],
        &["-V"],
        &["-2"],
        &["-2", "-Ydtnma"],
        &["-2", "-Rdtnma", "-Tfields", "-edtnma.nonce"],
        &["-Yudp.stream == 0"],
        &["-Y_ws.expert"],
        &[r#"-Yframe.protocols contains "bpv7""#],
        &["-Tfields", "-etext"],
        &["-Tfields", "-edtnma.nonce", "-ebpv7.primary.lifetime"],
        &["-zio,phs"],
        &[r#"-ogui.column.format:"Expert","%a","Info","%i""#],
        &[r#"-ogui.column.format:"Lifetime","%Cus:bpv7.primary.lifetime","Info","%i""#],
    ];
    for arguments in showing_it {
        assert!(!leaves_out_bp(arguments), "{arguments:?}");
    }
    // Such a filter gives the first of two passes columns too.
    assert!(is_4_0() || !leaves_out_bp(&["-2", r#"-Y_ws.col.protocol == "AMP""#]));
}
