//! The members of a value's record.

use std::borrow::Cow;

use dtnma_parser::Time;
use serde::{Deserialize, Deserializer, Serialize};

use super::exact_time;

/// A line of `-z dtnma,values`. It may gain members. Those after `value` are left out where they have nothing to say.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct ValueRecord<'r> {
    /// The agent's endpoint, or its proxy identity.
    #[serde(borrow)]
    pub agent: Cow<'r, str>,
    /// As `dtnma.bpsec.status`.
    #[serde(borrow, default, deserialize_with = "borrowed")]
    pub authenticity: Option<Cow<'r, str>>,
    /// In ISO 8601, with nine decimals.
    #[serde(borrow)]
    pub capture_time: Cow<'r, str>,
    /// For a cell of a table, its column's name or number.
    #[serde(borrow, default, deserialize_with = "borrowed")]
    pub column: Option<Cow<'r, str>>,
    /// The frame that completes the payload.
    pub frame: u32,
    /// What the value is of.
    #[serde(borrow)]
    pub object: Cow<'r, str>,
    /// In ISO 8601, with nine decimals.
    #[serde(borrow, default, deserialize_with = "borrowed")]
    pub report_time: Option<Cow<'r, str>>,
    /// For a cell of a table, its row from 1.
    pub row: Option<u64>,
    /// `uint`, `int`, `real`, `bool`, `text`, `bytes`, `time`, `duration`, `null`, `undefined` or `ari`.
    #[serde(borrow, rename = "type")]
    pub kind: Cow<'r, str>,
    /// From the data model.
    #[serde(borrow, default, deserialize_with = "borrowed")]
    pub unit: Option<Cow<'r, str>>,
    /// Exact text, even for a number, since many JSON readers round past 53 bits.
    #[serde(borrow)]
    pub value: Cow<'r, str>,
    /// The name that the data model gives to this value of an enumeration.
    #[serde(borrow, default, deserialize_with = "borrowed", skip_serializing_if = "Option::is_none")]
    pub label: Option<Cow<'r, str>>,
    /// As `dtnma.nonce`, unless that is null.
    #[serde(borrow, default, deserialize_with = "borrowed", skip_serializing_if = "Option::is_none")]
    pub nonce: Option<Cow<'r, str>>,
    /// The bundle's source.
    #[serde(borrow, default, deserialize_with = "borrowed", skip_serializing_if = "Option::is_none")]
    pub src: Option<Cow<'r, str>>,
    /// Each `dtnma.bpsec.source`, with spaces between them.
    #[serde(borrow, default, deserialize_with = "borrowed", skip_serializing_if = "Option::is_none")]
    pub security_source: Option<Cow<'r, str>>,
    /// The report's source as it was sent, and the item's position. It stays the same when a name is learned.
    #[serde(borrow, default)]
    pub id: Cow<'r, str>,
    /// The same as `capture_time`. In JSON it is the seconds since 1970 and the nanoseconds.
    #[serde(default, with = "exact_time")]
    pub captured: Time,
    /// The same as `report_time`, in that form.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[serde(
        serialize_with = "exact_time::serialize_some",
        deserialize_with = "exact_time::deserialize_some"
    )]
    pub reported: Option<Time>,
}

/// Serde borrows a `Cow` from the line only where it is a whole member, and would copy one inside an `Option`.
fn borrowed<'de: 'r, 'r, D: Deserializer<'de>>(member: D) -> Result<Option<Cow<'r, str>>, D::Error> {
    #[derive(Deserialize)]
    struct Text<'t>(#[serde(borrow)] Cow<'t, str>);
    Ok(Option::<Text<'de>>::deserialize(member)?.map(|text| text.0))
}

impl ValueRecord<'_> {
    /// The `kind` of the record that stands for a table with no rows.
    pub const EMPTY_TABLE: &'static str = "empty_table";

    /// The value as a JSON number, if it is a finite number or a duration.
    pub fn number(&self) -> Option<&str> {
        let is_numeric = matches!(&*self.kind, "uint" | "int" | "real" | "duration");
        // NaN and the infinities are words.
        (is_numeric && self.value.ends_with(|last: char| last.is_ascii_digit())).then_some(&self.value)
    }
}
