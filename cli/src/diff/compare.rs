//! Compares two recordings: their agents, then each agent's commands and reports.

use std::collections::{BTreeMap, BTreeSet};

use dtnma_parser::Time;
use dtnma_traffic::records::LabelRecord;

use super::{
    difference::{Change, Changes, Difference, Kind},
    horizon::{self, Series},
    ignore::{self, Ignored},
    message::Entry,
    pairing::{self, Pairing},
    recording::{Agent, Command, Origin, Recording, Report},
    values::Values,
};

pub struct Compared {
    /// The most severe first.
    pub differences: Vec<Difference>,
    /// How many reports of running series were due only after the other recording's end.
    pub beyond_end: usize,
}

pub fn recordings(before: &Recording<'_>, after: &Recording<'_>, ignored: &Ignored) -> Compared {
    let mut changes = faults(before, after);
    let mut beyond_end = 0;
    let nobody = Agent::default();
    for [old_name, new_name] in pair_agents(before, after) {
        let mut comparison = Comparison {
            name: new_name.filter(|name| !name.is_empty()).or(old_name).unwrap_or_default(),
            ignored,
            changes: &mut changes,
            trust: BTreeMap::new(),
            command_times: Vec::new(),
        };
        let [old_names, new_names] =
            [old_name, new_name].map(|name| BTreeSet::from_iter(name.filter(|name| !name.is_empty())));
        comparison.party("agent", &old_names, &new_names);
        beyond_end += comparison.agent(
            old_name.map_or(&nobody, |name| &before.agents[name]),
            new_name.map_or(&nobody, |name| &after.agents[name]),
            [before.end, after.end],
        );
    }
    Compared { differences: changes.into_differences(), beyond_end }
}

/// By name. If each side has just one that the other lacks, that is taken for the same agent at another endpoint.
fn pair_agents<'r>(before: &Recording<'r>, after: &Recording<'r>) -> Vec<[Option<&'r str>; 2]> {
    let [old, new] = [before, after].map(|recording| BTreeSet::from_iter(recording.agents.keys().copied()));
    let mut pairs: Vec<_> = old.intersection(&new).map(|name| [Some(*name); 2]).collect();
    let gone = Vec::from_iter(old.difference(&new).copied());
    let come = Vec::from_iter(new.difference(&old).copied());
    if let ([gone], [come]) = (&gone[..], &come[..]) {
        pairs.push([Some(gone), Some(come)]);
    } else {
        pairs.extend(gone.into_iter().map(|name| [Some(name), None]));
        pairs.extend(come.into_iter().map(|name| [None, Some(name)]));
    }
    pairs
}

fn faults(before: &Recording<'_>, after: &Recording<'_>) -> Changes {
    let mut changes = Changes::default();
    for cause in BTreeSet::from_iter(before.faults.keys().chain(after.faults.keys())) {
        let frames =
            [before, after].map(|recording| recording.faults.get(cause).cloned().unwrap_or_default());
        let [old, new] = frames.each_ref().map(|frames| frames.len().to_string());
        if old != new {
            changes.add("", Change::new(Kind::Unreadable, format!("with {cause}"), old, new), frames);
        }
    }
    changes
}

/// The comparison of one agent.
struct Comparison<'c, 'r> {
    name: &'r str,
    ignored: &'c Ignored,
    changes: &'c mut Changes,
    /// The frames of each change of authenticity. One cause changes many messages, so they are told together.
    trust: BTreeMap<[&'r str; 2], [Vec<u32>; 2]>,
    /// When each pair of commands was captured.
    command_times: Vec<[Time; 2]>,
}

/// How reports that only one side has are called.
#[derive(Clone, Copy)]
struct Unpaired {
    missing: Kind,
    new: Kind,
}

const ANSWERS: Unpaired = Unpaired { missing: Kind::MissingAnswer, new: Kind::NewAnswer };
const REPORTS: Unpaired = Unpaired { missing: Kind::MissingReport, new: Kind::NewReport };

impl<'r> Comparison<'_, 'r> {
    fn add(&mut self, change: Change, frames: [Vec<u32>; 2]) {
        self.changes.add(self.name, change, frames);
    }

    /// A side that does not say who a party is, as bare messages do not, agrees with any.
    fn party(&mut self, role: &str, before: &BTreeSet<&str>, after: &BTreeSet<&str>) {
        if before != after && !before.is_empty() && !after.is_empty() {
            let [before, after] =
                [before, after].map(|names| Vec::from_iter(names.iter().copied()).join(", "));
            self.add(Change::new(Kind::Party, role.into(), before, after), Default::default());
        }
    }

    /// Gives the number of reports that were left out for being past the other recording's end.
    fn agent(mut self, before: &Agent<'r>, after: &Agent<'r>, ends: [Time; 2]) -> usize {
        self.party("manager", &before.managers, &after.managers);
        self.party("generation", &before.generations, &after.generations);
        let commands = [before, after].map(|agent| Vec::from_iter(&agent.commands));
        for (asks, commands) in pairing::group(commands, |command| self.ignored.without_dates(&command.asks))
        {
            self.commands(asks, commands);
        }
        let command_times = [0, 1].map(|longer| {
            let mut times =
                Vec::from_iter(self.command_times.iter().map(|pair| [pair[1 - longer], pair[longer]]));
            times.sort_unstable_by_key(|[_, time]| *time);
            times
        });
        let mut beyond_end = 0;
        for (source, mut series) in self.by_source([&before.reports, &after.reports]) {
            let longer = usize::from(series[1].len() > series[0].len());
            let [shorter_times, longer_times] = [1 - longer, longer].map(|side| {
                let mut times = Vec::from_iter(series[side].iter().map(|report| report.origin.captured));
                times.sort_unstable();
                Series { times, end: ends[side] }
            });
            let beyond = horizon::beyond(&shorter_times, &longer_times, &command_times[longer]);
            series[longer].truncate(longer_times.times.len() - beyond);
            beyond_end += beyond;
            self.series(source, series, REPORTS);
        }
        for ([before, after], frames) in std::mem::take(&mut self.trust) {
            let change = Change::new(Kind::Authenticity, "messages".into(), before.into(), after.into());
            self.add(change, frames);
        }
        beyond_end
    }

    fn origins(&mut self, before: Origin<'r>, after: Origin<'r>) {
        if before.authenticity != after.authenticity {
            let [old_frames, new_frames] =
                self.trust.entry([before.authenticity, after.authenticity]).or_default();
            old_frames.push(before.frame);
            new_frames.push(after.frame);
        }
    }

    /// Compares the times that the same thing was asked.
    fn commands(&mut self, asks: String, mut commands: [Vec<&Command<'r>>; 2]) {
        // Bundles overtake one another, and the agent's answers tell in which order it ran them.
        let answered_at = |command: &&Command<'r>| command.answers.iter().map(|answer| answer.time).min();
        if commands.iter().flatten().all(|command| !command.answers.is_empty()) {
            commands.iter_mut().for_each(|commands| commands.sort_by_cached_key(answered_at));
        }
        let Pairing { pairs, only_before, only_after } =
            pairing::in_order(&commands[0], &commands[1], |command| {
                BTreeSet::from_iter(command.answers.iter().map(|answer| &answer.items))
            });
        for [before, after] in pairs {
            self.origins(before.origin, after.origin);
            self.command_times.push([before.origin.captured, after.origin.captured]);
            for (source, series) in self.by_source([&before.answers, &after.answers]) {
                self.series(source, series, ANSWERS);
            }
        }
        let frames = [only_before, only_after]
            .map(|commands| Vec::from_iter(commands.iter().map(|command| command.origin.frame)));
        if frames.iter().any(|frames| !frames.is_empty()) {
            let kind = if frames[0].is_empty() { Kind::NewCommand } else { Kind::MissingCommand };
            let [before, after] = commands.each_ref().map(|commands| tell_commands(commands));
            self.add(Change::new(kind, asks, before, after), frames);
        }
    }

    /// The reports on each source, in the order of their times.
    fn by_source<'s>(&self, reports: [&'s [Report<'r>]; 2]) -> BTreeMap<String, [Vec<&'s Report<'r>>; 2]> {
        let mut all =
            pairing::group(reports.map(Vec::from_iter), |report| self.ignored.without_dates(&report.source));
        all.values_mut().flatten().for_each(|reports| reports.sort_by_key(|report| report.time));
        all
    }

    fn series(&mut self, source: String, series: [Vec<&Report<'r>>; 2], unpaired: Unpaired) {
        let Pairing { pairs, only_before, only_after } =
            pairing::in_order(&series[0], &series[1], |report| &report.items);
        for [before, after] in pairs {
            self.origins(before.origin, after.origin);
            let labels = labels(before, after);
            for change in Values::compare(self.ignored, &source, [&before.items, &after.items], labels) {
                self.add(change, [vec![before.origin.frame], vec![after.origin.frame]]);
            }
        }
        let (kind, surplus) = if only_before.is_empty() {
            (unpaired.new, &only_after)
        } else {
            (unpaired.missing, &only_before)
        };
        if let Some(first) = surplus.first() {
            let [mut before, mut after] = series.each_ref().map(|reports| count(reports.len(), "report"));
            let longer = if only_before.is_empty() { &mut after } else { &mut before };
            *longer += &format!(", with ({})", Entry::join(&first.items));
            let frames = [&only_before, &only_after]
                .map(|reports| Vec::from_iter(reports.iter().map(|report| report.origin.frame)));
            self.add(Change::new(kind, source, before, after), frames);
        }
    }
}

/// Those of the report that has more: an expected file has none, and neither has an empty table's columns.
fn labels<'r>(before: &Report<'r>, after: &Report<'r>) -> &'r [LabelRecord] {
    let known = |report: &Report<'_>| {
        report
            .labels
            .iter()
            .map(|label| usize::from(!label.name.is_empty()) + label.parts.len())
            .sum::<usize>()
    };
    if known(before) > known(after) { before.labels } else { after.labels }
}

/// Their answers are not told one by one, but a failure among them must not go unsaid.
fn tell_commands(commands: &[&Command<'_>]) -> String {
    if commands.is_empty() {
        return "not sent".into();
    }
    let items = commands.iter().flat_map(|command| &command.answers).flat_map(|answer| &answer.items);
    match items.filter(|item| ignore::is_failure(item.value)).count() {
        0 => format!("sent {}", count(commands.len(), "time")),
        failures => format!("sent {}, with {}", count(commands.len(), "time"), count(failures, "failure")),
    }
}

pub fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}
