//! The parameters and the result of an operation (RFC 9173, 3.3 and 4.3).

use crate::{
    Value,
    bpsec::{job::Job, outcome::Reason},
};

pub(super) const SCOPE_PRIMARY: u64 = 1;
pub(super) const SCOPE_TARGET_HEADER: u64 = 2;
pub(super) const SCOPE_SECURITY_HEADER: u64 = 4;
pub(super) const WHOLE_SCOPE: u64 = SCOPE_PRIMARY | SCOPE_TARGET_HEADER | SCOPE_SECURITY_HEADER;

/// The identifiers of one context's parameters.
pub(super) struct Identifiers {
    pub iv: Option<i64>,
    pub variant: i64,
    pub wrapped_key: i64,
    pub scope: i64,
}

const RESULT_IDENTIFIER: i64 = 1;

/// An operation's parameters and its result.
pub(super) struct Parameters<'p> {
    pub variant: Option<u64>,
    pub scope: u64,
    pub iv: Option<&'p [u8]>,
    pub wrapped_key: Option<&'p [u8]>,
    pub result: Option<&'p [u8]>,
}

impl<'p> Parameters<'p> {
    pub fn read(job: &Job<'p>, identifiers: &Identifiers) -> Result<Self, Reason> {
        let pairs = job.security.parameters().map_err(|_| Reason::Malformed)?;
        let results = job.security.results(job.position).map_err(|_| Reason::Malformed)?;
        let number = |value| match value {
            Value::Uint(number) => Ok(number),
            _ => Err(Reason::Malformed),
        };
        let bytes = |value: Value<'p>| match value {
            Value::Bytes(bytes) => bytes.as_bytes().ok_or(Reason::Malformed),
            _ => Err(Reason::Malformed),
        };
        Ok(Self {
            variant: pairs.get(identifiers.variant).map(number).transpose()?,
            scope: pairs.get(identifiers.scope).map_or(Ok(WHOLE_SCOPE), number)?,
            iv: identifiers.iv.and_then(|iv| pairs.get(iv)).map(bytes).transpose()?,
            wrapped_key: pairs.get(identifiers.wrapped_key).map(bytes).transpose()?,
            result: results.get(RESULT_IDENTIFIER).map(bytes).transpose()?,
        })
    }

    /// ION as shipped fills in zeros where cryptography should have been.
    pub fn is_null_suite(&self) -> bool {
        self.result.is_some_and(|result| !result.is_empty() && result.iter().all(|byte| *byte == 0))
    }
}
