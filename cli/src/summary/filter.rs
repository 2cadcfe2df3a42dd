//! The display filters that find a problem's frames. Where none finds them alone, a wider one finds them all.

use dtnma_traffic::{Problem, records::Unread};

use super::tally::UnreadTally;
use crate::escape;

/// Of a longer name, the filter has the start. The plugin may have cut its end, and the line must fit a screen.
const MAX_NAME_CHARACTERS: usize = 200;

/// A frame may have both kinds of failure. A field that is absent has no count, so the comparison is negated.
pub const UNHANDLED_FAILURES: &str =
    "dtnma.exec_failed && !(count(dtnma.handled) == count(dtnma.exec_failed))";

/// Without a problem that Wireshark marks, it finds all of the agent's traffic.
pub fn for_agent(problem: Option<Problem>, agent: &str) -> String {
    with_agent(problem.map_or("dtnma", Problem::name), agent)
}

pub fn with_agent(item: &str, agent: &str) -> String {
    if agent.is_empty() {
        return item.into();
    }
    match agent.char_indices().nth(MAX_NAME_CHARACTERS) {
        Some((end, _)) => format!("{item} && dtnma.agent contains {}", escape::filter_string(&agent[..end])),
        None => format!("{item} && dtnma.agent == {}", escape::filter_string(agent)),
    }
}

/// `captures` is how many were read. Frame numbers make a filter only if that is one.
pub fn for_link(unread: &UnreadTally, captures: usize) -> String {
    let item = unread.total.cause.problem().filter(|_| unread.is_marked).map(Problem::name);
    let places = &unread.occurrences;
    match (item, between_hosts(&unread.total)) {
        (Some(item), Some(hosts)) => format!("{item} && {hosts}"),
        (Some(item), None) => item.into(),
        (None, _) if captures == 1 && !places.has_more_places => {
            let frames: Vec<_> = places.first_places.iter().map(|place| place.frame.to_string()).collect();
            format!("frame.number in {{{}}}", frames.join(", "))
        }
        (None, Some(hosts)) => hosts,
        (None, None) => "frame".into(),
    }
}

/// It goes both ways, since a hole may show in either.
fn between_hosts(unread: &Unread) -> Option<String> {
    let (from, to) = unread.source.zip(unread.destination)?;
    let field = if from.is_ipv4() { "ip.addr" } else { "ipv6.addr" };
    Some(if from == to {
        format!("{field} == {from}")
    } else {
        format!("{field} == {from} && {field} == {to}")
    })
}
