//! The ways in which a dump writes the bytes of one row.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    AsWritten,
    /// `od` and `hexdump` write words of several bytes as the host's numbers.
    LittleEndian,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cells {
    Hex(Order),
    /// As from `od` with no flags, and with `-b`.
    Octal {
        bytes: usize,
    },
    /// As from `od -t u1` and `od -d`.
    Decimal {
        bytes: usize,
    },
    /// As from `od -c`.
    Characters,
}

impl Cells {
    /// Every way, with the likelier order of hex first.
    pub fn all(likelier: Order) -> [Self; 7] {
        let other = if likelier == Order::AsWritten { Order::LittleEndian } else { Order::AsWritten };
        [
            Self::Hex(likelier),
            Self::Hex(other),
            Self::Octal { bytes: 2 },
            Self::Octal { bytes: 1 },
            Self::Decimal { bytes: 1 },
            Self::Decimal { bytes: 2 },
            Self::Characters,
        ]
    }

    /// The bytes of what follows a row's offset. The last word may be filled up with zeros.
    pub fn read(self, row: &str) -> Option<Vec<u8>> {
        match self {
            Self::Hex(order) => hex(row, order),
            Self::Octal { bytes } => numbers(row, 8, bytes, |word| word.len() == 3 * bytes),
            Self::Decimal { bytes } => numbers(row, 10, bytes, |word| word == "0" || !word.starts_with('0')),
            Self::Characters => characters(row),
        }
    }
}

/// The column of text may look like hex too, so it is known by the wider gap before it.
fn hex(row: &str, order: Order) -> Option<Vec<u8>> {
    const HALF_ROW: usize = 8;
    let row = before_text(row).trim_start();
    let width = row.find(char::is_whitespace).unwrap_or(row.len());
    let mut bytes = Vec::new();
    let mut gap = 0;
    for word in row.split(char::is_whitespace) {
        let is_middle = gap == 1 && width == 2 && bytes.len() % HALF_ROW == 0 && word.len() == 2;
        // `hexdump -x` spaces all its words widely, and has no text.
        let is_wide_throughout = gap == 3 && width == 4 && order == Order::LittleEndian && word.len() == 4;
        // `xxd -e` puts spaces for the digits that its last word lacks.
        let is_short_last = order == Order::LittleEndian && gap + word.len() == width;
        let is_hex =
            word.len() % 2 == 0 && word.len() <= width && word.bytes().all(|byte| byte.is_ascii_hexdigit());
        match word {
            "" => gap += 1,
            // A dash may mark the middle of the row.
            "-" if bytes.len() == HALF_ROW && gap == 0 => {}
            _ if gap > 0 && !(is_hex && (is_middle || is_wide_throughout || is_short_last)) => break,
            _ if !is_hex => return None,
            _ => {
                let start = bytes.len();
                dtnma_parser::hex::decode(word, |byte| bytes.push(byte)).ok()?;
                if order == Order::LittleEndian {
                    bytes[start..].reverse();
                }
                gap = 0;
            }
        }
    }
    Some(bytes)
}

/// `hexdump -C` and `od` mark their column of text.
fn before_text(row: &str) -> &str {
    row.split(['|', '>']).next().unwrap_or(row)
}

fn numbers(row: &str, radix: u32, width: usize, is_spelled_so: impl Fn(&str) -> bool) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for word in before_text(row).split_whitespace() {
        let number = u16::from_str_radix(word, radix).ok().filter(|_| is_spelled_so(word))?.to_le_bytes();
        let (own, rest) = number.split_at(width);
        if rest.iter().any(|byte| *byte != 0) {
            return None;
        }
        bytes.extend(own);
    }
    Some(bytes)
}

/// A space is a cell of its own, so the cells are counted off in columns.
fn characters(row: &str) -> Option<Vec<u8>> {
    const CELL: usize = 4;
    const ESCAPES: &[u8; 8] = b"0abtnvfr";
    let cells = row.as_bytes().chunks(CELL).map(|cell| match cell {
        [b' ', b' ', b' ', character] => Some(*character),
        [b' ', b' ', b'\\', b'0'] => Some(0),
        // The others are the characters from 7 on.
        [b' ', b' ', b'\\', letter] => {
            ESCAPES.iter().position(|known| known == letter).map(|at| at as u8 + 6)
        }
        [b' ', digits @ ..] if digits.len() == 3 => {
            u8::from_str_radix(std::str::from_utf8(digits).ok()?, 8).ok()
        }
        _ => None,
    });
    cells.collect()
}
