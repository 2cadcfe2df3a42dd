//! Whether an agent should have been heard again. Times are in seconds, by the capture's clock.

use super::{
    context::Context,
    expectation::{Doubt, Expectation, Planned, Status, judge},
    path::{Agent, Path},
    reports::Awaited,
    requests::{is_stopped, wait},
    thresholds::{LEAST_MISSING_ANSWERS, loss_run},
    verdict::{Due, Quiet, Verdict, VerdictKind},
};

/// A run of reports or of answers that is missing at the end of the capture.
struct Run<'r> {
    path: &'r Path,
    due: Due,
    status: Status,
}

/// An agent is silent if there is evidence for a long enough run of missing messages, and otherwise only unheard.
pub(super) fn judge_silence(
    context: &Context<'_>,
    agent: &Agent<'_>,
    awaited: &[Awaited<'_>],
) -> Option<Verdict> {
    let last = agent.last_heard(context)?;
    let (last_heard, last_alive) = (context.time(last), last_alive(context, agent));
    let mut runs: Vec<_> =
        awaited.iter().filter_map(|own| missing_reports(context, own, last_alive, last_heard)).collect();
    runs.extend(
        agent
            .paths
            .iter()
            .filter_map(|path| missing_answers(context, agent, path, last_heard.max(last_alive))),
    );

    let quiet = |run: &Run<'_>| Quiet { last_alive, duration: run.path.back.end - last_heard, due: run.due };
    let silent = runs
        .iter()
        .find_map(|run| Some(VerdictKind::Silent { quiet: quiet(run), evidence: run.status.evidence()? }));
    let unheard = runs.iter().find_map(|run| match run.status {
        Status::Missed(_) | Status::Pending(Doubt::WithinTimeout { .. } | Doubt::OpenEnded) => None,
        Status::Pending(doubt) => {
            Some(VerdictKind::Unheard { quiet: quiet(run), doubt, longest_gap: run.path.back.longest_gap() })
        }
    });
    Some(Verdict { at: context.facts.last_set_of(last), kind: silent.or(unheard)? })
}

/// When the agent last made a bundle, whether or not that arrived.
fn last_alive(context: &Context<'_>, agent: &Agent<'_>) -> f64 {
    let deleted = context.statuses.unseen_deletions(agent.facts.endpoint).last();
    let made = agent.messages.iter().map(|message| agent.made(context, *message));
    made.chain(deleted.and_then(|(created, _)| agent.clock.of_node(*created)))
        .fold(f64::NEG_INFINITY, f64::max)
}

/// Only the plan and a timeout can tell, since nothing has come later and an expired bundle says nothing of its agent.
fn status(path: &Path, since: f64, timeout: Result<f64, Doubt>, plan: impl FnOnce() -> Planned) -> Status {
    let expectation =
        Expectation { stopped: None, overtaker: None, may_be_resent: true, expires: None, since, timeout };
    judge(expectation, &path.back, plan)
}

fn missing_reports<'r>(
    context: &Context<'_>,
    awaited: &Awaited<'r>,
    last_alive: f64,
    last_heard: f64,
) -> Option<Run<'r>> {
    let Awaited { path, ongoing, last_made, loss_run, is_intermittent } = *awaited;
    let run_time = loss_run as f64 * ongoing.period.length;
    let last_due = ongoing.left.map_or(f64::INFINITY, |left| last_made + left as f64 * ongoing.period.length);
    if last_alive + run_time > last_due {
        return None;
    }
    // A report cannot be counted on to pass those that were still arriving.
    let made = (last_alive + run_time).max(last_heard);
    let timeout = if is_intermittent { Err(Doubt::PathStores) } else { path.timeout(false) };
    let status = status(path, made, timeout, || path.planned_arrival(context, made));
    let has_gone_quiet = last_heard.max(last_alive) + run_time < path.back.end;
    (status.evidence().is_some() || has_gone_quiet).then_some(Run {
        path,
        due: Due::Reports(ongoing.period),
        status,
    })
}

fn missing_answers<'r>(
    context: &Context<'_>,
    agent: &Agent<'_>,
    path: &'r Path,
    since: f64,
) -> Option<Run<'r>> {
    let (mut earlier, mut lost, mut open) = (0, 0, Vec::new());
    for id in &path.requests {
        let request = context.facts.exchanges.request(*id);
        if request.nonce.is_none() || is_stopped(context, request.set.message) {
            continue;
        }
        let sent = context.time(request.set.message);
        if sent <= since {
            earlier += 1;
            lost += usize::from(context.matching.answers_to(*id).next().is_none());
        } else if let Some(wait) = wait(context, agent, *id) {
            open.push((sent, wait, request.set.message));
        }
    }
    open.sort_by(|one, other| (one.0 + one.1).total_cmp(&(other.0 + other.1)));
    let count = loss_run(lost, earlier, LEAST_MISSING_ANSWERS);
    let (sent, wait, message) = *open.get(count as usize - 1)?;
    let plan = || path.planned_answer(context, context.facts.message(message), sent, wait);
    let status = status(path, sent + wait, path.timeout(false), plan);
    let is_late = sent + wait + path.round_trips.max < path.back.end;
    (status.evidence().is_some() || is_late).then_some(Run {
        path,
        due: Due::Answers(open.len() as u64),
        status,
    })
}
