//! The shared-key cryptography of RustCrypto, chosen by values that are known only at run time.

use alloc::{vec, vec::Vec};
use core::ops::RangeInclusive;

use aes_gcm::{
    AeadInPlace, AesGcm, KeyInit,
    aead::consts::{U8, U9, U10, U11, U12, U13, U14, U15, U16},
    aes::{Aes128, Aes192, Aes256},
};
use aes_kw::{KekAes128, KekAes192, KekAes256};
use hkdf::Hkdf;
use hmac::{Hmac, Mac};
use sha2::{Sha256, Sha384, Sha512};
use zeroize::Zeroizing;

pub(super) const TAG_LENGTH: usize = 16;
pub(super) const IV_LENGTHS: RangeInclusive<usize> = 8..=16;

pub(super) type Secret = Zeroizing<Vec<u8>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Curve {
    P256,
    P384,
    P521,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hash {
    Sha256,
    Sha384,
    Sha512,
}

impl Hash {
    /// The length of its output, in bytes.
    pub const fn length(self) -> usize {
        match self {
            Self::Sha256 => 32,
            Self::Sha384 => 48,
            Self::Sha512 => 64,
        }
    }

    #[cfg(feature = "ecdsa")]
    pub fn digest(self, input: &[u8]) -> Vec<u8> {
        use sha2::Digest;
        match self {
            Self::Sha256 => Sha256::digest(input).to_vec(),
            Self::Sha384 => Sha384::digest(input).to_vec(),
            Self::Sha512 => Sha512::digest(input).to_vec(),
        }
    }

    /// Whether `mac` is the HMAC of the parts of `input`. Compares in constant time, and accepts no shortened MAC.
    pub fn is_hmac(self, key: &[u8], input: &[&[u8]], mac: &[u8]) -> bool {
        fn matches<M: Mac + KeyInit>(key: &[u8], input: &[&[u8]], mac: &[u8]) -> bool {
            <M as KeyInit>::new_from_slice(key)
                .is_ok_and(|state| input.iter().fold(state, Mac::chain_update).verify_slice(mac).is_ok())
        }
        mac.len() == self.length()
            && match self {
                Self::Sha256 => matches::<Hmac<Sha256>>(key, input, mac),
                Self::Sha384 => matches::<Hmac<Sha384>>(key, input, mac),
                Self::Sha512 => matches::<Hmac<Sha512>>(key, input, mac),
            }
    }

    /// A key of `length` bytes from HKDF.
    pub fn derive(self, secret: &[u8], salt: Option<&[u8]>, info: &[u8], length: usize) -> Option<Secret> {
        let mut key = Zeroizing::new(vec![0; length]);
        let expanded = match self {
            Self::Sha256 => Hkdf::<Sha256>::new(salt, secret).expand(info, &mut key),
            Self::Sha384 => Hkdf::<Sha384>::new(salt, secret).expand(info, &mut key),
            Self::Sha512 => Hkdf::<Sha512>::new(salt, secret).expand(info, &mut key),
        };
        expanded.ok().map(|()| key)
    }
}

/// Undoes AES key wrap, if `key` is the one that wrapped.
pub(super) fn unwrap(key: &[u8], wrapped: &[u8]) -> Option<Secret> {
    const CHECK_LENGTH: usize = 8;
    const SHORTEST_KEY: usize = 16;

    let length = wrapped.len().checked_sub(CHECK_LENGTH).filter(|length| *length >= SHORTEST_KEY)?;
    let mut content = Zeroizing::new(vec![0; length]);
    let outcome = match key.len() {
        16 => KekAes128::try_from(key).ok()?.unwrap(wrapped, &mut content),
        24 => KekAes192::try_from(key).ok()?.unwrap(wrapped, &mut content),
        _ => KekAes256::try_from(key).ok()?.unwrap(wrapped, &mut content),
    };
    outcome.ok().map(|()| content)
}

/// What AES-GCM made.
pub(super) struct Sealed<'s> {
    pub iv: &'s [u8],
    pub associated: &'s [u8],
    pub ciphertext: &'s [u8],
    pub tag: &'s [u8; TAG_LENGTH],
}

impl Sealed<'_> {
    /// The plaintext, if the tag checks out.
    pub fn open(&self, key: &[u8]) -> Option<Vec<u8>> {
        // The library takes the IV's length as a type, and RFC 9173 allows nine lengths.
        macro_rules! by_lengths {
            ($($length:literal $size:ty),*) => {
                match (key.len(), self.iv.len()) {
                    $((16, $length) => self.open_with::<AesGcm<Aes128, $size>>(key),
                      (24, $length) => self.open_with::<AesGcm<Aes192, $size>>(key),
                      (32, $length) => self.open_with::<AesGcm<Aes256, $size>>(key),)*
                    _ => None,
                }
            };
        }
        by_lengths!(8 U8, 9 U9, 10 U10, 11 U11, 12 U12, 13 U13, 14 U14, 15 U15, 16 U16)
    }

    fn open_with<C: AeadInPlace<TagSize = U16> + KeyInit>(&self, key: &[u8]) -> Option<Vec<u8>> {
        let mut buffer = self.ciphertext.to_vec();
        let cipher = C::new_from_slice(key).ok()?;
        cipher
            .decrypt_in_place_detached(self.iv.into(), self.associated, &mut buffer, self.tag.into())
            .ok()?;
        Some(buffer)
    }
}
