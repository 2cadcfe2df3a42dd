//! The AAD scope: which blocks an operation covers besides its target, and the bytes that they contribute.

use alloc::{collections::BTreeMap, vec::Vec};

use ciborium_ll::Header;

use super::unreadable::Unreadable;
use crate::{
    bpsec::{
        canonical::{Form, write_bytes, write_int},
        job::{Job, PRIMARY_NUMBER},
        limits::MAX_COSE_ENTRIES,
        outcome::Reason,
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

enum BlockRef {
    Primary,
    Index(usize),
}

impl Member {
    fn resolve(self, job: &Job<'_>) -> Result<BlockRef, Reason> {
        let number = match self {
            Self::Numbered(number) => number,
            Self::Target => job.target_number,
            Self::SecurityBlock => return Ok(BlockRef::Index(job.index)),
        };
        if number == PRIMARY_NUMBER {
            return Ok(BlockRef::Primary);
        }
        job.blocks.find(number).map(BlockRef::Index).ok_or(Reason::MissingScopeBlock)
    }
}

/// Which data of an encrypted block is in the AAD. That depends on which operation its senders applied first.
#[derive(Clone, Copy)]
pub(super) enum Stage {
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
        members.filter_map(|(member, _)| match member.resolve(job) {
            Ok(BlockRef::Index(index)) => Some(index),
            _ => None,
        })
    }

    pub fn covers_payload(&self, job: &Job<'_>) -> bool {
        self.with_data(job).any(|index| job.blocks.is_payload(index))
    }

    pub fn has_encrypted_data(&self, job: &Job<'_>) -> bool {
        self.with_data(job).any(|index| job.blocks.in_the_clear(index).is_none())
    }

    pub fn write_map(&self, form: &Form<'_>, out: &mut Vec<u8>) {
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

    pub fn write_blocks(
        &self,
        job: &Job<'_>,
        form: &Form<'_>,
        stage: Stage,
        out: &mut Vec<u8>,
    ) -> Result<(), Reason> {
        for (member, flags) in &self.0 {
            match member.resolve(job)? {
                BlockRef::Primary if flags & HEADER_FLAG != 0 => out.extend_from_slice(&form.primary),
                BlockRef::Primary => {}
                BlockRef::Index(index) => {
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
    if block.is_cut_short {
        return Err(Reason::CutShort);
    }
    match stage {
        Stage::InTheClear => Ok(job.blocks.in_the_clear(index).unwrap_or(block.data)),
        Stage::AsCaptured => Ok(block.data),
    }
}
