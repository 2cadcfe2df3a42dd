//! The AAD scope: which blocks an operation covers besides its target, and the bytes that they contribute.

use alloc::{collections::BTreeMap, vec::Vec};

use ciborium_ll::Header;

use super::{Request, Unreadable};
use crate::{
    bpsec::{
        MAX_COSE_ENTRIES, Reason,
        canonical::{Form, distinct, shortest, write_bytes, write_int},
        job::{Job, PRIMARY_NUMBER},
    },
    read::cbor::{Item, Reader, encode_head},
};

const HEADER_FLAG: u64 = 1;
const DATA_FLAG: u64 = 2;

const TARGET_KEY: i64 = -1;
const SECURITY_BLOCK_KEY: i64 = -2;

/// A key of the scope. They sort as the AAD has them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Member {
    Numbered(u64),
    Target,
    SecurityBlock,
}

enum Place {
    Primary,
    Index(usize),
}

impl Member {
    fn place(self, job: &Job<'_>) -> Result<Place, Reason> {
        let number = match self {
            Self::Numbered(number) => number,
            Self::Target => job.target_number,
            Self::SecurityBlock => return Ok(Place::Index(job.index)),
        };
        if number == PRIMARY_NUMBER {
            return Ok(Place::Primary);
        }
        job.blocks.find(number).map(Place::Index).ok_or(Reason::MissingScopeBlock)
    }
}

/// Which data of an encrypted block is in the AAD. That depends on which operation its senders applied first.
#[derive(Clone, Copy)]
enum Stage {
    InTheClear,
    AsCaptured,
}

/// The flags for each block.
pub(super) struct Scope(BTreeMap<Member, u64>);

impl Default for Scope {
    fn default() -> Self {
        let members = [Member::Numbered(PRIMARY_NUMBER), Member::Target, Member::SecurityBlock];
        Self(members.map(|member| (member, HEADER_FLAG)).into())
    }
}

impl Scope {
    pub fn read(encoded: &[u8]) -> Result<Self, Unreadable> {
        let mut reader = Reader::new(encoded);
        let Item::Map(mut pairs) = reader.item()? else { return Err(Unreadable::MALFORMED) };
        let mut scope = BTreeMap::new();
        while reader.more(&mut pairs)? {
            if scope.len() == MAX_COSE_ENTRIES {
                return Err(Unreadable::TOO_MANY_ENTRIES);
            }
            let member = match reader.item()? {
                Item::Uint(number) => Member::Numbered(number),
                key if key.integer() == Some(TARGET_KEY.into()) => Member::Target,
                key if key.integer() == Some(SECURITY_BLOCK_KEY.into()) => Member::SecurityBlock,
                _ => return Err(Unreadable::MALFORMED),
            };
            if scope.insert(member, reader.uint()?).is_some() {
                return Err(Unreadable::MALFORMED);
            }
        }
        Ok(Self(scope))
    }

    pub fn covers_primary(&self) -> bool {
        self.0.get(&Member::Numbered(PRIMARY_NUMBER)).is_some_and(|flags| flags & HEADER_FLAG != 0)
    }

    /// The indices of the blocks whose data it takes.
    fn with_data(&self, job: &Job<'_>) -> impl Iterator<Item = usize> {
        let members = self.0.iter().filter(|(_, flags)| *flags & DATA_FLAG != 0);
        members.filter_map(|(member, _)| match member.place(job) {
            Ok(Place::Index(index)) => Some(index),
            _ => None,
        })
    }

    pub fn covers_payload(&self, job: &Job<'_>) -> bool {
        self.with_data(job).any(|index| job.blocks.is_payload(index))
    }

    pub fn has_encrypted_data(&self, job: &Job<'_>) -> bool {
        self.with_data(job).any(|index| job.blocks.in_the_clear(index).is_none())
    }

    fn write_map(&self, form: &Form<'_>, out: &mut Vec<u8>) {
        encode_head(Header::Map(Some(self.0.len())), out);
        for (member, flags) in &self.0 {
            match member {
                Member::Numbered(number) => encode_head(Header::Positive(*number), out),
                Member::Target => write_int(TARGET_KEY, out),
                Member::SecurityBlock => write_int(SECURITY_BLOCK_KEY, out),
            }
            encode_head(Header::Positive(form.flags(*flags, HEADER_FLAG | DATA_FLAG)), out);
        }
    }

    fn write_blocks(
        &self,
        job: &Job<'_>,
        form: &Form<'_>,
        stage: Stage,
        out: &mut Vec<u8>,
    ) -> Result<(), Reason> {
        for (member, flags) in &self.0 {
            match member.place(job)? {
                Place::Primary if flags & HEADER_FLAG != 0 => out.extend_from_slice(&form.primary),
                Place::Primary => {}
                Place::Index(index) => {
                    if flags & HEADER_FLAG != 0 {
                        form.write_header(job.blocks.get(index), out);
                    }
                    if flags & DATA_FLAG != 0 {
                        write_bytes(data_at(job, index, stage)?, out);
                    }
                }
            }
        }
        Ok(())
    }
}

fn data_at<'j>(job: &Job<'j>, index: usize, stage: Stage) -> Result<&'j [u8], Reason> {
    let block = job.blocks.get(index);
    match stage {
        _ if block.is_cut_short => Err(Reason::CutShort),
        Stage::InTheClear => Ok(job.blocks.in_the_clear(index).unwrap_or(block.data)),
        Stage::AsCaptured => Ok(block.data),
    }
}

/// What the bundle contributes to the cryptography.
#[derive(PartialEq)]
pub(super) struct Input<'i> {
    pub aad: Vec<u8>,
    pub data: &'i [u8],
}

impl<'r> Request<'r> {
    /// The security source in its shortest encoding.
    pub(super) fn encoded_source(&self) -> Vec<u8> {
        let captured = self.job.security.encoded_source();
        shortest(captured).unwrap_or_else(|| captured.to_vec())
    }

    /// Each input that the sender may have had. There is one, unless the bundle changed its form on the way.
    pub(super) fn inputs(&self) -> Result<Vec<Input<'r>>, Reason> {
        let scope = &self.parameters.scope;
        let mut inputs = Vec::new();
        for form in self.job.forms {
            for stage in [Stage::InTheClear, Stage::AsCaptured] {
                let mut aad = self.encoded_source();
                scope.write_map(form, &mut aad);
                scope.write_blocks(self.job, form, stage, &mut aad)?;
                write_bytes(self.parameters.protected, &mut aad);
                inputs.push(Input { aad, data: self.job.target_data(form)? });
            }
        }
        Ok(distinct(inputs))
    }
}
