//! Reading a recording here, with the engine that the plugin has too.

use std::{
    ops::ControlFlow,
    panic::{AssertUnwindSafe, catch_unwind},
};

use anyhow::Result;
use dtnma_traffic::{
    Observation, Pass, Traffic,
    capture::{Encapsulation, IpStack},
    records::{CommandRecord, PayloadRecord, Record, ValueRecord},
};

use super::{
    listing::{Event, Handler, Listing},
    merge::{self, Merged, Merger, Sources},
    origins::Place,
    watch::Watch,
};
use crate::settings::Settings;

/// How a reading ended.
pub enum Ended {
    Read {
        /// Why captures could not be read to their end.
        failures: Vec<anyhow::Error>,
        /// What was left unread for want of tshark, with its place.
        needs_tshark: Vec<String>,
    },
    /// Early, so that tshark can take over.
    HandedOver,
}

pub struct Builtin<'b> {
    pub sources: Sources<'b>,
    pub listing: Listing,
    /// Asked when something needs tshark. If the answer is no, the rest is still read.
    pub may_hand_over: &'b dyn Fn() -> bool,
}

/// The frames that may hold AMP which only Wireshark can reach.
struct Unreached {
    what: Encapsulation,
    first: Place,
    count: u64,
}

impl Builtin<'_> {
    /// Fails only if `each` or the settings do.
    pub fn follow(&self, settings: &Settings, each: &mut Handler<'_>) -> Result<Ended> {
        let mut traffic = Traffic::new(settings.for_traffic()?);
        if self.listing.has_health() || self.listing == Listing::Events {
            traffic.start_summary();
        } else if !self.listing.takes_two_passes() {
            traffic.skip_health();
        }
        let ended = if self.listing.takes_two_passes() {
            traffic.settings.is_single_pass = false;
            // Only the first pass notices all that needs tshark.
            let ended = self.pass(&mut traffic, Pass::First, None)?;
            if let Ended::Read { .. } = ended {
                Builtin { may_hand_over: &|| false, ..*self }.pass(&mut traffic, Pass::Later, Some(each))?;
            }
            ended
        } else {
            self.pass(&mut traffic, Pass::First, Some(each))?
        };
        if let Ended::Read { .. } = ended {
            let last = if self.listing == Listing::Events {
                traffic.event_records()
            } else {
                traffic.summary_records()
            };
            let mut records = last.into_iter().chain([Record::Conclusion(traffic.conclusion())]);
            records.try_for_each(|record| each(Event::Record(record)))?;
        }
        Ok(ended)
    }

    fn can_hand_over(&self) -> bool {
        self.sources.all.iter().all(|source| source.can_start_again()) && (self.may_hand_over)()
    }

    fn pass(&self, traffic: &mut Traffic, pass: Pass, mut each: Option<&mut Handler<'_>>) -> Result<Ended> {
        let mut merger = Merger::new(self.sources, merge::open);
        let other_formats;
        (other_formats, merger.failures) = merger.failures.into_iter().partition(merge::is_unknown_format);
        if !other_formats.is_empty() && self.can_hand_over() {
            return Ok(Ended::HandedOver);
        }
        let (mut stack, mut unreached) = (IpStack::default(), None::<Unreached>);
        let mut watch = Watch::new();
        let flow = merger.try_for_each(|Merged { packet, origin, is_last_for_now }| {
            if self.sources.all.len() > 1 && pass == Pass::First {
                traffic.set_capture(origin.capture);
            }
            traffic.set_start(packet.frame.time);
            let mut passed_on = Ok(());
            let show = |event: dtnma_traffic::Event<'_>| {
                if let (dtnma_traffic::Event::Payload(observation), Some(each), Ok(())) =
                    (event, &mut each, &passed_on)
                {
                    passed_on = self.pass_on(observation, each);
                }
            };
            // As in the plugin, a fault of ours costs one frame, and is counted among what could not be read.
            match catch_unwind(AssertUnwindSafe(|| stack.feed(traffic, &packet, pass, show))) {
                Ok(Ok(())) => {}
                Ok(Err(_)) if unreached.is_none() && self.can_hand_over() => {
                    return ControlFlow::Break(Ok(Ended::HandedOver));
                }
                Ok(Err(what)) => {
                    unreached.get_or_insert(Unreached { what, first: origin, count: 0 }).count += 1
                }
                Err(_) => traffic.note_internal_error(),
            }
            if let Some(each) = each.as_mut().filter(|_| is_last_for_now) {
                if self.listing == Listing::Events {
                    passed_on = passed_on.and_then(|()| watch.pass_on_events(traffic, self.sources, each));
                } else {
                    passed_on = passed_on.and_then(|()| each(Event::Idle));
                }
            }
            passed_on.map_or_else(|error| ControlFlow::Break(Err(error)), ControlFlow::Continue)
        });
        if let ControlFlow::Break(ended) = flow {
            return ended;
        }
        let other_formats = other_formats.iter().map(|failure| format!("{failure:#}"));
        let needs_tshark =
            other_formats.chain(unreached.map(|unreached| self.describe(&unreached))).collect();
        Ok(Ended::Read { failures: merger.failures, needs_tshark })
    }

    fn describe(&self, Unreached { what, first, count }: &Unreached) -> String {
        let source = self.sources.all.iter().find(|source| source.capture.position == first.capture);
        let name = source.map_or("", |source| &source.capture.name);
        let all =
            if *count > 1 { format!(", and {count} frames in all were not opened") } else { String::new() };
        format!("{name}: AMP may be lost, since frame {} has {what}{all}", first.frame)
    }

    fn pass_on(&self, observation: &Observation<'_>, each: &mut Handler<'_>) -> Result<()> {
        let mut passed_on = Ok(());
        let mut pass_on = |event: Event<'_>| {
            if passed_on.is_ok() {
                passed_on = each(event);
            }
        };
        if observation.duplicate_of.is_some() && self.listing != Listing::Messages {
            return Ok(());
        }
        match self.listing {
            Listing::Messages => pass_on(Event::Record(Record::Payload(PayloadRecord::of(observation)))),
            Listing::Commands => CommandRecord::for_each(observation, |command| {
                pass_on(Event::Record(Record::Command(command.clone())))
            }),
            Listing::Values => {
                ValueRecord::for_each_without_id(observation, |value| pass_on(Event::Value(value)))
            }
            Listing::ValuesWithIds | Listing::HealthAndValues => {
                ValueRecord::for_each_with_empty_tables(observation, |value| pass_on(Event::Value(value)))
            }
            Listing::Health | Listing::Events => {}
        }
        passed_on
    }
}
