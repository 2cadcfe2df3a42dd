//! Bundles in UDP: LTP and UDPCL 2.

use std::ops::Range;

use dtnma_traffic::LossKind;

use crate::{array, support::*};

/// A red segment of a block. The one that reaches its end is a checkpoint.
fn ltp(session: u8, block: &[u8], range: Range<usize>) -> Packet {
    let (kind, serial_numbers) = if range.end == block.len() { (3, vec![1, 0]) } else { (0, vec![]) };
    Packet::udp(
        &[
            vec![kind, 1, session, 0, 1],
            sdnv(range.start),
            sdnv(range.len()),
            serial_numbers,
            block[range].into(),
        ]
        .concat(),
    )
}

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
    let part = |range: Range<usize>| {
        let transfer = array![7, bundle.len() as u64, range.start as u64, &bundle[range]];
        encode(&ciborium::Value::Map(vec![(2.into(), transfer)]))
    };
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
