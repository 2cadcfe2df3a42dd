//! Why something could not be read. This is the one table of the causes, and the one place that gives a payload its own.

use dtnma_parser::{Fault, Severity, Tree, bpsec::Verdict};
use serde::{Deserialize, Serialize};

use super::problem::{Level, Problem};
use crate::{
    bundles::{Envelope, Unreadable},
    links::LossKind,
};

macro_rules! causes {
    ($($(#[$doc:meta])* $variant:ident $name:literal $problem:expr, $noun:literal $fate:literal $advice:literal;)*) => {
        /// Why something could not be read.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
        #[non_exhaustive]
        pub enum Cause {
            $($(#[$doc])* #[serde(rename = $name)] $variant,)*
        }

        impl Cause {
            /// Every cause, in order.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name in JSON, such as `bad_crc`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// The finding that marks its frames, if there is one.
            pub const fn problem(self) -> Option<Problem> {
                match self { $(Self::$variant => $problem,)* }
            }

            /// What is counted, such as `bundle`. Its plural takes an s.
            pub const fn noun(self) -> &'static str {
                match self { $(Self::$variant => $noun,)* }
            }

            /// The words that follow the noun, such as `with missing fragments`.
            pub const fn description(self) -> &'static str {
                match self { $(Self::$variant => $fate,)* }
            }

            /// What a user of the `dtnma` command can do about it, with no full stop.
            pub const fn advice(self) -> &'static str {
                match self { $(Self::$variant => $advice,)* }
            }
        }
    };
}

causes! {
    /// The plugin failed.
    InternalError "internal_error" Some(Problem::InternalError), "payload" "that the plugin failed on"
        "Please report it, with the capture";
    /// A link has holes, or bytes that cannot be framed.
    Lost "lost" Some(Problem::Lost), "hole" "in a link that carries AMP"
        "Capture where all packets pass, with no snap length and a buffer large enough to drop none";
    /// A bundle fails its CRC.
    BadCrc "bad_crc" Some(Problem::BadCrc), "bundle" "left out for a bad CRC" "Look for corruption on the link";
    /// The keys for a payload's source do not decrypt it.
    Undecrypted "undecrypted" Some(Problem::Undecrypted), "encrypted payload" "that no given key opens"
        "Check the key that is given for the security source";
    /// There is no key for an encrypted payload.
    Encrypted "encrypted" Some(Problem::NoKey), "encrypted payload" "with no key" "Give the key with --key-file";
    /// A link is inside TLS, and nobody decrypted it.
    Tls "tls" None, "TCPCL stream" "hidden by TLS"
        "Add the key log with `editcap --inject-secrets tls,KEYLOG IN OUT`";
    /// Fragments are missing.
    Incomplete "incomplete" Some(Problem::Incomplete), "bundle" "with missing fragments"
        "Capture where all fragments pass, or give --merge the captures that have the rest";
    /// The snap length cut a payload.
    CutShort "cut_short" Some(Problem::CutShort), "payload" "cut short by the snap length"
        "Capture whole packets, as with `-s 0`";
    /// A message is malformed.
    Malformed "malformed" Some(Problem::Malformed), "malformed payload" "read only up to the fault"
        "The filter dtnma.malformed shows the bytes at fault in Wireshark";
    /// A message has an unknown version.
    UnknownVersion "unknown_version" Some(Problem::UnknownVersion), "payload" "of an unknown AMP version"
        "Only version 1 is read; if this is an older generation, name it with --generation";
    /// A message or a bundle is past a limit.
    Limit "limit" Some(Problem::Limit), "payload" "read only up to a limit"
        "The filter dtnma.limit names the limit in Wireshark; have the sender split the message";
    /// A line of a REST body is neither hex nor the text of an ARI.
    TextForm "text_form" None, "REST line" "with neither hex nor the text of an ARI"
        "`dtnma encode` shows the mistake in such a line; or ask the manager for form=cbor";
    /// The capture has a datagram's first IP fragment, and not all the others.
    IpFragments "ip_fragments" Some(Problem::Lost), "datagram" "of which only the first IP fragment is there"
        "The likely cause is a capture filter on a port, such as `udp port 4556`; filter by host instead";
    /// A bundle is in a framing that is not known.
    UnknownFraming "unknown_framing" Some(Problem::Lost), "place" "with a bundle of AMP in an unknown framing"
        "If it is a link and not a file in transit, name its protocol with --decode-as, or capture on another hop";
    /// A REST body is compressed.
    Compressed "compressed" Some(Problem::Lost), "compressed REST message" "left out"
        "Have the client send `Accept-Encoding: identity`, or capture behind the proxy that compresses";
    /// A tunnel has only a part of a bundle.
    PartialTunnel "partial_tunnel" None, "tunnel" "with only a part of a bundle"
        "Capture outside the tunnel, where the bundle is whole";
    /// The capture has later IP fragments of a datagram, and not the first.
    StrayIpFragments "stray_ip_fragments" Some(Problem::Lost), "datagram" "whose first IP fragment is missing"
        "Capture where all packets pass, with a buffer large enough to drop none";
    /// A bundle or a packet is in a protocol that is not read.
    Unopened "unopened" Some(Problem::Lost), "place" "with a bundle or a packet in a protocol that is not read"
        "Bundles are read in TCP and UDP; check the capture's link type, or capture on another hop";
    /// A TCP retransmission differs from the bytes that were read.
    Altered "altered" Some(Problem::Lost), "TCP retransmission" "with other bytes than the first copy"
        "Only the first copy is read, and the receiver may have had the other; look for tampering or corruption";
}

impl Cause {
    /// The causes that one payload may have. If it has several, it counts under the first.
    const OF_PAYLOADS: [Self; 9] = [
        Self::InternalError,
        Self::BadCrc,
        Self::CutShort,
        Self::Incomplete,
        Self::Undecrypted,
        Self::Encrypted,
        Self::Malformed,
        Self::UnknownVersion,
        Self::Limit,
    ];

    /// How much it matters. A missing key costs whole messages, although it is only a note on each frame.
    pub const fn level(self) -> Level {
        match self.problem() {
            Some(Problem::NoKey) | None => Level::Warning,
            Some(problem) => problem.level(),
        }
    }

    /// The cause that a fault of the parser is, unless decoding goes on after it.
    pub fn of_fault(fault: Fault) -> Option<Self> {
        let severity = fault.cause.severity();
        if severity == Severity::Nonconformant {
            None
        } else if severity == Severity::UnknownVersion {
            Some(Self::UnknownVersion)
        } else if severity == Severity::Limit {
            Some(Self::Limit)
        } else {
            Some(Self::Malformed)
        }
    }

    /// The cause of a payload of which only the findings are known, as in a stored listing.
    pub fn of_findings(has: impl Fn(Problem) -> bool) -> Option<Self> {
        Self::OF_PAYLOADS.into_iter().find(|cause| cause.problem().is_some_and(&has))
    }

    /// The cause of a payload that was decoded as far as it could be.
    pub(crate) fn of_payload(envelope: &Envelope<'_>, tree: &Tree<'_, '_>) -> Option<Self> {
        let rank = |cause: &Self| Self::OF_PAYLOADS.iter().position(|other| other == cause);
        envelope.cause().or_else(|| tree.faults().filter_map(Self::of_fault).min_by_key(rank))
    }

    pub(crate) const fn of_loss(kind: LossKind) -> Self {
        match kind {
            LossKind::IpFragments => Self::IpFragments,
            LossKind::UnknownFraming => Self::UnknownFraming,
            LossKind::Compressed => Self::Compressed,
            LossKind::StrayIpFragments => Self::StrayIpFragments,
            LossKind::Unopened => Self::Unopened,
            LossKind::Altered => Self::Altered,
            LossKind::Missing
            | LossKind::CutOff
            | LossKind::Unframed
            | LossKind::JoinedLate
            | LossKind::Unfinished
            | LossKind::GivenUp
            | LossKind::Sealed => Self::Lost,
        }
    }
}

impl Envelope<'_> {
    /// Why the payload cannot be read or trusted, whatever it holds.
    pub fn cause(&self) -> Option<Cause> {
        if self.bad_crc.is_some() {
            Some(Cause::BadCrc)
        } else if self.is_cut_short {
            Some(Cause::CutShort)
        } else {
            self.unreadable.map(|unreadable| self.cause_of(unreadable))
        }
    }

    pub(super) fn cause_of(&self, unreadable: Unreadable) -> Cause {
        match unreadable {
            Unreadable::Encrypted if self.verdict.as_ref().is_some_and(Verdict::is_undecrypted) => {
                Cause::Undecrypted
            }
            Unreadable::Encrypted => Cause::Encrypted,
            Unreadable::Incomplete => Cause::Incomplete,
            Unreadable::TooLong | Unreadable::TooDeep => Cause::Limit,
            Unreadable::CutShort => Cause::CutShort,
            Unreadable::Damaged => Cause::Malformed,
        }
    }
}
