use std::{
    env,
    ffi::OsStr,
    fs,
    io::{Seek, Write},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;
use tempfile::TempDir;

pub const DTNMA: &str = env!("CARGO_BIN_EXE_dtnma");
/// The second line of `captures/ietf/proxy-messages.hex` without its identity, and the text recorded for it.
pub const INSPECT: &str = "018214821902bd8501012205818401012301";
pub const INSPECT_NAMED: &str =
    "ari:/EXECSET/n=701;(//ietf/dtnma-agent/CTRL/inspect(//ietf/dtnma-agent/EDD/sw-version))";

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

pub fn plugin() -> PathBuf {
    env::var_os("DTNMA_PLUGIN").map_or(Path::new(DTNMA).with_file_name("libdtnma.so"), PathBuf::from)
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// What the recording, such as `ietf/proxy`, is known to hold.
pub fn recorded(name: &str) -> Vec<Value> {
    json_lines(&fs::read_to_string(repository(&format!("captures/{name}.expected.jsonl"))).unwrap())
}

pub fn recorded_key(name: &str) -> String {
    fs::read_to_string(repository(&format!("captures/ietf/{name}.key.hex"))).unwrap().trim().into()
}

/// One member of each of some JSON objects.
pub fn pluck<'v>(objects: impl IntoIterator<Item = &'v Value>, name: &str) -> Value {
    objects.into_iter().map(|object| object[name].clone()).collect()
}

pub fn bytes(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// An RPTSET with a null nonce and one report on `//65535/100/EDD/0`, whose items are this CBOR.
pub fn report_of(items: &[Vec<u8>]) -> Vec<u8> {
    let head = [bytes("01821583f600"), vec![0x82 + items.len() as u8], bytes("008419ffff18642300")];
    [head.concat(), items.concat()].concat()
}

pub fn cbor_text(text: &str) -> Vec<u8> {
    [&[0x78, text.len() as u8], text.as_bytes()].concat()
}

/// The CBOR of an `ipn` endpoint whose numbers are under 24.
pub fn ipn(node: u8, service: u8) -> Vec<u8> {
    vec![0x82, 2, 0x82, node, service]
}

/// A BPv7 bundle to `ipn:1.7` with no CRC, after RFC 9171. `sequence` tells it from the others of its source.
pub fn bundle_from(source: &[u8], sequence: u16, payload: &[u8]) -> Vec<u8> {
    let primary =
        [&bytes("88070000"), &ipn(1, 7), source, &bytes("820100820019"), &sequence.to_be_bytes(), &[0]];
    let payload = [&bytes("850101000059"), &(payload.len() as u16).to_be_bytes()[..], payload];
    [vec![0x9f], primary.concat(), payload.concat(), vec![0xff]].concat()
}

/// The same bundle with a CRC-16 of 0 on its payload block, which is wrong for all but one payload in 65,536.
pub fn with_bad_crc(bundle: &[u8]) -> Vec<u8> {
    let payload_block = bundle.windows(5).position(|head| head == bytes("8501010000")).unwrap();
    let (before, block) = bundle.split_at(payload_block);
    [before, &bytes("8601010001"), &block[5..block.len() - 1], &bytes("420000ff")].concat()
}

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub errors: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), out: text(output.stdout), errors: text(output.stderr) }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{self:#?}");
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.out.contains(text), "no {text:?} in {self:#?}");
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        assert!(self.errors.contains(text), "no {text:?} in {self:#?}");
        self
    }

    pub fn json(&self) -> Vec<Value> {
        json_lines(&self.out)
    }
}

/// A scratch folder in which commands run.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn copy(&self, from: &str, name: impl AsRef<Path>) {
        self.write(name, fs::read(repository(from)).unwrap());
    }

    /// Another process writes the script, since a file that a sibling thread's child holds open cannot be run.
    pub fn write_script(&self, name: &str, body: &str) {
        self.write(format!("{name}.text"), format!("#!/usr/bin/env bash\n{body}\n"));
        Ran::of(self.command("cp").arg(format!("{name}.text")).arg(name)).exits(0);
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// Makes a capture with one message in each frame.
    pub fn write_capture(&self, name: &str, messages: &[Vec<u8>]) {
        self.write_frames(name, messages, &["-P", "dtnma"]);
    }

    /// Makes a capture with one bundle in each UDP datagram, from 10.0.0.2 to 10.0.0.1.
    pub fn write_bundles(&self, name: &str, bundles: &[Vec<u8>]) {
        self.write_frames(name, bundles, &["-4", "10.0.0.2,10.0.0.1", "-u", "4556,4556"]);
    }

    fn write_frames(&self, name: &str, messages: &[Vec<u8>], headers: &[&str]) {
        let spaced = |message: &Vec<u8>| {
            message.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ")
        };
        let dump: Vec<_> = messages.iter().map(|message| format!("0000 {}", spaced(message))).collect();
        self.write("dump.txt", dump.join("\n") + "\n");
        Ran::of(self.command("text2pcap").args(headers).args(["dump.txt", name])).exits(0);
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command.env("DTNMA_TSHARK", repository("scripts/tshark")).env("DTNMA_PLUGIN", plugin());
        command
    }

    pub fn dtnma(&self, arguments: &[&str]) -> Ran {
        Ran::of(self.command(DTNMA).args(arguments))
    }

    pub fn dtnma_reading(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_ref()).and_then(|()| file.rewind()).unwrap();
        Ran::of(self.command(DTNMA).args(arguments).stdin(file))
    }

    /// Runs a script in which `dtnma` is the command, and any failure counts.
    pub fn shell(&self, script: &str) -> Ran {
        let own = [self.path("bin"), Path::new(DTNMA).parent().unwrap().into()];
        let path = env::join_paths(own.into_iter().chain(env::split_paths(&env::var_os("PATH").unwrap())));
        Ran::of(self.command("bash").env("PATH", path.unwrap()).args(["-euo", "pipefail", "-c", script]))
    }
}
