//! A key as a user types it.

#[cfg(feature = "key-files")]
use super::key_file::KeyFileError;
use super::keys::{KeyError, KeyUse, Keyring};

impl Keyring {
    /// Adds a key for an endpoint ID, or for `*`. The hex may be in either case, with `0x`, spaces and colons.
    ///
    /// With the feature `key-files`, hex that spells a public key or a certificate is added as that, and never as a
    /// shared key. `add_hex` then does the same, and says more when it refuses one.
    pub fn add(&mut self, source: &str, key_use: KeyUse, hex: &str) -> Result<(), KeyError> {
        #[cfg(feature = "key-files")]
        return self.add_hex(source, key_use, hex).map_err(|error| match error {
            KeyFileError::Row(error) => error,
            _ => KeyError::UnusablePublicKey,
        });
        #[cfg(not(feature = "key-files"))]
        self.add_shared(source, key_use, super::keys::decode(hex)?)
    }
}
