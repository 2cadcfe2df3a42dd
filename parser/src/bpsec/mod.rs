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
mod context;
mod cose;
mod job;
#[cfg(feature = "key-files")]
pub mod key_file;
mod keys;
mod limits;
mod operation;
mod outcome;
mod primitives;
#[cfg(feature = "ecdsa")]
mod public_key;
mod rfc9173;
mod typed_key;
mod verdict;

pub use assessment::assess;
pub use keys::{KeyError, KeyUse, Keyring};
pub use limits::{MAX_COSE_ENTRIES, MAX_OPERATIONS, MAX_SHARED_KEY_CHECKS, MAX_SIGNATURE_CHECKS};
pub use operation::Operation;
pub use outcome::{Outcome, Proof, Reason, Service, Status};
pub use verdict::Verdict;
