//! What a command asks of a reader, and what it gets.

use dtnma_traffic::records::{Record, ValueRecord};

/// Which records are wanted. Each listing ends with a conclusion.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    /// With a record for each empty table too. Their `id` may be left empty, which is quicker.
    Values,
    ValuesWithIds,
    Messages,
    Commands,
    Health,
    HealthAndValues,
    /// From a stream, all so far also come before each [`Event::Idle`].
    Events,
}

impl Listing {
    /// Only a second pass tells each request what came of it.
    pub(super) fn takes_two_passes(self) -> bool {
        matches!(self, Self::Messages | Self::Commands)
    }

    pub(super) fn has_values(self) -> bool {
        matches!(self, Self::Values | Self::ValuesWithIds | Self::HealthAndValues)
    }

    pub(super) fn has_payloads(self) -> bool {
        self == Self::Messages
    }

    pub(super) fn has_health(self) -> bool {
        matches!(self, Self::Health | Self::HealthAndValues)
    }
}

/// What happens while a capture is read.
#[expect(clippy::large_enum_variant, reason = "no event is stored")]
pub enum Event<'r> {
    Value(&'r ValueRecord<'r>),
    /// Any other record.
    Record(Record<'r>),
    /// All that has arrived on a stream has been passed on, and more may be long in coming.
    Idle,
}

impl Event<'_> {
    /// Whether it does no harm to pass it on again, when tshark starts from the beginning.
    pub(super) fn may_come_again(&self) -> bool {
        matches!(self, Self::Idle | Self::Record(Record::Conclusion(_) | Record::Event(_)))
    }
}

/// Takes each event. Its error ends the reading.
pub type Handler<'h> = dyn FnMut(Event<'_>) -> anyhow::Result<()> + 'h;
