//! Display hints change the text for people, and nothing else.
#![cfg(feature = "adm")]

#[path = "models/helpers.rs"]
mod helpers;

use dtnma_parser::{
    Role,
    adm::{BpAdminNumbering, Catalog, Meanings, Resolver},
    ari, text,
};
use helpers::*;

/// How people see this value of an EDD with this type.
fn shown(type_statement: &str, value: &str) -> String {
    let models = models(load_yang(&format!("amm:enum 1; amm:edd e {{ amm:enum 0; {type_statement} }}")));
    let catalog = Catalog::with_numbering(models, BpAdminNumbering::Ion);
    let cbor =
        text::read::to_cbor(&format!("/RPTSET/n=1;r=0;(t=0;s=//1/1/CTRL/5(//65535/1/EDD/0);({value}))"))
            .unwrap();
    let mut storage = Vec::new();
    let tree = ari::parse(&cbor, &mut storage);
    let meanings = Meanings::of(&tree, Resolver::new(&catalog));
    let item = tree.nodes().find(|node| node.role() == Role::Item).unwrap();
    let (mut brief, mut exact) = (String::new(), String::new());
    meanings.write_brief(&mut brief, item).unwrap();
    text::write(&mut exact, item, &meanings).unwrap();
    assert_eq!(exact, value);
    brief
}

#[test]
fn the_published_types_are_shown_as_people_write_them() {
    // The UUID and the OID are the examples of RFC 9562, section 4, and RFC 9090, section 3.1.
    for (typedef, value, expected) in [
        ("bp-base/TYPEDEF/eid-cbor", "/CBOR/h'8202820209'", "ipn:2.9"),
        ("bp-base/TYPEDEF/eid-cbor", "h'8201642F2F610A'", "dtn://a%0A"),
        ("inet-base/TYPEDEF/ipv4-address", "h'C0000201'", "192.0.2.1"),
        ("inet-base/TYPEDEF/ip-address", "h'20010DB8000000000000000000000001'", "2001:db8::1"),
        (
            "network-base/TYPEDEF/uuid",
            "h'F81D4FAE7DEC11D0A76500A0C91E6BF6'",
            "f81d4fae-7dec-11d0-a765-00a0c91e6bf6",
        ),
        ("network-base/TYPEDEF/oid", "h'608648016503040201'", "2.16.840.1.101.3.4.2.1"),
    ] {
        assert_eq!(shown(&format!("amm:type '//ietf/{typedef}';"), value), expected);
    }
}

#[test]
fn a_value_that_does_not_fit_its_hint_is_shown_as_sent() {
    for (typedef, value) in [
        ("bp-base/TYPEDEF/eid-cbor", "h'820282020900'"),
        ("bp-base/TYPEDEF/eid-cbor", "h'82028202'"),
        ("inet-base/TYPEDEF/ip-address", "h'C00002'"),
        ("inet-base/TYPEDEF/ip-address", "7"),
        ("network-base/TYPEDEF/uuid", "h'F81D'"),
        ("network-base/TYPEDEF/oid", "h'6086'"),
        ("network-base/TYPEDEF/oid", "h''"),
    ] {
        assert_eq!(shown(&format!("amm:type '//ietf/{typedef}';"), value), value);
    }
}

#[test]
fn a_model_may_name_a_hint_and_a_union_keeps_one_that_is_certain() {
    let hinted = |name: &str, hint: &str| format!("type amm:{name} {{ amm:display-hint '//{hint}'; }}");
    let hexadecimal = hinted("int", "iana/display-hints/IDENT/display-int-hex");
    assert_eq!(shown(&format!("{hexadecimal} units V;"), "-255"), "-0xFF V");
    assert_eq!(shown(&hinted("uint", "2/0/IDENT/3"), "5"), "0b101");
    assert_eq!(
        shown(&hinted("bytestr", "iana/display-hints/ident/display-bstr-text"), "h'610A'"),
        r#""a\n""#
    );
    let address = "amm:type '//ietf/inet-base/TYPEDEF/ip-address';";
    assert_eq!(shown(&format!("union {{ type amm:textstr; {address} }}"), "h'C0000201'"), "192.0.2.1");
    assert_eq!(shown(&format!("union {{ type amm:bytestr; {address} }}"), "h'C0000201'"), "h'C0000201'");
}

#[test]
fn the_name_of_a_series_keeps_the_bytes() {
    let catalog = Catalog::with_numbering(Vec::new(), BpAdminNumbering::Ion);
    let source = "//ietf/bp-base/IDENT/bp-endpoint(h'8202820209')";
    let cbor =
        text::read::to_cbor(&format!("/RPTSET/n=1;r=0;(t=0;s=//1/1/CTRL/5(//9/9/EDD/0({source}));(1))"))
            .unwrap();
    let mut storage = Vec::new();
    let tree = ari::parse(&cbor, &mut storage);
    let meanings = Meanings::of(&tree, Resolver::new(&catalog));
    let mut brief = String::new();
    meanings.write_brief(&mut brief, tree.roots().next().unwrap()).unwrap();
    assert!(brief.contains("bp-endpoint(ipn:2.9)"), "{brief}");
    let item = tree.nodes().find(|node| node.role() == Role::Item).unwrap();
    assert_eq!(meanings.subject(item).unwrap().arguments, "bp-endpoint(h'8202820209')");
}
