//! Time and memory at ten times the size, in the ordinary shapes and the awkward ones.

use std::fs;

use ciborium::Value;

use crate::{
    array, inputs,
    measure::print_growth,
    support::{
        bundles::{
            Bundle, Capture, MANAGER, control, datagrams, encode, execset, inspect, reporting, rptset,
        },
        capture, hex,
        tshark::tshark,
    },
};

fn command() -> Value {
    inspect(array![1, 1, -4, 3])
}

fn request(nonce: u64) -> Vec<u8> {
    execset(nonce, [command()])
}

fn response(nonce: u64) -> Vec<u8> {
    rptset(nonce, command(), [7.into()])
}

fn variable(number: u64) -> [Vec<u8>; 2] {
    let namespace = array![65535, -1, Value::Null, Value::Null];
    let definition = control(9, array![namespace, format!("v{number}"), number, Value::Null, 0]);
    [
        execset(Value::Null, [definition]),
        rptset(Value::Null, inspect(array![65535, -1, -11, number]), [1.into()]),
    ]
}

fn in_lists(levels: usize, count: u64) -> Capture {
    let list = encode(&array![17, (0..count / 5).map(Value::from).collect::<Vec<_>>()]);
    Capture::for_dissector("dtnma", vec![reporting(&[hex("82 11 81").repeat(levels), list].concat()); 1000])
}

/// Each shape makes a capture of a given size. The last one's size is also its number of keys, in tens.
type Shape = (&'static str, fn(u64) -> Capture);

const SHAPES: [Shape; 9] = [
    ("frames", |size| Capture::of_bundles(inputs::bundles(size as usize))),
    ("message size", |size| in_lists(0, size)),
    ("60 lists around a large one", |size| in_lists(60, size)),
    ("agents", |size| {
        Capture::of_bundles(
            (0..size).map(|agent| Bundle::new(MANAGER, (2 + agent, 6), agent, request(1)).v7()),
        )
    }),
    ("open nonces", |size| Capture::of_payloads((0..size).map(request))),
    ("learned objects", |size| Capture::of_payloads((0..size / 2).flat_map(variable))),
    ("one nonce throughout", |size| {
        Capture::of_payloads((0..size / 2).flat_map(|_| [request(1), response(1)]))
    }),
    ("responses to one request", |size| {
        Capture::of_payloads([request(1)].into_iter().chain((0..size).map(|_| response(1))))
    }),
    ("keys, and secured bundles", |size| {
        Capture::of_bundles(datagrams(&capture("ietf/bcb-gcm")).into_iter().cycle().take(size as usize))
    }),
];

pub fn run(is_chosen: &dyn Fn(&str) -> bool) {
    let key = fs::read_to_string(capture("ietf/bcb-gcm").with_extension("key.hex")).unwrap();
    for (name, make) in SHAPES.into_iter().filter(|(name, _)| is_chosen(name)) {
        let with_keys = |size| {
            let configuration = tempfile::tempdir().unwrap();
            let sources = if name.starts_with("keys") { 0..size / 10 } else { 0..0 };
            let rows: String =
                sources.map(|node| format!("\"ipn:{node}.0\",\"any\",\"{}\"\n", key.trim())).collect();
            fs::write(configuration.path().join("dtnma_keys"), rows).unwrap();
            (make(size), configuration)
        };
        print_growth(name, with_keys, |(capture, configuration)| {
            let run = tshark(capture).env("WIRESHARK_CONFIG_DIR", configuration.path());
            run.args(["-2", "-Ydtnma.response_in || dtnma.ari.named"])
        });
    }
}
