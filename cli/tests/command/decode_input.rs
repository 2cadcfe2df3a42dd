//! The forms in which `decode` takes its bytes.

use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

use crate::helpers::*;

fn spaced(prefix: &str, separator: &str) -> String {
    bytes(INSPECT).iter().map(|byte| format!("{prefix}{byte:02X}")).collect::<Vec<_>>().join(separator)
}

#[test]
fn hex_is_taken_as_logs_and_editors_have_it() {
    for input in [
        format!("0x{INSPECT}").into_bytes(),
        format!("h'{INSPECT}'\n").into(),
        format!("\"{INSPECT}\" // sent\n").into(),
        format!("# Café\r\n\r\n{} # sent\r\n", spaced("", " ")).into(),
        format!("\u{feff}; old\r{}\r\u{1a}", spaced("0x", ", ")).into(),
        [b"# Caf\xe9\n", spaced("", ":").as_bytes()].concat(),
        utf16(&format!("# log\r\n{INSPECT}\r\n")),
        utf16(INSPECT)[2..].to_vec(),
        bytes(INSPECT),
    ] {
        let ran = Folder::new().dtnma_reading(&["decode"], &input).exits(0).prints(INSPECT_NAMED);
        assert_eq!(ran.out.lines().count(), 2, "{input:?}");
    }
}

#[test]
fn words_and_wrapped_lines_make_one_message() {
    Folder::new().shell(&format!("dtnma decode {}", spaced("0x", " "))).exits(0).prints(INSPECT_NAMED);
    Folder::new().dtnma_reading(&["decode", "--join"], spaced("", "\n")).exits(0).prints(INSPECT_NAMED);
}

#[test]
fn a_bad_line_or_file_is_named_and_the_rest_go_on() {
    let folder = Folder::new();
    folder.write("a.hex", format!("0182zz\n018\n{INSPECT}\n"));
    folder
        .dtnma(&["decode", "gone.hex", "a.hex"])
        .exits(2)
        .complains("gone.hex: No such file")
        .complains("a.hex:1: character 5 is not a hex digit")
        .complains("a.hex:2: an odd number")
        .prints(INSPECT_NAMED);
}

#[test]
fn what_holds_no_message_is_an_error() {
    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    folder.dtnma(&["decode", "link.pcap"]).exits(2).complains("it is a capture");
    folder.dtnma(&["decode", "hello"]).exits(2).complains("neither a file nor hex");
    folder.dtnma_reading(&["decode"], "").exits(2).complains("empty");
    folder.dtnma_reading(&["decode"], "# nothing\n").exits(2).complains("no message");
}

#[test]
fn any_file_name_works() {
    let (folder, name) = (Folder::new(), OsStr::from_bytes(b"-caf\xe9"));
    folder.write(name, INSPECT);
    Ran::of(folder.command(DTNMA).args(["decode", "--"]).arg(name)).exits(0).prints(r"# -caf\xe9:1: ietf");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    folder.write("long.hex", format!("{INSPECT}\n").repeat(20_000));
    assert_eq!(folder.shell("dtnma decode long.hex | head -n 1").exits(0).errors, "");
}
