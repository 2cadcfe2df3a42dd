//! The COSE context (draft-ietf-dtn-bpsec-cose-17), for BIBs and BCBs alike.

pub(super) mod algorithm;
pub(super) mod label_map;
mod message;
mod parameters;
mod request;
mod scope;
mod shared_key;
#[cfg(feature = "ecdsa")]
mod signature;
mod unreadable;
mod work;

use algorithm::Algorithms;
use message::{Message, Protection};
use parameters::Parameters;
use request::Request;
use unreadable::Unreadable;
pub(super) use work::Work;

use super::{
    job::{Job, Passed},
    operation::Operation,
    outcome::{Reason, Service},
};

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
