//! The word for each base type.

use crate::adm::Base;

pub(super) const BASES: [(Base, &str); 13] = [
    (Base::Any, "any"),
    (Base::Bool, "bool"),
    (Base::Uint, "uint"),
    (Base::Int, "int"),
    (Base::Real, "real"),
    (Base::Text, "text"),
    (Base::Bytes, "bytes"),
    (Base::Time, "time"),
    (Base::Duration, "duration"),
    (Base::Reference, "reference"),
    (Base::List, "list"),
    (Base::Map, "map"),
    (Base::Table, "table"),
];
