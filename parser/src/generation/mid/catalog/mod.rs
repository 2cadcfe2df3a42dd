//! The objects of ION's Agent, BP and SBSP models. The parser needs them because the wire omits some types.
//!
//! An object that the message groups still have bears the name it has there, so that one filter finds both.

mod agent;
mod bp;
mod entry;

pub use entry::{Entry, Parameter, Shape};

use super::Variant;
use crate::ObjectKind;
use entry::named;

const ROOT: &[u8] = &[0x2b, 6, 1, 2, 3];
pub(super) const DOTTED_ROOT: &str = "1.3.6.1.2.3";

const BP: u8 = 1;
const AGENT: u8 = 3;
const SBSP: u8 = 9;

/// An object, and its place in a variant's models.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Definition {
    /// What it is.
    pub kind: ObjectKind,
    /// What the model says of it.
    pub entry: Entry,
    variant: Variant,
    arcs: [u8; 3],
}

impl Definition {
    fn at(variant: Variant, arcs @ [model, branch, item]: [u8; 3]) -> Option<Self> {
        let (kind, entry) = match (model, branch, item) {
            (AGENT, ..) if variant.is_dtnmp() => agent::dtnmp(branch, item)?,
            (AGENT, ..) => agent::amp(variant == Variant::Amp03Ion, branch, item)?,
            (BP, ..) if variant.is_dtnmp() => bp::dtnmp(branch, item)?,
            (BP, ..) => bp::amp(branch, item)?,
            (SBSP, 4, 6) if variant == Variant::Amp03Ion => (ObjectKind::Ctrl, named("list_bib_rules")),
            (SBSP, 4, 9) if variant == Variant::Amp03Ion => (ObjectKind::Ctrl, named("list_bcb_rules")),
            _ => return None,
        };
        Some(Self { kind, entry, variant, arcs })
    }

    /// The name of its model.
    pub fn model(&self) -> &'static str {
        match self.arcs[0] {
            AGENT => "amp_agent",
            BP => "bp_agent",
            _ => "sbsp",
        }
    }

    /// The last arc of its model's OID.
    pub fn model_number(&self) -> u8 {
        self.arcs[0]
    }

    /// Its branch and its item as one number.
    pub fn number(&self) -> u16 {
        u16::from_be_bytes([self.arcs[1], self.arcs[2]])
    }

    /// The members of a report, in order.
    pub fn members(self) -> impl Iterator<Item = Self> {
        let places =
            self.entry.members.iter().flat_map(|(branch, items)| items.clone().map(|item| (*branch, item)));
        places.filter_map(move |(branch, item)| Self::at(self.variant, [self.arcs[0], branch, item]))
    }
}

/// Every object that a variant knows, model after model.
pub fn definitions(variant: Variant) -> impl Iterator<Item = Definition> {
    const ITEMS: u8 = 0x30;
    let branches = [AGENT, BP, SBSP].into_iter().flat_map(|model| (0..8).map(move |branch| (model, branch)));
    branches.flat_map(move |(model, branch)| {
        (0..ITEMS).filter_map(move |item| Definition::at(variant, [model, branch, item]))
    })
}

/// The model, and the branch unless it is the model's root, that a nickname stands for.
pub(super) fn prefix(variant: Variant, nickname: u64) -> Option<(u8, Option<u8>)> {
    let branch = Some((nickname % 10) as u8);
    match (variant, nickname) {
        (Variant::DtnmpDraft | Variant::DtnmpIon, _) => None,
        (_, 0..=7) => Some((AGENT, branch)),
        (_, 8) => Some((AGENT, None)),
        (_, 10..=17) => Some((BP, branch)),
        (_, 18) => Some((BP, None)),
        (Variant::Amp03Ion, 40..=47) => Some((SBSP, branch)),
        (Variant::Amp03Ion, 49) => Some((SBSP, None)),
        _ => None,
    }
}

/// The object with these arcs after the prefix of the nickname, if there is one.
pub(super) fn find(variant: Variant, nickname: Option<u64>, arcs: &[u8]) -> Option<Definition> {
    let arcs = match nickname {
        None => arcs.strip_prefix(ROOT)?.try_into().ok()?,
        Some(nickname) => match (prefix(variant, nickname)?, arcs) {
            ((model, Some(branch)), &[item]) | ((model, None), &[branch, item]) => [model, branch, item],
            _ => return None,
        },
    };
    Definition::at(variant, arcs)
}
