//! The JUnit XML report, with one test case for each capture.

use std::fmt::Write;

use super::outcome::{Outcome, Verdict, count};
use crate::escape;

fn xml(text: &str) -> String {
    escape::controls(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

pub fn report(outcomes: &[Outcome]) -> String {
    let [failures, errors, skipped] =
        [Verdict::Failed, Verdict::Error, Verdict::Skipped].map(|verdict| count(outcomes, verdict));
    let mut report = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n");
    let _ = writeln!(
        report,
        r#"  <testsuite name="dtnma check" tests="{}" failures="{failures}" errors="{errors}" skipped="{skipped}">"#,
        outcomes.len()
    );
    for outcome in outcomes {
        let _ = write!(report, r#"    <testcase classname="dtnma.check" name="{}">"#, xml(&outcome.name));
        let element = match outcome.verdict {
            Verdict::Passed | Verdict::Updated => None,
            Verdict::Skipped => Some("skipped"),
            Verdict::Failed => Some("failure"),
            Verdict::Error => Some("error"),
        };
        if let Some(element) = element {
            let details: Vec<_> = outcome.details.iter().map(|line| xml(line)).collect();
            let message = details.first().map_or("", String::as_str);
            let _ = write!(report, r#"<{element} message="{message}">{}</{element}>"#, details.join("\n"));
        }
        report += "</testcase>\n";
    }
    report + "  </testsuite>\n</testsuites>\n"
}
