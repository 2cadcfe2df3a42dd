//! The limits on a key file.

/// The longest key file, in bytes.
pub const MAX_FILE_BYTES: usize = 1 << 20;

/// The most keys and certificates in one file.
pub const MAX_KEYS: usize = 1024;

/// The longest file that is taken as the raw bytes of a key.
pub const MAX_RAW_BYTES: usize = 1024;
