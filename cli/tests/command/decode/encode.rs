//! `dtnma encode`. The expected bytes are those of the recordings.

use crate::helpers::{Folder, INSPECT, INSPECT_NAMED, repository};

#[test]
fn names_become_the_bytes_that_a_real_manager_sent() {
    let folder = Folder::new();
    let dated = INSPECT_NAMED.replacen("agent/", "agent@2026-05-01/", 1);
    let ran =
        folder.dtnma(&["encode", "--message", INSPECT_NAMED, &INSPECT_NAMED.to_uppercase(), &dated]).exits(0);
    assert_eq!((ran.out, ran.errors), (format!("{INSPECT}\n").repeat(3), String::new()));
    assert_eq!(folder.dtnma_reading(&["encode"], INSPECT_NAMED).exits(0).out.trim(), &INSPECT[2..]);
}

#[test]
fn what_decode_names_encodes_to_the_same_again() {
    let path = repository("captures/network/text/reports.uri");
    let script = format!(
        "dtnma decode '{0}' | grep ^ari: > named; dtnma encode named | dtnma decode | grep ^ari: | cmp - named; wc -l < named",
        path.display()
    );
    Folder::new().shell(&script).exits(0).prints("114");
}

#[test]
fn names_stay_on_request_and_where_only_the_agent_knows_them() {
    let folder = Folder::new();
    let kept = folder.dtnma(&["encode", "--keep-names", "//ietf/x/EDD/y"]).exits(0);
    assert_eq!(kept.out, "84 6469657466 6178 23 6179\n".replace(' ', ""));
    let operational = folder.dtnma(&["encode", "ari://example/!odm-b/CONST/my_const.2"]).exits(0);
    assert_eq!(operational.out, "84676578616d706c6566216f646d2d62216a6d795f636f6e73742e32\n");

    let (own, model) = ("//example/rover/EDD/distance", repository("docs/examples/example-rover.yang"));
    folder.dtnma(&["encode", own]).exits(2).complains("--models");
    assert_eq!(
        folder.dtnma(&["encode", "--models", model.to_str().unwrap(), own]).exits(0).out,
        "8419ffff18642300\n"
    );
}

#[test]
fn the_names_in_a_pattern_become_numbers_as_far_as_it_settles_them() {
    // A pattern is `[24, [org, model, type, object]]`, with `true` for any (draft-ietf-dtn-ari-09).
    for (pattern, parts) in [
        ("(-1)(2)(ident)(4)", "20 02 20 04"),
        ("(ietf)(dtnma-agent)(*)(*)", "01 01 f5 f5"),
        ("(1)(Dtnma-Agent)(CTRL)(inspect)", "01 01 22 05"),
        ("(ietf)(*)(edd)(a)", "01 f5 23 6161"),
        ("(*)(amm)(*)(*)", "f5 63616d6d f5 f5"),
        ("(example)(!a)(var)(b)", "676578616d706c65 622161 2a 6162"),
    ] {
        let ran = Folder::new().dtnma(&["encode", &format!("ari:/OBJPAT/{pattern}")]).exits(0);
        assert_eq!(ran.out, format!("82181884{}\n", parts.replace(' ', "")), "{pattern}");
    }
}

#[test]
fn an_unknown_name_gets_its_place_and_the_name_that_was_meant() {
    for (text, place, meant) in [
        ("//ietf/dtnma-agent/EDD/sw_verson", 24, "sw-version"),
        ("//ietf/dtnma-agent/CTRL/sw-version", 25, "EDD/sw-version"),
        ("//ietf/dtnma-agent/CTL/inspect", 20, "CTRL"),
        ("//ietf/dtnma-agnet/EDD/sw-version", 8, "dtnma-agent"),
        ("//itef/dtnma-agent/EDD/sw-version", 3, "ietf"),
        ("//1/1/CTRL/inspect(rf=./EDD/1)", 20, "ref"),
        ("/AC/(/ARITYPE/UNIT)", 15, "UINT"),
        ("/OBJPAT/(ietf)(dtnma-agnet)(*)(*)", 16, "dtnma-agent"),
        ("/OBJPAT/(1)(1)(CTL)(*)", 16, "CTRL"),
        ("/OBJPAT/(1)(1)(CTRL)(inspct)", 22, "inspect"),
        ("/TEXTSRT/a", 2, "TEXTSTR"),
    ] {
        let ran = Folder::new().dtnma(&["encode", text]).exits(2);
        assert_eq!(ran.out, "");
        ran.complains(&format!("character {place}: ")).complains(&format!("did you mean {meant}?"));
    }
    assert!(!Folder::new().dtnma(&["encode", "//1/1/EDD/zzzzzz"]).exits(2).errors.contains("did you mean"));
}

#[test]
fn what_an_agent_would_refuse_is_refused_and_what_it_may_dislike_is_told() {
    let folder = Folder::new();
    let deep = "/AC/(".repeat(65) + &")".repeat(65);
    for (arguments, cause) in [
        (&["/BYTE/256"][..], "outside the range"),
        (&["/EXECSET/n=1;()"], "at least one target"),
        (&[&deep], "limit of 128 levels"),
        (&["--message", "//1/1/CTRL/5"], "A message holds a set"),
        (&["commands.txt"], "commands.txt: No such file"),
    ] {
        assert_eq!(folder.dtnma(&[&["encode"], arguments].concat()).exits(2).complains(cause).out, "");
    }
    folder.dtnma_reading(&["encode"], "# nothing\n").exits(2).complains("it holds no ARI");
    folder.dtnma_reading(&["encode"], [1, 0x82, 0x14]).exits(2).complains("it is not text");
    let ran = folder.dtnma(&["encode", "/EXECSET/n=1;(//1/1/CTRL/inspect)"]).exits(0);
    ran.prints("821482018401012205").complains("warning: The model needs the parameter ref");
}
