//! The findings about an agent's reports over the whole capture.

use dtnma_parser::{View, adm::Meanings};

use super::{
    finding::{Findings, Place},
    problem::Problem,
};
use crate::{
    history::{Judgement, MAX_LABEL, PayloadId, Silence, write_alarm},
    set::Set,
    text::clipped,
};

impl Judgement {
    pub(crate) fn problem(self) -> Problem {
        match self {
            Self::Gap { .. } => Problem::ReportGap,
            Self::Reset { .. } => Problem::CounterReset,
            Self::Restart { .. } => Problem::Restart,
            Self::ItemUndefined { .. } => Problem::ItemUndefined,
            Self::Alarm { .. } => Problem::Alarm,
        }
    }
}

/// `frame_of` gives the frame of an earlier payload.
pub(crate) fn note_judgement(
    findings: &mut Findings,
    node: View<'_, '_>,
    meanings: &Meanings<'_>,
    judgement: Judgement,
    frame_of: impl Fn(PayloadId) -> Option<u32>,
) {
    let message = || match judgement {
        Judgement::Gap { missed, period, .. } => {
            let reports = if missed == 1 { "report" } else { "reports" };
            format!("The capture lacks {missed} periodic {reports} before this one; the period is {period}")
        }
        Judgement::Reset { previous, previous_payload, is_at_restart, .. } => {
            let frame = frame_of(previous_payload).unwrap_or_default();
            let cause =
                if is_at_restart { "the agent has restarted since" } else { "it was reset or has wrapped" };
            format!("The counter was {previous} in the previous report, in frame {frame}; {cause}")
        }
        Judgement::Restart { sign, .. } => format!("The agent has restarted: {sign}"),
        Judgement::ItemUndefined { .. } => {
            let name = clipped(MAX_LABEL, |out| {
                meanings.subject(node).map_or(Ok(()), |object| object.write_label(out))
            });
            format!("The agent cannot produce {}", if name.is_empty() { "this item" } else { &name })
        }
        Judgement::Alarm { is_worse, .. } => {
            let alarm = clipped(MAX_LABEL, |out| write_alarm(out, node, meanings));
            format!(
                "{}: {alarm}",
                if is_worse { "An alarm has become worse" } else { "The agent lists an alarm" }
            )
        }
    };
    let finding = findings.remark(judgement.problem(), Place::Node(node.index()), node.span(), message);
    if let (Some(finding), Judgement::Gap { missed, .. }) = (finding, judgement) {
        finding.missed_reports = Some(missed);
    }
}

pub(crate) fn note_silence(findings: &mut Findings, set: &Set<'_>, silence: Silence) {
    let message = format!("This is the agent's last message: it was {silence}");
    findings.add(Problem::Silent, Place::Exchange(set.view.index()), set.view.span(), message);
}
