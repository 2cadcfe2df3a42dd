//! Writing down what an agent reports: its series, counters, alarms, failures and rules.

use std::fmt::{self, Write};

use dtnma_parser::{
    MessageKind, ObjectKind, Role, Value, View,
    adm::{
        Meanings,
        agent::{AgentControl, AgentTable},
    },
};

use super::{
    actions::RuleReader,
    identity::{fingerprint, object_id},
    set::NewSet,
};
use crate::{
    frame::seconds,
    read::nonce,
    state::{
        AgentFacts, Counter, CounterKind, EndpointId, Facts, Failure, Labels, Sample, SampleKind, Series,
        Witness,
    },
    store::Fingerprint,
};

/// The severity of an alarm that is over, in the model `ietf-alarms`.
const CLEARED: i128 = 0;

pub(super) fn note_failures(set: NewSet<'_>, facts: &mut Facts) {
    let meanings = set.meanings;
    if !meanings.has_remarks() {
        return;
    }
    for report in set.view.all(Role::Report).filter(|report| meanings.is_failure(*report)) {
        let Some(source) = report.child(Role::Source) else { continue };
        let control = fingerprint(source, meanings);
        facts.labels.note(control, |out| meanings.write_brief(out, source));
        facts.agents.entry(set.agent).failures.push(Failure { at: set.at(report), control });
    }
}

pub(super) fn note_reports(set: NewSet<'_>, facts: &mut Facts) {
    let message = *facts.message(set.message);
    let mut reader = ReportReader {
        set,
        manager: message.manager,
        report_time: seconds(message.dated()),
        agent: facts.agents.entry(set.agent),
        labels: &mut facts.labels,
    };
    if set.view.kind() == Some(MessageKind::RegisterAgent) {
        let series = reader.series(Fingerprint::default(), || true);
        reader.note(set.view, SampleKind::Report { series });
    }
    let is_answer = nonce(set.view).is_some();
    for (report, time) in set.view.reports() {
        let (Some(source), Some(time)) = (report.child(Role::Source), time) else { continue };
        reader.report_time = time.as_secs_f64();
        let is_failure = set.meanings.has_remarks() && set.meanings.is_failure(report);
        if is_answer {
            reader.answer(report, source, is_failure);
        } else if !is_failure {
            reader.unrequested(report, source);
        }
        for item in report.all(Role::Item) {
            match item.value() {
                Value::Uint(value) => reader.count(item, value),
                Value::Table => reader.table(item),
                _ => {}
            }
        }
    }
}

/// Reads the reports of one set.
struct ReportReader<'r> {
    set: NewSet<'r>,
    manager: EndpointId,
    /// The time of the report at hand.
    report_time: f64,
    agent: &'r mut AgentFacts,
    labels: &'r mut Labels,
}

impl ReportReader<'_> {
    fn note(&mut self, node: View<'_, '_>, kind: SampleKind) {
        self.agent.samples.push(Sample { report_time: self.report_time, at: self.set.at(node), kind });
    }

    fn rules(&mut self, witness: Witness) -> RuleReader<'_> {
        let NewSet { meanings, message, .. } = self.set;
        RuleReader { meanings, agent: self.agent, message, witness, report_time: Some(self.report_time) }
    }

    /// The position of a series. `is_hello` is asked only if the series is new.
    fn series(&mut self, source: Fingerprint, is_hello: impl FnOnce() -> bool) -> u32 {
        let AgentFacts { series, positions, .. } = self.agent;
        *positions.entry(Fingerprint::of((source, self.manager))).or_insert_with(|| {
            series.push(Series { source, manager: self.manager, is_hello: is_hello() });
            series.len() as u32 - 1
        })
    }

    fn answer(&mut self, report: View<'_, '_>, source: View<'_, '_>, is_failure: bool) {
        let meanings = self.set.meanings;
        let mut rules = self.rules(if is_failure { Witness::Failure } else { Witness::Answer });
        match (AgentControl::of(source, meanings), report.child(Role::Item)) {
            (Some(AgentControl::Inspect { reference }), Some(value)) => {
                rules.hold_macro(
                    object_id(reference, meanings).filter(|_| value.value() == Value::List),
                    value,
                );
            }
            (Some(control), _) => rules.control(control),
            (None, _) => {}
        }
    }

    fn unrequested(&mut self, report: View<'_, '_>, source: View<'_, '_>) {
        let meanings = self.set.meanings;
        let key = fingerprint(source, meanings);
        self.labels.note(key, |out| meanings.write_brief(out, source));
        let series =
            self.series(key, || meanings.referent(source).is_some_and(|own| own.is_agent_object("hello")));
        self.note(report, SampleKind::Report { series });
        for (position, item) in (1..).zip(report.all(Role::Item)) {
            if item.value() == Value::Undefined {
                let item_key = Fingerprint::of((key, position));
                self.labels.note(item_key, |out| match meanings.subject(item) {
                    Some(object) => object.write_label(out),
                    None => {
                        write!(out, "item {position} of ").and_then(|()| meanings.write_brief(out, source))
                    }
                });
                self.note(item, SampleKind::Undefined { series, item: item_key });
            }
        }
    }

    fn count(&mut self, item: View<'_, '_>, value: u64) {
        let meanings = self.set.meanings;
        let Some(key) = counter_key(item, meanings) else { return };
        let Some(subject) = meanings.subject(item) else { return };
        let AgentFacts { counters, has_own_counters, positions, .. } = self.agent;
        let counter = *positions.entry(key).or_insert_with(|| {
            let kind = match subject.name().filter(|name| subject.is_agent_object(name)) {
                Some("num-msg-tx") => CounterKind::MessagesSent,
                Some(_) => CounterKind::OfAgent,
                None => CounterKind::Other,
            };
            self.labels.note(key, |out| subject.write_label(out));
            *has_own_counters |= kind != CounterKind::Other;
            counters.push(Counter { key, kind });
            counters.len() as u32 - 1
        });
        self.note(item, SampleKind::Count { counter, value });
    }

    fn table(&mut self, table: View<'_, '_>) {
        let meanings = self.set.meanings;
        if let Some(listing @ AgentTable::Rules(kind)) = AgentTable::of(table, meanings) {
            let mut is_all_known = table.is_whole() && table.child(Role::Row).is_some();
            for row in table.all(Role::Row) {
                is_all_known &= match listing.row(row, meanings) {
                    Some(AgentControl::DefineRule(rule)) => self.rules(Witness::Listing).rule(rule),
                    _ => false,
                };
            }
            if kind == ObjectKind::Tbr {
                self.agent.has_listed_rules = is_all_known;
            }
        } else if let Some(subject) = meanings.subject(table) {
            if subject.name() == Some("alarm-list") && subject.model_names == Some(("ietf", "alarms")) {
                self.alarms(table);
            }
        }
    }

    fn alarms(&mut self, table: View<'_, '_>) {
        let meanings = self.set.meanings;
        let mut alarms = Vec::new();
        for row in table.all(Role::Row) {
            let mut cells = row.all(Role::Element);
            let (Some(resource), Some(category), Some(level)) = (cells.next(), cells.next(), cells.next())
            else {
                continue;
            };
            let Some(severity) = level.value().as_integer().filter(|severity| *severity != CLEARED) else {
                continue;
            };
            let key = Fingerprint::of([resource, category].map(|cell| fingerprint(cell, meanings)));
            let severity = severity.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
            self.labels.note(Fingerprint::of((key, severity)), |out| {
                write_alarm(out, [resource, category, level], meanings)
            });
            alarms.push((row, SampleKind::Alarm { key, severity }));
        }
        // What is missing from a table that breaks off has not been cleared.
        if table.is_whole() || !alarms.is_empty() {
            self.note(table, SampleKind::AlarmList);
        }
        for (row, alarm) in alarms {
            self.note(row, alarm);
        }
    }
}

/// Which counter an item is the value of, if a model types it as one.
fn counter_key(item: View<'_, '_>, meanings: &Meanings<'_>) -> Option<Fingerprint> {
    meanings.get(item).value.filter(|value| value.is_counter)?;
    let subject = meanings.subject(item)?;
    // A control's result is no series. Neither are values whose parameters were too long to keep apart.
    let object = subject.object.filter(|object| object.result.is_none())?;
    if subject.arguments.is_empty() && object.parameters.iter().any(|parameter| !parameter.optional) {
        return None;
    }
    Some(match subject.place {
        Some(place) => Fingerprint::of((place.model, place.object, &subject.arguments)),
        None => Fingerprint::of((subject.model_names, &object.name, object.kind, &subject.arguments)),
    })
}

/// Writes an alarm for people: `critical on //example/rover/IDENT/motor`.
fn write_alarm(
    out: &mut impl Write,
    [resource, category, severity]: [View<'_, '_>; 3],
    meanings: &Meanings<'_>,
) -> fmt::Result {
    let labels = meanings.get(severity).value.and_then(|own| own.labels.as_deref()).unwrap_or_default();
    match labels.iter().find(|(number, _)| Some(i128::from(*number)) == severity.value().as_integer()) {
        Some((_, label)) => out.write_str(label)?,
        None => out.write_str("severity ").and_then(|()| meanings.write_brief(out, severity))?,
    }
    out.write_str(" on ")?;
    meanings.write_brief(out, resource)?;
    if category.value() != Value::Null {
        out.write_str(", of the category ")?;
        meanings.write_brief(out, category)?;
    }
    Ok(())
}
