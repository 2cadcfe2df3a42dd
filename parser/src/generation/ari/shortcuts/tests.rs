//! The shortcuts against the general path: the same nodes, spans and faults for any bytes, depth and storage.

use std::{vec, vec::Vec};

use fastrand::Rng;

use crate::{Node, Role, Visitor, ari::Decoder, limits::MAX_DEPTH};

#[derive(Debug, PartialEq)]
enum Call<'a> {
    Leaf(Node<'a>),
    Open(Node<'a>),
    Close(usize, bool),
}

struct Recorder<'a> {
    calls: Vec<Call<'a>>,
    capacity: usize,
}

impl<'a> Visitor<'a> for Recorder<'a> {
    fn leaf(&mut self, node: Node<'a>) {
        self.calls.push(Call::Leaf(node));
    }

    fn open(&mut self, node: Node<'a>) {
        self.calls.push(Call::Open(node));
    }

    fn close(&mut self, end: usize, whole: bool) {
        self.calls.push(Call::Close(end, whole));
    }

    fn capacity(&self) -> usize {
        self.capacity
    }
}

fn decode(input: &[u8], depth: usize, capacity: usize, is_general_only: bool) -> Vec<Call<'_>> {
    let mut recorder = Recorder { calls: Vec::new(), capacity };
    Decoder::run(input, &mut recorder, |decoder| {
        decoder.is_general_only = is_general_only;
        decoder.object_or_list(Role::Target, depth, crate::Cause::BadTarget)?;
        decoder.reader.expect_end()
    });
    recorder.calls
}

/// An integer of either sign, in any width that holds it. Most are small, and the others are at the ends of a range.
fn integer(random: &mut Rng) -> Vec<u8> {
    // The last is the greatest number of seconds that a time may have.
    const ENDS: [u64; 8] =
        [23, 0xff, 0xffff, i32::MAX as u64, u32::MAX as u64, i64::MAX as u64, u64::MAX, 9_223_372_036];
    let argument = match random.u8(..3) {
        0 => ENDS[random.usize(..ENDS.len())].saturating_add(random.u64(..2)),
        _ => random.u64(..12),
    };
    let major = if random.bool() { 0x00 } else { 0x20 };
    let least = [24, 1 << 8, 1 << 16, 1 << 32].iter().filter(|bound| argument >= **bound).count();
    match if random.u8(..4) == 0 { random.usize(least..5) } else { least } {
        0 => vec![major | argument as u8],
        size => [&[major | (23 + size as u8)], &argument.to_be_bytes()[8 - (1 << (size - 1))..]].concat(),
    }
}

fn array(members: &[Vec<u8>], random: &mut Rng) -> Vec<u8> {
    match random.u8(..8) {
        0 => [vec![0x9f], members.concat(), vec![0xff]].concat(),
        _ => [vec![0x80 + members.len() as u8], members.concat()].concat(),
    }
}

fn time(random: &mut Rng) -> Vec<u8> {
    if random.bool() { integer(random) } else { array(&[integer(random), integer(random)], random) }
}

/// An ARI in or near the form of a shortcut.
fn ari(random: &mut Rng, levels: u32) -> Vec<u8> {
    let members = match random.u8(..if levels == 0 { 2 } else { 4 }) {
        0 => vec![vec![random.u8(..10)], integer(random)],
        1 => Vec::from_iter((0..4).map(|_| integer(random))),
        2 => {
            let mut parts = Vec::from_iter((0..4).map(|_| integer(random)));
            for _ in 0..random.u8(1..3) {
                parts.push(array(&[ari(random, levels - 1)], random));
            }
            parts
        }
        _ => {
            let report = array(&[time(random), ari(random, levels - 1), ari(random, levels - 1)], random);
            let (rptset, null) = (vec![21], vec![0xf6]);
            vec![rptset, array(&[null, time(random), report], random)]
        }
    };
    array(&members, random)
}

#[test]
fn the_shortcuts_give_what_the_general_path_gives() {
    let mut random = Rng::with_seed(9);
    for _ in 0..100_000 {
        let mut input = ari(&mut random, 2);
        let at = random.usize(..input.len());
        match random.u8(..6) {
            0 => input.truncate(at),
            1 => input[at] = random.u8(..),
            _ => {}
        }
        let depth = if random.u8(..4) == 0 { MAX_DEPTH - random.usize(..6) } else { 0 };
        let capacity = if random.u8(..4) == 0 { random.usize(..16) } else { usize::MAX };
        let [short, general] =
            [false, true].map(|is_general_only| decode(&input, depth, capacity, is_general_only));
        // Damage can give a NaN, which equals nothing.
        let is_same = short == general || std::format!("{short:?}") == std::format!("{general:?}");
        assert!(is_same, "{input:02x?} at depth {depth} with {capacity} slots:\n{short:#?}\n{general:#?}");
    }
}
