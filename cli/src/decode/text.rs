//! Reads a text line by line. A line has ARIs in text form, alone or among a log's words, or it has hex.

use std::{cell::Cell, io::BufRead};

use anyhow::{Result, anyhow, bail, ensure};
use dtnma_parser::Generation;

use super::{
    item::{Item, Place},
    paste::{self, Found, Lines, Paste},
    text_aris::{self, InLine},
    trial::Trial,
};
use crate::{
    ari_text::{Joiner, Statement},
    phrases::name_numbers,
    status, text_file,
};

const MAX_LINES_NAMED: usize = 5;
/// So much of a log is kept until a line shows that it has ARIs in text form, and is to be printed whole.
const MAX_PREAMBLE_BYTES: usize = 16 << 20;

/// A log of today's AMP has addresses and nonces of up to this length, which may by chance read as an older generation.
const MAX_NUMBER_BYTES: usize = 10;

/// Passes on each item of the text.
pub fn read(
    text: impl BufRead,
    file: Option<&str>,
    lines: Lines,
    trial: Trial,
    each: impl FnMut(Place<'_>, Item<'_>) -> Result<()>,
) -> Result<()> {
    let is_log = Cell::new(false);
    let fit = |bytes: &[u8]| {
        let is_log_number = is_log.get() && bytes.len() <= MAX_NUMBER_BYTES;
        if is_log_number { Trial { generation: Some(Generation::Ietf), ..trial } } else { trial }.fit(bytes)
    };
    let mut paste = Paste::new(lines, &fit);
    let mut joiner = Joiner::default();
    let mut out = Output { file, lines, each, tally: Tally::default() };
    let may_have_aris = lines == Lines::Apart && trial.allows_text();
    text_file::for_each_line(text, |number, line| {
        let line = &*paste::without_colours(line);
        if may_have_aris && (joiner.is_continued_by(line) || text_aris::stands_alone(line, trial)) {
            // To the hex before it, an ARI is as a comment.
            out.hex(paste.line(number, "#"), line)?;
            return joiner.line(number, line).try_for_each(|statement| out.statement(&statement));
        }
        joiner.finish().iter().try_for_each(|statement| out.statement(statement))?;
        let is_comment = line.starts_with('#') || line.starts_with("// ");
        let found = if may_have_aris && !is_comment { InLine::find(line, trial) } else { InLine::default() };
        out.log_line(number, line, &found)?;
        is_log.set(out.tally.is_log);
        out.hex(paste.line(number, &found.other_words(line)), line)
    })?;
    joiner.finish().iter().try_for_each(|statement| out.statement(statement))?;
    out.hex(paste.finish(), "")?;
    out.tally.conclude(file)
}

struct Output<'f, F> {
    file: Option<&'f str>,
    lines: Lines,
    each: F,
    tally: Tally,
}

#[derive(Default)]
struct Tally {
    has_message: bool,
    /// Whether a line has had an ARI among other words.
    is_log: bool,
    /// The lines that held nothing before that, and the text of the first of them.
    passed_over: Vec<usize>,
    preamble: String,
    first_cause: Option<String>,
    /// The lines in which something starts as an ARI and is none.
    unread: Vec<usize>,
    /// Those that were not UTF-8.
    garbled: Vec<usize>,
}

impl<F: FnMut(Place<'_>, Item<'_>) -> Result<()>> Output<'_, F> {
    fn pass_on(&mut self, line: Option<usize>, item: Item<'_>) -> Result<()> {
        self.tally.has_message = true;
        (self.each)(Place { file: self.file, line }, item)
    }

    fn statement(&mut self, statement: &Statement) -> Result<()> {
        self.pass_on(statement.line, Item::Text(statement))
    }

    fn log_line(&mut self, number: usize, line: &str, found: &InLine<'_>) -> Result<()> {
        self.tally.garbled.extend(line.contains(char::REPLACEMENT_CHARACTER).then_some(number));
        self.tally.unread.extend(found.has_unread.then_some(number));
        if !self.tally.is_log && !found.aris.is_empty() {
            self.tally.is_log = true;
            let preamble = std::mem::take(&mut self.tally.preamble);
            self.tally.passed_over.drain(..preamble.lines().count());
            preamble.lines().try_for_each(|line| self.pass_on(None, Item::LogLine(line, &[])))?;
        }
        if self.tally.is_log { self.pass_on(Some(number), Item::LogLine(line, &found.aris)) } else { Ok(()) }
    }

    /// Passes on what the line with this text has completed.
    fn hex(&mut self, all: Vec<Found>, text: &str) -> Result<()> {
        for found in all {
            match found {
                Found::Bytes { line, bytes } => self.pass_on(line, Item::Bytes(&bytes))?,
                Found::Trouble { line, cause } if self.lines == Lines::Joined => {
                    bail!("line {line}: {cause}")
                }
                Found::Trouble { line, cause } => {
                    let prefix = Place { file: self.file, line: Some(line) }.prefix();
                    self.pass_on(Some(line), Item::Trouble(anyhow!("{prefix}{cause}")))?;
                }
                Found::NoHex { .. } if self.tally.is_log => {}
                Found::NoHex { line, cause } => {
                    self.tally.first_cause.get_or_insert_with(|| format!("line {line}: {cause}"));
                    self.tally.passed_over.push(line);
                    if self.tally.preamble.len() < MAX_PREAMBLE_BYTES {
                        self.tally.preamble.extend([text, "\n"]);
                    }
                }
            }
        }
        Ok(())
    }
}

impl Tally {
    fn conclude(self, file: Option<&str>) -> Result<()> {
        if let Some(cause) = self.first_cause.filter(|_| !self.has_message) {
            bail!("it holds no message: {cause}");
        }
        ensure!(self.has_message, "it holds no message, only comments and blank lines");
        let prefix = Place { file, line: None }.prefix();
        let warn = |numbers: &[usize], before: &str, after: &str| {
            if !numbers.is_empty() {
                let lines = name_numbers("line", numbers, MAX_LINES_NAMED);
                status::warn(format_args!("{prefix}{before} {lines}, {after}"));
            }
        };
        warn(&self.passed_over, "passed over", "with no AMP in hex");
        if self.is_log {
            warn(&self.unread, "in", "what only starts as an ARI is left as it was");
            warn(&self.garbled, "in", "bytes that are not UTF-8 are shown as U+FFFD");
        }
        Ok(())
    }
}
