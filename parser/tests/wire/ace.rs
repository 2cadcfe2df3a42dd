//! ACE, the reference codec, reads our text back to the value that we wrote it from.

use std::{fmt::Write, fs, path::Path, process::Command};

use crate::random;

#[test]
#[ignore = "installs dtnma-ace from PyPI"]
fn ace_parses_our_text_to_the_same_value() {
    let (mut random, mut lines) = (fastrand::Rng::with_seed(2026), String::new());
    for _ in 0..10_000 {
        let bytes = random::shortest(&random::ari(&mut random, 3));
        bytes.iter().for_each(|byte| write!(lines, "{byte:02x}").unwrap());
        writeln!(lines, " {}", dtnma_parser::ari::parse(&bytes, &mut Vec::new()).roots().next().unwrap())
            .unwrap();
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ace");
    let run = |command: &mut Command| assert!(command.status().unwrap().success(), "{command:?}");
    run(Command::new("python3").args(["-m", "venv"]).arg(&folder));
    run(Command::new(folder.join("bin/pip")).args(["install", "--quiet", "dtnma-ace==2.4.0"]));
    fs::write(folder.join("aris.txt"), lines).unwrap();
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/wire/ace_reads_back.py");
    run(Command::new(folder.join("bin/python")).arg(script).arg(folder.join("aris.txt")));
}
