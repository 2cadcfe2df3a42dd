//! What the plugin costs in the real tshark, as ratios from one run. Arguments pick parts, or rows by name.

#[path = "../../tests/support/mod.rs"]
mod support;

mod growth;
mod hostile;
mod inputs;
mod measure;

use std::{fmt::Write, fs, path::Path};

use measure::{Cost, command, side_by_side};
use support::{
    bundles::Capture,
    tshark::{Tshark, tshark},
};

const BUNDLES: usize = 50_000;
const ARCHIVE_BUNDLES: usize = 500_000;
const BATCH: &str = "-zdtnma,batch";
const CBOR_VIEW: &str = "-obpv7.bp_payload_try_heur:TRUE";

/// With no arguments, every part is chosen.
fn is_chosen(name: &str) -> bool {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    chosen.is_empty() || chosen.iter().any(|chosen| chosen == name)
}

fn ratio(work: &str, rounds: usize, ours: impl Fn() -> Tshark, stock: impl Fn() -> Tshark) {
    if !is_chosen("speed") && !is_chosen(work) {
        return;
    }
    print_ratio(work, side_by_side(rounds, [&ours, &|| stock().without_plugin()]));
}

fn print_ratio(work: &str, [ours, stock]: [Cost; 2]) {
    println!(
        "{work:<34}{:6.3} s against {:6.3} s: {:.3}",
        ours.seconds,
        stock.seconds,
        ours.seconds / stock.seconds
    );
}

fn speed() {
    let (over_udp, over_tcpcl) =
        (Capture::of_bundles(inputs::bundles(BUNDLES)), inputs::packed_tcpcl(inputs::bundles(BUNDLES)));
    let run = || tshark(&over_udp);
    ratio("packet list, UDP", 11, run, run);
    ratio("packet list, packed TCPCL", 11, || tshark(&over_tcpcl), || tshark(&over_tcpcl));
    let fields = || run().args(["-Tfields", "-edtnma.nonce", "-edtnma.report.time"]);
    let stock_fields = || run().args([CBOR_VIEW, "-Tfields", "-ecbor.type.uint"]);
    ratio("-T fields", 5, fields, stock_fields);
    ratio("packet list, UDP, in batch mode", 11, || run().args([BATCH]), run);
    ratio("-T fields, in batch mode", 5, || fields().args([BATCH]), stock_fields);
    ratio("-V", 5, || run().args(["-V"]), || run().args([CBOR_VIEW, "-V"]));
    let few = Capture::of_bundles(inputs::bundles(100));
    if is_chosen("speed") || is_chosen("summary of 100 bundles") {
        print_ratio(
            "summary of 100 bundles",
            side_by_side(21, [&|| command("summary", &few), &|| tshark(&few).without_plugin()]),
        );
    }
    let no_bundles = inputs::without_bundles(BUNDLES);
    ratio("no bundles", 21, || tshark(&no_bundles), || tshark(&no_bundles));
}

/// The difference between two lengths of capture leaves out the memory that start-up takes.
fn archive() {
    let captures = [BUNDLES, ARCHIVE_BUNDLES].map(|count| Capture::of_bundles(inputs::bundles(count)));
    let [short, long] = [(1, &captures[0]), (5, &captures[1])].map(|(rounds, capture)| {
        let stock = || tshark(capture).without_plugin();
        side_by_side(
            rounds,
            [&stock, &|| tshark(capture), &|| command("export", capture), &|| command("summary", capture)],
        )
    });
    for (position, work) in
        ["stock tshark", "tshark with the plugin", "export", "summary"].into_iter().enumerate()
    {
        let (seconds, bytes) = (long[position].seconds, long[position].bytes - short[position].bytes);
        let (ratio, for_each) = (seconds / long[0].seconds, bytes / (ARCHIVE_BUNDLES - BUNDLES) as f64);
        println!(
            "{:<34}{seconds:5.2} s: {ratio:.2}, and {for_each:.0} bytes for each bundle",
            format!("archive, {work}")
        );
    }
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
        31,
        [&|| tshark(&empty).without_plugin(), &|| tshark(&empty), &|| tshark(&empty).args([&path])],
    );
    for (models, cost) in [("built-in models", built_in), ("200 loaded models", loaded)] {
        println!(
            "{:<34}{:+.1} ms on {:.0} ms",
            format!("start-up, {models}"),
            (cost.seconds - stock.seconds) * 1e3,
            stock.seconds * 1e3
        );
    }
}

fn main() {
    println!("{}", support::tshark::program("tshark").args(["-v"]).text().lines().next().unwrap());
    speed();
    for (name, part) in [("archive", archive as fn()), ("start-up", start_up)] {
        if is_chosen(name) {
            part();
        }
    }
    growth::run(&|shape| is_chosen("growth") || is_chosen(shape));
    hostile::run(&|shape| is_chosen("hostile") || is_chosen(shape));
}
