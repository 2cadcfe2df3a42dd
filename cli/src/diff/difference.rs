//! One difference between the recordings, and how it is told.

use crate::{
    check::difference::{contrast, excerpt},
    phrases::name_frames,
};

const MAX_FRAMES: usize = 5;

/// In the order in which differences are shown, the gravest first.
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
    pub texts: [Option<String>; 2],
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

/// A change, and where it is.
pub struct Difference {
    pub change: Change,
    /// Empty if it is of no agent, or nothing says of which.
    pub agent: String,
    pub frames: [Vec<u32>; 2],
}

impl Difference {
    pub fn lines(&self) -> Vec<String> {
        const MAX_SUBJECT_CHARACTERS: usize = 300;
        let Change { kind, subject, texts } = &self.change;
        let mut title = format!("{}: ", kind.name());
        if !self.agent.is_empty() {
            title += &format!("{}: ", self.agent);
        }
        title.extend(subject.chars().take(MAX_SUBJECT_CHARACTERS));
        if subject.chars().count() > MAX_SUBJECT_CHARACTERS {
            title += "...";
        }
        let texts = match texts {
            [Some(before), Some(after)] => contrast(before, after),
            _ => texts.each_ref().map(|text| text.as_ref().map_or("nothing".into(), |text| excerpt(text, 0))),
        };
        let mut lines = vec![title];
        for ((side, text), frames) in ["before:", "after: "].into_iter().zip(texts).zip(&self.frames) {
            lines.push(match frames.is_empty() {
                true => format!("  {side} {text}"),
                false => format!("  {side} {text}  ({})", name_frames(frames, MAX_FRAMES)),
            });
        }
        lines
    }
}
