//! Telling the user what could not be read of a capture, how much, and what to do.

use dtnma_traffic::records::{Cause, Conclusion, Unread};

use crate::status;

const NO_AMP: &str = "no AMP was found. If there should be some, see what tshark shows of the capture; \
    --services says which payloads are AMP, and --decode-as where bare messages are";

/// What the things are, what became of them, and what to do.
fn wording(cause: Cause) -> (&'static str, &'static str, &'static str) {
    match cause {
        Cause::Lost => (
            "gap",
            "in the link",
            "Capture from the link's start, where all packets pass, with no snap length",
        ),
        Cause::BadCrc => ("bundle", "with a bad CRC, left out", "Look for corruption on the link"),
        Cause::Undecrypted => {
            ("encrypted payload", "that no given key opens", "Check the key for the security source")
        }
        Cause::Encrypted => ("encrypted payload", "with no key", "Give the key with --key-file"),
        Cause::Tls => {
            ("TCPCL session", "in TLS", "Add the key log with `editcap --inject-secrets tls,KEYLOG`")
        }
        Cause::Incomplete => ("bundle", "with missing fragments", "Capture where all fragments pass"),
        Cause::CutShort => ("payload", "cut short by the snap length", "Capture with a larger one"),
        Cause::Malformed => {
            ("payload", "malformed, and read only up to the fault", "Wireshark shows the bytes at fault")
        }
        Cause::UnknownVersion => ("payload", "of an unknown version", "Only version 1 is read"),
        Cause::Limit => ("payload", "past a limit, and read only up to it", "Wireshark names the limit"),
        Cause::TextForm => {
            ("ARI", "in text, which is not read", "Ask the manager for form=cbor or form=cborhex")
        }
        _ => ("payload", "that the plugin failed on", "Please report it, with the capture"),
    }
}

/// One sentence or two about one cause on one link.
pub fn describe(unread: &Unread) -> String {
    let (noun, fate, advice) = wording(unread.cause);
    let plural = if unread.count == 1 { "" } else { "s" };
    let mut facts = Vec::from_iter((unread.bytes > 0).then(|| format!("{} bytes", unread.bytes)));
    facts.extend(unread.link.clone());
    if !unread.frames.is_empty() {
        let frames: Vec<_> = unread.frames.iter().map(u32::to_string).collect();
        let (word, more) =
            (if frames.len() == 1 { "frame" } else { "frames" }, unread.count > frames.len() as u64);
        facts.push(format!(
            "{word} {}{}",
            frames.join(", "),
            if more && frames.len() > 1 { ", ..." } else { "" }
        ));
    }
    let doubt = if unread.is_amp { "" } else { ", perhaps AMP" };
    format!("{} {noun}{plural} {fate}{doubt} ({}). {advice}", unread.count, facts.join("; "))
}

/// A line for each thing that the user should know. There is none if all is well.
pub fn lines(conclusion: &Conclusion) -> Vec<String> {
    let mut lines: Vec<_> = conclusion.unread.iter().map(describe).collect();
    if conclusion.payloads == 0 {
        lines.insert(0, if lines.is_empty() { NO_AMP } else { "no AMP could be read" }.into());
    }
    lines
}

pub fn warn(capture: &str, conclusion: &Conclusion) {
    lines(conclusion).iter().for_each(|line| status::warn(format_args!("{capture}: {line}")));
}
