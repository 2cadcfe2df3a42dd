//! The JUnit XML report, with one test case for each outcome.

use std::{fmt::Write, path::Path};

use anyhow::{Result, anyhow};

use super::outcome::{Outcome, Verdict, count};
use crate::{escape, inputs, output_file, status};

fn xml(text: &str) -> String {
    escape::controls(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Does a subcommand's work, and writes its report if one is asked for, even if the work cannot start.
///
/// Until the work ends, the report says that it has not, so that an earlier run's cannot stand for it.
pub fn reporting<T>(
    path: Option<&Path>,
    subcommand: &str,
    work: impl FnOnce() -> Result<T>,
    outcomes: impl FnOnce(&T) -> &[Outcome],
) -> Result<T> {
    let Some(path) = path else { return work() };
    let write = |outcomes: &[Outcome]| {
        output_file::write_report("--junit", path, report(subcommand, outcomes).as_bytes())
    };
    let write_error =
        |error: &anyhow::Error| write(&[Outcome::of_error(format!("dtnma {subcommand}"), error)]);
    output_file::ensure_replaceable("--junit", path)?;
    // Any other file may yet turn out to be an input, and nobody takes it for a report.
    if !output_file::is_stream(path) && output_file::has_nothing_to_lose(path) {
        write_error(&anyhow!("the run has not reached its end"))?;
    }
    let result = work();
    match &result {
        Ok(done) => write(outcomes(done))?,
        Err(error) => {
            inputs::record_as_incomplete();
            if let Err(unwritten) = write_error(error) {
                status::report(&unwritten);
            }
        }
    }
    result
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
