//! A bundle or a message as it came, before anything is made of it.

use crate::{
    frame::FrameId,
    input::{Flaw, Handed},
    links::{Flow, Link, Portion},
};

/// What some bytes are meant to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// A bundle, whose payload is a message.
    Bundle,
    /// A message.
    Message,
    /// Sets with no version before them, as on a manager's REST interface.
    Sets,
    /// A message or an ARI, whichever reads better.
    MessageOrAri,
    /// An ARI that stands alone.
    Ari,
    /// A message of the message groups, with no group around it.
    LoneMessage,
}

/// What the tunnels around a bundle mean for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tunnel {
    NoneOrSound,
    BadCrc,
    /// The bundle is itself a tunnel, one more than the limit.
    TooDeep,
}

/// Where a part of a bundle was seen.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub link: Option<Link>,
    pub flow: Option<Flow>,
    pub frame: FrameId,
}

/// How some bytes came. It is kept for later passes, so it is small.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TransportInfo {
    pub link: Option<Link>,
    pub form: Form,
    pub portion: Portion,
    pub is_amp: bool,
    /// Whether it is a set in the text form.
    pub is_text: bool,
    pub flaw: Option<Flaw>,
    pub tunnel: Tunnel,
}

impl TransportInfo {
    pub fn new(link: Option<Link>, form: Form, portion: Portion) -> Self {
        Self {
            link,
            form,
            portion,
            is_amp: form != Form::Bundle,
            is_text: false,
            flaw: None,
            tunnel: Tunnel::NoneOrSound,
        }
    }

    pub fn of_handed(handed: Handed<'_>, link: Option<Link>, form: Form) -> Self {
        let portion = if handed.is_cut_short { Portion::CutShort } else { Portion::Whole };
        Self { is_amp: handed.is_amp, flaw: handed.flaw, ..Self::new(link, form, portion) }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct RawBundle<'p> {
    pub transport: TransportInfo,
    pub bytes: &'p [u8],
    /// Where the bytes are in the input, unless they were gathered or decoded.
    pub offset: Option<usize>,
    /// The frames that they came from, unless that is the current one alone.
    pub frames: &'p [FrameId],
    /// The sender and the receiver of what is not a bundle.
    pub peers: [&'p str; 2],
}

impl<'p> RawBundle<'p> {
    /// Bytes that are the whole of an input.
    pub fn new(transport: TransportInfo, bytes: &'p [u8]) -> Self {
        Self { transport, bytes, offset: Some(0), frames: &[], peers: [""; 2] }
    }
}
