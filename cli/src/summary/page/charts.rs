//! A timeline and a plot, as SVG. All marks of one kind share a path, which keeps the page small.

use std::fmt::Write;

use dtnma_traffic::Kind;
use maud::{Markup, html};

use super::axis::Axis;
use crate::summary::{
    history::{AgentHistory, Contacts, Lane, Marks},
    kind::Severity,
    series::Values,
    trace::{Bucket, Point},
};

const TIMELINE_WIDTH: f64 = 1080.0;
const LANE_HEIGHT: f64 = 24.0;
const LANE_LABEL_WIDTH: f64 = 180.0;
const MARK_HEIGHT: f64 = 12.0;
const MARK_WIDTH: f64 = 3.0;

const PLOT_WIDTH: f64 = 340.0;
const PLOT_HEIGHT: f64 = 124.0;
/// Enough for a digit of a label.
const DIGIT_WIDTH: f64 = 6.8;
/// With more values than this, dots would hide the line.
const MAX_DOTS: u64 = 40;

/// The room under a chart for its times, and to its right for half of the last.
const TIME_LABEL_HEIGHT: f64 = 20.0;
const RIGHT_MARGIN: f64 = 30.0;

/// A lane's title and its class in the style sheet.
fn look(lane: Lane) -> (&'static str, &'static str) {
    match lane {
        Lane::Requests => ("Requests", "request"),
        Lane::Responses => ("Responses", "response"),
        Lane::Reports => ("Reports", "report"),
        Lane::Problem(rank) => {
            let kind = &Kind::ALL[rank];
            (kind.short_title.unwrap_or_default(), Severity::from(kind.level()).name())
        }
    }
}

fn time_grid(axis: Axis, steps: u32, bottom: f64) -> Markup {
    html! {
        @for tick in axis.time_ticks(steps) {
            line.grid x1=(tick.at) x2=(tick.at) y1="0" y2=(bottom) {}
            text x=(tick.at) y=(bottom + 14.0) text-anchor="middle" { (tick.label) }
        }
    }
}

/// All timelines have the `period` of the whole recording, so that agents can be compared by eye.
pub fn timeline(agent: &AgentHistory, (start, end): (f64, f64)) -> Markup {
    let axis = Axis::of_time(start, end, [LANE_LABEL_WIDTH, TIMELINE_WIDTH - RIGHT_MARGIN]);
    let bottom = (agent.lanes.len() + agent.contacts.len()) as f64 * LANE_HEIGHT;
    let shade = |contacts, top, height| shading(contacts, axis, (start, end), top, height);
    let middle_of = |row: usize| (row as f64 + 0.5) * LANE_HEIGHT;
    html! {
        svg.timeline viewBox={ "0 0 " (TIMELINE_WIDTH) " " (bottom + TIME_LABEL_HEIGHT) } role="img"
            aria-label="Messages, problems and planned contacts by time" {
            @for (position, ((from, to), contacts)) in agent.contacts.iter().enumerate() {
                @let middle = middle_of(agent.lanes.len() + position);
                @if contacts.is_captured {
                    path.pass d=(shade(contacts, 0.0, agent.lanes.len() as f64 * LANE_HEIGHT)) {}
                }
                text x="0" y=(middle + 4.0) { "Planned contacts, node " (from) " to " (to) }
                path.contact d=(shade(contacts, middle - MARK_HEIGHT / 2.0, MARK_HEIGHT)) {}
            }
            (time_grid(axis, 10, bottom))
            @for (row, (lane, marks)) in agent.lanes.iter().enumerate() {
                @let (title, class) = look(*lane);
                @let middle = middle_of(row);
                line.grid x1=(LANE_LABEL_WIDTH) x2=(TIMELINE_WIDTH - RIGHT_MARGIN) y1=(middle) y2=(middle) {}
                text.lane x="0" y=(middle + 4.0) { (title) }
                text x=(LANE_LABEL_WIDTH - 14.0) y=(middle + 4.0) text-anchor="end" {
                    (marks.whole().map_or(0, |whole| whole.count))
                }
                @if *lane == Lane::Responses {
                    path.tie d=(ties(marks, axis, middle)) {}
                }
                path class={ "mark " (class) } d=(bars(marks, axis, (start, end), middle)) {}
            }
        }
    }
}

/// A band for the part of each contact that lies within a period.
fn shading(contacts: &Contacts, axis: Axis, (start, end): (f64, f64), top: f64, height: f64) -> String {
    let mut path = String::new();
    for span in &contacts.spans {
        let [left, right] = [span.0, span.1].map(|time| axis.place(time.clamp(start, end)));
        let _ = write!(path, "M{left:.1} {top}H{right:.1}v{height}H{left:.1}z");
    }
    path
}

/// A bar for each bucket, from its first point to its last. An event from before or after the period is at its edge.
fn bars(marks: &Marks, axis: Axis, (start, end): (f64, f64), middle: f64) -> String {
    let mut path = String::new();
    let top = middle - MARK_HEIGHT / 2.0;
    for bucket in marks.buckets() {
        let left = axis.place(bucket.first.time.clamp(start, end)) - MARK_WIDTH / 2.0;
        let right = axis.place(bucket.last.time.clamp(start, end)) + MARK_WIDTH / 2.0;
        let _ = write!(path, "M{left:.1} {top}H{right:.1}v{MARK_HEIGHT}H{left:.1}z");
    }
    path
}

/// A line from each bucket of responses to its earliest request, in the lane above. The slower, the more it slants.
fn ties(responses: &Marks, axis: Axis, middle: f64) -> String {
    let mut path = String::new();
    let from = middle - LANE_HEIGHT + MARK_HEIGHT / 2.0;
    let to = middle - MARK_HEIGHT / 2.0;
    for Bucket { lowest, .. } in responses.buckets() {
        let _ = write!(path, "M{} {from}L{} {to}", axis.place(lowest.value), axis.place(lowest.time));
    }
    path
}

/// How the points of a plot are drawn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    Line,
    /// From the lowest to the highest at each time, for the rows of a table.
    Range,
}

fn ranges(values: &Values, horizontal: impl Fn(f64) -> f64, vertical: Axis) -> String {
    let mut path = String::new();
    for Bucket { first, lowest, highest, .. } in values.buckets() {
        let [from, to] = [lowest, highest].map(|point| vertical.place(point.value));
        let _ = write!(path, "M{:.0} {from:.0}V{to:.0}", horizontal(first.time));
    }
    path
}

/// The median time from one bucket to the next, if there are enough to have a usual one.
fn usual_step(values: &Values) -> Option<f64> {
    const ENOUGH: usize = 8;
    let pairs = values.buckets().zip(values.buckets().skip(1));
    let mut steps: Vec<_> = pairs.map(|(earlier, later)| later.first.time - earlier.first.time).collect();
    steps.sort_by(f64::total_cmp);
    (steps.len() >= ENOUGH).then(|| steps[steps.len() / 2])
}

/// `whole` is the bucket of all the values. `shift` takes the agent's times to the capture's clock.
pub fn plot(values: &Values, whole: &Bucket, stroke: Stroke, agent: &AgentHistory, shift: f64) -> Markup {
    let bottom = PLOT_HEIGHT - TIME_LABEL_HEIGHT;
    let vertical = Axis::new(whole.lowest.value, whole.highest.value, [bottom - 8.0, 8.0]);
    let ticks = vertical.value_ticks();
    let longest_label = ticks.iter().map(|tick| tick.label.chars().count()).max().unwrap_or(0);
    let left = (longest_label as f64 * DIGIT_WIDTH + 10.0).max(RIGHT_MARGIN).round();
    let right = PLOT_WIDTH - RIGHT_MARGIN;
    let horizontal = Axis::of_time(whole.first.time + shift, whole.last.time + shift, [left, right]);
    let across = |time: f64| horizontal.place(time + shift);
    let place = |point: &Point| format!("{:.0} {:.0}", across(point.time), vertical.place(point.value));
    let corners: Vec<_> = values.buckets().flat_map(Bucket::corners).collect();
    let points: Vec<_> = corners.iter().map(place).collect();
    let usual_step = usual_step(values);
    let pieces =
        corners.chunk_by(|earlier, later| !agent.is_broken_between(earlier.time, later.time, usual_step));
    // A piece of one point shows as a dot.
    let line: String =
        pieces.map(|piece| format!("M{}h0", piece.iter().map(place).collect::<Vec<_>>().join("L"))).collect();
    html! {
        svg viewBox={ "0 0 " (PLOT_WIDTH) " " (PLOT_HEIGHT) } role="img" aria-label="Values by report time" {
            (time_grid(horizontal, 4, bottom))
            @for tick in &ticks {
                line.grid x1=(left) x2=(right) y1=(tick.at) y2=(tick.at) {}
                text x=(left - 8.0) y=(tick.at + 4.0) text-anchor="end" { (tick.label) }
            }
            @match stroke {
                Stroke::Line => { path.line d=(line) {} }
                Stroke::Range => { path.line d=(ranges(values, across, vertical)) {} }
            }
            // A stroke of no length with round ends is a dot.
            @if stroke == Stroke::Range || whole.count <= MAX_DOTS {
                path.dots d={ "M" (points.join("h0M")) "h0" } {}
            }
        }
    }
}
