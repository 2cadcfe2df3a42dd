//! Which RPTSET answers which EXECSET.

mod controls;
mod linking;
mod reuse;
mod standing;
mod table;

pub(crate) use linking::{NewSet, nonce};
pub(crate) use standing::Standing;
pub(crate) use table::{Exchanges, Places, Request};
