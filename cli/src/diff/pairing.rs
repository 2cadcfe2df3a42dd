//! Finds for each thing of one recording its counterpart in the other.

use std::{
    collections::{BTreeMap, HashMap, VecDeque},
    hash::Hash,
};

/// How many of the next rows are tried as the counterpart of a changed one. It keeps the work linear.
const MAX_ROWS_TRIED: usize = 64;

pub struct Pairing<T> {
    pub pairs: Vec<[T; 2]>,
    pub only_before: Vec<T>,
    pub only_after: Vec<T>,
}

/// The things of both sides by their key, each in the order in which they came.
pub fn group<T, K: Ord>(sides: [Vec<T>; 2], key: impl Fn(&T) -> K) -> BTreeMap<K, [Vec<T>; 2]> {
    let mut groups = BTreeMap::<K, [Vec<T>; 2]>::new();
    for (side, things) in sides.into_iter().enumerate() {
        for thing in things {
            groups.entry(key(&thing)).or_default()[side].push(thing);
        }
    }
    groups
}

fn positions_by_content<K: Hash + Eq>(contents: impl Iterator<Item = K>) -> HashMap<K, VecDeque<usize>> {
    let mut positions = HashMap::<K, VecDeque<usize>>::new();
    for (position, content) in contents.enumerate() {
        positions.entry(content).or_default().push_back(position);
    }
    positions
}

/// Pairs two series in order. The longer one's surplus is taken out where that lets equal things meet, so that
/// one lost report does not make all later ones differ.
pub fn in_order<T: Copy, K: Hash + Eq>(before: &[T], after: &[T], content: impl Fn(T) -> K) -> Pairing<T> {
    if before.len() > after.len() {
        let Pairing { pairs, only_before, only_after } = in_order(after, before, content);
        let pairs = pairs.into_iter().map(|[after, before]| [before, after]).collect();
        return Pairing { pairs, only_before: only_after, only_after: only_before };
    }
    let mut pairing = Pairing { pairs: Vec::new(), only_before: Vec::new(), only_after: Vec::new() };
    let surplus = after.len() - before.len();
    let mut positions = positions_by_content(after.iter().map(|thing| content(*thing)));
    let mut next = 0;
    for (position, thing) in before.iter().enumerate() {
        let equal = positions.get_mut(&content(*thing)).and_then(|places| {
            places.drain(..places.partition_point(|place| *place < next));
            places.front().copied()
        });
        let partner = equal.filter(|place| *place <= position + surplus).unwrap_or(next);
        pairing.only_after.extend(&after[next..partner]);
        pairing.pairs.push([*thing, after[partner]]);
        next = partner + 1;
    }
    pairing.only_after.extend(&after[next..]);
    pairing
}

/// Pairs the rows of two tables by their positions: equal rows first, and then those that are most alike.
///
/// The pairs are in the order of the rows before.
pub fn rows(before: &[Vec<String>], after: &[Vec<String>]) -> Pairing<usize> {
    let mut positions = positions_by_content(after.iter());
    let mut is_taken = vec![false; after.len()];
    let mut pairs = Vec::new();
    let mut changed = Vec::new();
    // A row that has stayed in its place keeps it, whatever equal rows there are elsewhere.
    let has_stayed = |row: usize| before.get(row) == after.get(row);
    positions.values_mut().for_each(|places| places.retain(|place| !has_stayed(*place)));
    for (row, cells) in before.iter().enumerate() {
        let equal =
            if has_stayed(row) { Some(row) } else { positions.get_mut(cells).and_then(VecDeque::pop_front) };
        match equal {
            Some(partner) => {
                is_taken[partner] = true;
                pairs.push([row, partner]);
            }
            None => changed.push(row),
        }
    }

    let mut free: VecDeque<_> = (0..after.len()).filter(|row| !is_taken[*row]).collect();
    let mut only_before = Vec::new();
    for row in changed {
        let equal_cells =
            |other: usize| before[row].iter().zip(&after[other]).filter(|(old, new)| old == new).count();
        let is_alike = |other: usize| {
            let is_in_its_place = other == row && before.len() == after.len();
            is_in_its_place
                || before[row].first() == after[other].first()
                || 2 * equal_cells(other) > before[row].len()
        };
        let candidates = (0..free.len().min(MAX_ROWS_TRIED)).filter(|at| is_alike(free[*at]));
        let likeness = |other: usize| (before[row].first() == after[other].first(), equal_cells(other));
        match candidates.rev().max_by_key(|at| likeness(free[*at])).and_then(|at| free.remove(at)) {
            Some(partner) => pairs.push([row, partner]),
            None => only_before.push(row),
        }
    }
    pairs.sort_unstable();
    Pairing { pairs, only_before, only_after: free.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_that_lacks_some_is_paired_around_the_gaps() {
        let pairing = in_order(&[1, 2, 3, 4, 5], &[1, 3, 9], |number| number);
        assert_eq!((pairing.pairs, pairing.only_before), (vec![[1, 1], [3, 3], [4, 9]], vec![2, 5]));
    }

    #[test]
    fn series_of_one_length_are_paired_place_by_place() {
        assert_eq!(in_order(&[1, 2], &[2, 1], |number| number).pairs, [[1, 2], [2, 1]]);
    }

    #[test]
    fn a_changed_row_is_found_after_a_new_one() {
        let table =
            |rows: &[&str]| Vec::from_iter(rows.iter().map(|row| row.chars().map(String::from).collect()));
        let pairing = rows(&table(&["a11", "b22", "c33"]), &table(&["x99", "a11", "b25", "c33"]));
        assert_eq!((pairing.pairs, pairing.only_after), (vec![[0, 1], [1, 2], [2, 3]], vec![0]));
    }
}
