//! Bundles and their endpoints.

use dtnma_parser::bundle::{Bundle, Endpoint, v6};

use crate::stored::hex;

#[test]
fn endpoints_of_version_7() {
    let bytes = hex(
        "9f 88 07 00 00 82 02 83 1903d1 03 07 82 01 66 2f2f610a2f62 82 01 00 82 00 00 00 85 01 01 00 00 41 aa ff",
    );
    let bundle = Bundle::parse(&bytes).unwrap();
    assert_eq!(
        [bundle.header.destination, bundle.header.source].map(|endpoint| endpoint.to_string()),
        ["ipn:977.3.7", "dtn://a%0A/b"]
    );
    assert_eq!((bundle.header.created, bundle.payload().unwrap().data), (None, &[0xaa][..]));
}

#[test]
fn both_forms_of_an_ipn_endpoint_are_one() {
    let endpoint = |uri| Endpoint::from_uri(uri).unwrap();
    assert_eq!(endpoint("ipn:4196183048195.7").canonical(), endpoint("ipn:977.3.7"));
    assert!(endpoint("ipn:0.3.7").is_on_node_of(endpoint("IPN:3.0")));
    assert!(endpoint("dtn://rover/agent").is_on_node_of(endpoint("dtn://rover/")));
    assert!(!endpoint("dtn://rover/agent").is_on_node_of(endpoint("dtn://rover2/")));
}

#[test]
fn version_6_with_a_dictionary() {
    let bytes = [
        hex("06 10 1c 00 04 08 0c 00 04 00 04 01 02 03 10"),
        b"ipn\x002.5\0dtn\0//m\0".to_vec(),
        hex("01 08 01 aa"),
    ]
    .concat();
    let bundle = v6::Bundle::parse_at(&bytes, 0).unwrap();
    assert_eq!(
        (bundle.header.destination.service(), bundle.header.source.to_string().as_str()),
        (Some(5), "dtn://m")
    );
    assert_eq!(bundle.payload, [0xaa]);
}

/// The CRCs were worked out bit by bit from the X-25 and CRC-32C polynomials, as RFC 9171 asks.
#[test]
fn the_primary_block_before_fragmentation_has_its_own_crc() {
    for (fragment, whole) in [
        (
            "8b 07 01 01 8202820206 8202820107 820100 820000 00 05 0a 42 ffff",
            "89 07 00 01 8202820206 8202820107 820100 820000 00 42 5e1e",
        ),
        (
            "8b 07 01 02 8202820206 8202820107 820100 820000 00 05 0a 44 ffffffff",
            "89 07 00 02 8202820206 8202820107 820100 820000 00 44 47049eb0",
        ),
    ] {
        assert_eq!(Bundle::with_primary_at(&hex(fragment), 0).unwrap().unfragmented_primary(), hex(whole));
    }
}

#[test]
fn a_fragment_that_parses_can_be_unfragmented_however_deep_its_endpoint() {
    let fragment = |tags: usize| {
        hex(&format!("8a 07 01 00 82 06 {}00 820100 820100 820000 00 05 0a", "c1".repeat(tags)))
    };
    let deepest = fragment(127);
    let whole = Bundle::with_primary_at(&deepest, 0).unwrap().unfragmented_primary();
    assert_eq!(Bundle::with_primary_at(&whole, 0).unwrap().header.fragment, None);
    assert!(Bundle::with_primary_at(&fragment(128), 0).is_err());
}

#[test]
fn a_fragment_with_an_unknown_crc_type_is_made_whole_without_a_crc() {
    let middle = "8202820206 8202820107 820100 820000 00";
    let fragment = hex(&format!("8b 07 01 03 {middle} 0c 0e 427d60"));
    let whole = Bundle::with_primary_at(&fragment, 0).unwrap().unfragmented_primary();
    assert_eq!(whole, hex(&format!("88 07 00 00 {middle}")));
}
