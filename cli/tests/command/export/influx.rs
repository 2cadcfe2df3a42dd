use std::{fs, net::TcpListener, process::Stdio};

use serde_json::{Value, json};

use crate::helpers::*;

const AWKWARD_NAME: &str = "a b,c=d\"\\\nx y=1 1/\\";

/// One report from behind a proxy, whose identity is any text. It has a negative integer, a real, 2^64 - 1, a text, and a table of two rows.
fn awkward_capture() -> Folder {
    let folder = Folder::new();
    let items =
        [bytes("20"), bytes("f93e00"), bytes("1bffffffffffffffff"), cbor_text("text"), bytes("821383010708")];
    folder.write_capture("link.pcap", &[[cbor_text(AWKWARD_NAME), report_of(&items)].concat()]);
    folder
}

#[test]
fn each_number_has_a_line_with_the_reports_time() {
    let lines = awkward_capture().dtnma(&["export", "--format", "influx", "link.pcap"]).exits(0).out;
    let ends: Vec<_> =
        lines.lines().map(|line| line.split_once(",object=//65535/100/EDD/0").unwrap().1).collect();
    // The report is dated at the DTN epoch.
    let expected = [
        "[1] value=-1",
        "[2] value=1.5",
        "[3] value=18446744073709551615,digits=\"18446744073709551615\"",
        "[5],row=1 value=7",
        "[5],row=2 value=8",
    ];
    assert_eq!(ends, expected.map(|end| format!("{end} 946684800000000000")));
    assert!(lines.starts_with(r"dtnma,agent=a\ b\,c\=d%22%5C%0Ax\ y\=1\ 1/%5C,"), "{lines}");
}

#[test]
#[ignore = "needs influxdb"]
fn influxdb_gives_back_what_the_recipe_wrote() {
    let folder = awkward_capture();
    folder.copy("captures/network/rough/node1.pcap", "archive/rough.pcap");
    fs::rename(folder.path("link.pcap"), folder.path("archive/awkward.pcap")).unwrap();
    let [port, backup_port] = [(); 2]
        .map(|()| TcpListener::bind("127.0.0.1:0").unwrap())
        .map(|free| free.local_addr().unwrap().port());
    folder.write(
        "influxdb.conf",
        format!(
            "reporting-enabled = false\nreporting-disabled = true\nbind-address = '127.0.0.1:{backup_port}'\n\
             [meta]\ndir = 'meta'\n[data]\ndir = 'data'\nwal-dir = 'wal'\n[http]\nbind-address = '127.0.0.1:{port}'\n"
        ),
    );
    let mut server = folder
        .command("influxd")
        .args(["-config", "influxdb.conf"])
        .stderr(Stdio::null())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let page = fs::read_to_string(repository("docs/recipes.md")).unwrap();
    let recipe = page
        .split("```sh\n")
        .filter_map(|rest| rest.split_once("```"))
        .find(|(block, _)| block.contains("/write?"))
        .unwrap()
        .0;
    let script = format!(
        "export no_proxy=127.0.0.1
         query() {{ curl -sS --fail --retry 30 --retry-delay 1 --retry-connrefused http://127.0.0.1:{port}/query?db=dtn --data-urlencode \"q=$1\"; }}
         query 'CREATE DATABASE dtn'
         {}
         query 'SELECT count(value) FROM dtnma'
         query 'SELECT value, digits, agent FROM dtnma WHERE agent =~ /^a b/'",
        recipe.replace("localhost:8086", &format!("127.0.0.1:{port}"))
    );
    let ran = folder.shell(&script);
    server.kill().and_then(|()| server.wait()).unwrap();
    let answers = ran.exits(0).json();
    let points = |answer: &Value| answer["results"][0]["series"][0]["values"].as_array().unwrap().clone();

    let numbers = folder.dtnma(&["export", "-f", "jsonl", "--columns", "number", "archive"]).json();
    assert_eq!(points(&answers[1])[0][1], numbers.iter().filter(|row| !row["number"].is_null()).count());
    let mut awkward = points(&answers[2]);
    awkward.sort_by(|one, other| one[1].as_f64().partial_cmp(&other[1].as_f64()).unwrap());
    assert_eq!(json!(awkward[..4].iter().map(|point| &point[1]).collect::<Vec<_>>()), json!([-1, 1.5, 7, 8]));
    assert_eq!(awkward[4][2], "18446744073709551615");
    assert!(awkward.iter().all(|point| point[3] == "a b,c=d%22%5C%0Ax y=1 1/%5C"), "{awkward:?}");
}
