use super::{FAILURE, health};
use crate::helpers::*;

fn page_of(folder: &Folder, arguments: &[&str]) -> String {
    folder.dtnma(&[&["summary", "--html", "page.html"], arguments].concat()).exits(0).prints("AMP payload");
    folder.read("page.html")
}

/// A report on `//65535/100/EDD/0`, dated so many seconds into the year 2000.
fn report_at(seconds: u16, items: &[u8]) -> Vec<u8> {
    let count = 2 + items.len() as u16;
    [
        &bytes("01821583f619"),
        &seconds.to_be_bytes()[..],
        &[0x99],
        &count.to_be_bytes(),
        &bytes("008419ffff18642300"),
        items,
    ]
    .concat()
}

#[test]
fn the_page_has_the_findings_a_timeline_for_each_agent_and_fetches_nothing() {
    let page = page_of(&health(), &["health.pcap"]);
    assert!(page.contains("2 periodic reports went missing"));
    assert!(page.contains("<code>dtnma.restart &amp;&amp; dtnma.agent == &quot;ipn:14.6&quot;</code>"));
    assert_eq!(page.matches(r#"<svg class="timeline""#).count(), 5);
    for lane in ["Responses", "Failures", "Overdue", "Partly answered", "Gaps in reports", "Restarts"] {
        assert!(page.contains(&format!(">{lane}</text>")), "{lane}");
    }
    for fetching in ["<script", "<link", "src=", "url(", "@import", "http:", "https:"] {
        assert!(!page.contains(fetching), "{fetching}");
    }
}

#[test]
fn a_plot_has_its_object_its_unit_and_its_range() {
    let folder = Folder::new();
    folder.write_capture("link.pcap", &[report_at(60, &[23]), report_at(0, &[5]), report_at(30, &[17])]);
    folder.copy("docs/examples/example-rover.yang", "rover.yang");
    let page = page_of(&folder, &["--models", "rover.yang", "link.pcap"]);
    let (_, plot) = page.split_once("<figure").unwrap();
    for part in [
        ">distance<",
        r#"<span class="unit">m<"#,
        "3 values, last 23",
        ">5</text>",
        ">23</text>",
        ">00:00:30<",
    ] {
        assert!(plot.contains(part), "no {part} in {plot}");
    }
}

#[test]
fn text_from_packets_and_file_names_stays_text() {
    let markup = r#"</title></svg><img src=x onerror="x">"#;
    let folder = Folder::new();
    let messages = [bytes(FAILURE), report_at(0, &[1])].map(|message| [cbor_text(markup), message].concat());
    folder.write_capture("<img>.pcap", &messages);
    let page = page_of(&folder, &["<img>.pcap"]);
    assert!(page.contains("&lt;/svg&gt;&lt;img src=x") && page.contains("&lt;img&gt;.pcap"));
    assert!(!page.contains("<img"));
}

#[test]
fn the_page_does_not_grow_with_the_number_of_values() {
    let size_for = |reports: u16| {
        let folder = Folder::new();
        let report = |second: u16| report_at(second, &[(second % 23) as u8; 10]);
        folder.write_capture("link.pcap", &(0..reports).map(report).collect::<Vec<_>>());
        let page = page_of(&folder, &["link.pcap"]);
        assert_eq!(page.matches(&format!("{reports} values")).count(), 10);
        page.len()
    };
    assert!(size_for(5000) < size_for(500) * 3 / 2);
}

#[test]
fn plots_that_are_left_out_are_counted() {
    let folder = Folder::new();
    folder.write_capture("link.pcap", &[report_at(0, &[1; 2050])]);
    let page = page_of(&folder, &["link.pcap"]);
    assert_eq!(page.matches("<figure").count(), 200);
    assert!(page.contains("leaves out 1800 more plots") && page.contains("leave out 50 values"));
}

#[test]
fn the_page_never_replaces_a_capture_and_its_failure_loses_no_summary() {
    let folder = health();
    folder.copy("captures/made/health.pcap", "recording");
    for [page, capture] in [["health.pcap", "recording"], ["./recording", "recording"]] {
        folder.dtnma(&["summary", "--html", page, capture]).exits(2).complains("seems to be a capture");
    }
    let ran = folder.dtnma(&["summary", "--html", "gone/page.html", "health.pcap"]).exits(2);
    ran.complains("gone/page.html: ").prints("1 control failed");
}

/// The figures of one agent of the recorded network, each from its caption to its end.
fn figures_of(agent: &str) -> Vec<String> {
    let capture = repository("captures/network/rough/node1.pcap");
    let page = page_of(&Folder::new(), &["--agent", agent, capture.to_str().unwrap()]);
    page.split("<figure").skip(1).map(|rest| rest.split("</figure>").next().unwrap().to_owned()).collect()
}

#[test]
fn a_line_breaks_at_a_pause_and_a_restart_and_keeps_the_captures_clock() {
    let figures = figures_of("ipn:2.6");
    let sent = figures.iter().find(|figure| figure.contains(">num-msg-tx<")).unwrap();
    let line = sent.split(r#"class="line" d=""#).nth(1).unwrap().split('"').next().unwrap();
    assert!(line.matches('M').count() >= 2, "{line}");
    // The capture runs from 03:05 to 03:09, and the agent dates its reports five hours early.
    assert!(sent.contains(">03:08<") && !sent.contains(">22:0"), "{sent}");
    assert!(figures.iter().all(|figure| !figure.contains("-enum")));
}

#[test]
fn a_series_that_gains_a_name_stays_one_plot() {
    let figures = figures_of("ipn:4.6");
    let second_items: Vec<_> = figures.iter().filter(|figure| figure.contains("CONST/1[2]")).collect();
    assert!(matches!(second_items[..], [only] if only.contains("//example/!rover/")), "{second_items:?}");
}
