//! The six kinds of COSE message (RFC 9052), as the result of a security operation holds them.

use alloc::vec::Vec;

use super::{
    algorithm::{Algorithm, Algorithms},
    label_map::LabelMap,
    unreadable::Unreadable,
};
use crate::{
    Value,
    bpsec::{
        job::Job,
        limits::MAX_COSE_ENTRIES,
        outcome::{Reason, Service},
    },
    read::cbor::{Item, Members, Reader},
};

/// The labels of headers.
pub(super) mod header {
    pub const ALGORITHM: i64 = 1;
    pub const CRITICAL: i64 = 2;
    pub const KEY_ID: i64 = 4;
    pub const IV: i64 = 5;
    pub const PARTIAL_IV: i64 = 6;
    pub const KEY_ID_CONTEXT: i64 = 10;
    pub const CERTIFICATE_BAG: i64 = 32;
    pub const CERTIFICATE_CHAIN: i64 = 33;
    pub const CERTIFICATE_HASH: i64 = 34;
    pub const SALT: i64 = -20;

    /// Those that a message may mark as critical.
    pub const UNDERSTOOD: [i64; 10] = [
        ALGORITHM,
        CRITICAL,
        KEY_ID,
        IV,
        PARTIAL_IV,
        KEY_ID_CONTEXT,
        CERTIFICATE_BAG,
        CERTIFICATE_CHAIN,
        CERTIFICATE_HASH,
        SALT,
    ];
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Protection {
    Mac,
    Signature,
    Encryption,
}

/// The body of a message, or one of its recipients or signers.
pub(super) struct Layer<'m> {
    /// The protected headers, as they were sent.
    pub protected: &'m [u8],
    /// All headers, protected or not.
    pub headers: LabelMap<'m>,
    /// Its MAC, signature or wrapped key. It is empty if there is none.
    pub value: &'m [u8],
}

pub(super) struct Message<'m> {
    pub protection: Protection,
    pub body: Layer<'m>,
    /// The recipients or signers. The kinds with one layer have none, and the others at least one.
    pub parties: Vec<Layer<'m>>,
}

impl<'m> Layer<'m> {
    /// Reads the two header maps that start every layer.
    fn read_headers(reader: &mut Reader<'m>, fields: &mut Members) -> Result<Self, Unreadable> {
        let protected = reader.member(fields)?.byte_string()?;
        let unprotected = LabelMap::read(reader.member(fields)?)?;
        Ok(Self { protected, headers: LabelMap::read_wrapped(protected)?.join(unprotected)?, value: &[] })
    }

    fn read_party(reader: &mut Reader<'m>) -> Result<Self, Unreadable> {
        let mut fields = reader.array()?;
        let mut party = Self::read_headers(reader, &mut fields)?;
        party.value = match reader.member(&mut fields)?.item()? {
            Item::Bytes(bytes) => bytes.as_bytes().ok_or(Unreadable::MALFORMED)?,
            Item::Null => &[],
            _ => return Err(Unreadable::MALFORMED),
        };
        reader.last(fields)?;
        Ok(party)
    }

    pub fn algorithm(&self) -> Result<Algorithm, Reason> {
        match self.headers.get(header::ALGORITHM).and_then(|value| value.peek_item()) {
            Some(Item::Text(_)) => Ok(Algorithm::Text),
            item => {
                let number = item.and_then(Item::integer).and_then(|number| number.try_into().ok());
                number.map(Algorithm::Numbered).ok_or(Reason::Malformed)
            }
        }
    }

    /// Refuses a layer whose meaning depends on a header that is not known here.
    pub fn require_understood(&self) -> Result<(), Reason> {
        let Some(mut reader) = self.headers.get(header::CRITICAL) else { return Ok(()) };
        let mut labels = reader.array().map_err(|_| Reason::Malformed)?;
        while reader.more(&mut labels).map_err(|_| Reason::Malformed)? {
            if !reader.int().is_ok_and(|label| header::UNDERSTOOD.contains(&label)) {
                return Err(Reason::UnknownCriticalHeader);
            }
        }
        Ok(())
    }

    /// Whether it names the key that has this identifier.
    pub fn names(&self, key_id: Option<&[u8]>) -> bool {
        key_id.is_some() && self.headers.bytes(header::KEY_ID) == key_id
    }
}

/// What the identifier of a result says of the message in it.
struct MessageType {
    protection: Protection,
    has_parties: bool,
}

impl MessageType {
    fn of(result_id: i64, service: Service) -> Option<Self> {
        const ENCRYPT0: i64 = 16;
        const MAC0: i64 = 17;
        const SIGN1: i64 = 18;
        const ENCRYPT: i64 = 96;
        const MAC: i64 = 97;
        const SIGN: i64 = 98;

        let protection = match (result_id, service) {
            (MAC0 | MAC, Service::Integrity) => Protection::Mac,
            (SIGN1 | SIGN, Service::Integrity) => Protection::Signature,
            (ENCRYPT0 | ENCRYPT, Service::Confidentiality) => Protection::Encryption,
            _ => return None,
        };
        Some(Self { protection, has_parties: matches!(result_id, ENCRYPT | MAC | SIGN) })
    }

    fn has_value_in_body(&self) -> bool {
        self.protection == Protection::Mac || self.protection == Protection::Signature && !self.has_parties
    }
}

impl<'m> Message<'m> {
    /// Reads the one result for the job's target. The `additional` headers fill in what its last layer lacks.
    pub fn read(job: &Job<'m>, additional: &LabelMap<'m>) -> Result<Self, Unreadable> {
        let mut results = job.security.results(job.position)?.iter();
        let (Some((id, Value::Bytes(encoded))), None) = (results.next(), results.next()) else {
            return Err(Unreadable::MALFORMED);
        };
        let kind = MessageType::of(id, job.service).ok_or(Unreadable::MALFORMED)?;
        let mut message = Self::parse(&kind, encoded.as_bytes().ok_or(Unreadable::MALFORMED)?)?;
        if message.parties.is_empty() {
            message.body.headers.fill_from(additional);
        }
        for party in &mut message.parties {
            party.headers.fill_from(additional);
        }
        Ok(message)
    }

    fn parse(kind: &MessageType, encoded: &'m [u8]) -> Result<Self, Unreadable> {
        let mut reader = Reader::new(encoded);
        let mut fields = reader.array()?;
        let mut body = Layer::read_headers(&mut reader, &mut fields)?;
        // A payload in the message would be checked in place of the block that is shown.
        if !matches!(reader.member(&mut fields)?.item()?, Item::Null) {
            return Err(Unreadable::MALFORMED);
        }
        if kind.has_value_in_body() {
            body.value = reader.member(&mut fields)?.byte_string()?;
        }
        let parties =
            if kind.has_parties { read_parties(reader.member(&mut fields)?, kind)? } else { Vec::new() };
        reader.last(fields)?;
        reader.expect_end()?;
        Ok(Self { protection: kind.protection, body, parties })
    }

    /// The algorithms that protect the message for `party`.
    pub fn algorithms_for(&self, party: Option<&Layer<'_>>) -> Algorithms {
        let of_body = self.body.algorithm().ok();
        let of_party = party.and_then(|party| party.algorithm().ok());
        match self.protection {
            Protection::Signature => Algorithms { content: of_party.or(of_body), key: None },
            Protection::Mac | Protection::Encryption => Algorithms { content: of_body, key: of_party },
        }
    }

    /// The algorithms to name if no recipient or signer passes: those of the first that could have.
    pub fn likeliest_algorithms(&self) -> Algorithms {
        let checked = self.parties.iter().find(|party| party.algorithm().is_ok_and(Algorithm::is_checked));
        self.algorithms_for(checked.or(self.parties.first()))
    }
}

fn read_parties<'m>(reader: &mut Reader<'m>, kind: &MessageType) -> Result<Vec<Layer<'m>>, Unreadable> {
    let mut members = reader.array()?;
    let mut parties = Vec::new();
    while reader.more(&mut members)? {
        if parties.len() == MAX_COSE_ENTRIES {
            return Err(match kind.protection {
                Protection::Signature => Unreadable(Reason::TooManySignatures),
                Protection::Mac | Protection::Encryption => Unreadable::TOO_MANY_ENTRIES,
            });
        }
        parties.push(Layer::read_party(reader)?);
    }
    if parties.is_empty() { Err(Unreadable::MALFORMED) } else { Ok(parties) }
}
