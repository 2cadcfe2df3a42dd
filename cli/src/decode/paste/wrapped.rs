//! A message that `xxd -p` or `od -An` has wrapped over several lines, with no offsets to show it.

use std::mem;

use super::{Fit, Found, Probe, line};

/// The bytes in a full line of `od`, of `xxd -p` and of `xxd -i`, and of lines of 64 and 80 digits.
const USUAL_WIDTHS: [usize; 5] = [16, 30, 12, 32, 40];

/// Lines of one width, of which the first does not decode by itself.
#[derive(Default)]
pub struct Wrapped {
    lines: Vec<(usize, String)>,
    width: usize,
    bytes: Vec<u8>,
}

impl Wrapped {
    pub fn line(&mut self, number: usize, text: &str, probe: Probe<'_>) -> Vec<Found> {
        let bytes = line::bare(text).unwrap_or_default();
        let mut found = Vec::new();
        if !self.lines.is_empty() && (1..=self.width).contains(&bytes.len()) {
            self.hold(number, text, &bytes);
            return if bytes.len() < self.width { self.finish(probe) } else { found };
        }
        found.extend(self.finish(probe));
        if USUAL_WIDTHS.contains(&bytes.len()) && probe(&bytes) < Fit::Chance {
            self.width = bytes.len();
            self.hold(number, text, &bytes);
        } else {
            found.extend(line::read(number, text, probe));
        }
        found
    }

    fn hold(&mut self, number: usize, text: &str, bytes: &[u8]) {
        self.lines.push((number, text.into()));
        self.bytes.extend(bytes);
    }

    /// The lines are one message only if that has no fault. Otherwise each stands for itself.
    pub fn finish(&mut self, probe: Probe<'_>) -> Vec<Found> {
        let Self { lines, bytes, .. } = mem::take(self);
        match &lines[..] {
            [(first, _), _, ..] if probe(&bytes) >= Fit::Chance => {
                vec![Found::Bytes { line: Some(*first), bytes }]
            }
            _ => lines.iter().flat_map(|(number, text)| line::read(*number, text, probe)).collect(),
        }
    }
}
