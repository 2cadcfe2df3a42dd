//! The real tshark, with the plugin that was built.

use std::{
    collections::BTreeMap,
    env,
    ffi::OsStr,
    path::{Path, PathBuf},
    process::{Command, Output},
};

use once_cell::sync::Lazy;

use super::{Json, pdml, project};

/// The values of the chosen fields in one frame.
#[derive(Debug, Default, PartialEq)]
pub struct Fields(BTreeMap<String, Vec<String>>);

impl Fields {
    pub fn get(&self, field: &str) -> &[String] {
        self.0.get(field).map_or(&[], Vec::as_slice)
    }

    pub fn has(&self, field: &str) -> bool {
        self.0.contains_key(field)
    }
}

pub struct Tshark(pub Command);

/// Cargo puts the plugin beside the test programs.
pub fn built_plugin() -> PathBuf {
    env::var_os("DTNMA_PLUGIN")
        .map_or_else(|| env::current_exe().unwrap().with_file_name("libdtnma.so"), PathBuf::from)
}

pub fn program(name: &str) -> Tshark {
    let mut command = Command::new(project("scripts/tshark"));
    command
        .env("DTNMA_PLUGIN", built_plugin())
        .env("DTNMA_PROGRAM", name)
        .env("TZ", "UTC")
        .env("LC_ALL", "C.UTF-8");
    command.env_remove("WIRESHARK_CONFIG_DIR");
    Tshark(command)
}

pub fn tshark(capture: &(impl AsRef<Path> + ?Sized)) -> Tshark {
    program("tshark").args([OsStr::new("-n"), OsStr::new("-r"), capture.as_ref().as_os_str()])
}

/// Whether the Wireshark under test is 4.0.
pub fn is_4_0() -> bool {
    static VERSION: Lazy<String> = Lazy::new(|| program("tshark").args(["-v"]).text());
    VERSION.starts_with("TShark (Wireshark) 4.0.")
}

pub fn key(source: &str, key_use: &str, hex: &str) -> String {
    format!(r#"-ouat:dtnma_keys:"{source}","{key_use}","{hex}""#)
}

impl Tshark {
    pub fn args(mut self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        self.0.args(arguments);
        self
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.0.env(name, value);
        self
    }

    pub fn in_folder(mut self, folder: &Path) -> Self {
        self.0.current_dir(folder);
        self
    }

    pub fn without_plugin(self) -> Self {
        self.env("DTNMA_PLUGIN", "none")
    }

    pub fn output(mut self) -> Output {
        self.0.output().unwrap()
    }

    /// The output of a run that succeeds and complains of nothing.
    pub fn text(self) -> String {
        let described = format!("{:?}", self.0);
        let output = self.output();
        let errors = String::from_utf8_lossy(&output.stderr);
        // With or without the plugin, Wireshark's own AMP dissector fails on BPv6 between services 5 and 6, and its
        // bundle dissectors run out of layers in a frame with hundreds of bundles.
        let is_wiresharks = |line: &str| {
            let causes = ["packet-amp.c", "saved_layers_len <"];
            line.contains("Dissector bug")
                && !line.contains("DTNMA")
                && causes.iter().any(|cause| line.contains(cause))
        };
        let is_quiet = errors.lines().all(is_wiresharks);
        assert!(output.status.success() && is_quiet, "{described}: {errors}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// The chosen fields of each frame.
    pub fn fields(self, names: &[&str]) -> Vec<Fields> {
        let text = self.args(["-Tjson"]).args(names.iter().map(|name| format!("-e{name}"))).text();
        let frames: Vec<Json> = serde_json::from_str(&text).unwrap();
        frames
            .into_iter()
            .map(|mut frame| Fields(serde_json::from_value(frame["_source"]["layers"].take()).unwrap()))
            .collect()
    }

    /// The numbers of the frames that match, found without a visible tree.
    pub fn matching(self, filter: &str) -> Vec<u64> {
        self.args(["-Y", filter])
            .text()
            .lines()
            .map(|line| line.split_whitespace().next().unwrap().parse().unwrap())
            .collect()
    }

    /// The Info column of each frame, made with no tree at all.
    pub fn summaries(self) -> Vec<String> {
        self.args([r#"-ogui.column.format:"Info","%i""#]).text().lines().map(String::from).collect()
    }

    /// The whole tree of each frame.
    pub fn trees(self) -> Vec<pdml::Item> {
        pdml::parse(&self.args(["-Tpdml"]).text())
    }
}
