//! The parameters of the COSE context.

use super::{label_map::LabelMap, scope::Scope, unreadable::Unreadable};
use crate::{
    Value,
    bundle::{Pairs, SecurityBlock},
};

const ADDITIONAL_PROTECTED: i64 = 3;
const ADDITIONAL_UNPROTECTED: i64 = 4;
const AAD_SCOPE: i64 = 5;

pub(super) struct Parameters<'p> {
    /// The additional protected headers, as they were sent.
    pub protected: &'p [u8],
    /// The additional headers, protected or not.
    pub headers: LabelMap<'p>,
    pub scope: Scope,
}

impl<'p> Parameters<'p> {
    pub fn read(security: &SecurityBlock<'p>) -> Result<Self, Unreadable> {
        let pairs = security.parameters()?;
        let protected = wrapped_map(pairs, ADDITIONAL_PROTECTED)?;
        let unprotected = wrapped_map(pairs, ADDITIONAL_UNPROTECTED)?;
        let headers = LabelMap::read_wrapped(protected)?.join(LabelMap::read_wrapped(unprotected)?)?;
        let scope = match at_most_once(pairs, AAD_SCOPE)? {
            None => Scope::default(),
            Some(Value::Skipped(encoded)) => Scope::read(encoded)?,
            Some(_) => return Err(Unreadable::MALFORMED),
        };
        Ok(Self { protected, headers, scope })
    }
}

fn at_most_once(pairs: Pairs<'_>, wanted: i64) -> Result<Option<Value<'_>>, Unreadable> {
    let mut values = pairs.iter().filter(|(id, _)| *id == wanted).map(|(_, value)| value);
    let first = values.next();
    if values.next().is_some() { Err(Unreadable::MALFORMED) } else { Ok(first) }
}

fn wrapped_map(pairs: Pairs<'_>, id: i64) -> Result<&[u8], Unreadable> {
    match at_most_once(pairs, id)? {
        None => Ok(&[]),
        Some(Value::Bytes(bytes)) => bytes.as_bytes().ok_or(Unreadable::MALFORMED),
        Some(_) => Err(Unreadable::MALFORMED),
    }
}
