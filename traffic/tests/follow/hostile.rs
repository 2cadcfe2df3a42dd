//! Traffic that is made to cost much. The benchmarks show that its time and memory stay in proportion.

use dtnma_traffic::{
    LossKind,
    limits::{MAX_BUNDLE, MAX_HOLES},
    records::Cause,
};

use crate::support::*;

#[test]
fn flows_that_never_finish_do_not_crowd_out_a_link() {
    let [first, second] = [1, 2].map(|nonce| stcp(&Bundle::request(nonce).v7()));
    let opening = stcp(&Bundle::new((8, 1), (9, 1), 0, vec![7; 50_000]).v7());
    let flood = (0..100_000_u32).map(|flow| {
        Packet::tcp_with([6000 + (flow % 50_000) as u16, (flow / 50_000) as u16], 0, 0, 0, &opening[..300])
    });
    let started = [Packet::tcp(0, &[&first[..], &second[..20]].concat())];
    let seen = follow(started.into_iter().chain(flood).chain([Packet::tcp(first.len() + 20, &second[20..])]));
    assert_eq!((seen.nonces(), seen.unread), (vec![(1, 1), (100_002, 2)], vec![]));
}

#[test]
fn a_length_of_4_gib_that_the_bundle_denies_is_not_waited_for() {
    let [first, second, third] = [1, 2, 3].map(|nonce| Bundle::request(nonce).v7());
    let seen = follow([Packet::tcp(0, &[stcp(&first), vec![0xff; 4], second, stcp(&third)].concat())]);
    assert_eq!((seen.nonces(), seen.losses), (vec![(1, 1), (1, 3)], vec![(1, LossKind::Unframed)]));
}

#[test]
fn a_bundle_past_the_limit_is_named_and_stepped_over() {
    let stream = [Bundle::new(MANAGER, AGENT, 1, numbered(1, &vec![7; MAX_BUNDLE])), Bundle::request(2)]
        .map(|bundle| stcp(&bundle.v7()))
        .concat();
    let seen = follow(
        stream.chunks(60_000).zip(0..).map(|(content, position)| Packet::tcp(position * 60_000, content)),
    );
    assert_eq!(
        (seen.frames_with("limit"), seen.nonces().len(), seen.unread),
        (vec![1], 1, vec![(Cause::Limit, 1)])
    );
}

#[test]
fn endless_holes_are_given_up_and_counted() {
    let [first, second] = [1, 2].map(|nonce| stcp(&Bundle::request(nonce).v7()));
    let crumbs = (0..20 * MAX_HOLES).map(|hole| Packet::tcp(first.len() + 1 + 2 * hole, &[7]));
    let seen = follow(
        [Packet::tcp(0, &first)].into_iter().chain(crumbs).chain([Packet::tcp(100 * MAX_HOLES, &second)]),
    );
    assert_eq!((seen.nonces().len(), seen.unread[0].0), (2, Cause::Lost));
}

#[test]
fn false_starts_do_not_hide_the_bundle_after_them() {
    let bundle = stcp(&Bundle::request(1).v7());
    for start in
        [&bundle[..7], &bundle[..30], &bundle[..bundle.len() - 1], &stcp(&Bundle::request(1).v6())[..12]]
    {
        let stream = [start.repeat(5000), vec![7; 100], stcp(&Bundle::request(2).v7())].concat();
        let seen = follow(
            stream.chunks(1460).zip(0..).map(|(content, position)| Packet::tcp(position * 1460, content)),
        );
        assert_eq!(seen.nonces().last().map(|(_, nonce)| *nonce), Some(2));
        assert_eq!(seen.unread.first().map(|(cause, _)| *cause), Some(Cause::Lost));
    }
}
