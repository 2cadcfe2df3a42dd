//! Putting fragmented bundles together again. Wireshark does not for encrypted payloads or for BPv6,
//! and where it does, it keeps none of the security blocks that the first fragment carried.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use dtnma_parser::bundle::Fragment;

use super::{ByHash, Position};

/// The longest payload that is reassembled.
const MAX_PAYLOAD: u64 = 16 << 20;
/// The most that unfinished bundles may hold together. Past it, the oldest are given up.
const MAX_PENDING: usize = 64 << 20;
/// What a piece, a block or an unfinished bundle costs beyond its bytes.
const OVERHEAD: usize = 128;
/// The most extension blocks that are kept for one bundle.
const MAX_EXTENSIONS: usize = 256;

/// One fragment.
pub struct Piece<'p> {
    /// The same for all fragments of a bundle.
    pub bundle: u64,
    pub place: Fragment,
    pub data: &'p [u8],
    pub payload_flags: u64,
    pub extensions: Vec<&'p [u8]>,
}

/// A bundle whose fragments have all been seen.
#[derive(Debug)]
pub struct Whole {
    pub payload: Vec<u8>,
    pub payload_flags: u64,
    /// The encoded extension blocks.
    pub extensions: Vec<Vec<u8>>,
    /// Whether overlapping fragments disagreed. The bytes seen first were kept.
    pub has_conflict: bool,
}

pub enum Progress {
    Waiting,
    TooLong,
    Done(Arc<Whole>),
}

#[derive(Default)]
struct Pending {
    /// Runs that do not overlap, by offset.
    runs: BTreeMap<usize, Vec<u8>>,
    received: usize,
    payload_flags: u64,
    extensions: Vec<Vec<u8>>,
    has_first: bool,
    has_conflict: bool,
    cost: usize,
    age: u64,
}

#[derive(Default)]
pub struct Fragments {
    pending: ByHash<Pending>,
    by_age: BTreeMap<u64, u64>,
    started: u64,
    cost: usize,
    /// The bundles that were completed and turned out to be AMP, by the position of their last fragment.
    kept: HashMap<Position, Arc<Whole>>,
    completed: ByHash<()>,
}

impl Pending {
    fn add(&mut self, piece: &Piece<'_>) {
        let (start, end) = (piece.place.offset as usize, piece.place.offset as usize + piece.data.len());
        let first = self.runs.range(..=start).next_back().map_or(start, |(offset, _)| *offset);
        let mut gaps = Vec::new();
        let mut covered = start;
        for (offset, run) in self.runs.range(first..end).filter(|(offset, run)| *offset + run.len() > start) {
            let (from, to) = (start.max(*offset), end.min(offset + run.len()));
            self.has_conflict |= run[from - offset..to - offset] != piece.data[from - start..to - start];
            gaps.push(covered..from);
            covered = to;
        }
        gaps.push(covered..end);
        for gap in gaps.into_iter().filter(|gap| !gap.is_empty()) {
            self.received += gap.len();
            self.cost += gap.len() + OVERHEAD;
            self.runs.insert(gap.start, piece.data[gap.start - start..gap.end - start].to_vec());
        }

        // The first fragment has every extension block of the original. The others repeat some, or are made up.
        if start == 0 && !std::mem::replace(&mut self.has_first, true) {
            self.payload_flags = piece.payload_flags;
            self.extensions =
                piece.extensions.iter().take(MAX_EXTENSIONS).map(|block| block.to_vec()).collect();
            self.cost += self.extensions.iter().map(|block| block.len() + OVERHEAD).sum::<usize>();
        }
    }
}

impl Fragments {
    /// Takes in a fragment on the first pass.
    pub fn add(&mut self, piece: &Piece<'_>) -> Progress {
        let Fragment { offset, total } = piece.place;
        if total > MAX_PAYLOAD {
            return Progress::TooLong;
        }
        if offset.checked_add(piece.data.len() as u64).is_none_or(|end| end > total) {
            return Progress::Waiting;
        }
        let pending = self.pending.entry(piece.bundle).or_insert_with(|| {
            self.started += 1;
            self.by_age.insert(self.started, piece.bundle);
            self.cost += 4 * OVERHEAD;
            Pending { age: self.started, cost: 4 * OVERHEAD, ..Pending::default() }
        });
        self.cost -= pending.cost;
        pending.add(piece);
        self.cost += pending.cost;

        if let Some(done) = (pending.received as u64 == total).then(|| self.remove(piece.bundle)).flatten() {
            self.completed.insert(piece.bundle, ());
            let Pending { runs, payload_flags, extensions, has_conflict, .. } = done;
            let payload = runs.into_values().collect::<Vec<_>>().concat();
            return Progress::Done(Arc::new(Whole { payload, payload_flags, extensions, has_conflict }));
        }
        while let Some((_, oldest)) = self.by_age.first_key_value().filter(|_| self.cost > MAX_PENDING) {
            self.remove(*oldest);
        }
        Progress::Waiting
    }

    fn remove(&mut self, bundle: u64) -> Option<Pending> {
        let pending = self.pending.remove(&bundle)?;
        self.by_age.remove(&pending.age);
        self.cost -= pending.cost;
        Some(pending)
    }

    /// Keeps a reassembled bundle for later passes.
    pub fn keep(&mut self, position: Position, whole: Arc<Whole>) {
        self.kept.insert(position, whole);
    }

    /// What the first pass got from the fragment at `position`.
    pub fn recall(&self, position: Position, piece: &Piece<'_>) -> Progress {
        match self.kept.get(&position) {
            _ if piece.place.total > MAX_PAYLOAD => Progress::TooLong,
            Some(whole) => Progress::Done(Arc::clone(whole)),
            None => Progress::Waiting,
        }
    }

    pub fn was_completed(&self, bundle: u64) -> bool {
        self.completed.contains_key(&bundle)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn piece(bundle: u64, offset: u64, total: u64, data: &[u8]) -> Piece<'_> {
        Piece { bundle, place: Fragment { offset, total }, data, payload_flags: 0, extensions: Vec::new() }
    }

    #[test]
    fn overlapping_pieces_keep_the_bytes_seen_first() {
        let mut fragments = Fragments::default();
        for (offset, data) in [(6, &b"gh"[..]), (2, b"cd"), (2, b"cd"), (1, b"bXdefg")] {
            assert!(matches!(fragments.add(&piece(1, offset, 8, data)), Progress::Waiting));
        }
        let Progress::Done(whole) = fragments.add(&piece(1, 0, 8, b"a")) else { panic!("not complete") };
        assert_eq!((&whole.payload[..], whole.has_conflict), (&b"abcdefgh"[..], true));
        assert_eq!(fragments.cost, 0);
    }

    #[test]
    fn unfinished_bundles_stay_within_the_budget() {
        let (mut fragments, data) = (Fragments::default(), vec![0; 1 << 20]);
        for bundle in 0..100 {
            fragments.add(&piece(bundle, 0, 1 + (1 << 20), &data));
            assert!(fragments.cost <= MAX_PENDING);
        }
        let finish =
            |fragments: &mut Fragments, bundle| fragments.add(&piece(bundle, 1 << 20, 1 + (1 << 20), b"x"));
        assert!(matches!(finish(&mut fragments, 0), Progress::Waiting));
        assert!(matches!(finish(&mut fragments, 99), Progress::Done(_)));
    }
}
