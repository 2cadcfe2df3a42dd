//! Bundles and security blocks, made as the specifications describe and with another CBOR library.

use ciborium::Value;
use dtnma_parser::bpsec::{KeyUse, Keyring};
use hmac::{Hmac, Mac};
use p256::ecdsa::{Signature, SigningKey, signature::Signer};
use sha2::Sha256;

macro_rules! array {
    ($($item:expr),* $(,)?) => { ciborium::Value::Array(vec![$(ciborium::Value::from($item)),*]) };
}
macro_rules! map {
    ($($label:expr => $value:expr),* $(,)?) => {
        ciborium::Value::Map(vec![$((ciborium::Value::from($label), ciborium::Value::from($value))),*])
    };
}
pub(crate) use {array, map};

pub const BIB: u64 = 11;
pub const BCB: u64 = 12;
pub const MAC0: u64 = 17;
pub const SIGN1: u64 = 18;
pub const SIGN: u64 = 98;
pub const HMAC_256: i64 = 5;
pub const ES256: i64 = -7;

pub const SOURCE: &str = "ipn:1234.0";
pub const PAYLOAD: &[u8] = b"a command";
pub const SHARED_KEY: &[u8] = b"thirty-two bytes of a shared key";
/// The start of 2025 and of 2026, in milliseconds since 2000.
pub const NEW_YEAR_2025: u64 = 789_004_800_000;
pub const NEW_YEAR_2026: u64 = 820_540_800_000;

pub fn encode(value: &Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).unwrap();
    bytes
}

pub fn sequence(values: &[Value]) -> Vec<u8> {
    values.iter().flat_map(encode).collect()
}

pub fn node(number: u64) -> Value {
    array![2, array![number, 0]]
}

pub fn primary_made_at(millis: u64) -> Value {
    array![7, 0, 0, node(2), node(1234), node(1234), array![millis, 0], 1000]
}

pub fn primary() -> Value {
    primary_made_at(NEW_YEAR_2025)
}

pub fn block(type_code: u64, number: u64, data: &[u8]) -> Value {
    array![type_code, number, 0, 0, data]
}

pub fn payload() -> Value {
    block(1, 1, PAYLOAD)
}

pub fn bundle(blocks: &[Value]) -> Vec<u8> {
    [vec![0x9f], sequence(blocks), vec![0xff]].concat()
}

pub fn blocks_of(bundle: &[u8]) -> Vec<Value> {
    ciborium::from_reader::<Value, _>(bundle).unwrap().into_array().unwrap()
}

/// The data of a security block.
pub struct Security {
    pub targets: Vec<u64>,
    pub context: i64,
    pub source: Value,
    pub parameters: Value,
    /// The results of each target.
    pub results: Vec<Value>,
}

impl Security {
    /// A COSE operation on the payload by [`SOURCE`], with the default scope.
    pub fn cose(result_id: u64, message: &Value) -> Self {
        let results = vec![array![array![result_id, encode(message)]]];
        Self { targets: vec![1], context: 3, source: node(1234), parameters: array![], results }
    }

    pub fn block(self, type_code: u64, number: u64) -> Value {
        let targets = Value::Array(self.targets.into_iter().map(Value::from).collect());
        let fields =
            [targets, self.context.into(), 1.into(), self.source, self.parameters, self.results.into()];
        block(type_code, number, &sequence(&fields))
    }

    /// A bundle in which this is BIB number 2.
    pub fn in_bundle(self) -> Vec<u8> {
        bundle(&[primary(), self.block(BIB, 2), payload()])
    }
}

/// The AAD of BIB number 2 on the payload, with the default scope.
pub fn default_aad(primary: &Value) -> Vec<u8> {
    let headers = [1, 1, 0, BIB, 2, 0].map(Value::from);
    let start = sequence(&[node(1234), map! {0 => 1, -1 => 1, -2 => 1}, primary.clone()]);
    [start, sequence(&headers), vec![0x40]].concat()
}

pub fn hmac(key: &[u8], input: &[u8]) -> Vec<u8> {
    Hmac::<Sha256>::new_from_slice(key).unwrap().chain_update(input).finalize().into_bytes().to_vec()
}

pub fn mac0_with(key: &[u8], protected: &Value, aad: &[u8], data: &[u8]) -> Value {
    let protected = encode(protected);
    let mac = hmac(key, &encode(&array!["MAC0", &protected[..], aad, data]));
    array![protected, map! {}, Value::Null, mac]
}

pub fn mac0(aad: &[u8], data: &[u8]) -> Value {
    mac0_with(SHARED_KEY, &map! {1 => HMAC_256}, aad, data)
}

/// A bundle whose payload has a MAC under this key.
pub fn bundle_with_mac(key: &[u8]) -> Vec<u8> {
    Security::cose(MAC0, &mac0_with(key, &map! {1 => HMAC_256}, &default_aad(&primary()), PAYLOAD))
        .in_bundle()
}

fn signing_key() -> SigningKey {
    SigningKey::from_slice(&[7; 32]).unwrap()
}

pub fn public_point() -> Vec<u8> {
    const IS_COMPRESSED: bool = false;
    signing_key().verifying_key().to_encoded_point(IS_COMPRESSED).as_bytes().to_vec()
}

pub fn sign(structure: &Value) -> Vec<u8> {
    let signature: Signature = signing_key().sign(&encode(structure));
    signature.to_bytes().to_vec()
}

pub fn signed_bundle(primary: Value, unprotected: Value) -> Vec<u8> {
    let protected = encode(&map! {1 => ES256});
    let signature = sign(&array!["Signature1", &protected[..], default_aad(&primary), PAYLOAD]);
    let security = Security::cose(SIGN1, &array![protected, unprotected, Value::Null, signature]);
    bundle(&[primary, security.block(BIB, 2), payload()])
}

pub fn shared_key_for(source: &str) -> Keyring {
    let mut keys = Keyring::default();
    keys.add(source, KeyUse::Any, &crate::stored::to_hex(SHARED_KEY)).unwrap();
    keys
}

pub fn public_key_for(source: &str) -> Keyring {
    let mut keys = Keyring::default();
    keys.add_public_key(source, &public_point()).unwrap();
    keys
}
