//! The numbers and names of literal and object types.

use crate::{ObjectKind, Time, Value, WireType};

const OBJECT_TYPES: [(i64, &str, ObjectKind); 9] = [
    (-3, "CTRL", ObjectKind::Ctrl),
    (-4, "EDD", ObjectKind::Edd),
    (-2, "CONST", ObjectKind::Const),
    (-11, "VAR", ObjectKind::Var),
    (-1, "IDENT", ObjectKind::Ident),
    (-6, "OPER", ObjectKind::Oper),
    (-8, "SBR", ObjectKind::Sbr),
    (-10, "TBR", ObjectKind::Tbr),
    (-12, "TYPEDEF", ObjectKind::Typedef),
];

const TYPE_CLASSES: [(i32, &str); 3] = [(255, "LITERAL"), (-255, "NAMESPACE"), (-256, "OBJECT")];

const LAST_LITERAL_TYPE: i32 = 24;

#[inline(always)]
pub(crate) const fn literal_type(number: i32) -> WireType {
    use WireType::*;
    match number {
        0 => Null,
        1 => Bool,
        2 => Byte,
        4 => Int,
        5 => Uint,
        6 => Vast,
        7 => Uvast,
        8 => Real32,
        9 => Real64,
        10 => TextStr,
        11 => ByteStr,
        12 => Tp,
        13 => Td,
        14 => Label,
        15 => Cbor,
        16 => AriType,
        17 => Ac,
        18 => Am,
        19 => Tbl,
        20 => ExecSet,
        21 => RptSet,
        LAST_LITERAL_TYPE => ObjPat,
        other => Other(other),
    }
}

/// The value of a TP, which counts from the DTN epoch, or of a TD.
#[inline(always)]
pub(super) fn time_as(wire_type: WireType, time: Time) -> Value<'static> {
    match wire_type {
        WireType::Tp => Value::Time(Time::DTN_EPOCH.plus(time)),
        _ => Value::Duration(time),
    }
}

#[inline]
fn is(id: Value<'_>, number: i64, name: &str) -> bool {
    match id {
        Value::Text(text) => text.is_named(name),
        other => other.as_integer() == Some(number.into()),
    }
}

/// The kind of each object type, at the negative of its number.
const KINDS_BY_NUMBER: [Option<ObjectKind>; 13] = {
    let mut kinds = [None; 13];
    let mut position = 0;
    while position < OBJECT_TYPES.len() {
        let (number, _, kind) = OBJECT_TYPES[position];
        kinds[number.unsigned_abs() as usize] = Some(kind);
        position += 1;
    }
    kinds
};

/// The kind of object that a reference's type, given by number or by name, stands for.
#[inline(always)]
pub fn object_kind(id: Value<'_>) -> Option<ObjectKind> {
    match id {
        Value::Int(number) => *KINDS_BY_NUMBER.get(usize::try_from(number.checked_neg()?).ok()?)?,
        _ => object_type(id).map(|(_, kind)| kind),
    }
}

/// The name of an object type, and the kind that it stands for.
#[inline]
pub(crate) fn object_type(id: Value<'_>) -> Option<(&'static str, ObjectKind)> {
    let found = match id {
        Value::Int(sent) => OBJECT_TYPES.iter().find(|entry| entry.0 == sent),
        _ => OBJECT_TYPES.iter().find(|(number, name, _)| is(id, *number, name)),
    };
    found.map(|(_, name, kind)| (*name, *kind))
}

/// The name of a literal or object type that is given by number or by name.
pub fn type_name(id: Value<'_>) -> Option<&'static str> {
    if let Value::Uint(number @ ..0x80) = id {
        return literal_type(number as i32).name();
    }
    type_names().find(|(number, name)| is(id, (*number).into(), name)).map(|(_, name)| name)
}

/// The number and the name of every object type, literal type and class of types.
pub fn type_names() -> impl Iterator<Item = (i32, &'static str)> + Clone {
    let objects = OBJECT_TYPES.into_iter().map(|(number, name, _)| (number as i32, name));
    let literals = (0..=LAST_LITERAL_TYPE).filter_map(|number| Some((number, literal_type(number).name()?)));
    objects.chain(literals).chain(TYPE_CLASSES)
}

/// The number of the type that has this name, in any case.
#[cfg(feature = "alloc")]
pub(crate) fn type_number(name: &str) -> Option<i32> {
    type_names().find(|(_, own)| own.eq_ignore_ascii_case(name)).map(|(number, _)| number)
}
