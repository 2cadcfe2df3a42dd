//! BCB-AES-GCM (RFC 9173, section 4).

use alloc::{borrow::Cow, vec::Vec};

use aes_gcm::{
    AeadInPlace, AesGcm, KeyInit,
    aead::consts::{U8, U9, U10, U11, U12, U13, U14, U15, U16},
    aes::{Aes128, Aes256},
};

use super::{
    Outcome, Reason,
    context::{Job, Parameters},
};

const TAG_LENGTH: usize = 16;

/// Sets `plaintext` if the tag checks out, or if the null cipher suite never encrypted the target.
pub(super) fn decrypt<'a>(
    job: &Job<'_, 'a>,
    parameters: &Parameters<'_>,
    plaintext: &mut Option<Cow<'a, [u8]>>,
) -> Result<Outcome, Reason> {
    let data = job.target.ok_or(Reason::MissingTarget)?.data;
    if parameters.is_null_suite() {
        *plaintext = Some(data.into());
        return Err(Reason::NullCipher);
    }
    let key_length = match parameters.variant {
        Some(1) => 16,
        Some(3) | None => 32,
        Some(_) => return Err(Reason::UnknownVariant),
    };
    let (ciphertext, tag) = match parameters.result {
        Some(tag) => (data, tag),
        None => data.split_at(data.len().saturating_sub(TAG_LENGTH)),
    };
    let iv = parameters
        .iv
        .filter(|iv| (8..=16).contains(&iv.len()) && tag.len() == TAG_LENGTH)
        .ok_or(Reason::Malformed)?;
    job.try_keys(parameters, |key, associated| {
        let sealed = Sealed { key, iv, associated, ciphertext, tag };
        *plaintext = Some((key.len() == key_length).then(|| sealed.open())??.into());
        Some(Outcome::Verified)
    })
}

struct Sealed<'s> {
    key: &'s [u8],
    iv: &'s [u8],
    associated: &'s [u8],
    ciphertext: &'s [u8],
    tag: &'s [u8],
}

impl Sealed<'_> {
    /// The library takes the IV's length as a type, and the RFC allows nine lengths.
    fn open(&self) -> Option<Vec<u8>> {
        macro_rules! by_lengths {
            ($($length:literal $size:ty),*) => {
                match (self.key.len(), self.iv.len()) {
                    $((16, $length) => self.open_with::<AesGcm<Aes128, $size>>(),
                      (32, $length) => self.open_with::<AesGcm<Aes256, $size>>(),)*
                    _ => None,
                }
            };
        }
        by_lengths!(8 U8, 9 U9, 10 U10, 11 U11, 12 U12, 13 U13, 14 U14, 15 U15, 16 U16)
    }

    fn open_with<C: AeadInPlace + KeyInit>(&self) -> Option<Vec<u8>> {
        let mut buffer = self.ciphertext.to_vec();
        let cipher = C::new_from_slice(self.key).ok()?;
        cipher
            .decrypt_in_place_detached(self.iv.into(), self.associated, &mut buffer, self.tag.into())
            .ok()?;
        Some(buffer)
    }
}
