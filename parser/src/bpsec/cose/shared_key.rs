//! MACs and encryption, under a key that is used as it is, unwrapped or derived (RFC 9053).

use alloc::{borrow::Cow, vec::Vec};

use ciborium_ll::{Header, simple};

use super::{
    algorithm::{Algorithm, Algorithms, Method},
    message::{Layer, Protection, header},
    request::{Request, structure, usable},
    work::Work,
};
use crate::{
    bpsec::{
        canonical::{write_bytes, write_int, write_text},
        job::Passed,
        keys::SharedKey,
        outcome::Reason,
        primitives::{self, Hash, IV_LENGTHS, Sealed, Secret, TAG_LENGTH},
    },
    read::cbor::encode_head,
};

pub(super) fn check(
    request: &Request<'_>,
    algorithms: &mut Algorithms,
    work: &mut Work,
) -> Result<Passed, Reason> {
    let message = request.message;
    let content = Content::read(request)?;
    let recipients = if message.parties.is_empty() {
        alloc::vec![Recipient { layer: &message.body, delivery: Delivery::Direct }]
    } else {
        usable(message.parties.iter(), |layer| Recipient::read(request, layer, &content))?
    };
    let structures = structures(request)?;
    let keys = request.job.keys.shared();
    if content.needs_base_iv()
        && keys.clone().next().is_some()
        && keys.clone().all(|key| key.base_iv.is_none())
    {
        return Err(Reason::NoBaseIv);
    }

    let mut attempts: Vec<(&Recipient<'_>, &SharedKey)> =
        recipients.iter().flat_map(|recipient| keys.clone().map(move |key| (recipient, key))).collect();
    attempts.sort_by_key(|(recipient, key)| !recipient.layer.names(key.id.as_deref()));

    let are_all_wrapped = recipients.iter().all(|it| matches!(it.delivery, Delivery::Wrapped { .. }));
    let mut reason = if are_all_wrapped { Reason::WrongWrappingKey } else { Reason::Mismatch };
    for (recipient, held) in attempts {
        let Some(key) = recipient.content_key(held, &content) else { continue };
        reason = Reason::Mismatch;
        for structure in &structures {
            work.allow_shared_key_check()?;
            let Some(passed) = content.check(&key, held, structure) else { continue };
            if !message.parties.is_empty() {
                *algorithms = message.algorithms_for(Some(recipient.layer));
            }
            return Ok(passed);
        }
    }
    Err(reason)
}

/// What the MAC runs over, or what AES-GCM takes as its associated data, for each input.
fn structures(request: &Request<'_>) -> Result<Vec<Vec<u8>>, Reason> {
    let message = request.message;
    let protected = message.body.protected;
    let has_one_layer = message.parties.is_empty();
    let structures = request.inputs()?.into_iter().map(|input| match message.protection {
        Protection::Encryption => {
            structure(if has_one_layer { "Encrypt0" } else { "Encrypt" }, &[protected, &input.aad])
        }
        _ => structure(if has_one_layer { "MAC0" } else { "MAC" }, &[protected, &input.aad, input.data]),
    });
    Ok(structures.collect())
}

enum Iv<'c> {
    Whole(&'c [u8]),
    Partial(&'c [u8]),
}

impl Iv<'_> {
    /// The IV. A partial one is laid over the right end of the key's Base IV.
    fn complete(&self, key: &SharedKey) -> Option<Cow<'_, [u8]>> {
        match self {
            Self::Whole(iv) => Some(Cow::Borrowed(iv)),
            Self::Partial(partial) => {
                let mut iv = key.base_iv.clone()?;
                let start = iv.len().checked_sub(partial.len())?;
                for (byte, change) in iv[start..].iter_mut().zip(*partial) {
                    *byte ^= change;
                }
                Some(Cow::Owned(iv))
            }
        }
    }
}

/// What the content key is to be tried on.
enum Content<'c> {
    Mac { hash: Hash, mac: &'c [u8] },
    Encrypted { key_length: usize, iv: Iv<'c>, ciphertext: &'c [u8], tag: &'c [u8; TAG_LENGTH] },
}

impl<'c> Content<'c> {
    fn read(request: &Request<'c>) -> Result<Self, Reason> {
        let body = &request.message.body;
        match (request.message.protection, body.algorithm()?.method()) {
            (Protection::Mac, Method::Hmac(hash)) => Ok(Self::Mac { hash, mac: body.value }),
            (Protection::Encryption, Method::AesGcm { key_length }) => {
                let iv = match (body.headers.bytes(header::IV), body.headers.bytes(header::PARTIAL_IV)) {
                    (Some(iv), None) if IV_LENGTHS.contains(&iv.len()) => Iv::Whole(iv),
                    (None, Some(partial)) => Iv::Partial(partial),
                    _ => return Err(Reason::Malformed),
                };
                let data = request.job.target().ok_or(Reason::MissingTarget)?.data;
                let (ciphertext, tag) = data.split_last_chunk().ok_or(Reason::Malformed)?;
                Ok(Self::Encrypted { key_length, iv, ciphertext, tag })
            }
            (_, Method::Unchecked(_)) => Err(Reason::UncheckedAlgorithm),
            _ => Err(Reason::Malformed),
        }
    }

    fn needs_base_iv(&self) -> bool {
        matches!(self, Self::Encrypted { iv: Iv::Partial(_), .. })
    }

    /// The length of a key that is derived for it.
    fn key_length(&self) -> usize {
        match self {
            Self::Mac { hash, .. } => hash.length(),
            Self::Encrypted { key_length, .. } => *key_length,
        }
    }

    fn check(&self, key: &[u8], held: &SharedKey, structure: &[u8]) -> Option<Passed> {
        match self {
            Self::Mac { hash, mac } => hash.is_hmac(key, &[structure], mac).then_some(Passed::VERIFIED),
            Self::Encrypted { key_length, .. } if key.len() != *key_length => None,
            Self::Encrypted { iv, ciphertext, tag, .. } => {
                let sealed = Sealed { iv: &iv.complete(held)?, associated: structure, ciphertext, tag };
                sealed.open(key).map(Passed::decrypted)
            }
        }
    }
}

/// How the content key follows from the user's.
enum Delivery {
    Direct,
    Wrapped { key_length: usize },
    Derived { hash: Hash, info: Vec<u8> },
}

struct Recipient<'r> {
    layer: &'r Layer<'r>,
    delivery: Delivery,
}

impl<'r> Recipient<'r> {
    fn read(request: &Request<'_>, layer: &'r Layer<'r>, content: &Content<'_>) -> Result<Self, Reason> {
        layer.require_understood()?;
        let delivery = match layer.algorithm()?.method() {
            Method::Direct if layer.value.is_empty() => Delivery::Direct,
            Method::KeyWrap { key_length } => Delivery::Wrapped { key_length },
            Method::Hkdf(hash) if layer.value.is_empty() => {
                Delivery::Derived { hash, info: derivation_info(request, layer, content)? }
            }
            Method::Unchecked(_) => return Err(Reason::UncheckedAlgorithm),
            _ => return Err(Reason::Malformed),
        };
        Ok(Self { layer, delivery })
    }

    fn content_key(&self, held: &SharedKey, content: &Content<'_>) -> Option<Secret> {
        match &self.delivery {
            Delivery::Direct => Some(held.secret.clone()),
            Delivery::Wrapped { key_length } if held.secret.len() != *key_length => None,
            Delivery::Wrapped { .. } => primitives::unwrap(&held.secret, self.layer.value),
            Delivery::Derived { hash, info } => {
                hash.derive(&held.secret, self.layer.headers.bytes(header::SALT), info, content.key_length())
            }
        }
    }
}

/// The `COSE_KDF_Context`, which ties a derived key to its algorithm and to the security source.
fn derivation_info(
    request: &Request<'_>,
    recipient: &Layer<'_>,
    content: &Content<'_>,
) -> Result<Vec<u8>, Reason> {
    let Algorithm::Numbered(algorithm) = request.message.body.algorithm()? else {
        return Err(Reason::UncheckedAlgorithm);
    };
    let mut other = Vec::new();
    write_text("BPSec", &mut other);
    other.extend(request.encoded_source());
    write_bytes(request.parameters.protected, &mut other);

    let mut info = Vec::new();
    encode_head(Header::Array(Some(4)), &mut info);
    write_int(algorithm, &mut info);
    write_anonymous_party(&mut info);
    write_anonymous_party(&mut info);
    encode_head(Header::Array(Some(3)), &mut info);
    encode_head(Header::Positive(content.key_length() as u64 * u64::from(u8::BITS)), &mut info);
    write_bytes(recipient.protected, &mut info);
    write_bytes(&other, &mut info);
    Ok(info)
}

fn write_anonymous_party(out: &mut Vec<u8>) {
    const FIELDS: usize = 3;
    encode_head(Header::Array(Some(FIELDS)), out);
    for _ in 0..FIELDS {
        encode_head(Header::Simple(simple::NULL), out);
    }
}
