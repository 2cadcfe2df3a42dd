//! What a key's cell says of bytes that have no structure.

use crate::text::read::strip_prefix_in_any_case;

const SECRET_PREFIX: &str = "secret:";

/// How to take a key that is only bytes.
///
/// About one in 256 secrets of 33, 49 or 67 bytes is a compressed curve point by chance. It cannot serve as both,
/// since whoever knew a public key could then forge a MAC under it. So only the user can say that it is a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BareBytes {
    /// They are a public key if they are a curve point, and otherwise a shared key.
    PointOrSecret,
    /// They are a shared key, because the cell starts with `secret:`.
    Secret,
}

impl BareBytes {
    /// What the cell says, and the rest of the cell.
    pub fn split(cell: &str) -> (Self, &str) {
        match strip_prefix_in_any_case(cell.trim_start(), SECRET_PREFIX) {
            Some(rest) => (Self::Secret, rest),
            None => (Self::PointOrSecret, cell),
        }
    }

    /// What a cell starts with to say this.
    pub const fn prefix(self) -> &'static str {
        match self {
            Self::PointOrSecret => "",
            Self::Secret => SECRET_PREFIX,
        }
    }
}
