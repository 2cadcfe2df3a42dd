//! What is wrong with the text of an ARI, told with its place and with the name that may have been meant.

use std::{
    fmt::Display,
    io::{self, Write},
};

use dtnma_parser::{
    Span, ari,
    text::read::{self, SyntaxError},
};

use super::lines::Statement;
use crate::{
    escape,
    status::{self, Status},
};

pub struct Mistake {
    pub message: String,
    /// In the text of the ARI.
    pub span: Span,
}

impl Mistake {
    pub fn new(message: impl Display, span: Span) -> Self {
        Self { message: message.to_string(), span }
    }

    pub fn of_syntax(error: SyntaxError, text: &str) -> Self {
        let mistake = Self::new(error.mistake, error.span);
        if error.mistake != read::Mistake::UnknownType {
            return mistake;
        }
        let literal_types = ari::type_names().filter(|(number, _)| (0..255).contains(number));
        mistake.suggest(text, literal_types.map(|(_, name)| name))
    }

    /// Adds the name that is nearest to the text at fault, if one is near.
    pub fn suggest<'n>(mut self, text: &str, names: impl Iterator<Item = &'n str>) -> Self {
        if let Some(name) = nearest(&text[self.span.range()], names) {
            self.message += &format!("; did you mean {name}?");
        }
        self
    }

    /// Writes it to standard error, with a mark under the characters at fault.
    pub fn report(&self, file: Option<&str>, statement: &Statement) -> Status {
        let before = &statement.text[..self.span.start()];
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        let line = statement.line.map(|first| first + before.matches('\n').count());
        let place = match (file, line) {
            (Some(file), Some(line)) => format!("{file}:{line}: "),
            (_, Some(line)) => format!("line {line}: "),
            (_, None) => String::new(),
        };
        status::warn(format_args!("{place}character {column}: {}", self.message));
        let _ = io::stderr().write_all(pointer(&statement.text, self.span).as_bytes());
        Status::Trouble
    }
}

/// The name that is fewest edits away, if those are at most a third of what was typed, or else one that contains it.
fn nearest<'n>(typed: &str, names: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    const MAX_NAME_BYTES: usize = 255;
    const MIN_PART_BYTES: usize = 4;
    let typed = Some(typed).filter(|typed| typed.len() <= MAX_NAME_BYTES)?.to_lowercase().replace('_', "-");
    let near = names.filter_map(|name| {
        let own = name.to_lowercase().replace('_', "-");
        let edits = strsim::osa_distance(&typed, &own);
        let is_part = typed.len() >= MIN_PART_BYTES && own.contains(&typed);
        (edits <= (typed.len() / 3).max(1) || is_part).then_some((edits, name))
    });
    near.min_by_key(|(edits, _)| *edits).map(|(_, name)| name)
}

/// The characters around a span, over a line that marks it.
pub fn pointer(text: &str, span: Span) -> String {
    const CONTEXT: usize = 50;
    let (before, rest) = text.split_at(span.start());
    let before = before.rsplit('\n').next().unwrap_or_default();
    let rest = rest.split('\n').next().unwrap_or_default();
    let start = before.char_indices().rev().nth(CONTEXT - 1).map_or(0, |(at, _)| at);
    let end = rest.char_indices().nth(CONTEXT).map_or(rest.len(), |(at, _)| at);
    let lead = format!("    {}{}", if start > 0 { "..." } else { "" }, escape::controls(&before[start..]));
    let marks = escape::controls(&rest[..span.len().min(end)]).chars().count().max(1);
    let tail = if end < rest.len() { "..." } else { "" };
    let indent = lead.chars().count();
    format!("{lead}{}{tail}\n{:indent$}{}\n", escape::controls(&rest[..end]), "", "^".repeat(marks))
}
