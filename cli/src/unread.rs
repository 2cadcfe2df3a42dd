//! Telling the user what could not be read of a capture, how much, and what to do.

use dtnma_traffic::records::{Conclusion, SecuritySource, Unread};

use crate::{
    phrases::{counted, list_frames},
    status,
};

pub const NO_AMP: &str = "no AMP was found. If there should be some, see what tshark shows of the capture; \
    --services says which payloads are AMP, and --decode-as where bare messages are";

/// How many there are and what became of them: `2 encrypted payloads with no key for ipn:2.0, perhaps AMP`.
pub fn headline(unread: &Unread) -> String {
    let mut headline =
        format!("{} {}", counted(unread.count, unread.cause.noun()), unread.cause.description());
    let sources: Vec<_> = unread.security_sources.iter().map(name_source).collect();
    if !sources.is_empty() {
        headline += &format!(" for security source {}", sources.join(" or "));
    }
    if !unread.is_amp {
        headline += ", perhaps AMP";
    }
    headline
}

fn name_source(source: &SecuritySource) -> String {
    match &source.key_given_for {
        Some(other) => format!("{} (the key for {other} is not used)", source.endpoint),
        None => source.endpoint.clone(),
    }
}

/// One sentence or two about one cause on one link.
pub fn describe(unread: &Unread) -> String {
    describe_naming_frames(unread, list_frames)
}

fn describe_naming_frames(unread: &Unread, name_frames: impl Fn(&[u32]) -> String) -> String {
    let mut facts = Vec::new();
    if unread.bytes > 0 {
        facts.push(counted(unread.bytes, "byte"));
    }
    facts.extend(unread.link.clone());
    if !unread.frames.is_empty() {
        let first_in = if unread.count > unread.frames.len() as u64 { "first in " } else { "" };
        facts.push(format!("{first_in}{}", name_frames(&unread.frames)));
    }
    let facts = if facts.is_empty() { String::new() } else { format!(" ({})", facts.join("; ")) };
    format!("{}{facts}. {}", headline(unread), unread.cause.advice())
}

pub fn is_all_read(conclusion: &Conclusion) -> bool {
    conclusion.payloads > 0 && conclusion.unread.is_empty()
}

/// A line for each thing that the user should know. There is none if all is well.
pub fn lines(conclusion: &Conclusion) -> Vec<String> {
    lines_naming_frames(conclusion, list_frames)
}

/// As [`lines`], for frames whose numbers are not those of one capture.
pub fn lines_naming_frames(conclusion: &Conclusion, name_frames: impl Fn(&[u32]) -> String) -> Vec<String> {
    let mut lines: Vec<_> =
        conclusion.unread.iter().map(|unread| describe_naming_frames(unread, &name_frames)).collect();
    if conclusion.payloads == 0 {
        lines.insert(0, if lines.is_empty() { NO_AMP } else { "no AMP could be read" }.into());
    }
    lines.extend(conclusion.plan_remarks.iter().cloned());
    lines
}

pub fn warn(capture: &str, conclusion: &Conclusion) {
    for line in lines(conclusion) {
        status::warn(format_args!("{capture}: {line}"));
    }
}
