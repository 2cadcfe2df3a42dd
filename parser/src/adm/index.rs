//! Finding things in a list by name or by number.

use core::cmp::Ordering;
use std::vec::Vec;

use super::key::Id;

/// Positions in a list, sorted by name without case and by number.
#[derive(Debug, Default)]
pub(super) struct Index {
    by_number: Vec<(i64, u32)>,
    by_name: Vec<u32>,
}

fn compare_names(one: &str, other: &str) -> Ordering {
    let folded = |name| str::bytes(name).map(|byte| byte.to_ascii_lowercase());
    one.len().cmp(&other.len()).then_with(|| folded(one).cmp(folded(other)))
}

impl Index {
    pub fn new<'l>(count: usize, identity: impl Fn(usize) -> (&'l str, Option<i64>)) -> Self {
        let mut by_number: Vec<_> = (0..count).filter_map(|at| Some((identity(at).1?, at as u32))).collect();
        by_number.sort_unstable();
        let mut by_name: Vec<_> = (0..count as u32).collect();
        by_name.sort_by(|one, other| compare_names(identity(*one as usize).0, identity(*other as usize).0));
        Self { by_number, by_name }
    }

    /// The positions of all that `id` stands for.
    pub fn find<'s, F: Fn(usize) -> &'s str>(
        &'s self,
        id: &Id<'_>,
        name_at: F,
    ) -> impl Iterator<Item = usize> + Clone + use<'s, F> {
        let mut numbered: &[_] = &[];
        let mut named: &[_] = &[];
        match id {
            Id::Number(number) => {
                let from = &self.by_number[self.by_number.partition_point(|entry| entry.0 < *number)..];
                numbered = &from[..from.iter().take_while(|entry| entry.0 == *number).count()];
            }
            Id::Name(name) => {
                let order = |at: &u32| compare_names(name_at(*at as usize), name);
                let from = &self.by_name[self.by_name.partition_point(|at| order(at).is_lt())..];
                named = &from[..from.iter().take_while(|at| order(at).is_eq()).count()];
            }
            Id::Absent => {}
        }
        numbered.iter().map(|entry| entry.1).chain(named.iter().copied()).map(|at| at as usize)
    }
}
