//! Handing the settings to tshark and the plugin.

use std::{ffi::OsString, fs, os::unix::fs::symlink, path::Path, process::Command};

use anyhow::Result;
use clap::ValueEnum;
use dtnma_parser::Generation;

use crate::settings::Settings;

/// How the names of the folders start through which the plugin reaches the models.
pub const MODEL_LINKS: &str = "dtnma-links-to-models-";

/// Makes `folder` tshark's whole personal configuration. Keys go in a file, since a command line is public.
pub fn configure(command: &mut Command, folder: &Path, settings: &Settings) -> Result<()> {
    command.env("WIRESHARK_CONFIG_DIR", folder);
    fs::write(folder.join("dtnma_keys"), settings.keys.user_table())?;

    // The preference cannot hold a path that has a colon or is not UTF-8, so it names folders of links.
    let mut adm_path = OsString::from("dtnma.adm_path:");
    for (position, models) in settings.models.iter().enumerate() {
        let (holder, models) =
            (folder.join(format!("{MODEL_LINKS}{position}")), std::path::absolute(models)?);
        let name = models.file_name().filter(|_| models.is_file()).unwrap_or("folder".as_ref());
        fs::create_dir(&holder)?;
        symlink(&models, holder.join(name))?;
        adm_path.extend([holder.as_os_str(), ":".as_ref()]);
    }
    if !settings.models.is_empty() {
        command.arg("-o").arg(adm_path);
    }
    if !settings.services.is_empty() {
        let ranges = settings.services.iter().map(|range| format!("{}-{}", range.start(), range.end()));
        command.arg("-o").arg(format!("dtnma.services:{}", ranges.collect::<Vec<_>>().join(",")));
    }
    let numbering = settings.numbering.and_then(|numbering| numbering.to_possible_value());
    let epoch = settings.epoch.and_then(|epoch| epoch.to_possible_value());
    for (name, choice) in [("bp_admin_numbering", numbering), ("time_epoch", epoch)] {
        if let Some(choice) = choice {
            command.arg("-o").arg(format!("dtnma.{name}:{}", choice.get_name()));
        }
    }
    for (name, value) in [
        ("detect", "TRUE"),
        ("force_generation", settings.generation.map_or("auto", Generation::name)),
        ("find_bundles", "TRUE"),
        ("big_endian_host", if settings.big_endian_host { "TRUE" } else { "FALSE" }),
    ] {
        command.arg("-o").arg(format!("dtnma.{name}:{value}"));
    }
    command.args(settings.decode_as.iter().flat_map(|rule| ["-d", rule]));
    Ok(())
}
