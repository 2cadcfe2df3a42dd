//! Telling AMP from other payloads, and its dialects from one another.

use core::cmp::Reverse;

use crate::{
    Dialect, Generation, Options,
    generation::{
        attempt::{Attempt, Evidence},
        ietf,
    },
    group, mid,
    tree::visit::Tally,
};

/// A set of dialects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dialects(u8);

impl Dialects {
    /// The dialects in the set, in the order in which a guess prefers them.
    pub fn iter(self) -> impl Iterator<Item = Dialect> {
        Dialect::ALL
            .into_iter()
            .enumerate()
            .filter(move |(bit, _)| self.0 >> bit & 1 != 0)
            .map(|(_, dialect)| dialect)
    }

    /// Whether the set has no dialect.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    fn such_that(mut test: impl FnMut(usize, Dialect) -> bool) -> Self {
        let bits =
            Dialect::ALL.into_iter().enumerate().map(|(bit, dialect)| u8::from(test(bit, dialect)) << bit);
        Self(bits.sum())
    }

    fn keep(self, mut test: impl FnMut(usize, Dialect) -> bool) -> Self {
        Self::such_that(|bit, dialect| self.0 >> bit & 1 != 0 && test(bit, dialect))
    }

    fn shared_with(self, other: Self) -> Option<Self> {
        Some(Self(self.0 & other.0)).filter(|shared| !shared.is_empty())
    }

    /// The dialects with the least `rank`.
    fn best<K: Ord>(self, rank: impl Fn(usize) -> K) -> Self {
        let least = (0..Dialect::ALL.len()).filter(|bit| self.0 >> bit & 1 != 0).map(&rank).min();
        self.keep(|bit, _| Some(rank(bit)) == least)
    }
}

/// What is known of a payload besides its bytes.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Hints {
    /// The payload is AMP, whatever it holds.
    pub is_amp: bool,
    /// If it is AMP, it is of this generation.
    pub generation: Option<Generation>,
    /// The [`Detection::candidates`] of the last payload between the same endpoints.
    pub remembered: Dialects,
}

/// Why a dialect was chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// No other dialect reads the payload as well.
    Content,
    /// The same endpoints used it before.
    Remembered,
    /// Others would do as well.
    Guess,
}

/// The dialect of a payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Detection {
    /// The dialect to read it in.
    pub dialect: Dialect,
    /// Why that one.
    pub basis: Basis,
    /// The dialects that the endpoints may be speaking, after this payload.
    pub candidates: Dialects,
}

#[derive(Clone, Copy, Default)]
struct Trial {
    tally: Tally,
    evidence: Evidence,
}

impl Trial {
    fn run(dialect: Dialect, input: &[u8]) -> Self {
        let run = |attempt| {
            let mut tally = Tally::default();
            let findings = dialect.decode(input, Options::default(), attempt, &mut tally);
            (Self { tally, evidence: findings.evidence }, findings.may_be_misread)
        };
        match run(Attempt::Usual) {
            (trial, false) => trial,
            (_, true) => run(Attempt::Thorough).0,
        }
    }
}

/// Finds the dialect of a payload, or that it is not AMP.
///
/// Today's AMP is known by how it opens. An older dialect must consume the payload exactly, unless the hints
/// say that it is AMP or that the endpoints used that dialect before.
pub fn detect(input: &[u8], mut hints: Hints) -> Option<Detection> {
    const IETF: Dialects = Dialects(1);
    if hints.generation.is_none_or(|generation| generation == Generation::Ietf)
        && ietf::opens(input, hints.remembered == IETF)
    {
        return Some(Detection { dialect: Dialect::Ietf, basis: Basis::Content, candidates: IETF });
    }
    if hints.generation.is_some() && !hints.is_amp {
        detect(input, Hints { generation: None, ..hints })?;
        hints.is_amp = true;
    }
    let allowed =
        Dialects::such_that(|_, dialect| hints.generation.is_none_or(|only| only == dialect.generation()));
    // Dialects of one family open alike.
    let opens_as_group = group::opens(input);
    let opens_as_mid = mid::opens(input);
    let opening = allowed.keep(|_, dialect| match dialect {
        Dialect::Ietf => dialect.opens(input),
        Dialect::Flat | Dialect::Wrapped => opens_as_group,
        Dialect::Mid(_) => opens_as_mid,
    });
    if opening.is_empty() && !hints.is_amp {
        return None;
    }

    let tried = if hints.is_amp { allowed } else { opening };
    let mut trials = [Trial::default(); Dialect::ALL.len()];
    let exact = tried.keep(|bit, dialect| {
        trials[bit] = Trial::run(dialect, input);
        let Trial { tally, evidence } = trials[bit];
        let is_expected = hints.is_amp || hints.remembered.0 >> bit & 1 != 0;
        tally.malformed == 0 && (is_expected || !evidence.trailer) && opening.0 >> bit & 1 != 0
    });
    let fitting = exact.best(|bit| {
        let Trial { tally, evidence } = trials[bit];
        (evidence.trailer, tally.nonconformant + evidence.odd, Reverse(evidence.known))
    });

    let (candidates, basis) = if !fitting.is_empty() {
        match fitting.shared_with(hints.remembered) {
            _ if fitting.0.count_ones() == 1 => (fitting, Basis::Content),
            Some(shared) if shared.0.count_ones() == 1 => (shared, Basis::Remembered),
            shared => (shared.unwrap_or(fitting).best(|bit| trials[bit].evidence.flags), Basis::Guess),
        }
    } else {
        // The payload is damaged, and teaches nothing about its endpoints.
        let furthest = |among: Dialects| among.best(|bit| Reverse(trials[bit].tally.stopped_at));
        let remembered = opening.shared_with(hints.remembered);
        let (chosen, basis) =
            match remembered.or_else(|| tried.shared_with(hints.remembered).filter(|_| opening.is_empty())) {
                Some(shared) if shared.0.count_ones() == 1 => (shared, Basis::Remembered),
                Some(shared) => (furthest(shared), Basis::Guess),
                None if hints.is_amp && !opening.is_empty() => (furthest(opening), Basis::Guess),
                None if hints.is_amp => {
                    (allowed.shared_with(IETF).unwrap_or_else(|| furthest(allowed)), Basis::Guess)
                }
                None => return None,
            };
        return Some(Detection { dialect: chosen.iter().next()?, basis, candidates: hints.remembered });
    };
    Some(Detection { dialect: candidates.iter().next()?, basis, candidates })
}
