//! The summary as one screen of text.

use std::fmt::{self, Display, Formatter};

use super::{
    report::{Agent, Finding, Report, Subject},
    tally::Occurrences,
    wording::{self, COLUMNS, Style},
};
use crate::{escape, phrases::counted, recording::Capture};

const MAX_AGENTS: usize = 10;
/// Past this many problems, the mildest kinds take one entry for all their agents.
const ROOM_FOR_PROBLEMS: usize = 8;
const MAX_LINKS_FOR_A_CAUSE: usize = 3;
const NAME_WIDTH: usize = 40;
/// As wide as the longest severity, with a gap.
const MARGIN: usize = 9;
const SEE_THE_REST: &str = "--json lists them all";

pub struct Screen<'s> {
    pub report: &'s Report,
    pub captures: &'s [Capture],
}

impl Display for Screen<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let report = self.report;
        writeln!(out, "{}: {}", wording::title(report), wording::extent(report))?;
        for caveat in wording::caveats(report) {
            writeln!(out, "{caveat}")?;
        }
        if !report.agents.is_empty() {
            writeln!(out)?;
            write_agents(out, &report.agents)?;
        }
        if let Some(all_clear) = wording::all_clear(report) {
            writeln!(out, "\n{all_clear}")?;
        }
        if !report.problems.is_empty() {
            writeln!(out, "\nProblems, worst first, each with its display filter:")?;
            self.write_problems(out)?;
        }
        Ok(())
    }
}

fn write_agents(out: &mut Formatter<'_>, agents: &[Agent]) -> fmt::Result {
    let (shown, hidden) = agents.split_at(agents.len().min(MAX_AGENTS));
    let styles: Vec<_> =
        [Style::Words].into_iter().chain(COLUMNS.iter().map(|column| column.style)).collect();
    let titles = ["Agent"].into_iter().chain(COLUMNS.iter().map(|column| column.title));
    let mut rows: Vec<Vec<String>> = vec![titles.map(str::to_owned).collect()];
    for agent in shown {
        let cells = COLUMNS.iter().map(|column| (column.cell)(agent));
        rows.push([wording::name(&agent.agent, NAME_WIDTH)].into_iter().chain(cells).collect());
    }
    let width_of = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..styles.len()).map(width_of).collect();
    for row in &rows {
        let pad = |((cell, style), &width): ((&String, &Style), &usize)| match style {
            Style::Words => format!("{cell:<width$}"),
            _ => format!("{cell:>width$}"),
        };
        let cells: Vec<_> = row.iter().zip(&styles).zip(&widths).map(pad).collect();
        writeln!(out, "{}", cells.join("  ").trim_end())?;
    }
    if !hidden.is_empty() {
        writeln!(out, "and {}, none worse; {SEE_THE_REST}", counted(hidden.len() as u64, "more agent"))?;
    }
    Ok(())
}

impl Screen<'_> {
    fn write_problems(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let is_same_kind = |left: &Finding, right: &Finding| {
            (left.severity, left.subject) == (right.severity, right.subject)
        };
        let kinds: Vec<_> = self.report.problems.chunk_by(is_same_kind).collect();
        let mut spare_room = ROOM_FOR_PROBLEMS.saturating_sub(kinds.len());
        for findings in kinds {
            match findings[0].subject {
                Subject::Traffic(rank) if findings.len() - 1 > spare_room => {
                    self.write_for_all_agents(out, rank, findings)?;
                }
                Subject::Traffic(_) => {
                    spare_room -= findings.len() - 1;
                    for finding in findings {
                        let agent = finding.agent.as_ref().map(|agent| wording::name(agent, NAME_WIDTH));
                        self.write_finding(out, agent.as_deref(), finding)?;
                    }
                }
                Subject::Unread(_) => self.write_links(out, findings)?,
            }
        }
        Ok(())
    }

    fn write_for_all_agents(
        &self,
        out: &mut Formatter<'_>,
        rank: usize,
        findings: &[Finding],
    ) -> fmt::Result {
        let mut all = Occurrences::default();
        for finding in findings {
            all.absorb(&finding.occurrences);
        }
        let agents = findings.iter().filter(|finding| finding.agent.is_some()).count();
        let finding = Finding::of_traffic(rank, None, &all, self.captures);
        self.write_finding(out, Some(&counted(agents as u64, "agent")), &finding)
    }

    /// The findings have one cause, and so one advice.
    fn write_links(&self, out: &mut Formatter<'_>, findings: &[Finding]) -> fmt::Result {
        let (shown, hidden) = findings.split_at(findings.len().min(MAX_LINKS_FOR_A_CAUSE));
        for finding in shown {
            self.write_finding(out, finding.link.as_deref(), finding)?;
        }
        if !hidden.is_empty() {
            let links = counted(hidden.len() as u64, "more link");
            writeln!(out, "{:MARGIN$}and the same on {links}; {SEE_THE_REST}", "")?;
        }
        findings[0].advice.map_or(Ok(()), |advice| writeln!(out, "{:MARGIN$}{advice}.", ""))
    }

    fn write_finding(&self, out: &mut Formatter<'_>, owner: Option<&str>, finding: &Finding) -> fmt::Result {
        let owner = owner.map(|owner| format!("{owner}: ")).unwrap_or_default();
        let line = format!("{owner}{} ({})", finding.text, finding.evidence(self.captures));
        writeln!(out, "{:MARGIN$}{}", finding.severity.name(), escape::controls(&line))?;
        writeln!(out, "{:MARGIN$}  {}", "", finding.filter)
    }
}
