//! The limits on the cryptography that one bundle can ask for.

use crate::bpsec::{
    limits::{MAX_SHARED_KEY_CHECKS, MAX_SIGNATURE_CHECKS},
    outcome::Reason,
};

/// What the COSE operations of a bundle have cost so far.
#[derive(Default)]
pub(in crate::bpsec) struct Work {
    pub signature_checks: usize,
    shared_key_checks: usize,
}

impl Work {
    #[cfg_attr(not(feature = "ecdsa"), expect(dead_code))]
    pub(super) fn allow_signature_check(&mut self) -> Result<(), Reason> {
        if self.signature_checks == MAX_SIGNATURE_CHECKS {
            return Err(Reason::TooManySignatures);
        }
        self.signature_checks += 1;
        Ok(())
    }

    pub(super) fn allow_shared_key_check(&mut self) -> Result<(), Reason> {
        if self.shared_key_checks == MAX_SHARED_KEY_CHECKS {
            return Err(Reason::TooManyEntries);
        }
        self.shared_key_checks += 1;
        Ok(())
    }
}
