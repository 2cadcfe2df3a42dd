//! The kinds of managed object, across all generations.

/// What a managed object is. Each generation numbers these differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ObjectKind {
    /// An identity.
    Ident,
    /// A constant.
    Const,
    /// A control.
    Ctrl,
    /// Externally defined data: a value that the agent measures.
    Edd,
    /// An operator of expressions.
    Oper,
    /// A state-based rule.
    Sbr,
    /// A time-based rule.
    Tbr,
    /// A variable.
    Var,
    /// A named type.
    Typedef,
    /// A macro of an older generation.
    Mac,
    /// A report template of an older generation.
    Rptt,
    /// A table template of an older generation.
    Tblt,
    /// Metadata about a model of an older generation.
    Mdat,
    /// A literal that an SDNV generation names by MID.
    Lit,
}

impl ObjectKind {
    /// Every kind.
    pub const ALL: [Self; 14] = [
        Self::Ident,
        Self::Const,
        Self::Ctrl,
        Self::Edd,
        Self::Oper,
        Self::Sbr,
        Self::Tbr,
        Self::Var,
        Self::Typedef,
        Self::Mac,
        Self::Rptt,
        Self::Tblt,
        Self::Mdat,
        Self::Lit,
    ];

    /// The kind's name in lower case, such as `ctrl`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Ident => "ident",
            Self::Const => "const",
            Self::Ctrl => "ctrl",
            Self::Edd => "edd",
            Self::Oper => "oper",
            Self::Sbr => "sbr",
            Self::Tbr => "tbr",
            Self::Var => "var",
            Self::Typedef => "typedef",
            Self::Mac => "mac",
            Self::Rptt => "rptt",
            Self::Tblt => "tblt",
            Self::Mdat => "mdat",
            Self::Lit => "lit",
        }
    }

    /// The kind with this name, in any case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(name))
    }
}
