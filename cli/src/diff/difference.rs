//! One difference between the recordings, and how it is told.

use std::collections::BTreeMap;

use crate::{
    check::difference::{contrast, excerpt},
    phrases::{counted, name_frames},
};

const MAX_FRAMES: usize = 5;
/// So many pairs of values are shown for one thing.
const MAX_CASES: usize = 3;

/// In the order in which differences are shown, the most severe first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Authenticity,
    Unreadable,
    NewFailure,
    MissingAnswer,
    MissingReport,
    MissingCommand,
    NewAnswer,
    NewReport,
    NewCommand,
    FormerFailure,
    Party,
    Value,
    MissingRow,
    NewRow,
    RowOrder,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Authenticity => "changed authenticity",
            Self::Unreadable => "unreadable payloads",
            Self::NewFailure => "new failure",
            Self::MissingAnswer => "missing answer",
            Self::MissingReport => "missing report",
            Self::MissingCommand => "missing command",
            Self::NewAnswer => "new answer",
            Self::NewReport => "new report",
            Self::NewCommand => "new command",
            Self::FormerFailure => "no longer fails",
            Self::Party => "changed party",
            Self::Value => "changed value",
            Self::MissingRow => "missing row",
            Self::NewRow => "new row",
            Self::RowOrder => "changed order of rows",
        }
    }
}

/// What differs. Each pair is before and after.
pub struct Change {
    pub kind: Kind,
    pub subject: String,
    /// None for the side that lacks the thing.
    pub texts: Texts,
}

impl Change {
    pub fn new(kind: Kind, subject: String, before: String, after: String) -> Self {
        Self { kind, subject, texts: [Some(before), Some(after)] }
    }

    pub fn gone(kind: Kind, subject: String, before: String) -> Self {
        Self { kind, subject, texts: [Some(before), None] }
    }

    pub fn come(kind: Kind, subject: String, after: String) -> Self {
        Self { kind, subject, texts: [None, Some(after)] }
    }
}

/// The changes that have been found. Those of one kind to one thing of one agent are one difference.
#[derive(Default)]
pub struct Changes(BTreeMap<(Kind, String, String), BTreeMap<Texts, Occurrences>>);

type Texts = [Option<String>; 2];

#[derive(Default)]
struct Occurrences {
    count: usize,
    frames: [Vec<u32>; 2],
}

impl Occurrences {
    fn first_frame(&self) -> Option<u32> {
        self.frames[1].first().or(self.frames[0].first()).copied()
    }
}

impl Changes {
    /// `agent` is empty if the change is of no agent, or nothing says of which.
    pub fn add(&mut self, agent: &str, change: Change, frames: [Vec<u32>; 2]) {
        let cases = self.0.entry((change.kind, agent.into(), change.subject)).or_default();
        let occurrences = cases.entry(change.texts).or_default();
        occurrences.count += 1;
        occurrences.frames.iter_mut().zip(frames).for_each(|(all, own)| all.extend(own));
    }

    /// The most severe first, and then in the order of their frames.
    pub fn into_differences(self) -> Vec<Difference> {
        let mut differences = Vec::from_iter(self.0.into_iter().map(|((kind, agent, subject), cases)| {
            let mut cases = Vec::from_iter(cases);
            cases.iter_mut().flat_map(|(_, own)| &mut own.frames).for_each(|frames| frames.sort_unstable());
            cases.sort_by_key(|(_, own)| own.first_frame());
            Difference { kind, agent, subject, cases }
        }));
        differences.sort_by_key(|difference| (difference.kind, difference.cases[0].1.first_frame()));
        differences
    }
}

pub struct Difference {
    pub kind: Kind,
    agent: String,
    subject: String,
    /// Each pair of texts that the thing has had. There is at least one.
    cases: Vec<(Texts, Occurrences)>,
}

impl Difference {
    pub fn lines(&self) -> Vec<String> {
        let (shown, others) = self.cases.split_at(self.cases.len().min(MAX_CASES));
        let mut lines = vec![self.title()];
        for (texts, Occurrences { frames, .. }) in shown {
            let texts = match texts {
                [Some(before), Some(after)] => contrast(before, after),
                _ => texts
                    .each_ref()
                    .map(|text| text.as_ref().map_or("nothing".into(), |text| excerpt(text, 0))),
            };
            for ((side, text), frames) in ["before:", "after: "].into_iter().zip(texts).zip(frames) {
                lines.push(match frames.is_empty() {
                    true => format!("  {side} {text}"),
                    false => format!("  {side} {text}  ({})", name_frames(frames, MAX_FRAMES)),
                });
            }
        }
        if !others.is_empty() {
            let mut frames = Vec::from_iter(others.iter().filter_map(|(_, own)| own.first_frame()));
            frames.sort_unstable();
            let frames = if frames.is_empty() {
                "".into()
            } else {
                format!("  ({})", name_frames(&frames, MAX_FRAMES))
            };
            lines.push(format!("  and {} of values{frames}", counted(others.len() as u64, "other pair")));
        }
        lines
    }

    fn title(&self) -> String {
        const MAX_SUBJECT_CHARACTERS: usize = 300;
        let mut title = format!("{}: ", self.kind.name());
        if !self.agent.is_empty() {
            title += &format!("{}: ", self.agent);
        }
        title.extend(self.subject.chars().take(MAX_SUBJECT_CHARACTERS));
        if self.subject.chars().count() > MAX_SUBJECT_CHARACTERS {
            title += "...";
        }
        match self.cases.iter().map(|(_, own)| own.count).sum() {
            1_usize => title,
            count => format!("{title}, {count} times"),
        }
    }
}
