//! Bundles in UDP: LTP and UDPCL 2.

use std::ops::Range;

use dtnma_traffic::{LossKind, limits::MAX_BUNDLE, records::Cause};

use crate::{array, support::*};

fn block(nonces: Range<u64>) -> Vec<u8> {
    nonces.flat_map(|nonce| Bundle::request(nonce).v7()).collect()
}

#[test]
fn a_hole_in_an_ltp_block_spares_its_other_bundles_and_a_retransmission_fills_it() {
    let (block, each) = (block(1..5), block(1..2).len());
    let [before, hole, after] =
        [0..each + 9, each + 9..2 * each + 9, 2 * each + 9..block.len()].map(|range| ltp(1, &block, range));
    let seen = follow([before.clone(), after.clone()]);
    assert_eq!((seen.nonces(), seen.losses), (vec![(2, 1), (2, 4)], vec![(2, LossKind::Missing)]));
    let seen = follow([before.clone(), after.clone(), hole.clone(), hole, after, before]);
    assert_eq!((seen.nonces(), seen.losses), (vec![(2, 1), (2, 4), (3, 2), (3, 3)], vec![]));
}

#[test]
fn a_session_number_that_is_used_again_is_another_block() {
    let whole = |nonces| ltp(1, &block(Range::clone(&nonces)), 0..block(nonces).len());
    assert_eq!(follow([whole(1..2), whole(1..2), whole(2..3)]).nonces(), [(1, 1), (3, 2)]);
}

#[test]
fn bundles_in_a_payload_are_not_taken_from_a_block_whose_start_is_lost() {
    let block = [Bundle::new((1, 1), (2, 1), 0, block(10..13)).v7(), Bundle::request(1).v7()].concat();
    assert_eq!(follow([ltp(1, &block, 20..block.len())]).nonces(), [(1, 1)]);
}

#[test]
fn udpcl_2_has_transfers_in_any_order_several_items_and_padding() {
    let bundle = Bundle::request(1).v7();
    let part = |range| transfer(&bundle, range);
    let last = [Bundle::request(2).v7(), part(0..20), vec![0; 9]].concat();
    let seen = follow([Packet::udp(&part(20..bundle.len())), Packet::udp(&last)]);
    assert_eq!((seen.nonces(), seen.links()), (vec![(2, 2), (2, 1)], vec!["udp", "udpcl2"]));
    assert_eq!(follow([Packet::udp(&part(0..bundle.len() - 2))]).losses, [(1, LossKind::Missing)]);
}

#[test]
fn a_bundle_with_many_blocks_does_not_hide_the_next_one() {
    for long in Bundle::request(1).with_blocks(3000) {
        let both = [long, Bundle::request(2).v7()].concat();
        for packet in [Packet::udp(&both), ltp(1, &both, 0..both.len())] {
            let seen = follow([packet]);
            assert_eq!((seen.nonces(), seen.unread), (vec![(1, 1), (1, 2)], vec![]));
        }
    }
}

/// A block whose first 60 bytes and whose length are the same for every nonce.
fn alike(nonce: u64) -> Vec<u8> {
    [Bundle::new((8, 1), (9, 1), 0, [0x55; 60]).v7(), Bundle::request(nonce).v7()].concat()
}

type Carrier = fn(&[u8], Range<usize>) -> Packet;

const CARRIERS: [Carrier; 2] = [|block, range| ltp(1, block, range), udpcl];

fn udpcl(bundle: &[u8], range: Range<usize>) -> Packet {
    Packet::udp(&transfer(bundle, range))
}

fn transfer(bundle: &[u8], range: Range<usize>) -> Vec<u8> {
    let transfer = array![7, bundle.len() as u64, range.start as u64, &bundle[range]];
    encode(&ciborium::Value::Map(vec![(2.into(), transfer)]))
}

#[test]
fn blocks_of_one_number_are_told_apart_by_all_their_bytes() {
    let length = alike(1).len();
    for carry in CARRIERS {
        let cut_at = |nonce, cut| [carry(&alike(nonce), 0..cut), carry(&alike(nonce), cut..length)];
        // A retransmission, whole or in part, may be cut in other places.
        let packets =
            [&cut_at(1, 60)[..], &cut_at(1, 70), &cut_at(1, 80)[1..], &cut_at(2, 60), &cut_at(3, 60)];
        let seen = follow(packets.concat());
        assert_eq!((seen.nonces(), seen.unread), (vec![(2, 1), (7, 2), (9, 3)], vec![]));

        let seen = follow([&cut_at(1, 60)[..], &cut_at(2, 120)[1..]].concat());
        assert_eq!((seen.nonces().len(), seen.unread), (1, vec![(Cause::Lost, 1)]));
    }
}

#[test]
fn the_end_of_an_unfinished_block_is_not_spliced_with_the_next_of_its_number() {
    let [old, new] = [1, 2].map(|nonce| Bundle::request(nonce).v7());
    for carry in CARRIERS {
        let pause = vec![Packet::udp(b"other traffic"); 10];
        let packets =
            [vec![carry(&old, 40..old.len())], pause, vec![carry(&new, 0..40), carry(&new, 40..new.len())]];
        let seen = follow(packets.concat());
        assert_eq!((seen.nonces(), seen.unread), (vec![(13, 2)], vec![(Cause::Lost, 1)]));
    }
}

#[test]
fn a_session_that_either_end_cancels_is_over() {
    let [old, new] = [1, 2].map(|nonce| Bundle::request(nonce).v7());
    for cancel in [Packet::udp(&[12, 1, 1, 0, 2]), Packet::udp(&[14, 1, 1, 0, 2]).into_reply()] {
        let seen = follow([
            Packet::udp(&Bundle::request(9).v7()),
            ltp(1, &old, 0..40),
            cancel,
            ltp(1, &new, 40..new.len()),
        ]);
        assert_eq!((seen.nonces(), seen.unread), (vec![(1, 9)], vec![(Cause::Lost, 2)]));
    }
}

#[test]
fn files_past_the_limit_that_share_a_block_with_amp_cost_nothing() {
    let file = |length| Bundle::new((8, 1), (9, 1), 0, vec![0; length]).v7();
    for files in [file(MAX_BUNDLE + (4 << 20)), file(1 << 20).repeat(30)] {
        for before in [1..1, 1..2] {
            let block = [block(before.clone()), files.clone(), block(2..3)].concat();
            let ranges = (0..block.len()).step_by(60_000).map(|start| start..block.len().min(start + 60_000));
            let seen = follow(ranges.map(|range| ltp(1, &block, range)));
            assert_eq!((seen.nonces().len(), seen.unread), (before.count() + 1, vec![]));
        }
    }
}

#[test]
fn space_packets_in_udp_may_have_any_secondary_header_and_a_crc() {
    let packet = |nonce, secondary: usize, crc: usize| {
        let data = [vec![1; secondary], Bundle::request(nonce).v7(), vec![2; crc]].concat();
        [vec![u8::from(secondary > 0) << 3, 1, 0xc0, 0, 0, data.len() as u8 - 1], data].concat()
    };
    let seen = follow(
        [packet(1, 0, 0), [packet(2, 2, 0), packet(3, 10, 2)].concat()].map(|bytes| Packet::udp(&bytes)),
    );
    assert_eq!((seen.nonces(), seen.links()), (vec![(1, 1), (2, 2), (2, 3)], vec!["spp"; 3]));
}

#[test]
fn a_lossy_ltp_link_gives_every_bundle_once_when_its_holes_are_filled() {
    for seed in 0..300 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (mut packets, blocks) = (Vec::new(), random.u64(1..6));
        for first in (0..blocks).map(|position| 30 + 3 * position) {
            // The node restarts now and then, and the capture is at the sender or at the receiver.
            let (session, block, is_at_sender) = (random.u8(1..3), block(first..first + 3), random.bool());
            let length = random.usize(10..100);
            let ranges = (0..block.len()).step_by(length).map(|start| start..block.len().min(start + length));
            let mut lost = Vec::new();
            for range in ranges {
                let is_lost = range.end < block.len() && random.u8(..4) == 0;
                lost.extend(is_lost.then(|| range.clone()));
                packets.extend((is_at_sender || !is_lost).then(|| ltp(session, &block, range)));
            }
            let last = lost.pop();
            packets.extend(lost.into_iter().map(|range| ltp(session, &block, range)));
            packets.extend(last.map(|range| ltp_checkpoint(session, &block, range)));
        }
        let seen = follow(packets);
        let mut nonces = Vec::from_iter(seen.nonces().into_iter().map(|(_, nonce)| nonce));
        nonces.sort_unstable();
        assert_eq!((nonces, seen.unread), (Vec::from_iter(30..30 + 3 * blocks), vec![]), "seed {seed}");
    }
}

/// The last segment of a retransmission.
fn ltp_checkpoint(session: u8, block: &[u8], range: Range<usize>) -> Packet {
    let header = [vec![1, 1, session, 0, 1], sdnv(range.start), sdnv(range.len()), vec![2, 1]];
    Packet::udp(&[header.concat(), block[range].into()].concat())
}
