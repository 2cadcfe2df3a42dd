//! One COSE operation, and what its cryptography runs over.

use alloc::vec::Vec;

use ciborium_ll::Header;

use super::{message::Message, parameters::Parameters, scope::Stage};
use crate::{
    bpsec::{
        canonical::{distinct, shortest, write_bytes, write_text},
        job::Job,
        outcome::Reason,
    },
    read::cbor::encode_head,
};

/// An operation whose parts have all been read.
pub(super) struct Request<'r> {
    pub job: &'r Job<'r>,
    pub parameters: &'r Parameters<'r>,
    pub message: &'r Message<'r>,
}

/// What the bundle contributes to the cryptography.
#[derive(PartialEq)]
pub(super) struct Input<'i> {
    pub aad: Vec<u8>,
    pub data: &'i [u8],
}

impl<'r> Request<'r> {
    /// The security source in its shortest encoding.
    pub(super) fn encoded_source(&self) -> Vec<u8> {
        let captured = self.job.security.encoded_source();
        shortest(captured).unwrap_or_else(|| captured.to_vec())
    }

    /// Each input that the sender may have had. There is one, unless the bundle changed its form on the way.
    pub(super) fn inputs(&self) -> Result<Vec<Input<'r>>, Reason> {
        let scope = &self.parameters.scope;
        let mut inputs = Vec::new();
        for form in self.job.forms {
            for stage in [Stage::InTheClear, Stage::AsCaptured] {
                let mut aad = self.encoded_source();
                scope.write_map(form, &mut aad);
                scope.write_blocks(self.job, form, stage, &mut aad)?;
                write_bytes(self.parameters.protected, &mut aad);
                inputs.push(Input { aad, data: self.job.target_data(form)? });
            }
        }
        Ok(distinct(inputs))
    }
}

/// The array that COSE gives to the cryptography: a text that says what for, and byte strings.
pub(super) fn structure(purpose: &str, strings: &[&[u8]]) -> Vec<u8> {
    let mut encoded = Vec::new();
    encode_head(Header::Array(Some(1 + strings.len())), &mut encoded);
    write_text(purpose, &mut encoded);
    for string in strings {
        write_bytes(string, &mut encoded);
    }
    encoded
}

/// The recipients or signers that `prepare` can use. If there is none, the reason against the first.
pub(super) fn usable<L, T>(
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
