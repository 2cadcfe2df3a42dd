//! What the two default security contexts share: parameters, scope and keys.

use alloc::{string::ToString, vec::Vec};

use aes_kw::{KekAes128, KekAes192, KekAes256};
use ciborium_ll::Header;
use zeroize::Zeroizing;

use super::{Keyring, Operation, Outcome, Reason, Service};
use crate::{
    Value,
    bundle::{Block, Bundle, SecurityBlock},
    read::cbor::encode_head,
};

const SCOPE_PRIMARY: u64 = 1;
const SCOPE_TARGET_HEADER: u64 = 2;
const SCOPE_SECURITY_HEADER: u64 = 4;
const DEFAULT_SCOPE: u64 = 7;

/// ION numbers every extension block of a fragment 0. These are the numbers that it had before.
const LIKELY_NUMBERS: core::ops::RangeInclusive<u64> = 2..=16;

/// One operation to check.
pub(super) struct Job<'j, 'a> {
    pub bundle: &'j Bundle<'a>,
    pub block: &'j Block<'a>,
    pub security: SecurityBlock<'j>,
    pub position: usize,
    /// The target, unless it is the primary block or absent.
    pub target: Option<&'j Block<'a>>,
    pub keys: &'j Keyring,
}

/// An operation's parameters and its result.
pub(super) struct Parameters<'p> {
    pub variant: Option<u64>,
    pub scope: u64,
    pub iv: Option<&'p [u8]>,
    pub wrapped_key: Option<&'p [u8]>,
    pub result: Option<&'p [u8]>,
}

impl Parameters<'_> {
    /// ION as shipped fills in zeros where cryptography should have been.
    pub fn is_null_suite(&self) -> bool {
        self.result.is_some_and(|result| !result.is_empty() && result.iter().all(|byte| *byte == 0))
    }
}

impl<'j> Job<'j, '_> {
    fn service(&self) -> Service {
        if self.block.type_code == Block::BIB { Service::Integrity } else { Service::Confidentiality }
    }

    fn parameters(&self) -> Result<Parameters<'j>, Reason> {
        let (iv, variant, wrapped_key, scope) = match (self.service(), self.security.context) {
            (Service::Integrity, 1) => (None, 1, 2, 3),
            (Service::Confidentiality, 2) => (Some(1), 2, 3, 4),
            _ => return Err(Reason::UnknownContext),
        };
        let pairs = self.security.parameters().map_err(|_| Reason::Malformed)?;
        let results = self.security.results(self.position).map_err(|_| Reason::Malformed)?;
        let number =
            |value| if let Value::Uint(number) = value { Ok(number) } else { Err(Reason::Malformed) };
        let bytes = |value| {
            if let Value::Bytes(bytes) = value { crate::Str::as_bytes(bytes) } else { None }
                .ok_or(Reason::Malformed)
        };
        Ok(Parameters {
            variant: pairs.get(variant).map(number).transpose()?,
            scope: pairs.get(scope).map_or(Ok(DEFAULT_SCOPE), number)?,
            iv: iv.and_then(|iv| pairs.get(iv)).map(bytes).transpose()?,
            wrapped_key: pairs.get(wrapped_key).map(bytes).transpose()?,
            result: results.get(1).map(bytes).transpose()?,
        })
    }

    /// The operation as it can be seen without a key.
    pub fn describe(&self, service: Service, target: u64, targets_payload: bool) -> Operation {
        let parameters = self.parameters().ok();
        let algorithm = parameters.as_ref().and_then(|parameters| match (service, parameters.variant) {
            _ if parameters.is_null_suite() => Some("null cipher suite"),
            (Service::Integrity, None) if parameters.result.is_some_and(|mac| mac.len() == 32) => {
                Some("HMAC-SHA-256")
            }
            (Service::Integrity, Some(5)) => Some("HMAC-SHA-256"),
            (Service::Integrity, Some(6) | None) => Some("HMAC-SHA-384"),
            (Service::Integrity, Some(7)) => Some("HMAC-SHA-512"),
            (Service::Confidentiality, Some(1)) => Some("AES-128-GCM"),
            (Service::Confidentiality, Some(3) | None) => Some("AES-256-GCM"),
            _ => None,
        });
        Operation {
            service,
            context: self.security.context,
            algorithm,
            source: self.security.source.to_string(),
            is_from_gateway: !self.security.source.is_on_node_of(self.bundle.header.source),
            target,
            targets_payload,
            covers_primary: target == 0
                || parameters.is_some_and(|parameters| parameters.scope & SCOPE_PRIMARY != 0),
            span: self.block.span,
            outcome: Outcome::Unverified(Reason::NoKey),
        }
    }

    /// Runs `check`, and turns what went wrong into an outcome that depends on whether there is a key.
    pub fn run(
        &self,
        operation: &Operation,
        check: impl FnOnce(&Parameters<'j>) -> Result<Outcome, Reason>,
    ) -> Outcome {
        let checked = self.parameters().and_then(|parameters| match self.target {
            _ if self.bundle.header.fragment.is_some() => Err(Reason::MissingFragment),
            Some(target) if target.is_cut_short => Err(Reason::CutShort),
            None if operation.target != 0 || operation.service == Service::Confidentiality => {
                Err(Reason::MissingTarget)
            }
            _ => check(&parameters),
        });
        let has_key = || self.keys.candidates(self.security.source, self.service()).next().is_some();
        match checked {
            Ok(outcome) => outcome,
            Err(
                reason @ (Reason::UnknownContext
                | Reason::UnknownVariant
                | Reason::MissingFragment
                | Reason::CutShort
                | Reason::TargetEncrypted),
            ) => Outcome::Unverified(reason),
            Err(reason) if has_key() => Outcome::Failed(reason),
            Err(Reason::Mismatch | Reason::WrongWrappingKey) => Outcome::Unverified(Reason::NoKey),
            Err(reason) => Outcome::Unverified(reason),
        }
    }

    /// Tries each configured key, and each number that the security block may have had, until `attempt` succeeds.
    pub fn try_keys(
        &self,
        parameters: &Parameters<'_>,
        mut attempt: impl FnMut(&[u8], &[u8]) -> Option<Outcome>,
    ) -> Result<Outcome, Reason> {
        let mut reason =
            if parameters.wrapped_key.is_some() { Reason::WrongWrappingKey } else { Reason::Mismatch };
        for key in self.keys.candidates(self.security.source, self.service()) {
            let unwrapped = match parameters.wrapped_key.map(|wrapped| unwrap(key, wrapped)) {
                Some(None) => continue,
                unwrapped => unwrapped.flatten(),
            };
            reason = Reason::Mismatch;
            let key = unwrapped.as_ref().map_or(key, |unwrapped| unwrapped);
            if let Some(outcome) = attempt(key, &self.associated_data(parameters.scope, self.block.number)) {
                return Ok(outcome);
            }
            if self.block.number == 0
                && LIKELY_NUMBERS
                    .clone()
                    .any(|number| attempt(key, &self.associated_data(parameters.scope, number)).is_some())
            {
                return Ok(Outcome::VerifiedRenumbered);
            }
        }
        Err(reason)
    }

    /// What the scope puts before the target's data, with `number` as the security block's.
    fn associated_data(&self, scope: u64, number: u64) -> Vec<u8> {
        let mut data = Vec::with_capacity(self.bundle.primary.len() + 16);
        encode_head(Header::Positive(scope), &mut data);
        if self.target.is_some() && scope & SCOPE_PRIMARY != 0 {
            data.extend_from_slice(self.bundle.bytes(self.bundle.primary));
        }
        let target = self
            .target
            .filter(|_| scope & SCOPE_TARGET_HEADER != 0)
            .map(|block| [block.type_code, block.number, block.flags]);
        let own =
            (scope & SCOPE_SECURITY_HEADER != 0).then_some([self.block.type_code, number, self.block.flags]);
        target
            .into_iter()
            .chain(own)
            .flatten()
            .for_each(|field| encode_head(Header::Positive(field), &mut data));
        data
    }
}

fn unwrap(key: &[u8], wrapped: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    let mut content =
        Zeroizing::new(alloc::vec![0; wrapped.len().checked_sub(8).filter(|length| *length >= 16)?]);
    let outcome = match key.len() {
        16 => KekAes128::try_from(key).ok()?.unwrap(wrapped, &mut content),
        24 => KekAes192::try_from(key).ok()?.unwrap(wrapped, &mut content),
        _ => KekAes256::try_from(key).ok()?.unwrap(wrapped, &mut content),
    };
    outcome.ok().map(|()| content)
}
