//! Which rows are wanted: those of some agents, of some objects, or of a span of time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, Result, ensure};
use clap::builder::NonEmptyStringValueParser;
use dtnma_parser::Time;

use super::{column::Row, instant::Instant};
use crate::{object_pattern::ObjectPattern, status};

#[derive(clap::Args)]
#[command(next_help_heading = "Choosing rows")]
pub struct SelectionFlags {
    /// Only this agent, such as ipn:2.6
    #[arg(long, value_name = "EID", value_parser = NonEmptyStringValueParser::new())]
    agent: Vec<String>,

    /// Only this object. It is a name such as num-msg-tx, a path or TABLE.COLUMN, and may have * and ?
    #[arg(long, value_name = "PATTERN", value_parser = NonEmptyStringValueParser::new())]
    object: Vec<String>,

    /// Only what was captured from this time on, such as '2026-12-20 01:36'. Without a zone it is in UTC
    #[arg(long, value_name = "TIME", value_parser = Instant::parse)]
    since: Option<Instant>,

    /// Only what was captured before this time
    #[arg(long, value_name = "TIME", value_parser = Instant::parse)]
    until: Option<Instant>,

    /// Also write a row, of type empty_table, for each table that is reported with no rows
    #[arg(long, conflicts_with = "commands")]
    empty_tables: bool,
}

pub struct Selection<'s> {
    flags: &'s SelectionFlags,
    /// Whether each of the agents has had a row.
    has_seen_agent: Vec<AtomicBool>,
    objects: Vec<ObjectPattern>,
}

/// From which capture time rows are wanted, and before which.
#[derive(Clone, Copy)]
pub struct Period {
    since: Option<Time>,
    until: Option<Time>,
}

impl<'s> Selection<'s> {
    pub fn new(flags: &'s SelectionFlags) -> Result<Self> {
        let has_seen_agent = flags.agent.iter().map(|_| false.into()).collect();
        let selection = Self {
            flags,
            has_seen_agent,
            objects: flags.object.iter().map(|typed| ObjectPattern::new(typed)).collect(),
        };
        if ![&flags.since, &flags.until].into_iter().flatten().any(Instant::lacks_date) {
            selection.period(Time::ZERO)?;
        }
        Ok(selection)
    }

    pub fn needs_ids(&self) -> bool {
        self.objects.iter().any(may_be_id)
    }

    /// The period for a recording whose first row has this capture time. Says what it assumes.
    pub fn period(&self, first_row: Time) -> Result<Period> {
        let resolve = |flag: &str, instant: &Option<Instant>| {
            let Some(instant) = instant else { return anyhow::Ok(None) };
            let (time, assumed) = instant.resolve(first_row).with_context(|| flag.to_owned())?;
            assumed.iter().for_each(|assumed| status::warn_once(format_args!("{flag} {assumed}")));
            Ok(Some(time))
        };
        let (since, until) = (resolve("--since", &self.flags.since)?, resolve("--until", &self.flags.until)?);
        ensure!(
            since.zip(until).is_none_or(|(since, until)| since < until),
            "--since is not before --until, so no row would be left"
        );
        Ok(Period { since, until })
    }

    #[inline]
    pub fn has(&self, row: &Row<'_>, period: Period) -> bool {
        // Each agent and pattern is tried, so that each knows whether it has matched.
        let is_of_agent = self.flags.agent.iter().zip(&self.has_seen_agent).filter(|(agent, has_seen)| {
            let is_match = is_same_endpoint(agent.trim(), row.agent());
            has_seen.fetch_or(is_match, Relaxed);
            is_match
        });
        let is_of_agent = is_of_agent.count() > 0 || self.flags.agent.is_empty();
        let is_of_object = self.objects.iter().filter(|pattern| matches(pattern, row)).count() > 0
            || self.objects.is_empty();
        is_of_agent
            && is_of_object
            && (self.flags.empty_tables || !row.is_empty_table())
            && period.since.is_none_or(|since| since <= row.captured())
            && period.until.is_none_or(|until| row.captured() < until)
    }

    /// No rows for a misspelled name must not look as if nothing had been reported.
    pub fn warn_of_idle_flags(&self) {
        for (agent, _) in
            self.flags.agent.iter().zip(&self.has_seen_agent).filter(|(_, has_seen)| !has_seen.load(Relaxed))
        {
            status::warn(format_args!("--agent {agent} matches no row; `dtnma summary` lists the agents"));
        }
        for pattern in self.objects.iter().filter(|pattern| !pattern.has_matched()) {
            status::warn(format_args!("--object {} matches no row", pattern.typed));
        }
    }
}

/// A scheme has no case (RFC 3986, 3.1).
fn is_same_endpoint(typed: &str, agent: &str) -> bool {
    match (typed.split_once(':'), agent.split_once(':')) {
        (Some(typed), Some(agent)) => typed.0.eq_ignore_ascii_case(agent.0) && typed.1 == agent.1,
        _ => typed == agent,
    }
}

/// A whole path may also be the row's `id`, so that it selects a series before and after its name is learned.
fn may_be_id(pattern: &ObjectPattern) -> bool {
    pattern.typed.contains("//")
}

fn matches(pattern: &ObjectPattern, row: &Row<'_>) -> bool {
    let id = may_be_id(pattern).then(|| row.id());
    [Some(row.object()), id].into_iter().flatten().any(|object| {
        pattern.matches(object, None)
            || row.heading().is_some_and(|column| pattern.matches(object, Some(column)))
    })
}
