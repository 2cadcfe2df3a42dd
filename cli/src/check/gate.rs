//! `--require`: what all the AMP of a capture must be, whatever its expected file says.

use std::collections::BTreeMap;

use dtnma_parser::bpsec::Status;
use dtnma_traffic::{
    Flaw, Problem,
    records::{Conclusion, PayloadRecord, Shortfall},
};

use super::outcome::{self, Outcome, Verdict};
use crate::{phrases::name_frames, unread};

pub const NO_AMP: &str = "no AMP was found; the capture may need --key-file, --services or --decode-as";

const MAX_FRAMES: usize = 20;
/// The plugin's advice is worded for Wireshark.
const OWN_KEYS: &str = "this command takes keys only from --key, --key-file and CAPTURE.conf";

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Requirement {
    /// BPSec covers the primary block and the payload, and checks out under a given key
    Verified,
}

pub struct Gate {
    required: Status,
    /// The frames that fall short, by the reason.
    shortfalls: BTreeMap<String, Vec<u32>>,
    lacks_key: bool,
}

impl Gate {
    pub fn new(requirement: Requirement) -> Self {
        let required = match requirement {
            Requirement::Verified => Status::Verified,
        };
        Self { required, shortfalls: BTreeMap::new(), lacks_key: false }
    }

    /// Duplicates count too, since a copy may have lost its security blocks on the way.
    pub fn examine(&mut self, payload: &PayloadRecord) {
        if payload.authenticity.as_deref() != Some(self.required.name()) {
            self.shortfalls.entry(reason(payload)).or_default().push(payload.frame);
            self.lacks_key |= payload.lacks_key;
        }
    }

    /// Fails the outcome if anything fell short. The objections go first, so that they head a JUnit failure.
    pub fn judge(self, conclusion: &Conclusion, outcome: &mut Outcome) {
        let required = self.required.name();
        let mut shortfalls = Vec::from_iter(self.shortfalls);
        let others = conclusion.unverified.iter().filter(|other| !other.frames.is_empty());
        shortfalls.extend(others.map(|other| (explain(other.shortfall).into(), other.frames.clone())));
        shortfalls.sort_by_key(|(_, frames)| frames[0]);
        let shortfalls = shortfalls.iter().map(|(reason, frames)| {
            vec![format!("not {required}: {}: {reason}", name_frames(frames, MAX_FRAMES))]
        });
        let mut objections = outcome::first_few(shortfalls.collect());
        objections.extend(self.lacks_key.then(|| OWN_KEYS.into()));

        let (amp, doubtful): (Vec<_>, Vec<_>) = conclusion.unread.iter().partition(|unread| unread.is_amp);
        let unread = amp.into_iter().map(|unread| vec![format!("not read: {}", unread::describe(unread))]);
        objections.extend(outcome::first_few(unread.collect()));
        if conclusion.payloads == 0 {
            objections.push(format!("nothing is {required}: {NO_AMP}"));
        }
        if !objections.is_empty() {
            outcome.verdict = Verdict::Failed;
            outcome.details.splice(..0, objections);
        }
        // A link may carry other applications' encrypted bundles, for which nobody here has a key.
        let doubts = doubtful.into_iter().map(|unread| {
            vec![format!("not known to be AMP, unless --services says so: {}", unread::describe(unread))]
        });
        outcome.details.extend(outcome::first_few(doubts.collect()));
    }
}

fn explain(shortfall: Shortfall) -> &'static str {
    match shortfall {
        Shortfall::Administrative => {
            "It is flagged as an administrative record and is no sound status report, so a node may deliver it as AMP"
        }
        Shortfall::Fragment => {
            "It is a fragment for an endpoint that speaks AMP, and belongs to no verified bundle"
        }
        Shortfall::SecondPayload => {
            "The bundle has a second payload block, which a node may deliver instead of the first"
        }
        _ => {
            "It does not read as AMP, but one of its endpoints speaks AMP, and an agent may obey it all the same"
        }
    }
}

fn reason(payload: &PayloadRecord) -> String {
    let finding = |problems: &[Problem]| {
        let is_wanted = |name: &str| problems.iter().any(|problem| problem.name() == name);
        payload.experts.iter().find(|expert| is_wanted(&expert.name))
    };
    let Some(status) = &payload.authenticity else {
        let cause = finding(&[Problem::Incomplete, Problem::InternalError]).map(|expert| &expert.why[..]);
        return cause.unwrap_or("It is not in a valid BPv7 bundle, so BPSec does not protect it").into();
    };
    if payload.experts.iter().any(|expert| expert.why == Flaw::SecondPayload.text()) {
        return format!("{status}. {}", Flaw::SecondPayload.text());
    }
    match (finding(&[Problem::Undecrypted, Problem::Limit]), &payload.why_not_verified) {
        (Some(expert), _) => format!("{status}, with {}. {}", expert.name, expert.why),
        (None, Some(why)) => format!("{status}. {why}"),
        (None, None) => format!("{status}. No BIB or BCB covers the bundle, so anyone could have sent it"),
    }
}
