//! Comments in the files of settings and of keys.

/// A comment starts at a `#` that follows a space and is outside quotes.
pub fn without_comment(line: &str) -> &str {
    let (mut closing_quote, mut previous) = (None, ' ');
    for (at, character) in line.char_indices() {
        // An apostrophe within a word, as in `bob's.keys`, opens nothing.
        let starts_value = previous.is_whitespace() || matches!(previous, '=' | ',' | ':');
        if let Some(quote) = closing_quote {
            closing_quote = Some(quote).filter(|quote| *quote != character);
        } else if character == '#' && previous.is_whitespace() {
            return &line[..at];
        } else if starts_value {
            let pair = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')]
                .into_iter()
                .find(|(open, _)| *open == character);
            closing_quote = pair
                .map(|(_, close)| close)
                .filter(|close| line[at + character.len_utf8()..].contains(*close));
        }
        previous = character;
    }
    line
}
