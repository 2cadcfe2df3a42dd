//! The limits on the work that one bundle can ask for.

/// The most security operations of one bundle that are checked.
pub const MAX_OPERATIONS: usize = 64;

/// The most signature checks for one bundle. Each key that is tried on a signature is one check.
pub const MAX_SIGNATURE_CHECKS: usize = 64;

/// The most MACs and decryptions for the COSE operations of one bundle. Each key for each recipient is one.
pub const MAX_SHARED_KEY_CHECKS: usize = 4096;

/// The most recipients or signers of a COSE message, labels of a header map, and blocks of a scope.
pub const MAX_COSE_ENTRIES: usize = 32;
