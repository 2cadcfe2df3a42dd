//! Handing the settings to tshark and the plugin.

use std::{env, ffi::OsString, fs, path::Path, process::Command};

use anyhow::Result;
use clap::ValueEnum;
use dtnma_parser::Generation;

use crate::{platform, settings::Settings};

/// How the names of the folders start through which the plugin reaches the models.
pub const MODEL_LINKS: &str = "dtnma-links-to-models-";

/// `folder` is tshark's personal configuration. Keys go in a file there, since a command line is public.
pub fn configure(command: &mut Command, folder: &Path, settings: &Settings) -> Result<()> {
    fs::write(folder.join("dtnma_keys"), settings.keys.user_table())?;

    // The preference cannot hold a path that has a colon or is not UTF-8, so it names folders of links.
    let mut holders = Vec::new();
    for (position, models) in settings.models.iter().enumerate() {
        let (holder, models) =
            (folder.join(format!("{MODEL_LINKS}{position}")), std::path::absolute(models)?);
        let name = models.file_name().filter(|_| models.is_file()).unwrap_or("folder".as_ref());
        fs::create_dir(&holder)?;
        platform::mirror(&models, &holder.join(name), &["yang", "json"])?;
        holders.push(holder);
    }
    if !holders.is_empty() {
        command.arg("-o").arg(OsString::from_iter(["dtnma.adm_path:".into(), env::join_paths(holders)?]));
    }
    // The plan is read here first, so that its faults are told as without tshark.
    if let (Some(_), Some(file)) = (settings.plan.load()?, &settings.plan.file) {
        let copy = folder.join("contact-plan");
        fs::copy(file, &copy)?;
        command.arg("-o").arg(OsString::from_iter(["dtnma.contact_plan:".into(), copy.into_os_string()]));
    }
    if let Some(start) = &settings.plan.start {
        command.arg("-o").arg(format!("dtnma.contact_plan_start:{start}"));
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
