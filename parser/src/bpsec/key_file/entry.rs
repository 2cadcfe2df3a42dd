//! One key of a file.

use std::{string::String, vec, vec::Vec};

use zeroize::Zeroizing;

use super::error::Unusable;
use crate::bpsec::{
    keys::SharedKey,
    primitives::Curve,
    public_key::{Point, PublicKey},
};

pub(super) enum Key {
    Shared(SharedKey),
    Public(PublicKey),
    /// It holds for these security sources alone.
    Certified(PublicKey, Vec<String>),
}

/// A key of a file, or why it is passed over.
pub(super) type Entry = Result<Key, Unusable>;

/// The first byte of a point in SEC 1.
const UNCOMPRESSED: u8 = 4;
const COMPRESSED_WITH_EVEN_Y: u8 = 2;
const COMPRESSED_WITH_ODD_Y: u8 = 3;

/// The second coordinate of a point.
pub(super) enum Y<'y> {
    Whole(&'y [u8]),
    Even,
    Odd,
}

/// The public key with these coordinates. Some libraries leave out their leading zeros, or add one.
pub(super) fn public_key(curve: Curve, x: &[u8], y: Y<'_>, id: Option<&[u8]>) -> Entry {
    let (first_byte, y) = match y {
        Y::Whole(y) => (UNCOMPRESSED, Some(y)),
        Y::Even => (COMPRESSED_WITH_EVEN_Y, None),
        Y::Odd => (COMPRESSED_WITH_ODD_Y, None),
    };
    let mut encoded = vec![first_byte];
    for coordinate in [x].into_iter().chain(y) {
        let digits = &coordinate[coordinate.iter().take_while(|byte| **byte == 0).count()..];
        let zeros = Point::width(curve).checked_sub(digits.len()).ok_or(Unusable::NotOnCurve)?;
        encoded.resize(encoded.len() + zeros, 0);
        encoded.extend_from_slice(digits);
    }
    let point = Point::on(curve, &encoded).ok_or(Unusable::NotOnCurve)?;
    Ok(Key::Public(PublicKey { id: id.map(<[u8]>::to_vec), ..PublicKey::new(point) }))
}

/// The public key that the bytes are, in either form of SEC 1 or as the two coordinates alone.
pub(super) fn bare_point(bytes: &[u8]) -> Option<Entry> {
    let is_sec1 =
        matches!(bytes.first(), Some(&(UNCOMPRESSED | COMPRESSED_WITH_EVEN_Y | COMPRESSED_WITH_ODD_Y)));
    let in_sec1 = is_sec1.then(|| Point::on_any_curve(bytes)).flatten();
    let point =
        in_sec1.or_else(|| Point::on_any_curve(&Zeroizing::new([&[UNCOMPRESSED], bytes].concat())))?;
    Some(Ok(Key::Public(PublicKey::new(point))))
}
