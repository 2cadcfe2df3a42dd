//! The bytes of one line: all of it, or the hex among a log's times and words.

use dtnma_parser::hex::HexError;

use super::{
    Cause, Fit, Found, Probe,
    words::{self, Hex, Word},
};

/// How many words at each end of a run of hex may be the log's own numbers.
const MAX_STRAY_WORDS: usize = 3;
/// Hex this long at the end of a line is taken for AMP even if it does not start as any, so that its fault is told.
const DISTINCTIVE_BYTES: usize = 9;
/// Less hex than this shows nothing of what it is.
const MIN_BYTES: usize = 3;
const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

fn without_comment(line: &str) -> &str {
    ["#", "//", ";"].iter().fold(line, |line, mark| line.split(mark).next().unwrap_or_default()).trim_end()
}

/// The bytes of a line that is only hex, up to any comment. They may be in quotes, or in CBOR's `h'...'`.
pub fn bare(line: &str) -> Result<Vec<u8>, HexError> {
    let wrapped = without_comment(line);
    let quoted = wrapped.strip_prefix('h').filter(|rest| rest.starts_with('\'')).unwrap_or(wrapped);
    let inside = QUOTES.into_iter().find_map(|(open, close)| quoted.strip_prefix(open)?.strip_suffix(close));
    let digits = inside.unwrap_or(quoted);
    let opening = wrapped.chars().count().saturating_sub(digits.chars().count() + 1);
    words::decode(digits).map_err(|error| words::moved(error, opening))
}

/// The bytes of a line that is a part of a message. It cannot be tried, so only a time before them is left out.
pub fn piece(line: &str) -> Result<Vec<u8>, HexError> {
    let words = words::split(without_comment(line));
    let times = words.iter().take_while(|word| matches!(word, Word::Time)).count();
    let hex: Option<Vec<_>> = words[times..].iter().map(as_hex).collect();
    match hex {
        // Without a colon, the first word may be ten or sixteen digits of the message.
        Some(hex) if times > 0 && !hex.is_empty() && line.contains(':') => Ok(concatenate(&hex)),
        _ => bare(line),
    }
}

pub fn read(number: usize, line: &str, probe: Probe<'_>) -> Vec<Found> {
    let found = |bytes| Found::Bytes { line: Some(number), bytes };
    let own_words = words::split(without_comment(line));
    let has_time = own_words.iter().any(|word| matches!(word, Word::Time));
    let cause = match bare(line) {
        Ok(bytes) if bytes.is_empty() => return Vec::new(),
        Ok(bytes) if probe(&bytes) == Fit::Clean => return vec![found(bytes)],
        Ok(bytes) if !has_time => {
            return apart_or_together(&own_words, bytes, probe).into_iter().map(found).collect();
        }
        Ok(bytes) if own_words.len() == 1 && probe(&bytes) == Fit::Chance => return vec![found(bytes)],
        Ok(_) => Cause::OnlyTime,
        Err(error) => Cause::Hex(error),
    };
    if let Some(bytes) = words::python_bytes(line) {
        return vec![found(bytes)];
    }
    // A log's own text may have what starts a comment, as `dtn://node/` does.
    let mut picks = pick(&own_words, probe);
    if !picks.iter().any(|pick| pick.fit == Fit::Clean) && without_comment(line).len() < line.len() {
        let in_whole_line = pick(&words::split(line), probe);
        if picks.is_empty() || in_whole_line.iter().any(|pick| pick.fit == Fit::Clean) {
            picks = in_whole_line;
        }
    }
    if !has_time && is_mostly_hex(without_comment(line)) && !picks.iter().any(|pick| pick.fit == Fit::Clean) {
        return vec![Found::Trouble { line: number, cause }];
    }
    if picks.is_empty() {
        return vec![Found::NoHex { line: number, cause }];
    }
    let trouble = |error| Found::Trouble { line: number, cause: Cause::Hex(error) };
    picks.into_iter().map(|pick| pick.bytes.map_or_else(trouble, found)).collect()
}

/// Whether a line that is not hex was meant to be nothing else.
fn is_mostly_hex(line: &str) -> bool {
    let line = line.replace("0x", "");
    let digits = line.bytes().filter(u8::is_ascii_hexdigit).count();
    let starts_so = line.trim_start_matches(['h', '\'', '"']).starts_with(|it: char| it.is_ascii_digit());
    starts_so && 3 * digits >= 2 * line.chars().filter(|it| it.is_alphanumeric()).count()
}

fn as_hex<'h, 'w>(word: &'h Word<'w>) -> Option<&'h Hex<'w>> {
    if let Word::Hex(hex) = word { Some(hex) } else { None }
}

fn concatenate(run: &[&Hex<'_>]) -> Vec<u8> {
    run.iter().flat_map(|word| &word.bytes).copied().collect()
}

/// A line of hex that does not decode as a whole may be several messages. No part of it is dropped.
fn apart_or_together(words: &[Word<'_>], together: Vec<u8>, probe: Probe<'_>) -> Vec<Vec<u8>> {
    let hex: Vec<_> = words.iter().filter_map(as_hex).collect();
    let is_each_clean = hex.len() > 1 && hex.iter().all(|word| probe(&word.bytes) == Fit::Clean);
    match is_each_clean && concatenate(&hex) == together {
        true => hex.iter().map(|word| word.bytes.clone()).collect(),
        false => vec![together],
    }
}

/// Hex that is to be decoded, or else why it cannot be.
struct Pick {
    bytes: Result<Vec<u8>, HexError>,
    fit: Fit,
}

/// What a line of words holds that is AMP, sound or not.
fn pick(words: &[Word<'_>], probe: Probe<'_>) -> Vec<Pick> {
    let continues =
        |one: &Word<'_>, next: &Word<'_>| as_hex(one).and(as_hex(next)).is_some_and(|next| !next.starts_run);
    let mut picks = Vec::new();
    let mut last = None;
    for run in words.chunk_by(continues) {
        last = None;
        if let [Word::Broken(error)] = run {
            picks.push(Pick { bytes: Err(*error), fit: Fit::Nothing });
        }
        let run: Vec<_> = run.iter().filter_map(as_hex).collect();
        if !run.is_empty() {
            let own = pick_in_run(&run, probe);
            last = own.is_empty().then_some(run);
            picks.extend(own);
        }
    }
    if let Some(run) = last.filter(|_| picks.is_empty()) {
        let has_count = run.len() > 1 && run[0].is_decimal() && run[0].text.len() != run[1].text.len();
        let run = &run[usize::from(has_count)..];
        let bytes = concatenate(run);
        let is_after_time_alone =
            words[..words.len() - run.len()].iter().all(|word| matches!(word, Word::Time));
        if (is_after_time_alone || bytes.len() >= DISTINCTIVE_BYTES)
            && !run.iter().all(|word| word.is_decimal())
        {
            picks.push(Pick { fit: probe(&bytes), bytes: Ok(bytes) });
        }
    }
    picks
}

/// The AMP in hex words that follow one another: all but the log's own numbers, or else each that does.
fn pick_in_run(run: &[&Hex<'_>], probe: Probe<'_>) -> Vec<Pick> {
    if run.iter().map(|word| word.bytes.len()).sum::<usize>() < MIN_BYTES && !run[0].is_labelled_amp {
        return Vec::new();
    }
    let tried = |words: &[&Hex<'_>]| {
        let bytes = concatenate(words);
        Pick { fit: probe(&bytes), bytes: Ok(bytes) }
    };
    // Only what is written otherwise than the bytes beside it, or is a count, can be the log's own.
    let is_stray =
        |word: &Hex<'_>, beside: &Hex<'_>| word.is_decimal() || word.text.len() != beside.text.len();
    let most = MAX_STRAY_WORDS.min(run.len() - 1);
    let leading =
        (0..most).take_while(|at| is_stray(run[*at], run[at + 1]) && !run[*at].is_labelled_amp).count();
    // A short decimal among spaced bytes is one of them, and to drop it would hide a fault.
    let is_count = |at: &usize| run[*at].is_decimal() && run[*at].text.len() != run[at - 1].text.len();
    let trailing = (run.len() - most..run.len()).rev().take_while(is_count).count();

    let mut damaged = None;
    for start in 0..=leading {
        for end in (run.len() - trailing..=run.len()).filter(|end| *end > start) {
            let pick = tried(&run[start..end]);
            let drops_amp = run[..start]
                .iter()
                .any(|word| probe(&word.bytes) != Fit::Nothing && word.bytes.len() > MIN_BYTES);
            match pick.fit {
                Fit::Clean if !drops_amp => return vec![pick],
                Fit::Damaged if damaged.is_none() => damaged = Some(pick),
                _ => {}
            }
        }
    }
    let each: Vec<_> = run.iter().map(|word| tried(&[word])).collect();
    if each.iter().any(|pick| pick.fit == Fit::Clean) {
        let is_amp = |(pick, word): &(Pick, &&Hex<'_>)| {
            matches!(pick.fit, Fit::Clean | Fit::Damaged)
                || word.bytes.len() >= DISTINCTIVE_BYTES && !word.is_decimal()
        };
        return each.into_iter().zip(run).filter(is_amp).map(|(pick, _)| pick).collect();
    }
    Vec::from_iter(damaged.or_else(|| run[0].is_labelled_amp.then(|| tried(run))))
}
