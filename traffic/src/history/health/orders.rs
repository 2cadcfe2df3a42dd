//! What a request tells an agent to report, and when.

use dtnma_parser::{MessageKind, Role, Time, Value, View, adm::Meanings};

/// What makes an agent send a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Occasion {
    /// The request itself.
    Once,
    /// A time-based rule with this period.
    Every(Time),
    /// A rule with a condition.
    Irregular,
}

pub(super) enum Instruction<'t, 'a> {
    /// Report on this source.
    Report(View<'t, 'a>, Occasion),
    /// A rule is turned off or on, or removed.
    Pause,
}

type Each<'e, 't, 'a> = &'e mut dyn FnMut(Instruction<'t, 'a>);

pub(super) fn read_request<'t, 'a>(set: View<'t, 'a>, meanings: &Meanings<'_>, each: Each<'_, 't, 'a>) {
    let occasion = match set.kind() {
        Some(MessageKind::PeriodicProduction) => every(set.child(Role::Period)),
        Some(MessageKind::PredicateProduction) => Occasion::Irregular,
        _ => return set.all(Role::Target).for_each(|target| read_control(target, meanings, each)),
    };
    set.all(Role::Target).for_each(|source| each(Instruction::Report(source, occasion)));
}

pub(super) fn read_control<'t, 'a>(control: View<'t, 'a>, meanings: &Meanings<'_>, each: Each<'_, 't, 'a>) {
    read(control, Occasion::Once, meanings, each);
}

fn every(period: Option<View<'_, '_>>) -> Occasion {
    let period = match period.map(View::value) {
        Some(Value::Duration(period)) => period,
        Some(Value::Uint(seconds)) => Time::from_seconds(seconds.try_into().unwrap_or(0)),
        _ => Time::default(),
    };
    if period > Time::default() { Occasion::Every(period) } else { Occasion::Irregular }
}

fn read<'t, 'a>(node: View<'t, 'a>, occasion: Occasion, meanings: &Meanings<'_>, each: Each<'_, 't, 'a>) {
    let Some(subject) = meanings.referent(node) else {
        return node.all(Role::Element).for_each(|member| read(member, occasion, meanings, each));
    };
    let argument = |name| meanings.argument(node, name);
    let inner_occasion = match subject.name().filter(|name| subject.is_agent_object(name)) {
        Some("inspect") => return,
        Some("report-on") => {
            return argument("template")
                .into_iter()
                .for_each(|source| each(Instruction::Report(source, occasion)));
        }
        Some("gen_rpts" | "gen_tbls") => {
            let sources = argument("ids").into_iter().flat_map(|list| list.all(Role::Element));
            return sources.for_each(|source| each(Instruction::Report(source, occasion)));
        }
        Some("ensure-rule-enabled" | "reset-rule-enabled" | "obsolete-rule" | "del_rule") => {
            return each(Instruction::Pause);
        }
        Some("ensure-tbr" | "add_tbr") => every(argument("period")),
        Some("ensure-sbr" | "add_sbr") => Occasion::Irregular,
        // Within a rule, any other control may run its parameters only under a condition.
        _ if occasion == Occasion::Once => Occasion::Once,
        _ => Occasion::Irregular,
    };
    node.parameters().for_each(|(_, parameter)| read(parameter, inner_occasion, meanings, each));
}
