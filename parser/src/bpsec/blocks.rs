//! The blocks of a bundle, and what decryption has made of each.

use alloc::{borrow::Cow, collections::BTreeMap, vec::Vec};

use crate::bundle::{Block, Bundle};

const PAYLOAD_NUMBER: u64 = 1;

/// What the BCBs say of a block's data.
pub(super) enum Content {
    /// No BCB targets it.
    Plain,
    /// Only the null cipher suite does, which leaves it as it is.
    UnderNullCipher,
    Encrypted,
    Decrypted(Vec<u8>),
}

impl Content {
    /// Anyone can add a BCB. So a null one yields to a real one, and one that stays shut to one that opens.
    fn weight(&self) -> u8 {
        match self {
            Self::Plain => 0,
            Self::UnderNullCipher => 1,
            Self::Encrypted => 2,
            Self::Decrypted(_) => 3,
        }
    }
}

/// The blocks after the primary one. An index is a place among them, not a block number.
pub(super) struct Blocks<'a> {
    blocks: Vec<Block<'a>>,
    contents: Vec<Content>,
    payload: Option<usize>,
    /// The index of the first block with each number, apart from payload blocks.
    extensions: BTreeMap<u64, usize>,
}

impl<'a> Blocks<'a> {
    pub fn of(bundle: &Bundle<'a>) -> Self {
        let blocks: Vec<Block<'a>> = bundle.blocks().flatten().collect();
        let contents = blocks.iter().map(|_| Content::Plain).collect();
        let payload = blocks.iter().position(|block| block.type_code == Block::PAYLOAD);
        let mut extensions = BTreeMap::new();
        for (index, block) in blocks.iter().enumerate().filter(|(_, block)| block.type_code != Block::PAYLOAD)
        {
            extensions.entry(block.number).or_insert(index);
        }
        Self { blocks, contents, payload, extensions }
    }

    pub fn get(&self, index: usize) -> &Block<'a> {
        &self.blocks[index]
    }

    pub fn indices_of(&self, type_code: u64) -> Vec<usize> {
        (0..self.blocks.len()).filter(|index| self.blocks[*index].type_code == type_code).collect()
    }

    /// The index of a block. Number 1 is the payload that is shown, whatever other block claims that number.
    pub fn find(&self, number: u64) -> Option<usize> {
        match number {
            0 => None,
            PAYLOAD_NUMBER => self.payload.filter(|index| self.blocks[*index].number == PAYLOAD_NUMBER),
            _ => self.extensions.get(&number).copied(),
        }
    }

    pub fn is_payload(&self, index: usize) -> bool {
        self.payload == Some(index)
    }

    pub fn learn(&mut self, index: usize, content: Content) {
        if content.weight() > self.contents[index].weight() {
            self.contents[index] = content;
        }
    }

    /// A block's data, unless it is still encrypted.
    pub fn in_the_clear(&self, index: usize) -> Option<&[u8]> {
        match &self.contents[index] {
            Content::Plain | Content::UnderNullCipher => Some(self.blocks[index].data),
            Content::Encrypted => None,
            Content::Decrypted(plaintext) => Some(plaintext),
        }
    }

    pub fn is_payload_encrypted(&self) -> bool {
        self.payload.is_some_and(|index| !matches!(self.contents[index], Content::Plain))
    }

    /// The payload in the clear, if a BCB targets it.
    pub fn into_plaintext(mut self) -> Option<Cow<'a, [u8]>> {
        let index = self.payload?;
        match self.contents.swap_remove(index) {
            Content::Plain | Content::Encrypted => None,
            Content::UnderNullCipher => Some(self.blocks[index].data.into()),
            Content::Decrypted(plaintext) => Some(plaintext.into()),
        }
    }
}
