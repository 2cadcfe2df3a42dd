//! The numbers by which facts refer to each other.

use crate::{links::Flow, store::Fingerprint};

/// Defines the position of a fact in its list as a type of its own.
macro_rules! positions {
    ($($(#[$comment:meta])* $name:ident;)*) => {$(
        $(#[$comment])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $name(u32);

        impl $name {
            pub fn at(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

positions! {
    /// A message's position among all.
    MessageId;
    /// A request's position among all. It is the number of its exchange.
    RequestId;
    /// A response's position among all.
    ResponseId;
    /// An endpoint's position among all.
    EndpointId;
    /// A status report's position among all.
    StatusId;
}

/// A node of a message's tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NodeRef {
    pub message: MessageId,
    pub node: u32,
}

/// One direction of one link of a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Hop(u32);

impl Hop {
    /// That of a bundle which came on no known link.
    pub const UNKNOWN: Self = Self(0);

    /// The sender's port is left out, since it may be a new one for each bundle.
    pub fn of(flow: Option<Flow>) -> Self {
        flow.map_or(Self::UNKNOWN, |flow| Self(Fingerprint::of((flow.from.ip(), flow.to)).short().max(1)))
    }
}
