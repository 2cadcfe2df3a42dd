//! The COSE context (draft-ietf-dtn-bpsec-cose-17), for BIBs and BCBs alike.

mod algorithm;
pub(super) mod label_map;
mod message;
mod parameters;
mod scope;
mod shared_key;
#[cfg(feature = "ecdsa")]
mod signature;
mod work;

use alloc::vec::Vec;

pub(super) use algorithm::Algorithms;
#[cfg(feature = "ecdsa")]
pub(super) use algorithm::Curve;
use ciborium_ll::Header;
use message::{Message, Protection};
use parameters::Parameters;
pub(super) use work::Work;

use super::{
    Operation, Reason, Service,
    canonical::{write_bytes, write_text},
    job::{Job, Passed},
};
use crate::{Fault, read::cbor::encode_head};

/// Why a part of an operation could not be read.
pub(super) struct Unreadable(Reason);

impl Unreadable {
    const MALFORMED: Self = Self(Reason::Malformed);
    const TOO_MANY_ENTRIES: Self = Self(Reason::TooManyEntries);
}

impl From<Fault> for Unreadable {
    fn from(_: Fault) -> Self {
        Self::MALFORMED
    }
}

/// An operation whose parts have all been read.
struct Request<'r> {
    job: &'r Job<'r>,
    parameters: &'r Parameters<'r>,
    message: &'r Message<'r>,
}

/// Fills in what the parameters and the message say of `operation`, and checks it.
pub(super) fn check(job: &Job<'_>, operation: &mut Operation, work: &mut Work) -> Result<Passed, Reason> {
    let parameters = Parameters::read(&job.security).map_err(|Unreadable(reason)| reason)?;
    operation.covers_primary |= parameters.scope.covers_primary();
    operation.covers_payload |= parameters.scope.covers_payload(job);

    let message = Message::read(job, &parameters.headers).map_err(|Unreadable(reason)| reason)?;
    let request = Request { job, parameters: &parameters, message: &message };
    let mut algorithms = message.likeliest_algorithms();
    let checked = request.check(&mut algorithms, work);
    operation.cose_algorithms = algorithms;
    operation.algorithm = algorithms.content_name();
    operation.proof = algorithms.proof();
    match checked {
        // The sender may have covered what is hidden here, so a mismatch says nothing.
        Err(Reason::Mismatch)
            if job.service == Service::Integrity && parameters.scope.has_encrypted_data(job) =>
        {
            Err(Reason::TargetEncrypted)
        }
        checked => checked,
    }
}

impl Request<'_> {
    /// Sets `algorithms` to those of the recipient or the signer that passes.
    fn check(&self, algorithms: &mut Algorithms, work: &mut Work) -> Result<Passed, Reason> {
        self.job.require_target()?;
        self.message.body.require_understood()?;
        match self.message.protection {
            Protection::Mac | Protection::Encryption => shared_key::check(self, algorithms, work),
            #[cfg(feature = "ecdsa")]
            Protection::Signature => signature::check(self, algorithms, work),
            #[cfg(not(feature = "ecdsa"))]
            Protection::Signature => Err(Reason::UncheckedAlgorithm),
        }
    }
}

/// The array that COSE gives to the cryptography: a text that says what for, and byte strings.
fn structure(purpose: &str, strings: &[&[u8]]) -> Vec<u8> {
    let mut encoded = Vec::new();
    encode_head(Header::Array(Some(1 + strings.len())), &mut encoded);
    write_text(purpose, &mut encoded);
    for string in strings {
        write_bytes(string, &mut encoded);
    }
    encoded
}

/// The recipients or signers that `prepare` can use. If there is none, the reason against the first.
fn usable<L, T>(
    layers: impl Iterator<Item = L>,
    prepare: impl Fn(L) -> Result<T, Reason>,
) -> Result<Vec<T>, Reason> {
    let mut usable = Vec::new();
    let mut first_reason = None;
    for layer in layers {
        match prepare(layer) {
            Ok(prepared) => usable.push(prepared),
            Err(reason) => _ = first_reason.get_or_insert(reason),
        }
    }
    if usable.is_empty() { Err(first_reason.unwrap_or(Reason::Malformed)) } else { Ok(usable) }
}
