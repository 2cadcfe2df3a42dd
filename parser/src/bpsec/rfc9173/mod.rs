//! What the two default security contexts share: parameters, scope and keys.

mod bcb;
mod bib;

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use ciborium_ll::Header;

use super::{
    Operation, Outcome, Proof, Reason, Service,
    canonical::{Form, distinct},
    job::{Job, Passed},
    primitives,
};
use crate::{Value, bundle::Block, read::cbor::encode_head};

const SCOPE_PRIMARY: u64 = 1;
const SCOPE_TARGET_HEADER: u64 = 2;
const SCOPE_SECURITY_HEADER: u64 = 4;
const WHOLE_SCOPE: u64 = SCOPE_PRIMARY | SCOPE_TARGET_HEADER | SCOPE_SECURITY_HEADER;

/// ION numbers every extension block of a fragment 0. These are the numbers that it had before.
const LIKELY_NUMBERS: RangeInclusive<u64> = 2..=16;

/// The identifiers of one context's parameters.
struct Identifiers {
    iv: Option<i64>,
    variant: i64,
    wrapped_key: i64,
    scope: i64,
}

const RESULT_IDENTIFIER: i64 = 1;

/// An operation's parameters and its result.
struct Parameters<'p> {
    variant: Option<u64>,
    scope: u64,
    iv: Option<&'p [u8]>,
    wrapped_key: Option<&'p [u8]>,
    result: Option<&'p [u8]>,
}

impl<'p> Parameters<'p> {
    fn read(job: &Job<'p>, identifiers: &Identifiers) -> Result<Self, Reason> {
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
    fn is_null_suite(&self) -> bool {
        self.result.is_some_and(|result| !result.is_empty() && result.iter().all(|byte| *byte == 0))
    }
}

/// Fills in what the parameters say of `operation`, and checks it.
pub(super) fn check(job: &Job<'_>, operation: &mut Operation) -> Result<Passed, Reason> {
    let is_bib = job.service == Service::Integrity;
    let parameters = Parameters::read(job, if is_bib { &bib::IDENTIFIERS } else { &bcb::IDENTIFIERS })?;
    operation.covers_primary |= parameters.scope & SCOPE_PRIMARY != 0;
    if parameters.is_null_suite() {
        operation.algorithm = Some("null cipher suite");
        job.require_target()?;
        return Err(Reason::NullCipher);
    }
    operation.algorithm = if is_bib { bib::algorithm(&parameters) } else { bcb::algorithm(&parameters) };
    operation.proof = operation.algorithm.map(|_| Proof::KeyHolder);
    job.require_target()?;
    if is_bib { bib::verify(job, &parameters) } else { bcb::decrypt(job, &parameters) }
}

/// What the cryptography runs over.
#[derive(PartialEq)]
struct Input<'i> {
    /// What the scope puts before the target's data.
    associated: Vec<u8>,
    data: &'i [u8],
    is_renumbered: bool,
}

/// Tries each key on each input that the sender may have had, until `attempt` succeeds.
fn try_keys(
    job: &Job<'_>,
    parameters: &Parameters<'_>,
    attempt: impl Fn(&[u8], &Input<'_>) -> Option<Passed>,
) -> Result<Passed, Reason> {
    let inputs = inputs(job, parameters.scope)?;
    let mut reason =
        if parameters.wrapped_key.is_some() { Reason::WrongWrappingKey } else { Reason::Mismatch };
    for held in job.keys.shared() {
        let key = match parameters.wrapped_key {
            Some(wrapped) => primitives::unwrap(&held.secret, wrapped),
            None => Some(held.secret.clone()),
        };
        let Some(key) = key else { continue };
        reason = Reason::Mismatch;
        for input in &inputs {
            if let Some(passed) = attempt(&key, input) {
                let outcome = if input.is_renumbered { Outcome::VerifiedRenumbered } else { passed.outcome };
                return Ok(Passed { outcome, ..passed });
            }
        }
    }
    Err(reason)
}

fn inputs<'j>(job: &Job<'j>, scope: u64) -> Result<Vec<Input<'j>>, Reason> {
    let captured = job.block();
    let input = |form, block: &Block<'_>| {
        let associated = associated_data(job, form, scope, block);
        Ok(Input { associated, data: job.target_data(form)?, is_renumbered: block.number != captured.number })
    };
    let mut inputs =
        distinct(job.forms.iter().map(|form| input(form, captured)).collect::<Result<Vec<_>, _>>()?);
    let was_renumbered = captured.number == 0 && scope & SCOPE_SECURITY_HEADER != 0;
    if let Some(as_captured) = job.forms.first().filter(|_| was_renumbered) {
        for number in LIKELY_NUMBERS {
            inputs.push(input(as_captured, &Block { number, ..*captured })?);
        }
    }
    Ok(inputs)
}

fn associated_data(job: &Job<'_>, form: &Form<'_>, scope: u64, security_block: &Block<'_>) -> Vec<u8> {
    let mut data = Vec::new();
    encode_head(Header::Positive(form.flags(scope, WHOLE_SCOPE)), &mut data);
    if let Some(target) = job.target() {
        if scope & SCOPE_PRIMARY != 0 {
            data.extend_from_slice(&form.primary);
        }
        if scope & SCOPE_TARGET_HEADER != 0 {
            form.write_header(target, &mut data);
        }
    }
    if scope & SCOPE_SECURITY_HEADER != 0 {
        form.write_header(security_block, &mut data);
    }
    data
}
