//! What the plugin costs in the real tshark, as ratios from one run. An argument picks the parts to run.

#[path = "../../tests/support/mod.rs"]
mod support;

mod growth;
mod measure;

use std::{fmt::Write, fs, path::Path};

use measure::side_by_side;
use support::{
    bundles::{Capture, exchange, udp},
    recorded_payloads,
    tshark::{Tshark, tshark},
};

const BUNDLES: usize = 50_000;
const CBOR_VIEW: &str = "-obpv7.bp_payload_try_heur:TRUE";

fn ratio(work: &str, goal: f64, rounds: usize, ours: impl Fn() -> Tshark, stock: impl Fn() -> Tshark) {
    let [ours, stock] = side_by_side(rounds, [&ours, &|| stock().without_plugin()]);
    println!(
        "{work:<34}{:5.2} s against {:5.2} s: {:.2} (goal {goal:.2})",
        ours.seconds,
        stock.seconds,
        ours.seconds / stock.seconds
    );
}

fn recorded() -> impl Iterator<Item = Vec<u8>> {
    recorded_payloads("ietf").into_iter().cycle()
}

fn speed() {
    let capture = Capture::of_payloads(recorded().take(BUNDLES));
    let run = || tshark(&capture);
    ratio("packet list", 1.15, 15, run, run);
    ratio(
        "-T fields",
        0.7,
        7,
        || run().args(["-Tfields", "-edtnma.nonce", "-edtnma.report.time"]),
        || run().args([CBOR_VIEW, "-Tfields", "-ecbor.type.uint"]),
    );
    ratio("-V", 1.0, 7, || run().args(["-V"]), || run().args([CBOR_VIEW, "-V"]));
    let no_bundles = Capture::of_packets((0..BUNDLES).map(|_| udp(9, b"no bundle here")));
    ratio("no bundles", 1.02, 41, || tshark(&no_bundles), || tshark(&no_bundles));
}

fn memory() {
    let capture = Capture::of_payloads(recorded().take(BUNDLES));
    let run = || tshark(&capture);
    // The difference between two lengths of capture leaves out what start-up takes.
    let longer = Capture::of_bundles(
        recorded().zip(0..4 * BUNDLES as u64).map(|(payload, sequence)| exchange(payload, sequence).v7()),
    );
    let [short, short_stock, long, long_stock] = side_by_side(
        1,
        [&run, &|| run().without_plugin(), &|| tshark(&longer), &|| tshark(&longer).without_plugin()],
    );
    let for_each = |long: f64, short: f64| (long - short) / (3 * BUNDLES) as f64;
    let stock = for_each(long_stock.bytes, short_stock.bytes);
    println!(
        "{:<34}{:.0} bytes on top of {stock:.0} (goal 200)",
        "memory for each message",
        for_each(long.bytes, short.bytes) - stock
    );
}

/// Writes 200 models, each with as many described counters as `objects`.
fn write_models(folder: &Path, objects: usize) {
    let example = fs::read_to_string(support::project("docs/examples/example-rover.yang")).unwrap();
    let mut body = example.trim_end().strip_suffix('}').unwrap().to_string();
    for object in 0..objects {
        let about = "How often the thing that this counts has happened since the agent started. ".repeat(3);
        let counter = r#"amm:type "//ietf/amm-base/TYPEDEF/counter64";"#;
        writeln!(body, "  amm:edd count-{object} {{\n    amm:enum {};\n    description \"{about}\";\n    {counter}\n  }}", 10 + object).unwrap();
    }
    for model in 0..200 {
        let text = body
            .replace("rover", &format!("rover{model}"))
            .replace("amm:enum 100;", &format!("amm:enum {};", 1000 + model));
        fs::write(folder.join(format!("example-rover{model}.yang")), text + "}\n").unwrap();
    }
}

fn start_up() {
    let (empty, folder) = (Capture::of_packets([]), tempfile::tempdir().unwrap());
    // The published models have 35 objects on average.
    write_models(folder.path(), 30);
    let path = format!("-odtnma.adm_path:{}", folder.path().display());
    let [stock, built_in, loaded] = side_by_side(
        61,
        [&|| tshark(&empty).without_plugin(), &|| tshark(&empty), &|| tshark(&empty).args([&path])],
    );
    for (models, cost, goal) in [("built-in models", built_in, 10), ("200 loaded models", loaded, 100)] {
        println!(
            "{:<34}{:+.1} ms on {:.0} ms (goal {goal})",
            format!("start-up, {models}"),
            (cost.seconds - stock.seconds) * 1e3,
            stock.seconds * 1e3
        );
    }
}

fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    println!("{}", support::tshark::program("tshark").args(["-v"]).text().lines().next().unwrap());
    for (name, part) in
        [("speed", speed as fn()), ("memory", memory), ("start-up", start_up), ("growth", growth::run)]
    {
        if chosen.is_empty() || chosen.iter().any(|chosen| chosen == name) {
            part();
        }
    }
}
