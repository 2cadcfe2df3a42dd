//! What is wrong with an installation, and what mends it.

pub(super) struct Ailment {
    pub(super) cause: String,
    pub(super) cure: String,
}
