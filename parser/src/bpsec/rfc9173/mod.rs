//! The two default security contexts of RFC 9173: BIB-HMAC-SHA2 and BCB-AES-GCM.

mod bcb;
mod bib;
mod input;
mod parameters;

use parameters::{Parameters, SCOPE_PRIMARY};

use super::{
    job::{Job, Passed},
    operation::Operation,
    outcome::{Proof, Reason, Service},
};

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
