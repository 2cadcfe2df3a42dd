//! A client written against version 0.1.0 (commits 4062ac7 to 6279484). If it stops compiling, users' programs do too.
//!
//! Each module uses every public item of its part in the way that a change would break. Mend the parser, not this.

#![cfg(all(feature = "adm", feature = "bpsec"))]

use std::fmt;

use dtnma_parser::{
    Dialect, Hints, Node, Options, Slot, Storage, View, Visitor, adm, detect,
    mid::CustomReports,
    text::{self, Names, Path},
};

/// Each expression has exactly this type. For a function, that is its signature.
macro_rules! typed {
    ($($item:expr => $type:ty;)*) => { $(let _: $type = $item;)* };
}

/// Each type has these traits.
macro_rules! implements {
    ($($($type:ty),+ => [$($bounds:tt)*];)*) => {$({
        fn implements<T: $($bounds)*>() {}
        $(implements::<$type>();)+
    })*};
}

/// The enum has these variants, and may gain more.
macro_rules! variants {
    ($type:ident: $($variant:ident)*) => { let _ = [$($type::$variant),*]; };
}

#[path = "released_client/bundles.rs"]
mod bundles;
#[path = "released_client/generations.rs"]
mod generations;
#[path = "released_client/models.rs"]
mod models;
#[path = "released_client/reading.rs"]
mod reading;
#[path = "released_client/tree.rs"]
mod tree;

/// What nearly every small value offers.
trait Plain: Copy + fmt::Debug + Eq + Send + Sync {}
impl<T: Copy + fmt::Debug + Eq + Send + Sync> Plain for T {}

fn yields<T>(_: impl Iterator<Item = T>) {}
fn yields_again<T>(_: impl Iterator<Item = T> + Clone) {}

const INSPECT: &[u8] = b"\x01\x82\x14\x82\x19\x02\xbd\x85\x01\x01\x22\x05\x81\x84\x01\x01\x23\x01";

/// Implements only what each trait requires, so that a new required method is noticed.
#[derive(Default)]
struct Client {
    leaves: usize,
}

impl Visitor<'_> for Client {
    fn leaf(&mut self, _: Node<'_>) {
        self.leaves += 1;
    }
}

impl Names for Client {
    fn path(&self, _: View<'_, '_>) -> Option<Path<'_>> {
        Some(Path { organization: "own", model: "model", object: None })
    }
}

impl CustomReports for Client {
    fn members(&self, _: &[u8]) -> Option<&[u8]> {
        None
    }
}

struct Slots<'a>([Slot<'a>; 32]);

impl<'a> Storage<'a> for Slots<'a> {
    fn capacity(&self) -> usize {
        self.0.len()
    }

    fn put(&mut self, index: usize, slot: Slot<'a>) {
        self.0[index] = slot;
    }

    fn slots(&mut self) -> &mut [Slot<'a>] {
        &mut self.0
    }
}

#[test]
fn a_message_is_detected_parsed_and_named() {
    let (catalog, mut storage) = (adm::Catalog::new(Vec::new(), adm::Numbering::Ion), Vec::new());
    let tree = detect(INSPECT, Hints::default()).unwrap().dialect.parse(INSPECT, &mut storage);
    let (meanings, mut named) = (adm::Meanings::of(&tree, adm::Resolver::new(&catalog)), String::new());
    text::write(&mut named, tree.messages().next().unwrap(), &meanings).unwrap();
    assert_eq!(named, "/EXECSET/n=701;(//ietf/dtnma-agent/CTRL/inspect(//ietf/dtnma-agent/EDD/sw-version))");
}

#[test]
fn a_client_brings_its_own_storage_names_and_visitor() {
    let (mut client, mut storage, mut named) = (Client::default(), Slots([Slot::EMPTY; 32]), String::new());
    let mut options = Options::default();
    options.custom_reports = Some(&client);
    let tree = Dialect::Ietf.parse_with(INSPECT, options, &mut storage);
    text::write_outermost(&mut named, tree.messages().next().unwrap(), &client).unwrap();
    assert_eq!(named, "ari:/EXECSET/n=701;(//own/model/CTRL/5(//own/model/EDD/1))");

    Dialect::Ietf.visit(INSPECT, Options::default(), &mut client);
    assert_eq!(client.leaves, tree.nodes().filter(|node| !node.value().is_container()).count());
}
