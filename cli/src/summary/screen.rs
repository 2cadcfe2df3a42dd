//! The summary as one screen of text.

use std::fmt::{self, Display, Formatter};

use dtnma_traffic::Kind;

use super::{
    detail::Section,
    filter,
    finding::{Finding, Subject},
    names,
    report::{Agent, Report},
    tally::Occurrences,
    wording::{self, COLUMNS, Style},
};
use crate::{escape, phrases::counted, recording::Capture};

const MAX_AGENTS: usize = 10;
/// Past this many problems, the mildest kinds take one entry for all their agents.
const ROOM_FOR_PROBLEMS: usize = 12;
const MAX_LINKS_FOR_A_CAUSE: usize = 3;
const MAX_ROWS_OF_DETAIL: usize = 40;
const LINE_WIDTH: usize = 110;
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
        for section in report.agents.iter().flat_map(wording::sections) {
            write_section(out, &section)?;
        }
        Ok(())
    }
}

/// `is_figure` says which columns are set to the right.
fn write_table(
    out: &mut Formatter<'_>,
    indent: &str,
    rows: &[Vec<String>],
    is_figure: impl Fn(usize) -> bool,
) -> fmt::Result {
    let width_of = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width_of).collect();
    for row in rows {
        let pad = |(column, (cell, &width)): (usize, (&String, &usize))| {
            if is_figure(column) { format!("{cell:>width$}") } else { format!("{cell:<width$}") }
        };
        let cells: Vec<_> = row.iter().zip(&widths).enumerate().map(pad).collect();
        writeln!(out, "{indent}{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}

fn write_section(out: &mut Formatter<'_>, section: &Section) -> fmt::Result {
    if section.rows.is_empty() {
        return writeln!(out, "\n{}: {}", section.title, section.if_empty);
    }
    writeln!(out, "\n{}:", section.title)?;
    let (shown, hidden) = section.rows.split_at(section.rows.len().min(MAX_ROWS_OF_DETAIL));
    write_table(out, "  ", shown, |_| false)?;
    if !hidden.is_empty() {
        writeln!(out, "  and {} more; {SEE_THE_REST}", hidden.len())?;
    }
    Ok(())
}

fn write_agents(out: &mut Formatter<'_>, agents: &[Agent]) -> fmt::Result {
    let (shown, hidden) = agents.split_at(agents.len().min(MAX_AGENTS));
    let heading = |(line, first): (usize, &str)| {
        [first]
            .into_iter()
            .chain(COLUMNS.iter().map(|column| column.title[line]))
            .map(str::to_owned)
            .collect()
    };
    let mut rows: Vec<Vec<String>> = ["Agent", ""].into_iter().enumerate().map(heading).collect();
    for agent in shown {
        let cells = COLUMNS.iter().map(|column| (column.cell)(agent));
        rows.push([names::name(&agent.agent, NAME_WIDTH)].into_iter().chain(cells).collect());
    }
    write_table(out, "", &rows, |column| column > 0 && COLUMNS[column - 1].style != Style::Words)?;
    if !hidden.is_empty() {
        writeln!(out, "and {}, none worse; {SEE_THE_REST}", counted(hidden.len() as u64, "more agent"))?;
    }
    Ok(())
}

impl Screen<'_> {
    fn write_problems(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let is_same_kind = |left: &&Finding, right: &&Finding| {
            (left.severity, left.subject) == (right.severity, right.subject)
        };
        let problems = self.report.distinct_problems();
        let kinds: Vec<_> = problems.chunk_by(is_same_kind).collect();
        let mut spare_room = ROOM_FOR_PROBLEMS.saturating_sub(kinds.len());
        for findings in kinds {
            let Subject::Traffic(rank) = findings[0].subject else {
                self.write_links(out, findings)?;
                continue;
            };
            // Many agents tend to have a problem of their set-up alike.
            let room = if Kind::ALL[rank].title.is_none() { 0 } else { spare_room };
            if findings.len() - 1 > room {
                self.write_for_all_agents(out, rank, findings)?;
                continue;
            }
            spare_room -= findings.len() - 1;
            for finding in findings {
                let agent = finding.agent.as_ref().map(|agent| names::name(agent, NAME_WIDTH));
                self.write_finding(out, agent.as_deref(), finding)?;
                write_advice(out, finding)?;
            }
        }
        Ok(())
    }

    fn write_for_all_agents(
        &self,
        out: &mut Formatter<'_>,
        rank: usize,
        findings: &[&Finding],
    ) -> fmt::Result {
        let mut all = Occurrences::default();
        for finding in findings {
            all.absorb(&finding.occurrences);
        }
        let agents = findings.iter().filter(|finding| finding.agent.is_some()).count();
        let mut finding = Finding::of_traffic(rank, None, all, self.captures);
        if findings.iter().any(|own| own.filter.starts_with(filter::UNHANDLED_FAILURES)) {
            finding.filter = filter::UNHANDLED_FAILURES.into();
        }
        self.write_finding(out, Some(&counted(agents as u64, "agent")), &finding)?;
        let is_shared = findings.iter().all(|other| other.advice == findings[0].advice);
        if is_shared { write_advice(out, findings[0]) } else { Ok(()) }
    }

    /// The findings have one cause, and so one advice.
    fn write_links(&self, out: &mut Formatter<'_>, findings: &[&Finding]) -> fmt::Result {
        let (shown, hidden) = findings.split_at(findings.len().min(MAX_LINKS_FOR_A_CAUSE));
        for finding in shown {
            self.write_finding(out, finding.link.as_deref(), finding)?;
        }
        if !hidden.is_empty() {
            let links = counted(hidden.len() as u64, "more link");
            writeln!(out, "{:MARGIN$}and the same on {links}; {SEE_THE_REST}", "")?;
        }
        write_advice(out, findings[0])
    }

    fn write_finding(&self, out: &mut Formatter<'_>, owner: Option<&str>, finding: &Finding) -> fmt::Result {
        let owner = owner.map(|owner| format!("{owner}: ")).unwrap_or_default();
        let line = format!("{owner}{} ({})", finding.text, finding.extent(self.captures));
        write_wrapped(out, finding.severity.name(), &escape::controls(&line))?;
        if let Some(evidence) = finding.first_evidence(self.captures) {
            write_wrapped(out, "", &escape::controls(&format!("{evidence}.")))?;
        }
        writeln!(out, "{:MARGIN$}  {}", "", finding.filter)
    }
}

fn write_advice(out: &mut Formatter<'_>, finding: &Finding) -> fmt::Result {
    finding.advice.as_ref().map_or(Ok(()), |advice| writeln!(out, "{:MARGIN$}{advice}.", ""))
}

/// Writes `text` beside the margin, and breaks it at spaces where it would not fit.
fn write_wrapped(out: &mut Formatter<'_>, in_margin: &str, text: &str) -> fmt::Result {
    write!(out, "{in_margin:MARGIN$}")?;
    let mut used = MARGIN;
    for word in text.split(' ') {
        let length = word.chars().count();
        if used > MARGIN && used + 1 + length > LINE_WIDTH {
            write!(out, "\n{:MARGIN$}", "")?;
            used = MARGIN;
        }
        let space = if used > MARGIN { " " } else { "" };
        write!(out, "{space}{word}")?;
        used += space.len() + length;
    }
    writeln!(out)
}
