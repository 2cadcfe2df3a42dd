//! The summary as one page. It has no script and fetches nothing, and maud escapes all text that goes into it.

mod axis;
mod charts;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{
    finding::Finding,
    history::{AgentHistory, History},
    kind::Severity,
    names,
    report::{Agent, Report},
    series::{SeriesName, Values},
    time,
    trace::Bucket,
    wording::{self, COLUMNS, Column, Style},
};
use crate::{escape, phrases::counted, recording::Capture};
use charts::Stroke;

const STYLE: &str = include_str!("style.css");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

/// These bound the page's size. What they leave out is said on the page.
const MAX_ROWS: usize = 200;
const MAX_TIMELINES: usize = 24;
const MAX_PLOTS: usize = 200;
const NAME_WIDTH: usize = 160;

pub fn render(report: &Report, history: &History, captures: &[Capture]) -> String {
    let title = wording::title(report);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · AMP summary" }
                style { (PreEscaped(STYLE)) }
            }
            body {
                header {
                    h1 { (title) }
                    p.quiet { (wording::extent(report)) }
                }
                @for caveat in wording::caveats(report) { p.caveat { (caveat) } }
                @for error in report.errors.iter().take(MAX_ROWS) { p.caveat { (escape::controls(error)) } }
                @if !report.agents.is_empty() { (agents_table(&report.agents)) }
                (problems_table(report, captures))
                (agent_sections(report, history))
                footer.quiet {
                    "Made by dtnma " (env!("CARGO_PKG_VERSION")) ". Times are in UTC. "
                    "Timelines show a message when it was captured, and a problem when it happened. "
                    "Plots go by report time, and a line breaks at an outage or a restart."
                }
            }
        }
    };
    page.into_string()
}

fn left_out(total: usize, shown: usize, noun: &str, remedy: &str) -> Markup {
    html! {
        @if total > shown {
            p.quiet { "The page leaves out " (counted((total - shown) as u64, noun)) ". " (remedy) }
        }
    }
}

fn agent_name(agent: &Agent) -> Markup {
    let state = agent.severity.filter(|severity| *severity != Severity::Note).map_or("well", Severity::name);
    html! { span class={ "state " (state) } title=(state) {} bdi { (names::name(&agent.agent, NAME_WIDTH)) } }
}

fn agent_cell(column: &Column, agent: &Agent) -> Markup {
    let text = (column.cell)(agent);
    let class = match column.style {
        Style::Words => "words",
        Style::Fault if text == "0" || text == wording::NOTHING => "figure quiet",
        Style::Fault => "figure fault",
        Style::Figure => "figure",
    };
    html! { td class=(class) { (text) } }
}

fn agents_table(agents: &[Agent]) -> Markup {
    html! {
        h2 { "Agents" }
        div.card {
            table {
                tr {
                    th { "Agent" }
                    @for column in &COLUMNS {
                        th.figure[column.style != Style::Words] title=(column.meaning) { (column.title[0]) " " br; (column.title[1]) }
                    }
                }
                @for (position, agent) in agents.iter().enumerate().take(MAX_ROWS) {
                    tr {
                        td.name {
                            @if position < MAX_TIMELINES {
                                a href={ "#agent-" (position) } { (agent_name(agent)) }
                            } @else {
                                (agent_name(agent))
                            }
                        }
                        @for column in &COLUMNS { (agent_cell(column, agent)) }
                    }
                }
            }
        }
        details {
            summary { "What the columns mean" }
            dl { @for column in &COLUMNS { dt { (column.title.join(" ")) } dd { (column.meaning) "." } } }
        }
        (left_out(agents.len(), MAX_ROWS, "more agent", "dtnma summary --json lists them all."))
    }
}

fn problem_row(finding: &Finding, captures: &[Capture]) -> Markup {
    let severity = finding.severity.name();
    let owner = finding.agent.as_ref().or(finding.link.as_ref());
    html! {
        tr {
            td { span class={ "badge " (severity) } { (severity) } }
            td.name { bdi { (owner.map_or(wording::NOTHING.into(), |name| names::name(name, NAME_WIDTH))) } }
            td {
                (escape::controls(&finding.text)) " "
                span.quiet { "(" (escape::controls(&finding.extent(captures))) ")" }
                @if let Some(evidence) = finding.first_evidence(captures) { div.quiet { (escape::controls(&evidence)) "." } }
                @if let Some(advice) = &finding.advice { div.quiet { (advice) "." } }
            }
            td { code { (finding.filter) } }
        }
    }
}

fn problems_table(report: &Report, captures: &[Capture]) -> Markup {
    let problems = report.distinct_problems();
    let shown = &problems[..problems.len().min(MAX_ROWS)];
    let (grave, notes) = shown.split_at(shown.partition_point(|finding| finding.severity != Severity::Note));
    let table = |findings: &[&Finding]| {
        html! {
            div.card {
                table {
                    tr { th { "Severity" } th { "Agent or link" } th { "Problem" } th { "Display filter" } }
                    @for finding in findings { (problem_row(finding, captures)) }
                }
            }
        }
    };
    html! {
        @if let Some(all_clear) = wording::all_clear(report) { h2 { "Problems" } p { (all_clear) } }
        @if !shown.is_empty() { h2 { "Problems" } }
        @if !grave.is_empty() { (table(grave)) }
        @if !notes.is_empty() {
            details open[grave.is_empty()] { summary { (counted(notes.len() as u64, "note")) } (table(notes)) }
        }
        (left_out(problems.len(), MAX_ROWS, "milder problem", "dtnma summary --json lists them all."))
    }
}

fn agent_sections<'r>(report: &'r Report, history: &History) -> Markup {
    let with_history = |agent: &'r Agent| Some((agent, history.agents.get(&agent.agent)?));
    let shown: Vec<_> = report.agents.iter().take(MAX_TIMELINES).map(with_history).collect();
    let plots_each =
        plots_for_each(&shown.iter().flatten().map(|(_, own)| own.series.len()).collect::<Vec<_>>());
    html! {
        @for (position, found) in shown.into_iter().enumerate() {
            @if let (Some((agent, own)), Some(period)) = (found, report.period) {
                h2 id={ "agent-" (position) } { (agent_name(agent)) }
                div.card.padded { (charts::timeline(own, period)) }
                (details(agent))
                (plots(own, plots_each, own.clock_shift(agent)))
            }
        }
        (left_out(report.agents.len(), MAX_TIMELINES, "more timeline", "The worst agents are shown."))
        @if history.values_left_out > 0 {
            p.quiet {
                "There are too many objects to follow, so the plots leave out "
                (counted(history.values_left_out, "value")) ". dtnma export has them all."
            }
        }
    }
}

fn details(agent: &Agent) -> Markup {
    html! {
        @for section in wording::sections(agent) {
            h3 { (section.title) }
            @if section.rows.is_empty() { p.quiet { (section.if_empty) } } @else {
                div.card { table.plain { @for row in section.rows.iter().take(MAX_ROWS) { tr { @for cell in row { td { bdi { (cell) } } } } } } }
                (left_out(section.rows.len(), MAX_ROWS, "more row", "dtnma summary --json lists them all."))
            }
        }
    }
}

/// The most plots that one agent may have, so that one with many objects does not crowd out the others.
fn plots_for_each(wanted: &[usize]) -> usize {
    let fits = |most: &usize| wanted.iter().map(|own| own.min(most)).sum::<usize>() <= MAX_PLOTS;
    (0..=MAX_PLOTS).rev().find(fits).unwrap_or(0)
}

struct Plot<'p> {
    name: &'p SeriesName,
    values: &'p Values,
    whole: Bucket,
}

impl Plot<'_> {
    fn is_flat(&self) -> bool {
        self.whole.lowest.value == self.whole.highest.value
    }

    fn render(&self, agent: &AgentHistory, shift: f64) -> Markup {
        let SeriesName { object, column, unit } = self.name;
        let (namespace, own_name) = split_object(object);
        let stroke = if column.is_some() { Stroke::Range } else { Stroke::Line };
        html! {
            figure.card.padded {
                figcaption {
                    b {
                        bdi { (names::name(own_name, NAME_WIDTH)) }
                        @if let Some(column) = column { ", column " bdi { (names::name(column, NAME_WIDTH)) } }
                    }
                    @if let Some(unit) = unit { " " span.unit { (names::name(unit, NAME_WIDTH)) } }
                    div.quiet title=(time::period(self.whole.first.time + shift, self.whole.last.time + shift)) {
                        @if !namespace.is_empty() { bdi { (names::name(namespace, NAME_WIDTH)) } " · " }
                        (counted(self.whole.count, "value"))
                        @if stroke == Stroke::Line { ", last " (axis::figure(self.whole.last.value)) }
                        @else { ", as the range of the rows" }
                    }
                }
                (charts::plot(self.values, &self.whole, stroke, agent, shift))
            }
        }
    }
}

/// `//ietf/dtnma-agent/EDD` and `num-msg-rx`. An object that has only a number keeps its whole path.
fn split_object(object: &str) -> (&str, &str) {
    let path = object.split_once('(').map_or(object, |(path, _parameters)| path);
    match path.rsplit_once('/') {
        Some((namespace, name)) if name.starts_with(char::is_alphabetic) => {
            (namespace, &object[namespace.len() + 1..])
        }
        _ => ("", object),
    }
}

/// `//1/1/CONST/0` and 10, for `//1/1/CONST/0[10]`. As text, that would come before the second item.
fn without_position(object: &str) -> (&str, Option<u64>) {
    match object.strip_suffix(']').and_then(|object| object.rsplit_once('[')) {
        Some((source, position)) => (source, position.parse().ok()),
        None => (object, None),
    }
}

/// The objects that change come first.
fn plots(agent: &AgentHistory, most: usize, shift: f64) -> Markup {
    let series = agent.series.by_name();
    let all = series.iter().filter_map(|(name, values)| Some(Plot { name, values, whole: values.whole()? }));
    let mut plots: Vec<_> = all.collect();
    plots.sort_by_key(|plot| (plot.is_flat(), without_position(&plot.name.object)));
    plots.truncate(most);
    let (changing, flat) = plots.split_at(plots.partition_point(|plot| !plot.is_flat()));
    let grid =
        |plots: &[Plot<'_>]| html! { div.plots { @for plot in plots { (plot.render(agent, shift)) } } };
    html! {
        @if shift != 0.0 && !plots.is_empty() {
            p.quiet { "This agent's clock differs from the capture's, so its plots are shifted by " (time::offset(shift)) "." }
        }
        @if !changing.is_empty() { (grid(changing)) }
        @if !flat.is_empty() {
            details { summary { (counted(flat.len() as u64, "object")) " with no change" } (grid(flat)) }
        }
        (left_out(series.len(), most, "more plot", "dtnma export has every value."))
    }
}
