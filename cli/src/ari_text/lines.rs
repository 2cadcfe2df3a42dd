//! From the lines of a file to the text of each ARI, which may take several lines.

use crate::text_file;

/// The text of one ARI, without comments, and the line on which it starts. An argument has none.
pub struct Statement {
    pub line: Option<usize>,
    pub text: String,
}

/// Holds lines back only while their ARI is unfinished.
#[derive(Default)]
pub struct Joiner {
    held: Option<Statement>,
    last_line: usize,
    open_lists: isize,
    /// The last character that is held, apart from space.
    last: Option<char>,
}

impl Joiner {
    /// Whether the line belongs to the ARI before it. So a missing parenthesis does not swallow the next ARI.
    pub fn is_continued_by(&self, line: &str) -> bool {
        let wants_more = match self.last {
            Some(';') => self.open_lists > 0 || line.starts_with('(') || starts_with_field(line),
            last => matches!(last, Some('(' | ',' | '=' | '\\')),
        };
        self.held.is_some() && (wants_more || line.is_empty() || line.starts_with(['#', '(', ')', ',']))
    }

    /// Takes a trimmed line, and gives the ARIs that it ends.
    pub fn line(&mut self, number: usize, line: &str) -> impl Iterator<Item = Statement> + use<> {
        let unfinished = if self.is_continued_by(line) { None } else { self.finish() };
        let (code, opened) = scan(unwrapped(line));
        if !code.is_empty() {
            let held = self.held.get_or_insert_with(|| Statement { line: Some(number), text: String::new() });
            if !held.text.is_empty() {
                held.text += &"\n".repeat(number - self.last_line);
            }
            held.text += code;
            (self.last_line, self.last) = (number, code.chars().next_back());
            self.open_lists += opened;
        }
        let is_whole = self.open_lists <= 0 && !matches!(self.last, Some(';' | '=' | '\\'));
        unfinished.into_iter().chain(if is_whole { self.finish() } else { None })
    }

    /// Gives what was held back.
    pub fn finish(&mut self) -> Option<Statement> {
        std::mem::take(self).held
    }
}

fn starts_with_field(line: &str) -> bool {
    matches!(line.as_bytes(), [name, b'=', ..] if name.is_ascii_alphabetic())
}

/// An ARI without the quotes that a spreadsheet or a shell's command has put around it.
pub fn unwrapped(line: &str) -> &str {
    Some(text_file::unquote(line)).filter(|inside| inside.starts_with("ari:")).unwrap_or(line)
}

/// The line up to its comment, and how many more parentheses that opens than it closes. Neither counts in a string.
fn scan(line: &str) -> (&str, isize) {
    let (mut opened, mut quote, mut previous) = (0, None, ' ');
    let mut rest = line;
    while let Some(character) = rest.chars().next() {
        let encoded = [("%22", '"'), ("%27", '\''), ("%5C", '\\'), ("%5c", '\\')];
        let (character, after) =
            (encoded.iter().find_map(|(code, own)| Some((*own, rest.strip_prefix(code)?))))
                .unwrap_or((character, &rest[character.len_utf8()..]));
        let is_escaped = previous == '\\';
        match (quote, character) {
            (Some(open), _) if character == open && !is_escaped => quote = None,
            (Some(_), _) => {}
            (None, '"' | '\'') => quote = Some(character),
            (None, '(') => opened += 1,
            (None, ')') => opened -= 1,
            (None, '#') if previous.is_whitespace() => break,
            _ => {}
        }
        (previous, rest) = (if is_escaped { ' ' } else { character }, after);
    }
    (line[..line.len() - rest.len()].trim_end(), opened)
}
