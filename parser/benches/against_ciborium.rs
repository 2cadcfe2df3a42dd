//! The parser against `ciborium::Value` on the recorded messages of today's AMP, side by side in one run.

#[allow(dead_code, reason = "the benchmark uses a part")]
#[path = "../tests/wire/stored.rs"]
mod stored;

use std::{
    hint::black_box,
    time::{Duration, Instant},
};

use dtnma_parser::{Dialect, Node, Options, Visitor};

const CAPTURES: [&str; 14] = [
    "udp-basics",
    "udp-control",
    "udp-odm",
    "udp-fragments",
    "tcpcl",
    "ltp",
    "ltp-red",
    "proxy",
    "bib-null",
    "bcb-null",
    "bib-hmac",
    "bib-hmac-primary",
    "bcb-gcm",
    "bcb-gcm128",
];
const MESSAGES: usize = 50_000;
const ROUNDS: usize = 21;

/// Makes the compiler produce every node in full.
struct Touch;

impl<'a> Visitor<'a> for Touch {
    fn leaf(&mut self, node: Node<'a>) {
        black_box(&node);
    }

    fn open(&mut self, node: Node<'a>) {
        black_box(&node);
    }

    fn close(&mut self, end: usize, _: bool) {
        black_box(end);
    }
}

fn time<'a>(messages: &'a [Vec<u8>], mut decode: impl FnMut(&'a [u8])) -> Duration {
    let start = Instant::now();
    messages.iter().cycle().take(MESSAGES).for_each(|message| decode(black_box(message)));
    start.elapsed()
}

fn main() {
    let messages: Vec<_> =
        CAPTURES.iter().flat_map(|name| stored::payloads(&format!("ietf/{name}"))).collect();
    let mut storage = Vec::new();
    let mut best = [Duration::MAX; 3];
    for _ in 0..ROUNDS {
        let times = [
            time(&messages, |mut message| {
                while !message.is_empty() {
                    black_box(ciborium::from_reader::<ciborium::Value, _>(&mut message).unwrap());
                }
            }),
            time(&messages, |message| Dialect::Ietf.visit(message, Options::default(), &mut Touch)),
            time(&messages, |message| _ = black_box(Dialect::Ietf.parse(message, &mut storage))),
        ];
        best = std::array::from_fn(|at| best[at].min(times[at]));
    }
    for (name, time) in ["ciborium::Value", "visiting every node", "building a tree"].into_iter().zip(best) {
        let micros = time.as_secs_f64() * 1e6 / MESSAGES as f64;
        println!("{name:<22}{micros:6.2} µs a message, {:.2} times as fast", best[0].div_duration_f64(time));
    }
}
