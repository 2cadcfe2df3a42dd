//! ACE, the reference codec, reads our text, and our CBOR for that text, back to the value that we wrote it from.

use std::{fmt::Write, fs, path::Path, process::Command};

use dtnma_parser::text::read;

use crate::random;

#[test]
#[ignore = "installs dtnma-ace from PyPI"]
fn ace_reads_our_text_and_our_cbor_as_the_same_value() {
    let (mut random, mut lines) = (fastrand::Rng::with_seed(2026), String::new());
    for _ in 0..10_000 {
        let bytes = random::shortest(&random::ari(&mut random, 3));
        let text = dtnma_parser::ari::parse(&bytes, &mut Vec::new()).roots().next().unwrap().to_string();
        let hex = |bytes: &[u8]| Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02x}"))).concat();
        writeln!(lines, "{} {text} {}", hex(&bytes), hex(&read::to_cbor(&text).unwrap())).unwrap();
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ace");
    let run = |command: &mut Command| assert!(command.status().unwrap().success(), "{command:?}");
    run(Command::new("python3").args(["-m", "venv"]).arg(&folder));
    run(Command::new(folder.join("bin/pip")).args(["install", "--quiet", "dtnma-ace==2.4.0"]));
    fs::write(folder.join("aris.txt"), lines).unwrap();
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/wire/ace_reads_back.py");
    run(Command::new(folder.join("bin/python")).arg(script).arg(folder.join("aris.txt")));
}
