//! The rival numberings of `ion_bp_admin`.

/// How the controls of `ion_bp_admin` are numbered. [`BpAdminNumbering`] has more choices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Numbering {
    /// As in every release of ION.
    #[default]
    Ion,
    /// As in draft-birrane-dtn-adm-ion-bpadmin-00.
    Draft,
}

/// How the objects of `ion_bp_admin` are numbered, which nothing in a message says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BpAdminNumbering {
    /// The user has not chosen. ION's is assumed, but where the traffic shows dtnma-tools 1.x, the numbers
    /// that its release 1.1 uses otherwise are ambiguous.
    #[default]
    Assumed,
    /// As in every release of ION, and in dtnma-tools 1.0.
    Ion,
    /// As in draft-birrane-dtn-adm-ion-bpadmin-00.
    Draft,
    /// As in dtnma-tools 1.1, the agent of ANMS 1.1.
    Anms1,
}

impl From<Numbering> for BpAdminNumbering {
    fn from(numbering: Numbering) -> Self {
        match numbering {
            Numbering::Ion => Self::Ion,
            Numbering::Draft => Self::Draft,
        }
    }
}
