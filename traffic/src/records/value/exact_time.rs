//! A time in JSON, as its seconds since 1970 and its nanoseconds. One number would be rounded.

use dtnma_parser::Time;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub fn serialize<S: Serializer>(time: &Time, out: S) -> Result<S::Ok, S::Error> {
    (time.seconds(), time.subsec_nanos()).serialize(out)
}

pub fn deserialize<'de, D: Deserializer<'de>>(member: D) -> Result<Time, D::Error> {
    let (seconds, nanos) = <(i64, u32)>::deserialize(member)?;
    Ok(Time::from_seconds(seconds).plus(Time::from_nanos(nanos.into())))
}

/// For a member that is left out if it is `None`.
pub fn serialize_some<S: Serializer>(time: &Option<Time>, out: S) -> Result<S::Ok, S::Error> {
    serialize(&time.unwrap_or_default(), out)
}

pub fn deserialize_some<'de, D: Deserializer<'de>>(member: D) -> Result<Option<Time>, D::Error> {
    deserialize(member).map(Some)
}
