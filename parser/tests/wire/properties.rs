//! Seeded properties.

use ciborium::Value as Cbor;
use dtnma_parser::{Dialect, Role, Severity, Slot, Time, Tree, Value, View, ari};
use fastrand::Rng;

use crate::{random, stored::samples};

/// The scalars of an ARI in wire order, with type numbers left out and times in nanoseconds.
fn scalars(ari: &Cbor, out: &mut Vec<Cbor>) {
    let integer = |value: &Cbor| i128::from(value.as_integer().unwrap());
    let nanos = |time: &Cbor| match time.as_array() {
        Some(parts) => integer(&parts[1]) * 10_i128.pow((integer(&parts[0]) + 9) as u32),
        None => integer(time) * 1_000_000_000,
    };
    let each = |members: &[Cbor], out: &mut Vec<Cbor>| members.iter().for_each(|member| scalars(member, out));
    match ari {
        Cbor::Map(pairs) => pairs.iter().for_each(|(key, value)| each(&[key.clone(), value.clone()], out)),
        Cbor::Array(parts) if parts.len() == 2 => match (integer(&parts[0]), &parts[1]) {
            (12 | 13, time) => out.push(nanos(time).into()),
            (21, Cbor::Array(body)) => {
                let report = body[2].as_array().unwrap();
                out.extend([body[0].clone(), nanos(&body[1]).into(), nanos(&report[0]).into()]);
                each(&report[1..], out);
            }
            (24, Cbor::Array(parts)) => each(&parts[..3], out),
            (_, Cbor::Array(members)) => each(members, out),
            (_, value) => scalars(value, out),
        },
        Cbor::Array(parts) => {
            each(&parts[..4], out);
            parts[4..].iter().for_each(|list| {
                each(list.as_array().map_or(std::slice::from_ref(list), Vec::as_slice), out)
            });
        }
        scalar => out.push(scalar.clone()),
    }
}

fn decoded(node: View<'_, '_>) -> Option<Cbor> {
    Some(match node.value() {
        Value::Null => Cbor::Null,
        Value::Bool(truth) => truth.into(),
        Value::Uint(number) => number.into(),
        Value::Int(number) => number.into(),
        Value::Real(number) => number.into(),
        Value::Text(text) => text.to_string().into(),
        Value::Bytes(bytes) => Cbor::Bytes(bytes.bytes().collect()),
        Value::Time(time) => time.minus(Time::DTN_EPOCH).as_nanos().into(),
        Value::Duration(time) => time.as_nanos().into(),
        _ => return None,
    })
}

#[test]
fn what_ciborium_encodes_decodes_to_the_same_value_in_any_legal_encoding() {
    let mut random = Rng::with_seed(8949);
    for _ in 0..5000 {
        let value = random::ari(&mut random, 3);
        let mut wanted = Vec::new();
        scalars(&value, &mut wanted);
        let texts = [random::shortest(&value), random::loosely(&value, &mut random)].map(|bytes| {
            let mut storage = Vec::new();
            let tree = ari::parse(&bytes, &mut storage);
            assert_eq!(tree.faults().next(), None, "{value:?} as {bytes:02x?}");
            assert_eq!(tree.nodes().filter_map(decoded).collect::<Vec<_>>(), wanted);
            assert_spans_nest(&tree);
            tree.roots().next().unwrap().to_string()
        });
        assert_eq!(texts[0], texts[1]);
    }
}

fn assert_spans_nest(tree: &Tree<'_, '_>) {
    for node in tree.nodes() {
        let span = node.span();
        assert!(span.start() <= span.end() && span.end() <= tree.input().len(), "{node:?}");
        for child in node.children().filter(|child| child.role() != Role::Fault) {
            assert!(
                span.start() <= child.span().start() && child.span().end() <= span.end(),
                "{child:?} in {node:?}"
            );
        }
    }
}

#[test]
fn every_prefix_of_a_valid_payload_fails_cleanly_and_keeps_what_came_before() {
    for (dialect, payload) in samples().into_iter().filter(|(_, payload)| payload.len() < 400) {
        let mut storage = Vec::new();
        let whole = dialect.parse(&payload, &mut storage);
        for length in 0..payload.len() {
            let mut storage = Vec::new();
            let cut = dialect.parse(&payload[..length], &mut storage);
            let ends_after_a_set =
                dialect == Dialect::Ietf && whole.roots().any(|root| root.span().end() == length);
            assert_eq!(
                cut.faults().any(|fault| fault.cause.severity() == Severity::Malformed),
                !ends_after_a_set,
                "{payload:02x?} cut to {length}"
            );
            assert_spans_nest(&cut);
            if dialect == Dialect::Ietf {
                let leaves = |tree: &Tree<'_, '_>| {
                    let is_before = |node: &View<'_, '_>| {
                        node.span().end() <= length
                            && node.role() != Role::Fault
                            && !node.value().is_container()
                    };
                    tree.nodes().filter(is_before).map(|node| format!("{node:?}")).collect::<Vec<_>>()
                };
                assert_eq!(leaves(&cut), leaves(&whole));
            }
        }
    }
}

#[test]
fn spans_nest_and_stay_in_bounds_in_every_dialect_whatever_the_damage() {
    let (samples, mut random) = (samples(), Rng::with_seed(5050));
    for _ in 0..20_000 {
        let (own, mut payload) = samples[random.usize(..samples.len())].clone();
        let at = random.usize(..payload.len());
        payload[at] = random.u8(..);
        for dialect in [own, Dialect::ALL[random.usize(..Dialect::ALL.len())]] {
            assert_spans_nest(&dialect.parse(&payload, &mut Vec::new()));
        }
    }
}

#[test]
fn storage_of_any_size_holds_what_fits_and_says_that_it_is_full() {
    fn check<const N: usize>(dialect: Dialect, payload: &[u8], needed: usize) {
        let mut storage = [Slot::EMPTY; N];
        let tree = dialect.parse(payload, &mut storage);
        assert_eq!(tree.len(), needed.min(N));
        assert_eq!(
            tree.faults().any(|fault| fault.cause == dtnma_parser::Cause::StorageFull),
            needed >= N && N > 0
        );
        assert_spans_nest(&tree);
    }
    for (dialect, payload) in samples() {
        let needed = dialect.parse(&payload, &mut Vec::new()).len();
        [check::<0>, check::<1>, check::<7>, check::<40>]
            .into_iter()
            .for_each(|check| check(dialect, &payload, needed));
    }
}
