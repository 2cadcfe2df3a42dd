//! One kind of problem, of one agent or on one link, as the summary tells it.

use dtnma_traffic::{
    Kind, Level, Problem,
    records::{AgentSummary, Cause, Outcome},
};
use serde::Serialize;

use super::{
    filter,
    kind::{self, Severity},
    tally::{Occurrences, UnreadTally},
    time,
};
use crate::{
    phrases::counted,
    recording::{Capture, Place, list_places_briefly},
    unread,
};

const MAY_BE_UNREAD: &str = "Some AMP could not be read, so the agent may have sent what seems to be missing";

#[derive(Clone, Serialize)]
pub struct Finding {
    #[serde(rename = "problem")]
    pub subject: Subject,
    pub severity: Severity,
    pub agent: Option<String>,
    pub link: Option<String>,
    pub count: u64,
    pub bytes: Option<u64>,
    pub text: String,
    /// The controls, the reports or the evidence.
    pub subjects: Vec<String>,
    pub advice: Option<String>,
    pub frames: Vec<Frame>,
    pub verdicts: Vec<Verdict>,
    pub filter: String,
    #[serde(skip)]
    pub occurrences: Occurrences,
    /// Whether the agent's other findings say all of it.
    #[serde(skip)]
    pub is_redundant: bool,
}

/// Within one severity, what cannot be read comes first, since it may explain the rest. In JSON it is a name such as `lost`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(untagged)]
pub enum Subject {
    Unread(Cause),
    /// A position among [`Kind::ALL`].
    #[serde(serialize_with = "name_of_kind")]
    Traffic(usize),
}

fn name_of_kind<S: serde::Serializer>(rank: &usize, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str(Kind::ALL[*rank].short_name())
}

#[derive(Clone, Serialize)]
pub struct Frame {
    pub file: String,
    pub frame: u32,
}

#[derive(Clone, Serialize)]
pub struct Verdict {
    #[serde(flatten)]
    frame: Frame,
    time: String,
    basis: Option<String>,
    why: String,
    evidence: Vec<Frame>,
}

impl Frame {
    fn at(place: Place, captures: &[Capture]) -> Self {
        Self { file: captures[place.capture as usize].name.clone(), frame: place.frame }
    }
}

fn frames(places: &[Place], captures: &[Capture]) -> Vec<Frame> {
    places.iter().map(|place| Frame::at(*place, captures)).collect()
}

impl Finding {
    /// With no agent, the filter finds the problem whoever has it.
    pub fn of_traffic(rank: usize, agent: Option<&str>, found: Occurrences, captures: &[Capture]) -> Self {
        let kind = &Kind::ALL[rank];
        let verdicts = found.verdicts.iter().map(|verdict| Verdict {
            frame: Frame::at(verdict.place, captures),
            time: time::iso(verdict.time),
            basis: verdict.basis.clone(),
            why: verdict.why.clone(),
            evidence: frames(&verdict.evidence, captures),
        });
        Self {
            subject: Subject::Traffic(rank),
            severity: kind.level().into(),
            agent: agent.map(str::to_owned),
            link: None,
            count: found.count,
            bytes: None,
            text: kind::headline(kind, &found),
            subjects: found.subjects.iter().map(|(_, subject)| subject.clone()).collect(),
            advice: None,
            frames: frames(&found.first_places, captures),
            verdicts: verdicts.collect(),
            filter: filter::for_agent(kind.problem, agent.unwrap_or_default()),
            occurrences: found,
            is_redundant: false,
        }
    }

    pub fn of_link(unread: &UnreadTally, captures: &[Capture]) -> Self {
        let total = &unread.total;
        let level = total.cause.level();
        Self {
            subject: Subject::Unread(total.cause),
            severity: if total.is_amp { level } else { level.min(Level::Warning) }.into(),
            agent: None,
            link: total.link.clone(),
            count: total.count,
            bytes: Some(total.bytes).filter(|bytes| *bytes > 0),
            text: unread::headline(total),
            subjects: total.security_sources.iter().map(|source| source.endpoint.clone()).collect(),
            advice: Some(total.cause.advice().into()),
            frames: frames(&unread.occurrences.first_places, captures),
            verdicts: Vec::new(),
            filter: filter::for_link(unread, captures.len()),
            occurrences: unread.occurrences.clone(),
            is_redundant: false,
        }
    }

    fn kind(&self) -> Option<&'static Kind> {
        if let Subject::Traffic(rank) = self.subject { Some(&Kind::ALL[rank]) } else { None }
    }

    /// Adds what the rest of the agent's summary, and traffic that could not be read, say of a problem.
    pub fn qualify(&mut self, agent: &AgentSummary, has_unread_amp: bool) {
        let Some(kind) = self.kind() else { return };
        if kind.problem == Some(Problem::Unanswered) {
            self.is_redundant = agent.with_outcome(Outcome::Pending) == 0;
            let outcomes =
                [Outcome::Overdue, Outcome::Deleted, Outcome::Refused, Outcome::Pending].map(Outcome::name);
            let counts: Vec<_> = outcomes
                .iter()
                .filter_map(|name| Some(format!("{} {name}", agent.outcomes.get(*name)?)))
                .collect();
            self.text =
                format!("{} {}: {}", counted(self.count, kind.noun), kind.predicate, counts.join(", "));
        }
        if kind.problem == Some(Problem::ExecFailed) && agent.handled > 0 {
            self.filter = filter::with_agent(filter::UNHANDLED_FAILURES, &agent.agent);
        }
        let is_missing_answer =
            matches!(kind.problem, Some(Problem::Overdue | Problem::Unanswered | Problem::PartlyAnswered));
        let is_missing_report = matches!(
            kind.problem,
            Some(Problem::ReportGap | Problem::ReportsStopped | Problem::Silent | Problem::ContactMissed)
        );
        if has_unread_amp && (is_missing_answer || is_missing_report) {
            self.advice = Some(MAY_BE_UNREAD.into());
        } else if is_missing_answer {
            self.advice.clone_from(&agent.caveat);
        }
    }

    /// Its size and its first frames: `120 bytes; frames 3, 8`.
    pub fn extent(&self, captures: &[Capture]) -> String {
        let Occurrences { first_places, has_more_places, .. } = &self.occurrences;
        let size = self.bytes.map(|bytes| format!("{}; ", counted(bytes, "byte"))).unwrap_or_default();
        let first_in = if *has_more_places { "first in " } else { "" };
        format!("{size}{first_in}{}", list_places_briefly(first_places, captures))
    }

    /// The evidence for its first verdict, unless its text has said that.
    pub fn first_evidence(&self, captures: &[Capture]) -> Option<String> {
        self.kind().filter(|kind| kind::needs_evidence(kind))?;
        let first = self.occurrences.verdicts.first()?;
        let mut text = format!("In {}: {}", list_places_briefly(&[first.place], captures), first.why);
        if !first.evidence.is_empty() {
            text += &format!(" (see {})", list_places_briefly(&first.evidence, captures));
        }
        Some(text)
    }
}
