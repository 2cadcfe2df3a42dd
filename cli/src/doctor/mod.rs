//! `dtnma doctor`: whether tshark loads the plugin, and if not, why.

mod ailment;
mod key_tables;
mod remedy;

use std::{
    borrow::Cow,
    env, fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use walkdir::WalkDir;

use crate::{
    escape,
    reader::tshark::{self, Program},
    status::Status,
};
use ailment::Ailment;
use remedy::PLUGIN_FILE;

/// Say whether tshark loads the plugin and its keys and, if not, why and what to run
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dtnma doctor\n  dtnma doctor --tshark /opt/wireshark/bin/tshark")]
pub struct Doctor {
    #[command(flatten)]
    program: Program,
}

/// What tshark says of itself.
struct Facts {
    version: String,
    is_root: bool,
    global: PathBuf,
    personal: Option<PathBuf>,
    configuration: Option<PathBuf>,
    has_protocol: bool,
    /// The version and the file of the plugin that it loaded.
    loaded: Option<(String, PathBuf)>,
    complaint: String,
}

impl Doctor {
    pub fn run(&self) -> Result<Status> {
        let facts = self.ask()?;
        let mut lines = vec![format!("tshark:  Wireshark {}", facts.version)];
        lines.push(match &facts.loaded {
            Some((version, file)) => format!("plugin:  {version}, loaded from {}", escape::path(file)),
            None => "plugin:  not loaded".into(),
        });
        let mut ailments = facts.ailments();
        for table in facts.configuration.as_deref().map(key_tables::examine_all).unwrap_or_default() {
            lines.push(format!("keys:    {}", table.summary));
            ailments.extend(table.ailments);
        }
        for Ailment { cause, cure } in &ailments {
            lines.extend([format!("problem: {cause}"), format!("fix:     {cure}")]);
        }
        lines.extend(ailments.is_empty().then(|| "tshark decodes AMP.".into()));
        let report: String = lines.iter().map(|line| escape::controls(line).into_owned() + "\n").collect();
        // The status is the answer, whether or not anyone reads the report.
        let _ = io::stdout().write_all(report.as_bytes());
        Ok(if ailments.is_empty() { Status::Success } else { Status::Findings })
    }

    fn ask(&self) -> Result<Facts> {
        let ask = |arguments| self.program.ask(arguments);
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let about = ask(&["--version"])?;
        let version = text(&about.stdout);
        // Before this, tshark prints whatever it does not understand in a user table.
        let version =
            version.split_once("TShark (Wireshark) ").and_then(|(_, rest)| rest.split_whitespace().next());
        let version = version.with_context(|| {
            format!("the program does not answer as tshark does. {}", tshark::complaint(&about.stderr))
        })?;
        let folder = |name| self.program.folder(name);
        let protocols = ask(&["-G", "protocols"])?;
        let has_protocol = tshark::lists_protocol(&protocols.stdout);
        let plugins = if has_protocol { text(&ask(&["-G", "plugins"])?.stdout) } else { String::new() };
        let loaded = plugins.lines().find_map(|line| match line.split('\t').collect::<Vec<_>>()[..] {
            [_, version, _, file] if is_plugin(file.as_ref()) => Some((version.into(), file.into())),
            _ => None,
        });
        Ok(Facts {
            version: version.trim_end_matches('.').into(),
            is_root: text(&protocols.stderr).contains(tshark::ROOT_WARNING),
            global: folder("Global Plugins")?.context("this tshark was built without support for plugins")?,
            personal: folder("Personal Plugins")?,
            configuration: folder("Personal configuration")?,
            has_protocol,
            loaded,
            complaint: tshark::complaint(&protocols.stderr),
        })
    }
}

fn is_plugin(file: &Path) -> bool {
    file.file_name().is_some_and(|name| name == PLUGIN_FILE || name == "libdtnma.so")
}

impl Facts {
    fn ailments(&self) -> Vec<Ailment> {
        let mut ailments = Vec::new();
        let mut add = |cause: String, cure: String| ailments.push(Ailment { cause, cure });
        let (copies, own_version) = (self.copies(), env!("CARGO_PKG_VERSION"));
        if !self.has_protocol {
            copies.iter().map(|copy| self.why_not_loaded(copy)).for_each(|(cause, cure)| add(cause, cure));
            if copies.is_empty() {
                let cause = format!("the plugin is not installed in {}", escape::path(&self.folder_to_use()));
                add(cause, self.reinstall(None));
            }
            return ailments;
        }
        if let Some((version, file)) = &self.loaded {
            if version != own_version {
                add(
                    format!("the plugin is version {version}, and this command is {own_version}"),
                    self.reinstall(Some(file)),
                );
            }
            for copy in copies.iter().filter(|copy| *copy != file && self.is_searched(copy)) {
                let cause = format!("a second copy, {}, makes tshark complain", escape::path(copy));
                add(cause, remedy::REMOVE_ONE.into());
            }
        }
        let disabled = self.configuration.iter().map(|folder| folder.join("disabled_protos"));
        for list in disabled
            .filter(|list| fs::read_to_string(list).is_ok_and(|it| it.lines().any(|it| it == "dtnma")))
        {
            let cure = format!(
                "tick it under Analyze > Enabled Protocols, or take it out of {}",
                escape::path(&list)
            );
            add("the protocol dtnma is disabled in your preferences".into(), cure);
        }
        ailments
    }

    /// The plugin's files in the folders of any Wireshark version.
    fn copies(&self) -> Vec<PathBuf> {
        // Under sudo, the plugin is likely to be in the home of whoever typed it.
        let own_home = env::var_os("SUDO_HOME").map(PathBuf::from);
        let own_home = own_home.or_else(|| Some(Path::new("/home").join(env::var_os("SUDO_USER")?)));
        let own = own_home.filter(|_| self.is_root).map(|home| home.join(".local/lib/wireshark/plugins"));
        let folders = self.personal.iter().chain([&self.global]).filter_map(|folder| folder.parent());
        let entries =
            folders.chain(own.as_deref()).flat_map(|folder| WalkDir::new(folder).max_depth(3)).flatten();
        let mut copies: Vec<_> =
            entries.map(|entry| entry.into_path()).filter(|file| is_plugin(file)).collect();
        copies.sort();
        copies.dedup();
        // Copies for other versions are beside the point if there is one for this.
        if copies.iter().any(|copy| self.is_searched(copy)) {
            copies.retain(|copy| self.is_searched(copy));
        }
        copies
    }

    fn is_searched(&self, file: &Path) -> bool {
        let folders = self.personal.iter().filter(|_| !self.is_root).chain([&self.global]);
        folders.map(|folder| folder.join("epan")).any(|folder| file.parent() == Some(&folder))
    }

    fn folder_to_use(&self) -> PathBuf {
        self.personal.as_ref().filter(|_| !self.is_root).unwrap_or(&self.global).join("epan")
    }

    /// Such as 4.6, as the folders of plugins spell it.
    fn release(&self) -> Cow<'_, str> {
        self.global.file_name().unwrap_or_default().to_string_lossy()
    }

    /// A faulty copy that Wireshark finds has to be replaced, since a second one would clash with it.
    fn reinstall(&self, faulty: Option<&Path>) -> String {
        let replaced = faulty.filter(|file| self.is_searched(file)).map(Path::to_owned);
        remedy::install(&self.release(), &replaced.unwrap_or_else(|| self.folder_to_use().join(PLUGIN_FILE)))
    }

    fn why_not_loaded(&self, file: &Path) -> (String, String) {
        let (name, wanted, reinstall) = (escape::path(file), self.release(), self.reinstall(Some(file)));
        let holder = file.parent().filter(|folder| folder.ends_with("epan")).and_then(Path::parent);
        let holder = holder.and_then(Path::file_name).map(|name| name.to_string_lossy());
        let holder = holder.filter(|name| name.starts_with(|first: char| first.is_ascii_digit()));
        let stated =
            self.complaint.split_once(&format!("{PLUGIN_FILE}' was compiled for Wireshark version "));
        let stated = stated.and_then(|(_, rest)| rest.split_whitespace().next());
        if let Some(built_for) = stated.or(holder.as_deref()).filter(|built_for| *built_for != wanted) {
            (format!("{name} was built for Wireshark {built_for}, and this is {wanted}"), reinstall)
        } else if self.is_root && !self.global.parent().is_some_and(|global| file.starts_with(global)) {
            let cause =
                format!("{name} is in a personal folder, which Wireshark ignores when it runs as root");
            (cause, format!("{reinstall} as root, or run tshark as the folder's owner if that is not root"))
        } else if !self.is_searched(file) {
            (
                format!("{name} is not where Wireshark looks"),
                format!("move it into {}", escape::path(&self.folder_to_use())),
            )
        } else {
            (format!("{name} does not load. {}", self.complaint), reinstall)
        }
    }
}
