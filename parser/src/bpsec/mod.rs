//! Whether a bundle is authentic: the contexts of RFC 9173, ION's ways with them, and the COSE context.
//!
//! ```
//! use dtnma_parser::{bpsec, bundle::Bundle};
//! # let bytes = b"\x9f\x88\x07\x00\x00\x82\x02\x82\x02\x06\x82\x02\x82\x01\x07\x82\x01\x00\x82\x00\x00\x00\x85\x01\x01\x00\x00\x40\xff";
//!
//! let mut keys = bpsec::Keyring::default();
//! keys.add("ipn:1.0", bpsec::KeyUse::Any, "1a2b1a2b1a2b1a2b1a2b1a2b1a2b1a2b")?;
//! let verdict = bpsec::assess(&Bundle::parse(bytes)?, &keys);
//! assert_eq!(verdict.status(), bpsec::Status::None);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assessment;
mod blocks;
mod canonical;
mod cose;
mod job;
#[cfg(feature = "key-files")]
pub mod key_file;
mod keys;
mod operation;
mod primitives;
#[cfg(feature = "ecdsa")]
mod public_key;
mod rfc9173;
mod verdict;

pub use keys::{KeyError, KeyUse, Keyring};
pub use operation::{Operation, Outcome, Proof, Reason, Service};
pub use verdict::{Status, Verdict};

use crate::bundle::Bundle;

/// The most security operations of one bundle that are checked.
pub const MAX_OPERATIONS: usize = 64;

/// The most signature checks for one bundle. Each key that is tried on a signature is one check.
pub const MAX_SIGNATURE_CHECKS: usize = 64;

/// The most MACs and decryptions for the COSE operations of one bundle. Each key for each recipient is one.
pub const MAX_SHARED_KEY_CHECKS: usize = 4096;

/// The most recipients or signers of a COSE message, labels of a header map, and blocks of a scope.
pub const MAX_COSE_ENTRIES: usize = 32;

/// Checks every security operation of a bundle that there is a key for, and decrypts what it can.
pub fn assess<'a>(bundle: &Bundle<'a>, keys: &Keyring) -> Verdict<'a> {
    if bundle.blocks().flatten().any(|block| block.is_security()) {
        assessment::assess(bundle, keys)
    } else {
        Verdict::default()
    }
}
