//! Times. Three senders count them from three different days, and no byte says which.

use core::fmt;

use crate::{
    Options, Role, Time, Value, View, WireType, generation::options::Epoch, read::cbor::Reader,
    tree::view::TimesFound,
};

/// 2017-09-09 counted from 2000: the draft's least absolute time.
const DRAFT_THRESHOLD: i64 = 558_230_400;
/// The same day counted from 1970: ION's least absolute time, and the day from which dtnma-tools 1.x counts.
const ION_THRESHOLD: i64 = 1_504_915_200;
/// How far a timestamp may lie from the bundle's creation and still be confirmed by it. The readings to
/// choose from are 17.7 years apart.
const CONFIRMING_SECONDS: u64 = 366 * 86_400;

/// What a user should be told about a time. `Display` says it in a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeNote {
    /// It was counted from 2017-09-09, because the bundle's creation time confirms that.
    Inferred,
    /// Nothing says from which day it counts, so its value is the number of seconds that was sent.
    Unsettled,
}

impl TimeNote {
    /// The note on a node, if it has one. [`Tree::has_time_notes`](crate::Tree::has_time_notes) says whether any has.
    pub fn of(node: View<'_, '_>) -> Option<Self> {
        let found = node.tree().times;
        let is_timestamp = node.role() == Role::GroupTime || node.wire_type() == WireType::Ts;
        match node.value() {
            Value::Time(time) if found.has_inferred => {
                let sent = Reader::new(node.bytes()).uint().ok()?.try_into().ok()?;
                (time == from_2017(sent)).then_some(Self::Inferred)
            }
            Value::Uint(sent) if found.has_unsettled && is_timestamp => {
                (sent < DRAFT_THRESHOLD as u64).then_some(Self::Unsettled)
            }
            _ => None,
        }
    }
}

impl fmt::Display for TimeNote {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Inferred => {
                "Counted from 2017-09-09, as dtnma-tools 1.x does, since that fits the bundle's time"
            }
            Self::Unsettled => {
                "Shown as sent: too small for an absolute time, and nothing confirms from which day it counts"
            }
        })
    }
}

fn from_2000(seconds: i64) -> Time {
    Time::DTN_EPOCH.plus(Time::from_seconds(seconds))
}

fn from_2017(seconds: i64) -> Time {
    Time::from_seconds(ION_THRESHOLD.saturating_add(seconds))
}

/// Reads the times of one payload, in order. One that is confirmed speaks for those after it.
#[derive(Clone, Copy, Default)]
pub(super) struct Clock {
    created: Option<Time>,
    epoch: Epoch,
    pub found: TimesFound,
}

impl Clock {
    pub fn new(options: Options<'_>) -> Self {
        Self { created: options.created, epoch: options.epoch, found: TimesFound::default() }
    }

    /// A TS, which is always absolute.
    pub fn timestamp(&mut self, sent: u64) -> Value<'static> {
        let Ok(seconds) = i64::try_from(sent) else { return Value::Uint(sent) };
        let is_too_small = seconds < DRAFT_THRESHOLD;
        match self.epoch {
            _ if seconds >= ION_THRESHOLD => Value::Time(Time::from_seconds(seconds)),
            // Zero stands for a time that is not set, and says nothing of the sender.
            _ if seconds == 0 => Value::Time(Time::DTN_EPOCH),
            Epoch::Year2000 => Value::Time(from_2000(seconds)),
            Epoch::Year2017 => self.count_from_2017(seconds),
            Epoch::Inferred if self.confirms(from_2017(seconds)) => self.count_from_2017(seconds),
            Epoch::Inferred if is_too_small && self.found.has_inferred => self.count_from_2017(seconds),
            Epoch::Inferred if is_too_small && !self.confirms(from_2000(seconds)) => {
                self.found.has_unsettled = true;
                Value::Uint(sent)
            }
            Epoch::Inferred => Value::Time(from_2000(seconds)),
        }
    }

    /// A TV, which is relative if it is small.
    pub fn time_value(&mut self, sent: u64, role: Role) -> Value<'static> {
        let Ok(seconds) = i64::try_from(sent) else { return Value::Uint(sent) };
        // dtnma-tools 1.x may report its clock as a TV, but takes a small one in a command for a delay.
        let is_clock = role == Role::Item && self.found.counts_from_2017 && self.confirms(from_2017(seconds));
        match seconds {
            _ if is_clock => self.count_from_2017(seconds),
            ..DRAFT_THRESHOLD => Value::Duration(Time::from_seconds(seconds)),
            DRAFT_THRESHOLD..ION_THRESHOLD => Value::Time(from_2000(seconds)),
            _ => Value::Time(Time::from_seconds(seconds)),
        }
    }

    fn confirms(&self, time: Time) -> bool {
        self.created.is_some_and(|created| created.seconds().abs_diff(time.seconds()) <= CONFIRMING_SECONDS)
    }

    fn count_from_2017(&mut self, seconds: i64) -> Value<'static> {
        self.found.counts_from_2017 = true;
        self.found.has_inferred = self.epoch == Epoch::Inferred;
        Value::Time(from_2017(seconds))
    }
}
