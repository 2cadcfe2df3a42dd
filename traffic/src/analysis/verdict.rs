//! What the analysis concludes. Every view filters the one list of these. Times are in seconds.

use super::expectation::{Doubt, Evidence};
use crate::{
    contacts::NodePair,
    findings::{Basis, Problem},
    state::{MessageId, NodeRef, RequestId, StatusId},
    store::Fingerprint,
};

/// One conclusion, at the node of a message where it is shown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Verdict {
    pub at: NodeRef,
    pub kind: VerdictKind,
}

/// A `label` is the key of the words for what the verdict is about.
#[derive(Clone, Copy, Debug)]
pub(crate) enum VerdictKind {
    /// A request has no answer. It has a doubt if it is pending.
    Unanswered {
        request: RequestId,
        doubt: Option<Doubt>,
    },
    PartlyAnswered {
        request: RequestId,
        controls: u32,
    },
    Overdue {
        request: RequestId,
        evidence: Evidence,
        cause: Option<Cause>,
    },
    Deleted {
        request: Option<RequestId>,
        report: StatusId,
    },
    /// The manager's REST interface gave the refusal at this position.
    Refused {
        request: RequestId,
        refusal: usize,
    },
    /// One capture has the message, and the next one on its way lacks it.
    Undelivered {
        evidence: Evidence,
    },
    Failed {
        label: Fingerprint,
    },
    /// The report ends a run of missing ones.
    Gap(Gap),
    /// The report ends a long interval, and no report is called missing.
    Excused {
        interval: f64,
        excuse: Excuse,
    },
    /// The report is the last of its series, although the agent made the message `heard` much later.
    ReportsStopped {
        label: Fingerprint,
        period: Period,
        heard: MessageId,
    },
    Silent {
        quiet: Quiet,
        evidence: Evidence,
    },
    Unheard {
        quiet: Quiet,
        doubt: Doubt,
        longest_gap: f64,
    },
    /// So many contacts of a link brought nothing. The first was from `start` to `end`.
    ContactsMissed {
        link: NodePair,
        start: f64,
        end: f64,
        count: u64,
    },
    /// A counter is lower than it was in the message `earlier`.
    CounterReset {
        label: Fingerprint,
        previous: u64,
        earlier: MessageId,
        is_at_restart: bool,
    },
    /// The message `last_alive` is the last from before the restart.
    Restart {
        sign: RestartSign,
        report_time: f64,
        last_alive: Option<MessageId>,
    },
    ItemUndefined {
        label: Fingerprint,
    },
    Alarm {
        label: Fingerprint,
        is_worse: bool,
    },
}

/// What may explain a missing answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cause {
    /// The agent restarted, as this message shows.
    Restart(MessageId),
    /// Its reports were being lost too, until this one.
    Outage(MessageId),
    /// It has not been heard since this message.
    Silence(MessageId),
    /// A bundle that it made at about that time, and that the capture lacks, was deleted.
    Deletion(StatusId),
}

/// The period of some reports.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Period {
    pub length: f64,
    /// Whether only the reports themselves give it, and no rule.
    pub is_inferred: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    pub label: Fingerprint,
    pub missed: u64,
    pub period: Period,
    /// The report times before and after it.
    pub window: (f64, f64),
    /// When the first of the missing reports was due, and when the next was made, by the capture's clock.
    pub start: f64,
    pub end: f64,
    pub evidence: Evidence,
    /// The first status report which says that one of them was deleted, and how many were.
    pub deletion: Option<(StatusId, u64)>,
}

/// Why a long interval is no gap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Excuse {
    Restart,
    /// A rule was changed in it, or may have been.
    RuleChanged,
    /// The rule was disabled, or had reached its count.
    RuleOff,
    /// The series changes its period or its phase.
    NewPeriod,
    ClockStep,
    /// A manager asked for the report.
    Polled,
    /// The agent's count of sent messages leaves no room for a lost one.
    NothingSent,
    /// They were made before the capture began.
    BeforeCapture,
    /// The missing reports may yet arrive.
    MayStillCome(Doubt),
}

/// What is said of an agent that should have been heard again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quiet {
    /// The last time at which it is known to have been running, by the capture's clock.
    pub last_alive: f64,
    /// The time from its last message to the end of the capture.
    pub duration: f64,
    pub due: Due,
}

/// Why an agent should have been heard.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Due {
    Reports(Period),
    /// So many requests since its last message have no answer.
    Answers(u64),
}

/// What shows that an agent has restarted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum RestartSign {
    /// It sent `hello`, or registered, without being asked.
    Hello,
    /// Its counters fell.
    Counters,
}

impl VerdictKind {
    /// The expert item that marks it, if there is one.
    pub fn problem(&self) -> Option<Problem> {
        Some(match self {
            Self::Unanswered { .. } => Problem::Unanswered,
            Self::PartlyAnswered { .. } => Problem::PartlyAnswered,
            Self::Overdue { .. } => Problem::Overdue,
            Self::Deleted { .. } => Problem::Deleted,
            Self::Refused { .. } => Problem::Refused,
            Self::Failed { .. } => Problem::ExecFailed,
            Self::Gap(_) => Problem::ReportGap,
            Self::ReportsStopped { .. } => Problem::ReportsStopped,
            Self::Silent { .. } => Problem::Silent,
            Self::Unheard { .. } => Problem::Unheard,
            Self::ContactsMissed { .. } => Problem::ContactMissed,
            Self::CounterReset { .. } => Problem::CounterReset,
            Self::Restart { .. } => Problem::Restart,
            Self::ItemUndefined { .. } => Problem::ItemUndefined,
            Self::Alarm { .. } => Problem::Alarm,
            Self::Undelivered { .. } | Self::Excused { .. } => return None,
        })
    }

    /// The evidence on which it calls a message missing, if it does.
    pub fn basis(&self) -> Option<Basis> {
        match self {
            Self::Overdue { evidence, .. }
            | Self::Undelivered { evidence }
            | Self::Gap(Gap { evidence, .. })
            | Self::Silent { evidence, .. } => Some(evidence.basis()),
            Self::ReportsStopped { .. } => Some(Basis::Overtaken),
            Self::ContactsMissed { .. } => Some(Basis::Plan),
            _ => None,
        }
    }

    /// The request that it is about.
    pub fn request(&self) -> Option<RequestId> {
        match *self {
            Self::Unanswered { request, .. }
            | Self::PartlyAnswered { request, .. }
            | Self::Overdue { request, .. }
            | Self::Refused { request, .. } => Some(request),
            Self::Deleted { request, .. } => request,
            _ => None,
        }
    }

    /// How many reports, controls or contacts it stands for.
    pub fn count(&self) -> u64 {
        match *self {
            Self::Gap(gap) => gap.missed,
            Self::PartlyAnswered { controls, .. } => controls.into(),
            Self::ContactsMissed { count, .. } => count,
            _ => 1,
        }
    }
}
