//! Telling the user what could not be read of a capture, how much, and what to do.

use dtnma_traffic::records::{Cause, Conclusion, Unread};

use crate::{
    phrases::{counted, list_frames},
    status,
};

pub const NO_AMP: &str = "no AMP was found. If there should be some, see what tshark shows of the capture; \
    --services says which payloads are AMP, and --decode-as where bare messages are";

/// The words for one cause.
pub struct Wording {
    /// What is counted. Its plural takes an s.
    noun: &'static str,
    /// What became of those.
    fate: &'static str,
    pub advice: &'static str,
}

impl Wording {
    pub fn of(cause: Cause) -> Self {
        let words = |noun, fate, advice| Self { noun, fate, advice };
        match cause {
            Cause::Lost => words(
                "hole",
                "in a link that carries AMP",
                "Capture where all packets pass, with no snap length and a buffer large enough to drop none",
            ),
            Cause::BadCrc => words("bundle", "left out for a bad CRC", "Look for corruption on the link"),
            Cause::Undecrypted => words(
                "encrypted payload",
                "that no given key opens",
                "Check the key that is given for the security source",
            ),
            Cause::Encrypted => words("encrypted payload", "with no key", "Give the key with --key-file"),
            Cause::Tls => words(
                "TCPCL stream",
                "hidden by TLS",
                "Add the key log with `editcap --inject-secrets tls,KEYLOG IN OUT`",
            ),
            Cause::Incomplete => words(
                "bundle",
                "with missing fragments",
                "Capture where all fragments pass, or give --merge the captures that have the rest",
            ),
            Cause::CutShort => {
                words("payload", "cut short by the snap length", "Capture whole packets, as with `-s 0`")
            }
            Cause::Malformed => words(
                "malformed payload",
                "read only up to the fault",
                "The filter dtnma.malformed shows the bytes at fault in Wireshark",
            ),
            Cause::UnknownVersion => words(
                "payload",
                "of an unknown AMP version",
                "Only version 1 is read; if this is an older generation, name it with --generation",
            ),
            Cause::Limit => words(
                "payload",
                "read only up to a limit",
                "The filter dtnma.limit names the limit in Wireshark; have the sender split the message",
            ),
            Cause::TextForm => words(
                "REST line",
                "with neither hex nor the text of an ARI",
                "`dtnma encode` shows the mistake in such a line; or ask the manager for form=cbor",
            ),
            Cause::IpFragments => words(
                "datagram",
                "of which only the first IP fragment is there",
                "The likely cause is a capture filter on a port, such as `udp port 4556`; filter by host instead",
            ),
            Cause::UnknownFraming => words(
                "place",
                "with a bundle of AMP in an unknown framing",
                "If it is a link and not a file in transit, name its protocol with --decode-as, or capture on another hop",
            ),
            Cause::Compressed => words(
                "compressed REST message",
                "left out",
                "Have the client send `Accept-Encoding: identity`, or capture behind the proxy that compresses",
            ),
            Cause::PartialTunnel => words(
                "tunnel",
                "with only a part of a bundle",
                "Capture outside the tunnel, where the bundle is whole",
            ),
            _ => words("payload", "that the plugin failed on", "Please report it, with the capture"),
        }
    }
}

/// How many there are and what became of them: `2 encrypted payloads with no key, perhaps AMP`.
pub fn headline(unread: &Unread) -> String {
    let Wording { noun, fate, .. } = Wording::of(unread.cause);
    let doubt = if unread.is_amp { "" } else { ", perhaps AMP" };
    format!("{} {fate}{doubt}", counted(unread.count, noun))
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
    format!("{}{facts}. {}", headline(unread), Wording::of(unread.cause).advice)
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
    lines
}

pub fn warn(capture: &str, conclusion: &Conclusion) {
    for line in lines(conclusion) {
        status::warn(format_args!("{capture}: {line}"));
    }
}
