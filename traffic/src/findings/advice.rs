//! Why a bundle is not verified, and what the operator can do about it.

use std::fmt;

use dtnma_parser::bpsec::{Operation, Reason, Status, Verdict};

/// Why an operation did not check out, and what the operator can do about it.
#[derive(Clone, Copy, Debug)]
pub struct Advice<'o>(pub &'o Operation, pub Reason);

impl fmt::Display for Advice<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Operation { service, source, context, target, .. } = self.0;
        match self.1 {
            Reason::NoKey => match &self.0.key_given_for {
                Some(other) => write!(
                    out,
                    "No {service} key for {source}. The key for {other} is not used; give it for the security source, {source}"
                ),
                None => write!(
                    out,
                    "No {service} key for {source}. Add one to the table dtnma_keys, in the preferences of DTNMA"
                ),
            },
            Reason::Mismatch => write!(
                out,
                "The {service} does not match under any key for {source}. Check the key; if it is right, the bundle was altered"
            ),
            Reason::WrongWrappingKey => write!(
                out,
                "No key for {source} unwraps the {service}'s wrapped key. Give the key-encryption key, not the content key"
            ),
            Reason::NullCipher => write!(
                out,
                "The {service} from {source} has a null cipher suite, so nothing is protected. Build that node with real cryptography"
            ),
            Reason::UnknownContext => write!(
                out,
                "The {service} has the unknown security context {context}. Only those of RFC 9173 and COSE can be checked here; ask the receiving node"
            ),
            Reason::UnknownVariant => write!(
                out,
                "The {service} names a hash or cipher that RFC 9173 does not have. Check the policy of {source}"
            ),
            Reason::MissingFragment => write!(
                out,
                "A fragment is missing, and the {service} covers the whole bundle. Capture where all fragments pass"
            ),
            Reason::CutShort => write!(
                out,
                "The capture has only a part of what the {service} covers. Capture with a larger snap length"
            ),
            Reason::MissingTarget => write!(
                out,
                "The {service} targets block {target}, which it cannot protect in this bundle. Check whether a node on the path removed it"
            ),
            Reason::TargetEncrypted => write!(
                out,
                "The {service} covers a block that is still encrypted. Add the BCB's key to the table dtnma_keys"
            ),
            Reason::UncheckedAlgorithm => {
                let algorithm = self.0.algorithm_name().unwrap_or_default();
                write!(
                    out,
                    "The {service} uses {algorithm}, which is not checked here. Ask the receiving node"
                )
            }
            Reason::UnknownCriticalHeader => write!(
                out,
                "The {service} marks a COSE header as critical that is not known here. Ask the receiving node"
            ),
            Reason::MissingScopeBlock => write!(
                out,
                "The {service}'s scope names a block that the bundle lacks. Check whether a node on the path removed it"
            ),
            Reason::NoBaseIv => write!(
                out,
                "The {service} has a partial IV. Give the key for {source} as a COSE_Key, with its Base IV"
            ),
            Reason::WrongKindOfKey => write!(
                out,
                "The keys for {source} are of the wrong kind. A signature needs a public key or a certificate, and a MAC a shared key"
            ),
            Reason::OtherNodesKey => {
                write!(out, "The {service} claims to be from {source}, but is signed with another node's key")
            }
            Reason::CertificateNotValid => write!(
                out,
                "The certificate of {source} was not valid when the bundle was made. Give one that was, or check that node's clock"
            ),
            Reason::NoCreationTime => write!(
                out,
                "The bundle has no creation time to hold the certificate of {source} against. Give the bare public key"
            ),
            Reason::TooManySignatures | Reason::TooManyEntries => {
                write!(out, "The {service} asks for more work than the limits allow, so it was not checked")
            }
            _ => write!(
                out,
                "The {service}'s parameters or results cannot be read. Check the implementation at {source}"
            ),
        }
    }
}

/// What is not covered, if anything, and what to do about it.
pub fn coverage_gap(verdict: &Verdict<'_>) -> Option<&'static str> {
    match (verdict.primary(), verdict.payload()) {
        (Status::None, _) | (_, Status::None) if verdict.has_encrypted_bib => Some(
            "A BIB is encrypted, so what it covers is not known. Add the key of its BCB to the table dtnma_keys",
        ),
        (Status::None, Status::None) => {
            Some("No BIB or BCB covers this bundle, so anyone could have sent it. Add BPSec at its source")
        }
        (Status::None, _) => Some(
            "BPSec does not cover the primary block, so the endpoints could be forged. Add it to the targets or the scope",
        ),
        (_, Status::None) => {
            Some("BPSec does not cover the payload, so the message could be forged. Add it to the targets")
        }
        _ => None,
    }
}

/// The relevant operations, without those that have the same `key` as an earlier one.
pub fn distinct<'v, K: PartialEq>(
    verdict: &'v Verdict<'_>,
    key: impl Fn(&'v Operation) -> K,
) -> impl Iterator<Item = &'v Operation> {
    let is_first = move |(position, operation): &(usize, &'v Operation)| {
        !verdict.relevant().take(*position).any(|earlier| key(earlier) == key(operation))
    };
    verdict.relevant().enumerate().filter(is_first).map(|(_, operation)| operation)
}
