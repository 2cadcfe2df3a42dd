//! The names that are in users' filters and scripts.

use std::collections::BTreeSet;

use crate::helpers::*;

const EXPERTS: &str = include_str!("lists/experts.txt");

fn tshark(arguments: &[&str]) -> Ran {
    Ran::of(Folder::new().command(repository("scripts/tshark")).args(arguments))
}

#[track_caller]
fn assert_all_kept(released: &str, current: impl IntoIterator<Item = String>) {
    let current: BTreeSet<_> = current.into_iter().collect();
    let lost: Vec<_> = released.lines().filter(|line| !current.contains(*line)).collect();
    assert!(!released.is_empty() && lost.is_empty(), "no longer there: {lost:#?}");
}

#[test]
fn every_field_keeps_its_type_and_every_expert_item_its_name() {
    let listing = tshark(&["-G", "fields"]).exits(0).out;
    let rows = listing.lines().filter(|row| row.starts_with("F\t") && row.contains("\tdtnma."));
    let rows: Vec<Vec<_>> = rows.map(|row| row.split('\t').collect()).collect();
    let typed = rows.iter().map(|row| format!("{}\t{}", row[2], row[3]));
    assert_all_kept(include_str!("lists/fields.txt"), typed.clone());
    assert_all_kept(include_str!("lists/model-fields.txt"), typed);
    assert_all_kept(EXPERTS, rows.iter().map(|row| row[2].to_owned()));
}

#[test]
fn every_preference_keeps_its_default_and_takes_its_values() {
    let defaults = tshark(&["-G", "defaultprefs"]).exits(0).out;
    let defaults = defaults.lines().map(|line| line.trim_start_matches('#').replace(' ', ""));
    assert_all_kept(include_str!("lists/preference-defaults.txt"), defaults);

    let folder = Folder::new();
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    folder.copy("docs/examples/example-rover.yang", "example-rover.yang");
    let settings = include_str!("lists/preference-values.txt").lines().flat_map(|setting| ["-o", setting]);
    let mut tshark = folder.command(repository("scripts/tshark"));
    assert_eq!(Ran::of(tshark.args(settings).args(["-q", "-r", "link.pcap"])).exits(0).errors, "");
}

#[test]
fn every_statistic_is_still_offered() {
    let ran = tshark(&["-z", "help"]);
    let offered = ran.out.lines().chain(ran.errors.lines()).map(|line| line.trim().to_owned());
    assert_all_kept(include_str!("lists/statistics.txt"), offered);
}

/// `--help` ends a run, but only after the arguments before it were accepted.
#[test]
fn every_subcommand_and_flag_is_still_accepted() {
    let folder = Folder::new();
    folder.dtnma(&["-V"]).exits(0).prints("dtnma ");
    folder.dtnma(&["--version"]).exits(0).prints("dtnma ");
    let mut shown = Vec::new();
    for subcommand in include_str!("lists/subcommands.txt").lines() {
        let help = folder.dtnma(&[subcommand, "-h"]).exits(0).out;
        let flags = help.lines().map(str::trim).filter(|line| line.starts_with('-'));
        let flags = flags.map(|line| line.split_once("  ").map_or(line, |(flag, _about)| flag));
        shown.extend(flags.map(|flag| format!("{subcommand} {}", without_value_name(flag))));
    }
    let released: Vec<_> = include_str!("lists/flags.txt").lines().map(without_value_name).collect();
    assert_all_kept(&released.join("\n"), shown);

    folder.dtnma(&["export", "--format", "unheard-of", "--help"]).exits(2);
    for line in include_str!("lists/flag-values.txt").lines() {
        folder.dtnma(&line.split(' ').chain(["--help"]).collect::<Vec<_>>()).exits(0);
    }
    for expert in EXPERTS.lines() {
        let spellings = format!("{expert},{}", expert.trim_start_matches("dtnma."));
        folder.dtnma(&["check", "--deny", &spellings, "--help"]).exits(0);
    }
}

/// That a flag takes a value is promised, but not what the help calls it.
fn without_value_name(flag: &str) -> String {
    flag.split_once('<').map_or(flag.into(), |(names, _)| format!("{names}VALUE"))
}

#[test]
fn the_default_columns_of_export_are_the_same() {
    let (folder, columns) = (Folder::new(), include_str!("lists/export-columns.txt").trim_end());
    folder.copy("captures/ietf/proxy.pcap", "link.pcap");
    let export = |format| folder.dtnma(&["export", "--format", format, "link.pcap"]).exits(0);
    assert_eq!(export("csv").out.lines().next(), Some(columns));
    assert_eq!(export("spreadsheet").out.lines().next(), Some(&*format!("\u{feff}{columns}")));
    let rows = export("jsonl").json();
    let members: BTreeSet<_> = rows[0].as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(members, columns.split(',').collect());
}
