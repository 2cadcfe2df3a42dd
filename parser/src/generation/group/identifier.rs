//! The ARIs of the message groups: a flags byte, then the parts that it announces.

use super::{Decoder, value::wire_type};
use crate::{
    Cause, ObjectKind, Role, Scheme, Str, Value, View, Visitor, WireType,
    read::cbor::{Item, Reader},
    tree::fault::Result,
};

const NICKNAME: u8 = 0x80;
const PARAMETERS: u8 = 0x40;
const ISSUER: u8 = 0x20;
const TAG: u8 = 0x10;
const TYPE: u8 = 0x0f;
const LITERAL: u8 = 3;
const COLLECTIONS_PER_MODEL: u64 = 20;

/// The parts of a message group's reference that say which object it is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Identifier<'a> {
    /// The object's kind.
    pub kind: Option<ObjectKind>,
    /// The number of its model. An operator-defined object has none.
    pub model: Option<u64>,
    /// Its position in the model, or its name as bytes.
    pub object: Value<'a>,
}

impl<'a> Identifier<'a> {
    /// The parts of a [`Scheme::Group`] reference.
    pub fn of(reference: View<'_, 'a>) -> Self {
        let mut flags = None;
        let mut nickname = None;
        let mut object = Value::Bytes(Str::default());
        for part in reference.children() {
            match (part.role(), part.value()) {
                (Role::Flags, Value::Uint(sent)) => flags = Some(sent as u8),
                (Role::Nickname, Value::Uint(sent)) => nickname = Some(sent),
                (Role::Object, name) => object = name,
                _ => {}
            }
        }
        match (flags, nickname) {
            (Some(flags), Some(nickname)) if is_in_model(flags, nickname) => Self {
                kind: kind_of_collection(nickname % COLLECTIONS_PER_MODEL),
                model: Some(nickname / COLLECTIONS_PER_MODEL),
                object,
            },
            _ => Self { kind: flags.and_then(kind_of_flags), model: None, object },
        }
    }
}

/// Whether a nickname leads into a model. ION tells objects apart by type, nickname, name, issuer and tag
/// together, so one with an issuer, a tag or another type than its collection's is an operator's own.
fn is_in_model(flags: u8, nickname: u64) -> bool {
    let has_type_of_collection =
        match (kind_of_flags(flags), kind_of_collection(nickname % COLLECTIONS_PER_MODEL)) {
            (None, _) | (Some(ObjectKind::Const), Some(ObjectKind::Mdat)) => true,
            (own, of_collection) => own == of_collection,
        };
    flags & (ISSUER | TAG) == 0 && has_type_of_collection
}

fn kind_of_flags(flags: u8) -> Option<ObjectKind> {
    use ObjectKind::*;
    let kinds = [
        Some(Const),
        Some(Ctrl),
        Some(Edd),
        Some(Lit),
        Some(Mac),
        Some(Oper),
        None,
        Some(Rptt),
        Some(Sbr),
        None,
        Some(Tblt),
        Some(Tbr),
        Some(Var),
    ];
    kinds.get(usize::from(flags & TYPE)).copied().flatten()
}

fn kind_of_collection(collection: u64) -> Option<ObjectKind> {
    use ObjectKind::*;
    [Const, Ctrl, Edd, Mac, Oper, Rptt, Sbr, Tblt, Tbr, Var, Mdat].get(collection as usize).copied()
}

impl<'a, V: Visitor<'a>> Decoder<'a, '_, '_, V> {
    /// An ARI as it stands in a structure, where the wrapped dialect puts it inside a byte string.
    pub(super) fn identifier(&mut self, role: Role) -> Result<()> {
        self.unwrap(|decoder| decoder.bare_identifier(role))
    }

    /// The body of an AC.
    pub(super) fn identifiers(&mut self, role: Role) -> Result<()> {
        self.each(|decoder| decoder.identifier(role))
    }

    pub(super) fn bare_identifier(&mut self, role: Role) -> Result<()> {
        let start = self.reader.at;
        let flags = { self.reader }.byte()?;
        let unknown = Cause::UnknownType.at(start, start + 1);
        if flags & TYPE == LITERAL {
            self.reader.at += 1;
            return self.primitive(role, wire_type(16 + (flags >> 4)).ok_or(unknown)?, start);
        }
        if flags & TYPE > 12 {
            return Err(unknown);
        }
        self.nest(role, WireType::Untyped, Value::Reference(Scheme::Group), |decoder| {
            decoder.part(Role::Flags, |reader| reader.byte().map(|flags| Value::Uint(flags.into())))?;
            let mut nickname = None;
            if flags & NICKNAME != 0 {
                decoder.part(Role::Nickname, |reader| Ok(Value::Uint(*nickname.insert(reader.uint()?))))?;
            }
            decoder.part(Role::Object, |reader| {
                let name = reader.byte_string()?;
                // An operator's names are compared as bytes, so a padded number is another name.
                let is_number = |nickname| is_in_model(flags, nickname) || !is_padded(name);
                let position = if nickname.is_some_and(is_number) { position(name) } else { None };
                Ok(position.map_or(Value::Bytes(Str::new(name)), Value::Uint))
            })?;
            if flags & PARAMETERS != 0 {
                decoder.nest(Role::Parameters, WireType::Untyped, Value::List, |decoder| {
                    decoder.nested_collection(Role::Element)
                })?;
            }
            for (flag, role) in [(ISSUER, Role::Issuer), (TAG, Role::Tag)] {
                if flags & flag != 0 {
                    decoder.part(role, |reader| {
                        reader.expect(Cause::ExpectedBytes, |item| {
                            matches!(item, Item::Uint(_) | Item::Bytes(_)).then(|| item.literal())?
                        })
                    })?;
                }
            }
            Ok(())
        })
    }

    pub(super) fn part(
        &mut self,
        role: Role,
        read: impl FnOnce(&mut Reader<'a>) -> Result<Value<'a>>,
    ) -> Result<()> {
        let start = self.reader.at;
        let value = read(&mut self.reader)?;
        self.out.untyped(role, value, self.reader.since(start))
    }
}

/// The position that a name holds, if it is exactly one CBOR integer.
fn position(name: &[u8]) -> Option<u64> {
    let mut reader = Reader::new(name);
    reader.uint().ok().filter(|_| reader.is_at_end())
}

/// Whether a name is a CBOR integer in more bytes than it needs.
fn is_padded(name: &[u8]) -> bool {
    matches!(name, [0x18, ..24] | [0x19, 0, _] | [0x1a, 0, 0, ..] | [0x1b, 0, 0, 0, 0, ..])
}
