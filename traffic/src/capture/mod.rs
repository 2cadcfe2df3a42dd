//! Reading capture files, with the feature `capture`.
//!
//! [`values`] and [`payloads`] read a whole file. For more, such as a second pass or several files as one, give the
//! packets of a [`Reader`] to an [`IpStack`].
//!
//! ```no_run
#![doc = include_str!("../../examples/values.rs")]
//! ```

mod decompress;
mod error;
mod file;
mod headers;
mod ip_stack;
mod probe;

pub use decompress::{MAX_WINDOW, decompressed, is_zstandard_or_lz4};
pub use error::{Encapsulation, Error, ErrorKind};
pub use file::{MAX_BLOCK, MAX_FRAME, Packet, Reader};
pub use ip_stack::IpStack;

pub use crate::links::IP_FRAGMENT_BUDGET;
use crate::{
    frame::Pass,
    records::{Conclusion, ValueRecord},
    settings::Settings,
    traffic::Traffic,
    view::{Event, Observation},
};

/// Passes on each value that an agent reported, once. The conclusion says what could not be read.
pub fn values(
    reader: Reader<'_>,
    settings: Settings,
    mut each: impl FnMut(&ValueRecord<'_>),
) -> Result<Conclusion, Error> {
    payloads(reader, settings, |observation| ValueRecord::for_each(observation, &mut each))
}

/// Passes on each AMP payload, but no duplicate of one. The conclusion says what could not be read.
///
/// A frame that only Wireshark can read is an error, which comes after all the other frames have been read.
pub fn payloads(
    mut reader: Reader<'_>,
    mut settings: Settings,
    mut each: impl FnMut(&Observation<'_>),
) -> Result<Conclusion, Error> {
    settings.is_single_pass = true;
    let (mut traffic, mut stack, mut first_unread) = (Traffic::new(settings), IpStack::default(), None);
    while reader.advance()? {
        let packet = reader.packet();
        let fed = stack.feed(&mut traffic, &packet, Pass::First, |event| match event {
            Event::Payload(observation) if observation.duplicate_of.is_none() => each(observation),
            _ => {}
        });
        first_unread =
            first_unread.or(fed.err().map(|what| ErrorKind::Encapsulated(what, packet.frame.number)));
    }
    first_unread.map_or_else(|| Ok(traffic.conclusion()), |kind| Err(reader.error(kind)))
}
