//! A dump with offsets, as from xxd, od, hexdump, tcpdump and Wireshark.
//!
//! No program is known by its looks. Each way of writing bytes and offsets is tried, and the two must agree.

use super::{
    Cause, Fit, Found, Probe,
    cells::{Cells, Order},
};

const OFFSET_RADIXES: [u32; 3] = [16, 8, 10];
const MIN_OFFSET_DIGITS: usize = 4;
const MAX_OFFSET_DIGITS: usize = 8;
const ROW_OF_CHARACTERS: usize = 16;
/// A word of `od` has up to this many bytes, so its last may have one fewer of filling.
const WIDEST_WORD: usize = 8;

pub struct Dump {
    rows: Vec<Row>,
}

struct Row {
    line: usize,
    offset: String,
    /// xxd and tcpdump have a colon after the offset, and write their words in the order of the bytes.
    has_colon: bool,
    /// What follows the offset. It is empty in a last row that only states the length.
    cells: String,
    /// Whether a `*` follows, for rows like this one up to the next offset.
    repeats: bool,
}

/// Where a reading of the dump fails, and why.
struct Misfit {
    line: usize,
    cause: Cause,
}

/// The `Frame` of `Frame (90 bytes):`, which tshark puts over each of a packet's dumps if it has several.
pub fn title(text: &str) -> Option<&str> {
    let (name, length) = text.strip_suffix(" bytes):")?.rsplit_once(" (")?;
    length.parse::<usize>().ok().map(|_| name)
}

impl Row {
    fn parse(line: usize, text: &str) -> Option<Self> {
        let (word, cells) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
        let offset = word.strip_prefix("0x").unwrap_or(word);
        let offset = offset.strip_suffix(':').unwrap_or(offset);
        let is_offset = (MIN_OFFSET_DIGITS..=MAX_OFFSET_DIGITS).contains(&offset.len())
            && offset.bytes().all(|byte| byte.is_ascii_hexdigit());
        let has_colon = word.ends_with(':');
        is_offset.then(|| Self {
            line,
            offset: offset.to_lowercase(),
            has_colon,
            cells: cells.into(),
            repeats: false,
        })
    }

    fn is_at_zero(&self) -> bool {
        self.offset.bytes().all(|digit| digit == b'0')
    }
}

impl Dump {
    /// No message starts with two zeros, so a line that does starts with an offset.
    pub fn start(line: usize, text: &str) -> Option<Self> {
        let row = Row::parse(line, text)?;
        // Wireshark's offsets are short, and a selection of its bytes may start at any row.
        let is_wiresharks = row.offset.starts_with('0') && row.offset.ends_with('0') && Self::is_marked(text);
        let is_first = (row.offset.starts_with("0000") || is_wiresharks) && !row.cells.is_empty();
        is_first.then(|| Self { rows: vec![row] })
    }

    /// Whether a colon or a wide gap sets the line's first word apart, so that it is not just more hex.
    pub fn is_marked(text: &str) -> bool {
        text.split_once(' ').is_some_and(|(offset, rest)| offset.ends_with(':') || rest.starts_with(' '))
    }

    /// Returns whether the line is a part of this dump.
    pub fn add(&mut self, line: usize, text: &str) -> bool {
        let Some(last) = self.rows.last_mut() else { return false };
        if text == "*" {
            last.repeats = true;
            return true;
        }
        let follows = |row: &Row| {
            let is_later = (row.offset.len(), &row.offset) > (last.offset.len(), &last.offset);
            let is_as_wide =
                row.offset.len() == last.offset.len() || row.offset.starts_with('1') && !row.cells.is_empty();
            is_later && is_as_wide && !row.is_at_zero() && row.has_colon == last.has_colon
        };
        let Some(row) = Row::parse(line, text).filter(follows) else { return false };
        self.rows.push(row);
        true
    }

    /// The first reading that decodes best.
    pub fn read(self, probe: Probe<'_>, room_for_repeats: &mut usize) -> Found {
        let first = &self.rows[0];
        let is_of_host = !first.has_colon && first.offset.len() > MIN_OFFSET_DIGITS;
        let mut best: Option<(Fit, Vec<u8>)> = None;
        let mut furthest = Misfit { line: first.line, cause: Cause::DumpRow };
        for cells in Cells::all(if is_of_host { Order::LittleEndian } else { Order::AsWritten }) {
            for radix in OFFSET_RADIXES {
                match self.bytes(cells, radix, room_for_repeats) {
                    Ok(bytes) => match probe(&bytes) {
                        Fit::Clean => return Found::Bytes { line: Some(first.line), bytes },
                        fit if best.as_ref().is_none_or(|(other, _)| fit > *other) => {
                            best = Some((fit, bytes))
                        }
                        _ => {}
                    },
                    Err(misfit) if misfit.line > furthest.line => furthest = misfit,
                    Err(_) => {}
                }
            }
        }
        match best {
            Some((_, bytes)) => Found::Bytes { line: Some(first.line), bytes },
            None => Found::Trouble { line: furthest.line, cause: furthest.cause },
        }
    }

    fn bytes(&self, cells: Cells, radix: u32, room_for_repeats: &mut usize) -> Result<Vec<u8>, Misfit> {
        let mut bytes = Vec::new();
        for (position, row) in self.rows.iter().enumerate() {
            let misfit = |at: &Row| Misfit { line: at.line, cause: Cause::DumpRow };
            let mut own = cells
                .read(&row.cells)
                .filter(|own| own.is_empty() == row.cells.is_empty())
                .ok_or(misfit(row))?;
            let Some(next) = self.rows.get(position + 1) else {
                bytes.extend(own);
                return if row.repeats { Err(misfit(row)) } else { Ok(bytes) };
            };
            let offset = |row: &Row| usize::from_str_radix(&row.offset, radix).ok();
            let length = offset(next).zip(offset(row)).and_then(|(end, start)| end.checked_sub(start));
            let length = length.ok_or(misfit(next))?;
            if cells == Cells::Characters && own.len() < length.min(ROW_OF_CHARACTERS) {
                // The spaces at the end of a line are trimmed.
                own.resize(length.min(ROW_OF_CHARACTERS), b' ');
            }
            if row.repeats && length.checked_rem(own.len()) == Some(0) {
                let too_many = Misfit { line: next.line, cause: Cause::DumpRepeats };
                *room_for_repeats = room_for_repeats.checked_sub(length).ok_or(too_many)?;
                own = own.repeat(length / own.len());
            }
            let filling = own.get(length..).ok_or(misfit(next))?;
            let is_filled_up =
                next.cells.is_empty() && filling.len() < WIDEST_WORD && filling.iter().all(|byte| *byte == 0);
            if !filling.is_empty() && !is_filled_up {
                return Err(misfit(next));
            }
            bytes.extend(&own[..length]);
        }
        Ok(bytes)
    }
}
