//! The display hints of the published models: how to show a value that ARI text has only as bytes or digits.

use core::{
    fmt::{self, Write},
    net::IpAddr,
};

use crate::{Value, bundle::Endpoint, read::cbor::Reader};

/// How a model asks for the values of a type to be shown. It changes only text for people, and never ARI text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DisplayHint {
    /// Bytes are the CBOR of a BPv7 endpoint ID: `ipn:2.9`.
    Endpoint,
    /// Bytes are an IPv4 or IPv6 address: `192.0.2.1`.
    IpAddress,
    /// Bytes are a UUID (RFC 9562, section 4).
    Uuid,
    /// Bytes are an object identifier (RFC 9090, section 2.1): `1.3.6.1`.
    Oid,
    /// Bytes are UTF-8 text.
    Text,
    /// An integer is in base 16: `0xFF`.
    Hexadecimal,
    /// An integer is in base 2: `0b101`.
    Binary,
}

/// The IDENT objects of `bp-base`, `inet-base`, `network-base` and `display-hints` that stand for the hints.
const NAMES: [(DisplayHint, &str); 7] = [
    (DisplayHint::Endpoint, "display-bstr-eid"),
    (DisplayHint::IpAddress, "display-bstr-ipaddress"),
    (DisplayHint::Uuid, "display-bstr-uuid"),
    (DisplayHint::Oid, "display-bstr-oid"),
    (DisplayHint::Text, "display-bstr-text"),
    (DisplayHint::Hexadecimal, "display-int-hex"),
    (DisplayHint::Binary, "display-int-bin"),
];

impl DisplayHint {
    pub(super) fn from_name(name: &str) -> Option<Self> {
        NAMES.iter().find(|(_, own)| own.eq_ignore_ascii_case(name)).map(|(hint, _)| *hint)
    }

    pub(super) fn name(self) -> &'static str {
        NAMES.iter().find(|(own, _)| *own == self).map_or("", |(_, name)| name)
    }

    /// Writes the value as the hint asks. If it does not fit the hint, nothing is written and the result is `None`.
    pub(super) fn write(self, out: &mut impl Write, value: Value<'_>) -> Option<fmt::Result> {
        let bytes = if let Value::Bytes(bytes) = value { bytes.as_bytes() } else { None };
        let sign = if value.as_integer().is_some_and(|number| number < 0) { "-" } else { "" };
        Some(match self {
            Self::Endpoint => write!(out, "{}", endpoint(bytes?)?),
            Self::IpAddress => write!(out, "{}", ip_address(bytes?)?),
            Self::Uuid => write_uuid(out, bytes?.try_into().ok()?),
            Self::Oid => write_oid(out, bytes.filter(|bytes| is_oid(bytes))?),
            Self::Text => write!(out, "\"{}\"", core::str::from_utf8(bytes?).ok()?.escape_debug()),
            Self::Hexadecimal => write!(out, "{sign}{:#X}", value.as_integer()?.unsigned_abs()),
            Self::Binary => write!(out, "{sign}{:#b}", value.as_integer()?.unsigned_abs()),
        })
    }
}

fn endpoint(cbor: &[u8]) -> Option<Endpoint<'_>> {
    let mut reader = Reader::new(cbor);
    let endpoint = Endpoint::read(&mut reader).ok()?;
    reader.rest().is_empty().then_some(endpoint)
}

fn ip_address(bytes: &[u8]) -> Option<IpAddr> {
    match <[u8; 4]>::try_from(bytes) {
        Ok(version_4) => Some(version_4.into()),
        Err(_) => <[u8; 16]>::try_from(bytes).ok().map(IpAddr::from),
    }
}

fn write_uuid(out: &mut impl Write, bytes: [u8; 16]) -> fmt::Result {
    for (position, byte) in bytes.into_iter().enumerate() {
        let dash = if matches!(position, 4 | 6 | 8 | 10) { "-" } else { "" };
        write!(out, "{dash}{byte:02x}")?;
    }
    Ok(())
}

/// The bit that says that a number of an OID goes on in the next byte (ITU-T X.690, section 8.19.2).
const MORE: u8 = 0x80;

/// The numbers of an OID. One that is cut short, starts with a zero digit or is too large is `None`.
fn subidentifiers(oid: &[u8]) -> impl Iterator<Item = Option<u128>> {
    oid.split_inclusive(|byte| byte & MORE == 0).map(|digits| {
        if digits.first() == Some(&MORE) || digits.last()? & MORE != 0 {
            return None;
        }
        digits
            .iter()
            .try_fold(0_u128, |number, digit| Some(number.checked_mul(128)? | u128::from(digit & !MORE)))
    })
}

fn is_oid(bytes: &[u8]) -> bool {
    !bytes.is_empty() && subidentifiers(bytes).all(|number| number.is_some())
}

fn write_oid(out: &mut impl Write, oid: &[u8]) -> fmt::Result {
    for (position, number) in subidentifiers(oid).flatten().enumerate() {
        if position == 0 {
            // The first number holds two arcs, of which the first is at most 2 (section 8.19.4).
            let root = (number / 40).min(2);
            write!(out, "{root}.{}", number - 40 * root)?;
        } else {
            write!(out, ".{number}")?;
        }
    }
    Ok(())
}
