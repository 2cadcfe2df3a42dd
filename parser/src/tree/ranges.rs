//! The ranges of integers in an object pattern, kept as they were sent.

use crate::read::cbor::{Item, Reader};

/// The intervals of integers that one part of an object pattern matches.
#[derive(Clone, Copy, Debug)]
pub struct Ranges<'a> {
    /// The checked array `[least, width, gap, width, ...]`.
    pub(crate) encoded: &'a [u8],
}

impl<'a> Ranges<'a> {
    /// The first and last integer of each interval. An open end is the limit of `i32`.
    pub fn intervals(self) -> impl Iterator<Item = (i32, i32)> + 'a {
        self.checked_intervals().flatten()
    }

    /// The intervals, with `None` where the array stops making sense.
    fn checked_intervals(self) -> impl Iterator<Item = Option<(i32, i32)>> + 'a {
        let mut reader = Reader::new(self.encoded);
        let mut numbers = reader.array().ok();
        let mut previous = None::<i32>;
        core::iter::from_fn(move || {
            let members = numbers.as_mut()?;
            let mut next = || if reader.more(members).ok()? { reader.item().ok() } else { None };
            let (lead, width) = (next()?, next());
            let first = match (previous, lead) {
                (None, Item::Null) => Some(i32::MIN.into()),
                (None, least) => least.integer(),
                (Some(end), Item::Uint(gap)) => Some(i128::from(end) + i128::from(gap) + 2),
                _ => None,
            };
            let interval = first.and_then(|first| {
                let last = match width? {
                    Item::Null => i32::MAX,
                    Item::Uint(width) => (first + i128::from(width)).try_into().ok()?,
                    _ => return None,
                };
                Some((first.try_into().ok()?, last))
            });
            previous = interval.map(|(_, last)| last);
            Some(interval)
        })
    }

    pub(crate) fn is_valid(self) -> bool {
        self.checked_intervals().next().is_some()
            && self.checked_intervals().all(|interval| interval.is_some())
    }
}

impl PartialEq for Ranges<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.intervals().eq(other.intervals())
    }
}
