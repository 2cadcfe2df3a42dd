//! Time and memory at ten times the size, for traffic that is made to cost much. Each run has a cap on both.

use ciborium::Value;

use crate::{
    array,
    inputs::in_full_segments,
    measure::{command_under, print_growth},
    support::{
        bundles::{
            AGENT, Bundle, Capture, MANAGER, encode, execset, reporting, rptset, stcp, tcp, tcp_between,
        },
        hex, project,
        tshark::{Tshark, tshark},
    },
};

const CAPS: &str = "prlimit --data=4000000000 --cpu=120";

fn request(nonce: u64) -> Bundle {
    Bundle::new(MANAGER, AGENT, nonce, execset(nonce, [array![65535, 1, -3, 18]]))
}

fn stream(bundles: impl Iterator<Item = Vec<u8>>) -> Capture {
    in_full_segments(&bundles.flat_map(|bundle| stcp(&bundle)).collect::<Vec<_>>())
}

fn unfinished_flows(size: u64) -> Capture {
    let opening = stcp(&Bundle::new(MANAGER, AGENT, 0, reporting(&encode(&vec![7_u8; 50_000].into()))).v7());
    let ports = |flow: u64| [10_000 + (flow % 50_000) as u16, 7000 + (flow / 50_000) as u16];
    Capture::of_packets((0..size * 10).map(|flow| tcp_between(ports(flow), 0, &opening[..200])))
}

fn four_gibibytes(size: u64) -> Capture {
    let mut opening = Bundle::new(MANAGER, AGENT, 0, *b"").v7();
    opening.truncate(opening.len() - 2);
    let payload_head =
        [&[0x5a][..], &(u32::MAX - opening.len() as u32 - 6).to_be_bytes(), &request(0).payload];
    in_full_segments(&[vec![0xff; 4], opening, payload_head.concat(), vec![7; 1460 * size as usize]].concat())
}

fn one_byte_holes(size: u64) -> Capture {
    let first = stcp(&request(0).v7());
    let crumbs = (0..10 * size as usize).map(|hole| tcp(4556, first.len() + 1 + 2 * hole, &[0x9f]));
    Capture::of_packets([tcp(4556, 0, &first)].into_iter().chain(crumbs))
}

fn false_starts(size: u64) -> Capture {
    let bundle = stcp(&request(0).v7());
    in_full_segments(&[bundle.repeat(2), bundle[..bundle.len() - 1].repeat(10 * size as usize)].concat())
}

fn nested_tunnels(size: u64) -> Capture {
    let wrap = |inner: Vec<u8>, _| Bundle::new((8, 1), (9, 1), 0, encode(&array![0, 0, 0, &inner[..]])).v7();
    stream(std::iter::repeat_n((0..size / 50).fold(request(0).v7(), wrap), 2000))
}

/// Each bundle has BIBs of the COSE context, with 32 signers in each. An ordinary bundle makes the link known.
fn signatures(size: u64) -> Capture {
    let signer = array![&hex("a1 01 38 22")[..], Value::Map(Vec::new()), &[1_u8; 96][..]];
    let message = encode(&array![&[][..] as &[u8], Value::Map(Vec::new()), Value::Null, vec![signer; 32]]);
    let block =
        [array![1], 3.into(), 0.into(), array![2, array![1, 0]], array![array![array![98, &message[..]]]]];
    let block = block.map(|item| encode(&item)).concat();
    let extensions =
        (0..size / 500).flat_map(|number| encode(&array![11, 2 + number, 0, 0, &block[..]])).collect();
    let bundle = Bundle { extensions, ..request(0) };
    let signed = (1..=20).map(|sequence| Bundle { sequence, ..bundle.clone() }.v7()).filter(|_| size > 0);
    stream([request(0).v7()].into_iter().chain(signed))
}

fn long_source_name(size: u64) -> Capture {
    let source = array![65535, 1, -4, "n".repeat(size as usize * 44 / 10)];
    let payload = rptset(Value::Null, source, (0..size / 2).map(Value::from));
    stream((0..10).map(|sequence| Bundle::new(AGENT, MANAGER, sequence, payload.clone()).v7()))
}

fn fault_after_many_sets(size: u64) -> Capture {
    let set = execset(Value::Null, [array![17, array![]]]).split_off(1);
    Capture::for_dissector("dtnma", vec![[vec![1], set.repeat(size as usize / 4), vec![0x1c]].concat(); 400])
}

fn distinct_objects(size: u64) -> Capture {
    Capture::of_payloads((0..size).map(|object| execset(object, [array![65535, 1, -3, object]])))
}

fn export(capture: &Capture) -> Tshark {
    let key = format!("ipn:1.0,any,file:{}", project("captures/made/cose-keys/ipn.1.0.crt").display());
    command_under(CAPS, "export", capture).args(["--key", &key])
}

type Shape = (&'static str, fn(u64) -> Capture, fn(&Capture) -> Tshark);

const SHAPES: [Shape; 9] = [
    ("flows that never finish", unfinished_flows, export),
    ("bytes after a length of 4 GiB", four_gibibytes, export),
    ("one-byte holes", one_byte_holes, export),
    ("false starts", false_starts, export),
    ("nested tunnels", nested_tunnels, export),
    ("signatures in a bundle", signatures, export),
    ("length of a source's name", long_source_name, export),
    ("sets before a fault", fault_after_many_sets, |capture| tshark(capture)),
    ("objects in -z dtnma,tree", distinct_objects, |capture| tshark(capture).args(["-q", "-zdtnma,tree"])),
];

pub fn run(is_chosen: &dyn Fn(&str) -> bool) {
    for (name, make, run) in SHAPES.into_iter().filter(|(name, ..)| is_chosen(name)) {
        print_growth(name, make, |capture| run(capture).env("DTNMA_UNDER", CAPS));
    }
}
