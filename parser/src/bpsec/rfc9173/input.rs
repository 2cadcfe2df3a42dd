//! What the scope gives to the cryptography (RFC 9173, 3.7 and 4.7.2), and trying each key on it.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use ciborium_ll::Header;

use super::parameters::{Parameters, SCOPE_PRIMARY, SCOPE_SECURITY_HEADER, SCOPE_TARGET_HEADER, WHOLE_SCOPE};
use crate::{
    bpsec::{
        canonical::{Form, distinct},
        job::{Job, Passed},
        outcome::{Outcome, Reason},
        primitives,
    },
    bundle::Block,
    read::cbor::encode_head,
};

/// ION numbers every extension block of a fragment 0. These are the numbers that it had before.
const LIKELY_NUMBERS: RangeInclusive<u64> = 2..=16;

/// What the cryptography runs over.
#[derive(PartialEq)]
pub(super) struct Input<'i> {
    /// What the scope puts before the target's data.
    pub associated: Vec<u8>,
    pub data: &'i [u8],
    pub is_renumbered: bool,
}

/// Tries each key on each input that the sender may have had, until `attempt` succeeds.
pub(super) fn try_keys(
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
