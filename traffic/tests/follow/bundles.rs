//! Tunnels, fragments and CRCs.

use dtnma_traffic::{limits::MAX_TUNNELS, records::Cause};

use crate::{array, support::*};

const ADMINISTRATIVE: u8 = 2;

fn tunnel(inner: &[u8]) -> Bundle {
    Bundle {
        flags: ADMINISTRATIVE,
        ..Bundle::new((8, 0), (9, 0), 0, encode(&array![3, array![0, 0, inner]]))
    }
}

#[test]
fn every_form_of_tunnel_gives_the_inner_bundle() {
    let ions = Bundle {
        flags: ADMINISTRATIVE,
        ..Bundle::new((8, 0), (9, 0), 0, [vec![0x70], Bundle::request(2).v6()].concat())
    };
    let hardys =
        Bundle::new((8, 12), (9, 12), 0, encode(&array![0, 0, 0, Bundle::request(3).v7().as_slice()]));
    let fragmented = tunnel(&Bundle::request(4).v7());
    let pieces = [20..fragmented.payload.len(), 0..20].map(|range| fragmented.piece(range).v7());
    let bundles = [tunnel(&Bundle::request(1).v7()).v7(), ions.v6(), hardys.v7()].into_iter().chain(pieces);
    let seen = follow(bundles.map(|bundle| Packet::udp(&bundle)));
    assert_eq!((seen.nonces(), seen.links()), (vec![(1, 1), (2, 2), (3, 3), (5, 4)], vec!["bibe"; 4]));
    assert!(
        seen.payloads.iter().all(|payload| payload.src.as_deref() == Some("ipn:1.7"))
            && seen.unread.is_empty()
    );
}

#[test]
fn tunnels_are_opened_to_the_stated_depth() {
    let nested =
        |depth| Packet::Bundle((0..depth).fold(Bundle::request(1).v7(), |inner, _| tunnel(&inner).v7()));
    let seen = follow([MAX_TUNNELS, MAX_TUNNELS + 1, 2000].map(nested));
    assert_eq!(
        (seen.nonces(), seen.frames_with("limit"), seen.unread),
        (vec![(1, 1)], vec![2, 3], vec![(Cause::Limit, 2)])
    );
}

#[test]
fn fragments_on_two_hops_make_two_sightings_of_one_bundle() {
    let whole = Bundle::request(1);
    let [first, last] = [0..5, 5..whole.payload.len()].map(|range| Packet::Bundle(whole.piece(range).v7()));
    let seen = follow([first.clone(), first.clone(), last.clone(), last]);
    let sightings: Vec<_> =
        seen.payloads.iter().map(|payload| (payload.frame, payload.duplicate_of)).collect();
    assert_eq!((sightings, seen.unread), (vec![(3, None), (4, Some(3))], vec![]));
    assert_eq!(follow([first]).unread, [(Cause::Incomplete, 1)]);
}

#[test]
fn no_flipped_bit_changes_a_row_or_answers_a_request() {
    let inspect = || control(5, array![num_msg_rx()]);
    let request = Packet::Bundle(Bundle::new(MANAGER, AGENT, 0, message([execset(9, [inspect()])])).v7());
    let response = Bundle::new(AGENT, MANAGER, 0, message([rptset(9, 0, inspect(), 42)])).v7_with_crcs();
    let sound = follow([request.clone(), Packet::Bundle(response.clone())]);
    assert_eq!(sound.rows, [["ipn:2.6", "//ietf/dtnma-agent/EDD/num-msg-rx", "42"]]);

    let mut flagged = 0;
    for bit in 0..response.len() * 8 {
        let mut damaged = response.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let seen = follow([request.clone(), Packet::Bundle(damaged), Packet::Bundle(response.clone())]);
        assert_eq!(seen.rows, sound.rows, "bit {bit}");
        if seen.frames_with("bad_crc") == [2] {
            assert!(seen.payloads[1].messages.iter().all(|set| set.request_in.is_none()), "bit {bit}");
            assert_eq!(
                (seen.payloads[2].duplicate_of, seen.unread),
                (None, vec![(Cause::BadCrc, 1)]),
                "bit {bit}"
            );
            flagged += 1;
        }
    }
    assert!(flagged > response.len() * 4, "{flagged}");
}

#[test]
fn a_bundle_that_is_damaged_before_its_payload_is_not_passed_over_in_silence() {
    let mut damaged = Bundle::request(2).v7();
    let payload_block = damaged.iter().rposition(|byte| *byte == 0x60).unwrap() + 1;
    damaged[payload_block] = 0x1c;
    let seen = follow([Bundle::request(1).v7(), damaged].map(|bundle| Packet::udp(&bundle)));
    assert_eq!((seen.frames_with("malformed"), seen.unread), (vec![2], vec![(Cause::Malformed, 1)]));
}

#[test]
fn a_damaged_bundle_teaches_no_name() {
    let define = message([execset(1, [control(18, array!["example", 65535, "!rover", -7])])]);
    let (mut definition, use_of_it) = (
        Bundle::new(MANAGER, AGENT, 0, define).v7_with_crcs(),
        message([execset(2, [array![65535, -7, -3, 1]])]),
    );
    let named = |definition: &[u8]| {
        let bundles = [definition.to_vec(), Bundle::new(MANAGER, AGENT, 1, use_of_it.clone()).v7()];
        follow(bundles.map(Packet::Bundle)).payloads[1].messages[0].named.clone()
    };
    assert!(named(&definition).contains("//example/!rover/"));
    let last_of_crc = definition.len() - 2;
    definition[last_of_crc] ^= 1;
    assert!(named(&definition).contains("//65535/-7/"));
}

#[test]
fn a_tunnel_that_lacks_a_part_is_unread_unless_its_start_shows_another_application() {
    for (inner, is_amp) in [(numbered(1, &[7; 99]), true), (vec![0x55; 99], false)] {
        let inner = Bundle::new(MANAGER, AGENT, 0, inner).v7();
        let divided =
            Bundle::new((8, 12), (9, 12), 0, encode(&array![1, inner.len() as u64, 0, &inner[..90]]));
        let whole = Bundle::new((8, 12), (9, 12), 0, encode(&array![0, 0, 0, &inner[..]]));
        let parts = [
            (divided, Cause::PartialTunnel),
            (whole.piece(0..90), Cause::Incomplete),
            (tunnel(&inner).piece(0..90), Cause::Incomplete),
        ];
        for (part, cause) in parts {
            assert_eq!(
                follow([Packet::udp(&part.v7())]).unread,
                Vec::from_iter(is_amp.then_some((cause, 1)))
            );
        }
    }
    let end = tunnel(&Bundle::request(1).v7()).piece(20..40);
    assert_eq!(follow([Packet::udp(&end.v7())]).unread, [(Cause::Incomplete, 1)]);
}

#[test]
fn a_bad_crc_on_an_extension_block_is_a_warning_and_the_values_stay() {
    let mut bundle = Bundle::new(AGENT, MANAGER, 0, message([rptset(9, 0, num_msg_rx(), 42)])).v7();
    let payload_block = bundle.iter().position(|byte| *byte == 0x60).unwrap() + 1;
    let age_block = encode(&array![7, 2, 0, 1, &[0_u8][..], &[0_u8, 0][..]]);
    bundle.splice(payload_block..payload_block, age_block);
    let seen = follow([Packet::udp(&bundle)]);
    assert_eq!((seen.frames_with("nonconformant"), seen.rows.len(), seen.unread), (vec![1], 1, vec![]));
}

#[test]
fn a_file_past_the_limit_in_fragments_is_not_taken_for_amp() {
    let fragment = |offset| Bundle {
        flags: 1,
        fragment: Some((offset, 20 << 20)),
        ..Bundle::new((8, 1), (9, 1), 0, [0x55; 100])
    };
    assert_eq!(follow([100, 0, 200].map(|offset| Packet::udp(&fragment(offset).v7()))).unread, []);
}

#[test]
fn other_fragments_with_the_id_of_a_reassembled_bundle_are_unread() {
    let [whole, other] = [1, 2].map(|nonce| Bundle::new(MANAGER, AGENT, 0, numbered(nonce, &[])));
    let [first, last] = [0..8, 8..whole.payload.len()].map(|range| Packet::udp(&whole.piece(range).v7()));
    assert_eq!(follow([first.clone(), last.clone(), first.clone()]).unread, []);
    assert_eq!(follow([first, last, Packet::udp(&other.piece(0..8).v7())]).unread, [(Cause::Incomplete, 1)]);
}

#[test]
fn status_reports_of_both_versions_name_their_subject() {
    use dtnma_traffic::parser::bundle::{self, StatusReport};

    // The subject is the fragment at offset 5 of bundle 3 from ipn:1.7, deleted since its lifetime expired.
    let statuses = array![array![false], array![false], array![false], array![true, 99]];
    let v7 = encode(&array![1, array![statuses, 1, array![2, array![1, 7]], array![NOW * 1000, 3], 5, 20]]);
    let v6 = [&[0x11, 0x10, 1, 5, 20, 99, 0][..], &sdnv(NOW as usize), b"\x03\x07ipn:1.7"].concat();
    let carrier = Bundle { flags: ADMINISTRATIVE, ..Bundle::request(3) };
    let (own_v7, own_v6) = (carrier.v7(), carrier.v6());
    let headers = [bundle::Bundle::parse(&own_v7).unwrap().header, bundle::v6::header(&own_v6).unwrap()];
    for (header, record) in headers.into_iter().zip([v7, v6]) {
        let report = StatusReport::parse(header, &record).unwrap();
        assert_eq!((report.source, report.created, report.sequence), (header.source, header.created, 3));
        assert_eq!((report.is_deleted, report.is_delivered, report.fragment_offset), (true, false, Some(5)));
        assert_eq!(report.reason.to_string(), "lifetime expired");
        assert_eq!(StatusReport::parse(header, &[&record[..], &[0]].concat()), None);
        assert_eq!(StatusReport::parse(header, &record[..record.len() - 1]), None);
    }
}

/// The bundles in which a tunnel of draft-ietf-dtn-bibe-02 carries a request as transfer 5, so many seconds later.
fn segments_of(nonce: u64, seconds: u64) -> Vec<Packet> {
    let inner = Bundle::request(nonce).v7();
    let segment = |(part, position): (&[u8], u64)| {
        let payload = encode(&array![5, inner.len() as u64, position * 20, part]);
        let mut outer = Bundle::new((8, 12), (9, 12), position, payload).v7();
        let created = outer.windows(8).position(|bytes| bytes == (NOW * 1000).to_be_bytes()).unwrap();
        outer[created..][..8].copy_from_slice(&((NOW + seconds) * 1000).to_be_bytes());
        Packet::udp(&outer)
    };
    inner.chunks(20).zip(0..).map(segment).collect()
}

#[test]
fn a_tunnels_segments_are_joined_in_any_order_and_its_id_may_be_used_again() {
    // The bundles live for a minute.
    let (first, second) = (segments_of(1, 0), segments_of(2, 61));
    let nonces = |seen: &Seen| Vec::from_iter(seen.nonces().into_iter().map(|(_, nonce)| nonce));
    let reversed_on_two_hops = second.iter().rev().flat_map(|packet| [packet.clone(), packet.clone()]);
    let seen = follow(first.iter().cloned().chain(reversed_on_two_hops));
    assert_eq!((nonces(&seen), seen.links(), &seen.unread[..]), (vec![1, 2], vec!["bibe"; 2], &[][..]));

    for unfinished in [&first[1..], &first[..first.len() - 1]] {
        let seen = follow([unfinished, &second].concat());
        assert_eq!((nonces(&seen), &seen.unread[..]), (vec![2], &[(Cause::PartialTunnel, 1)][..]));
    }
}
