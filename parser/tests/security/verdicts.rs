//! The rules that turn operations into a verdict, on the contexts of RFC 9173.

use ciborium::Value;
use dtnma_parser::{
    bpsec::{KeyUse, Keyring, Outcome, Reason, Status},
    bundle::{Bundle, reassemble},
};

use crate::{build::*, stored::*};

/// A BIB-HMAC-SHA2 on the payload that states `scope`, with a MAC over `associated` and the payload.
fn bib(scope: u64, associated: &[u8]) -> Security {
    let mac = hmac(SHARED_KEY, &[associated, &encode(&PAYLOAD.into())].concat());
    let parameters = array![array![1, 5], array![3, scope]];
    Security {
        targets: vec![1],
        context: 1,
        source: node(1234),
        parameters,
        results: vec![array![array![1, mac]]],
    }
}

#[test]
fn the_made_bundles_with_unusual_scopes_verify() {
    for (bundle, line) in bundles("scopes").iter().zip(expected("scopes")).take(3) {
        let verdict = verdict(bundle, &keys_of("scopes"));
        assert_eq!(verdict.status().name(), line["expect"]["dtnma.bpsec.status"][0], "{line}");
        assert_eq!(verdict.is_unbound(), line["expect"]["dtnma.unbound"] == true, "{line}");
    }
}

#[test]
fn reserved_scope_bits_count_as_sent_or_as_zeros() {
    for signed_scope in [0x41, 0x01] {
        let associated = sequence(&[signed_scope.into(), primary()]);
        assert_eq!(outcome(&bib(0x41, &associated).in_bundle(), &shared_key_for(SOURCE)), Outcome::Verified);
    }
    let widened = bib(0x03, &sequence(&[1.into(), primary()])).in_bundle();
    assert_eq!(outcome(&widened, &shared_key_for(SOURCE)), Outcome::Failed(Reason::Mismatch));
}

#[test]
fn a_primary_block_of_indefinite_length_counts_as_sent_or_as_definite() {
    let definite = encode(&primary());
    let indefinite = [&[0x9f], &definite[1..], &[0xff]].concat();
    for signed in [&definite, &indefinite] {
        let others = sequence(&[bib(1, &[&[1], &signed[..]].concat()).block(BIB, 2), payload()]);
        let bundle = [&[0x9f], &indefinite[..], &others, &[0xff]].concat();
        assert_eq!(outcome(&bundle, &shared_key_for(SOURCE)), Outcome::Verified);
    }
}

#[test]
fn a_relay_that_encodes_the_primary_block_anew_may_replace_its_crc() {
    let genuine = cose_bundle("algorithm 5");
    let primary = Bundle::parse(&genuine).unwrap().primary;
    let without_crc = &genuine[primary.start() + 1..primary.end() - 2];
    let mut anew = [&[0x9f], without_crc, &[0, 0, 0xff]].concat();
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_IBM_SDLC).checksum(&anew);
    anew.splice(anew.len() - 3..anew.len() - 1, crc.to_be_bytes());
    let relayed = [&[0x9f], &anew[..], &genuine[primary.end()..]].concat();
    assert_eq!(outcome(&relayed, &keys_of("cose")), Outcome::Verified);
}

#[test]
fn a_relays_bib_outweighs_the_senders_only_under_a_key_for_the_relay() {
    let relayed = &bundles("scopes")[2];
    let mut keys = keys_of("scopes");
    let under_wildcard = verdict(relayed, &keys);
    assert!(under_wildcard.operations[0].fails_only_under_wildcard());
    assert_eq!(under_wildcard.status(), Status::Verified);
    keys.add("ipn:5.0", KeyUse::Bib, "c8c8").unwrap();
    assert_eq!(verdict(relayed, &keys).status(), Status::Failed);
    assert_eq!(verdict(relayed, &shared_key_for("*")).status(), Status::Failed);
}

#[test]
fn an_operation_that_cannot_be_checked_does_not_bind_verified_blocks() {
    let mut blocks = blocks_of(&bundles("scopes")[1]);
    blocks.insert(1, bib(7, b"").block(BIB, 9));
    let verdict = verdict(&bundle(&blocks), &keys_of("scopes"));
    assert!(verdict.status() == Status::Verified && verdict.is_unbound());
    assert!(!crate::stored::verdict(&bib(0, &[0]).in_bundle(), &shared_key_for(SOURCE)).is_unbound());
}

#[test]
fn fragments_verify_whichever_crc_type_they_have() {
    let frames = bundles("scopes");
    let fragments = [&frames[3], &frames[4]].map(|bytes| Bundle::parse(bytes).unwrap());
    let whole = fragments.map(|fragment| fragment.payload().unwrap().data).concat();
    let bib = fragments[0].bytes(fragments[0].blocks().next().unwrap().unwrap().span);
    for fragment in fragments {
        let primaries = fragment.unfragmented_primaries();
        assert_eq!(primaries[0], fragment.unfragmented_primary());
        let statuses = primaries
            .iter()
            .map(|it| verdict(&reassemble(it, [bib], 0, &whole), &keys_of("scopes")).status());
        assert_eq!(statuses.filter(|status| *status == Status::Verified).count(), 1);
    }
}

#[test]
fn an_added_null_bcb_neither_hides_the_plaintext_nor_passes_off_the_ciphertext() {
    let genuine = cose_bundle("algorithm 1");
    let keys = keys_of("cose");
    let plaintext = verdict(&genuine, &keys).plaintext.unwrap();
    let results = vec![array![array![1, vec![0_u8; 16]]]];
    let null = Security { context: 2, results, ..Security::cose(0, &Value::Null) }.block(BCB, 9);
    for position in [1, 2] {
        let mut blocks = blocks_of(&genuine);
        blocks.insert(position, null.clone());
        assert_eq!(verdict(&bundle(&blocks), &keys).plaintext.unwrap(), plaintext);
        assert_eq!(verdict(&bundle(&blocks), &Keyring::default()).plaintext, None);
    }
}

#[test]
fn a_payload_is_undecrypted_only_if_there_is_a_key_that_does_not_open_it() {
    let bundles = bundles("wrong-key");
    for (bundle, line) in bundles.iter().zip(expected("wrong-key")) {
        let is_undecrypted = verdict(bundle, &keys_of("wrong-key")).is_undecrypted();
        assert_eq!(is_undecrypted, line["expect"]["dtnma.undecrypted"] == true, "{line}");
    }
    assert!(!verdict(&bundles[0][..bundles[0].len() - 9], &keys_of("wrong-key")).is_undecrypted());
    let only_certificate = keys_from("ipn:1.0", made("cose-keys/ipn.1.0.crt"));
    assert!(!verdict(&cose_bundle("algorithm 1"), &only_certificate).is_undecrypted());
}
