//! Public keys and certificates, in DER or PEM. A certificate is pinned, so its issuer is of no account.

use std::{string::String, vec, vec::Vec};

use x509_cert::{
    der::{AnyRef, Decode, Reader, SliceReader, Tag, Tagged, oid::ObjectIdentifier as Oid},
    ext::pkix::{ExtendedKeyUsage, KeyUsage, SubjectAltName, name::GeneralName},
    spki::SubjectPublicKeyInfoOwned,
    time::Time,
};

use super::{
    bare::is_usual_length,
    entry::{Entry, Key},
    error::Unusable,
    limits::MAX_KEYS,
    text::{Text, decode_base64},
};
use crate::bpsec::{
    keys::{ANY_SOURCE, source_name},
    primitives::Curve,
    public_key::{Certificate, Point, PublicKey},
};

const ELLIPTIC_KEY: Oid = Oid::new_unwrap("1.2.840.10045.2.1");
const CURVES: [(Oid, Curve); 3] = [
    (Oid::new_unwrap("1.2.840.10045.3.1.7"), Curve::P256),
    (Oid::new_unwrap("1.3.132.0.34"), Curve::P384),
    (Oid::new_unwrap("1.3.132.0.35"), Curve::P521),
];
const OTHER_ALGORITHMS: [(Oid, &str); 9] = [
    (Oid::new_unwrap("1.2.840.113549.1.1.1"), "RSA"),
    (Oid::new_unwrap("1.2.840.113549.1.1.10"), "RSA"),
    (Oid::new_unwrap("1.3.101.110"), "X25519"),
    (Oid::new_unwrap("1.3.101.111"), "X448"),
    (Oid::new_unwrap("1.3.101.112"), "Ed25519"),
    (Oid::new_unwrap("1.3.101.113"), "Ed448"),
    (Oid::new_unwrap("2.16.840.1.101.3.4.3.17"), "ML-DSA"),
    (Oid::new_unwrap("2.16.840.1.101.3.4.3.18"), "ML-DSA"),
    (Oid::new_unwrap("2.16.840.1.101.3.4.3.19"), "ML-DSA"),
];
/// `id-on-bundleEID` and `id-kp-bundleSecurity` of RFC 9174.
const NODE_ID: Oid = Oid::new_unwrap("1.3.6.1.5.5.7.8.11");
const BUNDLE_SECURITY: Oid = Oid::new_unwrap("1.3.6.1.5.5.7.3.35");

const BEGIN: &str = "-----BEGIN ";
const END: &str = "-----END ";
const DASHES: &str = "-----";

const DAMAGED_PEM: Unusable = Unusable::Damaged("PEM block");
const DAMAGED_CERTIFICATE: Unusable = Unusable::Damaged("certificate");

pub(super) fn is_pem(text: &Text) -> bool {
    text.lines().any(|line| !line.starts_with('#') && (line.contains(BEGIN) || line.contains(END)))
}

/// Reads each block. Text between them, such as OpenSSL's description, is passed over.
pub(super) fn read_pem(text: &Text) -> Vec<Entry> {
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    let uncommented = zeroize::Zeroizing::new(lines.collect::<Vec<_>>().join("\n"));
    let entries: Vec<Entry> = uncommented.split(BEGIN).skip(1).take(MAX_KEYS + 1).map(read_block).collect();
    if entries.is_empty() { vec![Err(DAMAGED_PEM)] } else { entries }
}

fn read_block(after_begin: &str) -> Entry {
    let (label, rest) = after_begin.split_once(DASHES).ok_or(DAMAGED_PEM)?;
    if label.ends_with("PRIVATE KEY") {
        return Err(Unusable::PrivateKey);
    }
    match label {
        "RSA PUBLIC KEY" => Err(Unusable::Algorithm("RSA")),
        "PUBLIC KEY" | "CERTIFICATE" | "X509 CERTIFICATE" | "TRUSTED CERTIFICATE" => {
            let der = rest.split_once(END).and_then(|(body, _)| decode_base64(body)).ok_or(DAMAGED_PEM)?;
            // OpenSSL puts its own settings after a trusted certificate.
            let (first, _settings) = split_sequence(&der).ok_or(DAMAGED_PEM)?;
            read_structure(first).ok_or(DAMAGED_PEM)?
        }
        _ => Err(Unusable::OtherStructure),
    }
}

/// The keys of one DER structure or several, unless the bytes are in another form.
pub(super) fn read_der(bytes: &[u8]) -> Option<Vec<Entry>> {
    let mut entries = Vec::new();
    let mut rest = bytes;
    while entries.len() <= MAX_KEYS {
        let Some((sequence, after)) = split_sequence(rest) else { break };
        let Some(entry) = read_structure(sequence).or_else(|| name_other(sequence).map(Err)) else { break };
        entries.push(entry);
        rest = after;
    }
    let is_all_read = !entries.is_empty() && rest.trim_ascii().is_empty();
    if is_all_read {
        return Some(entries);
    }
    // Random bytes may start as DER does, but then they have the length of a raw key.
    if !starts_as_der(bytes) || is_usual_length(bytes.len()) {
        return None;
    }
    entries.push(Err(Unusable::Damaged("DER structure")));
    Some(entries)
}

/// Whether the bytes start with a sequence in a sequence, as public keys and certificates do.
fn starts_as_der(bytes: &[u8]) -> bool {
    const SEQUENCE: u8 = 0x30;
    const OBJECT_IDENTIFIER: u8 = 0x06;
    const ONE_BYTE_LENGTH: u8 = 0x81;
    const TWO_BYTE_LENGTH: u8 = 0x82;
    matches!(
        bytes,
        [SEQUENCE, ..=0x7f, SEQUENCE, _, OBJECT_IDENTIFIER, ..]
            | [SEQUENCE, ONE_BYTE_LENGTH, _, SEQUENCE, ..]
            | [SEQUENCE, TWO_BYTE_LENGTH, _, _, SEQUENCE, ..]
    )
}

/// The sequence that the bytes start with, and what follows it.
fn split_sequence(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut reader = SliceReader::new(bytes).ok()?;
    let first = AnyRef::decode(&mut reader).ok()?;
    let end = usize::try_from(reader.position()).ok()?;
    (first.tag() == Tag::Sequence).then(|| bytes.split_at(end))
}

fn read_structure(der: &[u8]) -> Option<Entry> {
    if let Ok(info) = SubjectPublicKeyInfoOwned::from_der(der) {
        return Some(read_point(&info).map(PublicKey::new).map(Key::Public));
    }
    x509_cert::Certificate::from_der(der).ok().map(|certificate| read_certificate(&certificate, der))
}

/// What a well-formed sequence is that is neither a public key nor a certificate.
fn name_other(der: &[u8]) -> Option<Unusable> {
    match Vec::<AnyRef<'_>>::from_der(der).ok()?.as_slice() {
        [version, _, _, ..] if version.tag() == Tag::Integer && matches!(version.value(), [0 | 1]) => {
            Some(Unusable::PrivateKey)
        }
        [_, _, ..] if !is_usual_length(der.len()) => Some(Unusable::OtherStructure),
        _ => None,
    }
}

fn read_point(info: &SubjectPublicKeyInfoOwned) -> Result<Point, Unusable> {
    if info.algorithm.oid != ELLIPTIC_KEY {
        let known = OTHER_ALGORITHMS.iter().find(|(oid, _)| *oid == info.algorithm.oid);
        return Err(known.map_or(Unusable::UnknownType, |(_, name)| Unusable::Algorithm(name)));
    }
    let named = info.algorithm.parameters.as_ref().and_then(|parameters| parameters.decode_as::<Oid>().ok());
    let (_, curve) = CURVES.iter().find(|(oid, _)| Some(*oid) == named).ok_or(Unusable::OtherCurve)?;
    Point::on(*curve, info.subject_public_key.raw_bytes()).ok_or(Unusable::NotOnCurve)
}

fn read_certificate(certificate: &x509_cert::Certificate, der: &[u8]) -> Entry {
    let signed = &certificate.tbs_certificate;
    let point = read_point(&signed.subject_public_key_info)?;
    let names = signed.get::<SubjectAltName>().map_err(|_| DAMAGED_CERTIFICATE)?;
    let nodes: Vec<String> =
        names.iter().flat_map(|(_critical, names)| &names.0).filter_map(node_id).collect();
    if nodes.is_empty() {
        return Err(Unusable::NoNode);
    }
    let usage = signed.get::<KeyUsage>().map_err(|_| DAMAGED_CERTIFICATE)?;
    let purposes = signed.get::<ExtendedKeyUsage>().map_err(|_| DAMAGED_CERTIFICATE)?;
    let may_sign = usage
        .is_none_or(|(_critical, usage)| usage.digital_signature() || usage.non_repudiation())
        && purposes.is_none_or(|(_critical, purposes)| purposes.0.contains(&BUNDLE_SECURITY));
    if !may_sign {
        return Err(Unusable::NotForSigning);
    }
    let seconds = |time: Time| i64::try_from(time.to_unix_duration().as_secs()).unwrap_or(i64::MAX);
    let validity = seconds(signed.validity.not_before)..=seconds(signed.validity.not_after);
    let certificate = Some(Certificate { der: der.to_vec(), validity });
    Ok(Key::Certified(PublicKey { certificate, ..PublicKey::new(point) }, nodes))
}

fn node_id(name: &GeneralName) -> Option<String> {
    let GeneralName::OtherName(other) = name else { return None };
    let uri = core::str::from_utf8(other.value.value()).ok().filter(|_| other.type_id == NODE_ID)?;
    // A certificate cannot claim every source.
    source_name(uri).ok().filter(|node| node != ANY_SOURCE)
}
