//! Each verdict in words, with the frames of its evidence and the time at which it happened.

use std::fmt::{self, Display, Formatter};

use super::times::{Rounded, Utc};
use crate::{
    analysis::{
        Analysis, Cause, Doubt, Due, Evidence, Excuse, Gap, Period, Quiet, RestartSign, Verdict, VerdictKind,
    },
    frame::{FrameId, Frames, seconds},
    state::{CaptureState, Direction, Facts, Message, MessageId, RequestId, StatusId},
};

pub(super) const ONE_WAY: &str = "Nothing at all comes from this agent, so the capture may be one-way";

impl Display for Period {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let basis =
            if self.is_inferred { "inferred from the other reports" } else { "by the rule that sends them" };
        write!(out, "{}, {basis}", Rounded(self.length))
    }
}

impl Display for Doubt {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Planned { due: Some(due) } => write!(out, "the contact plan allows until {}", Utc(*due)),
            Self::Planned { due: None } => {
                out.write_str("the contact plan has no contacts left on this route")
            }
            Self::WithinTimeout { allowed } => {
                write!(out, "this path is allowed {}, and the capture ends sooner", Rounded(*allowed))
            }
            Self::PathStores => {
                out.write_str("this path has stored bundles before, and may be between contacts")
            }
            Self::PathUnknown => out.write_str("too little has come to show that this path is always open"),
            Self::OpenEnded => out.write_str("the request waits for a condition"),
        }
    }
}

impl Display for Excuse {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Restart => "the agent restarted",
            Self::RuleChanged => "a rule was changed, or may have been",
            Self::RuleOff => "the rule was disabled, or had reached its count",
            Self::NewPeriod => "the reports change their period or their phase",
            Self::ClockStep => "the agent's clock was stepped",
            Self::Polled => "a manager asked for a report",
            Self::NothingSent => "by its own count of sent messages, the agent sent none",
            Self::BeforeCapture => "they may have come just before the capture began",
            Self::MayStillCome(doubt) => return write!(out, "they may still come, since {doubt}"),
        })
    }
}

/// Puts verdicts into words. The first pass has no analysis.
#[derive(Clone, Copy)]
pub(crate) struct Words<'w> {
    pub state: &'w CaptureState,
    pub frames: &'w Frames,
    pub analysis: Option<&'w Analysis>,
}

impl<'w> Words<'w> {
    pub(super) fn facts(self) -> &'w Facts {
        &self.state.facts
    }

    /// When a message was made, if its bundle says so and can be believed, and otherwise when it was captured.
    pub(super) fn made(self, id: MessageId) -> f64 {
        let message = self.facts().message(id);
        let (captured, created) = (seconds(message.capture_time), message.created().map(seconds));
        let made = match message.direction {
            Direction::FromAgent => {
                let agent = self.analysis.and_then(|analysis| analysis.agents.get(message.agent));
                agent.zip(created).and_then(|(agent, created)| agent.clock.of_node(created))
            }
            Direction::ToAgent => message.credible_creation(),
        };
        made.unwrap_or(captured)
    }

    /// When the thing that a verdict tells of happened. For a missing message, that is when the evidence was in.
    pub(super) fn time(self, verdict: &Verdict) -> f64 {
        let made = self.made(verdict.at.message);
        match verdict.kind {
            VerdictKind::Overdue { evidence, .. } | VerdictKind::Undelivered { evidence } => match evidence {
                Evidence::Overtaken { by } => self.arrival(by),
                Evidence::Expired { at: time } | Evidence::Plan { due: time } => time,
                Evidence::Deleted(report) => self.status_time(report),
                Evidence::NotCaptured(message) => self.arrival(message),
                Evidence::Timeout { allowed } => self.arrival(verdict.at.message) + allowed,
            },
            VerdictKind::Deleted { report, .. } => self.status_time(report),
            VerdictKind::Gap(gap) => gap.start,
            VerdictKind::Silent { quiet, .. } | VerdictKind::Unheard { quiet, .. } => quiet.last_alive,
            VerdictKind::ContactsMissed { start, .. } => start,
            _ => made,
        }
    }

    fn arrival(self, id: MessageId) -> f64 {
        seconds(
            self.analysis
                .map_or(self.facts().message(id).capture_time, |analysis| analysis.delivery.time(id)),
        )
    }

    pub(super) fn status_time(self, report: StatusId) -> f64 {
        seconds(self.facts().notices.status(report).time)
    }

    pub(super) fn targets(self, request: RequestId) -> &'w str {
        self.facts().labels.get(self.facts().exchanges.request(request).targets)
    }

    /// The verdict in a sentence or two, without a full stop.
    pub(super) fn sentence(self, verdict: &Verdict) -> String {
        let (facts, message) = (self.facts(), self.facts().message(verdict.at.message));
        match verdict.kind {
            VerdictKind::Unanswered { doubt: None, .. } => {
                "Nothing in the capture answers this EXECSET".into()
            }
            VerdictKind::Unanswered { request, doubt: Some(doubt) } => {
                let is_answered =
                    self.analysis.is_some_and(|own| own.matching.answers_to(request).next().is_some());
                let state = match is_answered {
                    true => "The agent has answered, but that has not reached the manager's capture yet",
                    false => "Nothing in the capture answers this EXECSET yet",
                };
                format!("{state}: {doubt}{}", self.one_way(message))
            }
            VerdictKind::PartlyAnswered { controls, .. } => {
                format!("The capture has no report for {controls} of this EXECSET's controls")
            }
            VerdictKind::Overdue { evidence, cause, .. } => {
                let cause = cause
                    .map(|cause| format!(". This may be why: {}", self.cause(cause)))
                    .unwrap_or_default();
                let evidence = match evidence {
                    Evidence::Deleted(_) => format!("the agent answered, and {}", self.evidence(evidence)),
                    Evidence::NotCaptured(own) if own == verdict.at.message => {
                        "the request never reached the capture that is nearer to the agent".into()
                    }
                    Evidence::NotCaptured(_) => {
                        "the agent answered, and that never reached the manager's capture".into()
                    }
                    _ => self.evidence(evidence),
                };
                format!("The answer is overdue: {evidence}{cause}{}", self.one_way(message))
            }
            VerdictKind::Deleted { report, .. } => format!("This bundle was {}", self.deletion(report)),
            VerdictKind::Refused { refusal, .. } => format!("This command was {}", self.refusal(refusal)),
            VerdictKind::Undelivered { evidence } => {
                format!("This bundle never reached the next capture on its way: {}", self.evidence(evidence))
            }
            VerdictKind::Failed { label } => format!("The control {} failed", facts.labels.get(label)),
            VerdictKind::Gap(gap) => {
                let reports = if gap.missed == 1 { "report" } else { "reports" };
                format!(
                    "The capture lacks {} periodic {reports} before this one; the period is {}. The evidence: {}",
                    gap.missed,
                    gap.period,
                    self.gap_evidence(gap)
                )
            }
            VerdictKind::Excused { interval, excuse } => {
                format!("No report is called missing in the {} before this one: {excuse}", Rounded(interval))
            }
            VerdictKind::ReportsStopped { period, heard, .. } => format!(
                "This is the last report of its series, whose period is {period}. The agent was still sending {} later",
                Rounded(self.made(heard) - self.made(verdict.at.message))
            ),
            VerdictKind::Silent { .. } | VerdictKind::Unheard { .. } => {
                format!("This is the agent's last message: it was {}", self.subject(verdict))
            }
            VerdictKind::ContactsMissed { count, .. } => {
                let others = if count > 1 {
                    format!(". Neither did {} more after it", count - 1)
                } else {
                    String::new()
                };
                format!(
                    "The planned contact {} brought nothing, although something was due{others}",
                    self.subject(verdict)
                )
            }
            VerdictKind::CounterReset { previous, is_at_restart, .. } => {
                let cause = if is_at_restart {
                    "the agent has restarted since"
                } else {
                    "it was reset or has wrapped"
                };
                format!("The counter was {previous} in the previous report; {cause}")
            }
            VerdictKind::Restart { .. } => format!("The agent has restarted: {}", self.subject(verdict)),
            VerdictKind::ItemUndefined { label } => {
                format!("The agent cannot produce {}", facts.labels.get(label))
            }
            VerdictKind::Alarm { label, is_worse: true } => {
                format!("An alarm has become worse: {}", facts.labels.get(label))
            }
            VerdictKind::Alarm { label, .. } => {
                format!("The agent lists an alarm: {}", facts.labels.get(label))
            }
        }
    }

    /// What the verdict is about, in a few words, for a list in which its kind is already said.
    pub(super) fn subject(self, verdict: &Verdict) -> String {
        let labels = &self.facts().labels;
        match verdict.kind {
            VerdictKind::Unanswered { request, .. }
            | VerdictKind::PartlyAnswered { request, .. }
            | VerdictKind::Overdue { request, .. } => self.targets(request).into(),
            VerdictKind::Deleted { request: Some(request), report } => {
                format!("{} was {}", self.targets(request), self.deletion(report))
            }
            VerdictKind::Deleted { request: None, report } => {
                format!("a message of the agent was {}", self.deletion(report))
            }
            VerdictKind::Refused { request, refusal } => {
                format!("{} was {}", self.targets(request), self.refusal(refusal))
            }
            VerdictKind::Undelivered { .. } => match self.facts().message(verdict.at.message).direction {
                Direction::ToAgent => "to the agent".into(),
                Direction::FromAgent => "from the agent".into(),
            },
            VerdictKind::Gap(gap @ Gap { deletion: Some(_), .. }) => {
                format!("{} every {}; {}", labels.get(gap.label), gap.period, self.gap_evidence(gap))
            }
            VerdictKind::Gap(Gap { label, period, .. })
            | VerdictKind::ReportsStopped { label, period, .. } => {
                format!("{} every {period}", labels.get(label))
            }
            VerdictKind::Excused { excuse, .. } => excuse.to_string(),
            VerdictKind::Silent { quiet, evidence } => {
                format!("{}; {}", quiet_for(quiet), self.evidence(evidence))
            }
            VerdictKind::Unheard { quiet, doubt, longest_gap } => {
                format!(
                    "{}; but {doubt}. The longest gap so far was {}",
                    quiet_for(quiet),
                    Rounded(longest_gap)
                )
            }
            VerdictKind::ContactsMissed { link: (from, to), start, end, .. } => {
                format!("of {} from node {from} to node {to} at {}", Rounded(end - start), Utc(start))
            }
            VerdictKind::Restart { sign, last_alive, .. } => {
                let (sign, when) = match sign {
                    RestartSign::Hello => ("it announces itself again, unasked", "at"),
                    RestartSign::Counters => ("its counters have fallen", "by"),
                };
                let Some(last_alive) = last_alive else { return sign.into() };
                let [restarted, alive] =
                    [verdict.at.message, last_alive].map(|message| Utc(self.made(message)));
                format!("{sign}. That was {when} {restarted}, and it was last alive before that at {alive}")
            }
            VerdictKind::Failed { label }
            | VerdictKind::CounterReset { label, .. }
            | VerdictKind::ItemUndefined { label }
            | VerdictKind::Alarm { label, .. } => labels.get(label).into(),
        }
    }

    /// The frames that show what a verdict says, besides its own.
    pub(super) fn evidence_frames(self, verdict: &Verdict) -> Vec<u32> {
        let facts = self.facts();
        let (of_message, of_status) = (|id| facts.message(id).frame, |id| facts.notices.status(id).frame);
        let of_evidence = |evidence| match evidence {
            Evidence::Overtaken { by: message } | Evidence::NotCaptured(message) => Some(of_message(message)),
            Evidence::Deleted(report) => Some(of_status(report)),
            Evidence::Expired { .. } | Evidence::Plan { .. } | Evidence::Timeout { .. } => None,
        };
        let of_cause = |cause| match cause {
            Cause::Restart(message) | Cause::Outage(message) | Cause::Silence(message) => of_message(message),
            Cause::Deletion(report) => of_status(report),
        };
        let frames: [Option<FrameId>; 2] = match verdict.kind {
            VerdictKind::Overdue { evidence, cause, .. } => [of_evidence(evidence), cause.map(of_cause)],
            VerdictKind::Undelivered { evidence } => [of_evidence(evidence), None],
            VerdictKind::Gap(Gap { deletion: Some((report, _)), .. })
            | VerdictKind::Deleted { report, .. } => [Some(of_status(report)), None],
            VerdictKind::Refused { refusal, .. } => [Some(facts.notices.refusals[refusal].frame), None],
            VerdictKind::ReportsStopped { heard: message, .. }
            | VerdictKind::CounterReset { earlier: message, .. } => [Some(of_message(message)), None],
            VerdictKind::Restart { last_alive, .. } => [last_alive.map(of_message), None],
            _ => [None; 2],
        };
        let own = of_message(verdict.at.message);
        let mut numbers: Vec<_> = frames
            .into_iter()
            .flatten()
            .filter(|frame| *frame != own)
            .filter_map(|id| self.frames.number(id))
            .collect();
        numbers.dedup();
        numbers
    }

    fn evidence(self, evidence: Evidence) -> String {
        match evidence {
            Evidence::Overtaken { .. } => "something sent later has come the same way".into(),
            Evidence::Expired { at } => format!("every lifetime had run out at {}", Utc(at)),
            Evidence::Deleted(report) => format!("that was {}", self.deletion(report)),
            Evidence::NotCaptured(_) => "the next capture on its way lacks it".into(),
            Evidence::Plan { due } => format!("by the contact plan it was due at {}", Utc(due)),
            Evidence::Timeout { allowed } => {
                format!("this path has never stored a bundle, and is allowed {}", Rounded(allowed))
            }
        }
    }

    fn gap_evidence(self, gap: Gap) -> String {
        match gap.deletion {
            Some((report, 1)) => format!("1 was {}", self.deletion(report)),
            Some((report, count)) => {
                format!("{count} were deleted, the first {}", self.where_and_why(report))
            }
            None => self.evidence(gap.evidence),
        }
    }

    fn cause(self, cause: Cause) -> String {
        match cause {
            Cause::Restart(message) => {
                format!("the agent was down, and had restarted by {}", Utc(self.made(message)))
            }
            Cause::Outage(_) => "there was an outage then, in which the agent's reports were lost too".into(),
            Cause::Silence(message) => {
                format!("the agent is silent, and was last alive at {}", Utc(self.made(message)))
            }
            Cause::Deletion(report) => {
                format!("a bundle that the agent made then was {}", self.deletion(report))
            }
        }
    }

    fn deletion(self, report: StatusId) -> String {
        format!("deleted {}", self.where_and_why(report))
    }

    fn where_and_why(self, report: StatusId) -> String {
        let report = self.facts().notices.status(report);
        format!("at {}: {}", self.facts().endpoints.get(report.node).name, report.reason)
    }

    fn refusal(self, position: usize) -> String {
        format!(
            "refused by the manager with the HTTP status {}",
            self.facts().notices.refusals[position].status
        )
    }

    pub(super) fn is_never_heard(self, message: &Message) -> bool {
        self.analysis
            .and_then(|own| own.agents.get(message.agent))
            .is_some_and(|agent| agent.last_heard.is_none())
    }

    fn one_way(self, message: &Message) -> String {
        if self.is_never_heard(message) { format!(". {ONE_WAY}") } else { String::new() }
    }
}

fn quiet_for(quiet: Quiet) -> String {
    let due = match quiet.due {
        Due::Reports(period) => format!("though reports are due every {period}"),
        Due::Answers(count) => format!("and {count} requests since then have no answer"),
    };
    format!(
        "last alive at {}, and not heard in the last {}, {due}",
        Utc(quiet.last_alive),
        Rounded(quiet.duration)
    )
}
