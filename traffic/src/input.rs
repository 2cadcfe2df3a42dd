//! What can be given to [`Traffic`](crate::Traffic).

use std::net::IpAddr;

use crate::links::{Link, Segment};

/// One thing that a frame holds.
#[derive(Clone, Copy, Debug)]
pub enum Input<'i> {
    /// A TCP segment or a UDP datagram, in which bundles are to be found.
    Segment(Segment<'i>),
    /// The plaintext of a TLS record that the frame's last segment completed. Only the first pass needs it.
    Decrypted(&'i [u8]),
    /// A bundle that was found by other means. It is passed over if the frame's last segment is on a known link.
    Bundle(Handed<'i>, Link),
    /// A message outside any bundle, with its sender and its receiver if they are known.
    Message(Handed<'i>, [&'i str; 2]),
    /// What is a message, or else an ARI or a message group's message that stands alone, whichever reads better.
    MessageOrAri(&'i [u8]),
    /// An ARI that stands alone, of today's AMP or of the message groups.
    Ari(&'i [u8]),
}

/// Bytes that come without a link, and what their finder knows of them.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Handed<'h> {
    /// The bundle or the message. A BPv7 bundle may start at its primary block.
    pub bytes: &'h [u8],
    /// Whether it is known to be AMP, whatever it holds.
    pub is_amp: bool,
    /// Whether the snap length has cut off its end.
    pub is_cut_short: bool,
    /// Why its security blocks cannot be used, if they cannot.
    pub flaw: Option<Flaw>,
}

impl<'h> Handed<'h> {
    /// Bytes of which nothing else is known.
    pub fn new(bytes: &'h [u8]) -> Self {
        Self { bytes, ..Self::default() }
    }

    /// Bytes that are known to be AMP, or to be a bundle with AMP in it.
    pub fn amp(bytes: &'h [u8]) -> Self {
        Self { is_amp: true, ..Self::new(bytes) }
    }
}

/// What is wrong with a bundle that bears on its payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// The bytes are the payload of a bundle that is not valid.
    InvalidBundle,
    /// Its finder cannot tell which of two primary blocks is the bundle's.
    TwoReadings,
    /// Overlapping fragments have different bytes.
    FragmentsDisagree,
    /// It is in a bundle, and has a proxy's identity in front.
    IdentityInBundle,
    /// Its payload block is followed by another, or by bytes that are no block.
    SecondPayload,
}

impl Flaw {
    /// The flaw and what follows from it, in a sentence.
    pub const fn text(self) -> &'static str {
        match self {
            Self::InvalidBundle => {
                "The bundle around this payload is not valid, so its endpoints and security blocks are not used"
            }
            Self::TwoReadings => {
                "The primary block can be read in two ways, so the security blocks are not used"
            }
            Self::FragmentsDisagree => "Overlapping fragments disagree; the bytes seen first are used",
            Self::SecondPayload => {
                "The bundle goes on after its payload with a second one, or with damage, so its security blocks are not used"
            }
            Self::IdentityInBundle => {
                "A message in a bundle must not have an identity; the agent is the bundle's endpoint"
            }
        }
    }
}

/// Bytes of a frame from its link header on, or of what the caller has reassembled or decrypted.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct FrameBytes<'b> {
    /// What was captured.
    pub bytes: &'b [u8],
    /// How many more bytes there were, which the snap length cut off.
    pub missing: usize,
    /// The source of the innermost IP packet in them, if the caller has found one.
    pub source: Option<IpAddr>,
}

impl<'b> FrameBytes<'b> {
    /// Bytes of which nothing else is known.
    pub fn new(bytes: &'b [u8]) -> Self {
        Self { bytes, ..Self::default() }
    }
}
