//! The JUnit XML report, with one test case for each outcome.

use std::{fmt::Write, fs, path::Path};

use anyhow::{Context, Result};

use super::outcome::{Outcome, Verdict, count};
use crate::escape;

fn xml(text: &str) -> String {
    escape::controls(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Writes the report of a subcommand, even if that could not start: an earlier run's must not stand for it.
pub fn write(path: &Path, subcommand: &str, outcomes: Result<&[Outcome], &anyhow::Error>) -> Result<()> {
    let report = match outcomes {
        Ok(outcomes) => report(subcommand, outcomes),
        Err(error) => report(subcommand, &[Outcome::of_error(format!("dtnma {subcommand}"), error)]),
    };
    fs::write(path, report).with_context(|| escape::path(path))
}

fn report(subcommand: &str, outcomes: &[Outcome]) -> String {
    let [failures, errors, skipped] =
        [Verdict::Failed, Verdict::Error, Verdict::Skipped].map(|verdict| count(outcomes, verdict));
    let mut report = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n");
    let _ = writeln!(
        report,
        r#"  <testsuite name="dtnma {subcommand}" tests="{}" failures="{failures}" errors="{errors}" skipped="{skipped}">"#,
        outcomes.len()
    );
    for outcome in outcomes {
        let _ =
            write!(report, r#"    <testcase classname="dtnma.{subcommand}" name="{}">"#, xml(&outcome.name));
        let element = match outcome.verdict {
            Verdict::Passed | Verdict::Updated => None,
            Verdict::Skipped => Some("skipped"),
            Verdict::Failed => Some("failure"),
            Verdict::Error => Some("error"),
        };
        let details: Vec<_> = outcome.details.iter().map(|line| xml(line)).collect();
        if let Some(element) = element {
            let message = details.first().map_or("", String::as_str);
            let _ = write!(report, r#"<{element} message="{message}">{}</{element}>"#, details.join("\n"));
        } else if !details.is_empty() {
            let _ = write!(report, "<system-out>{}</system-out>", details.join("\n"));
        }
        report += "</testcase>\n";
    }
    report + "  </testsuite>\n</testsuites>\n"
}
