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
        let mut identifier = Self { kind: None, model: None, object: Value::Bytes(Str::default()) };
        for part in reference.children() {
            match (part.role(), part.value()) {
                (Role::Flags, Value::Uint(flags)) => identifier.kind = kind_of_flags(flags as u8),
                (Role::Nickname, Value::Uint(nickname)) => {
                    identifier.model = Some(nickname / COLLECTIONS_PER_MODEL);
                    identifier.kind = kind_of_collection(nickname % COLLECTIONS_PER_MODEL);
                }
                (Role::Object, object) => identifier.object = object,
                _ => {}
            }
        }
        identifier
    }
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
            if flags & NICKNAME != 0 {
                decoder.part(Role::Nickname, |reader| reader.uint().map(Value::Uint))?;
            }
            decoder.part(Role::Object, |reader| {
                let name = reader.byte_string()?;
                let position = if flags & NICKNAME == 0 { None } else { position(name) };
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
