//! Managed identifiers (MIDs): flags, an issuer, an OID with its parameters, and a tag.
//!
//! See draft-birrane-dtn-amp-00, 3.3, and draft-irtf-dtnrg-dtnmp-00, 4.3.

use core::fmt;

use super::{
    Decoder, Variant,
    catalog::{self, Definition},
};
use crate::{
    ObjectKind, Role, Scheme, Str, Value, View, Visitor, WireType, read::cursor::Reader, tree::fault::Result,
};

const NICKNAME: u8 = 0x80;
const PARAMETERS: u8 = 0x40;
const TAG: u8 = 0x20;
const ISSUER: u8 = 0x10;

/// The parts of a MID that say which object it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Identifier<'a> {
    /// The object's kind.
    pub kind: Option<ObjectKind>,
    /// Its OID.
    pub oid: Oid<'a>,
    /// Whether an operator defined it.
    pub has_issuer: bool,
}

/// An object identifier. `Display` gives it dotted, with an unknown nickname in brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Oid<'a> {
    pub(super) variant: Variant,
    pub(super) nickname: Option<u64>,
    /// BER content octets: all of the OID, or what follows the nickname's prefix.
    pub(super) arcs: &'a [u8],
}

impl<'a> Identifier<'a> {
    /// The parts of a [`Scheme::Mid`] reference.
    pub fn of(reference: View<'_, 'a>, variant: Variant) -> Self {
        let mut identifier = Self::new(0xff, variant);
        for part in reference.children() {
            match (part.role(), part.value()) {
                (Role::Flags, Value::Uint(flags)) => identifier = Self::new(flags as u8, variant),
                (Role::Nickname, Value::Uint(nickname)) => identifier.oid.nickname = Some(nickname),
                (Role::Object, Value::Bytes(arcs)) => {
                    identifier.oid.arcs = arcs.as_bytes().unwrap_or_default()
                }
                _ => {}
            }
        }
        identifier
    }

    fn new(flags: u8, variant: Variant) -> Self {
        use ObjectKind::*;
        let kind = match (variant, flags & 0x0f) {
            (Variant::Amp03Ion, nibble) => {
                [Edd, Var, Rptt, Ctrl, Sbr, Tbr, Mac, Lit, Oper].get(usize::from(nibble)).copied()
            }
            (_, nibble @ 0..=4) => Some([Edd, Ctrl, Lit, Oper, Var][usize::from(nibble)]),
            // AMP-00 gives both kinds of rule this number.
            (_, 5) if !variant.is_dtnmp() => Some(Tbr),
            (_, 8) => Some(Rptt),
            (_, 9) => Some(Mac),
            _ => None,
        };
        Self { kind, oid: Oid { variant, nickname: None, arcs: &[] }, has_issuer: flags & ISSUER != 0 }
    }

    /// What ION's models say of the object.
    pub fn definition(&self) -> Option<Definition> {
        catalog::find(self.oid.variant, self.oid.nickname, self.oid.arcs)
            .filter(|found| !self.has_issuer && Some(found.kind) == self.kind)
    }

    /// Reads a MID without reporting it, and steps over its parameters.
    pub(super) fn read(reader: &mut Reader<'a>, variant: Variant) -> Result<Self> {
        let flags = reader.byte()?;
        let mut number_if = |flag: u8| (flags & flag != 0).then(|| reader.sdnv()).transpose();
        let mut identifier = Self::new(flags, variant);
        number_if(ISSUER)?;
        identifier.oid.nickname = number_if(NICKNAME)?;
        identifier.oid.arcs = reader.blob()?.rest();
        if flags & PARAMETERS != 0 {
            (0..reader.sdnv()?).try_for_each(|_| reader.blob().map(drop))?;
        }
        if flags & TAG != 0 {
            reader.sdnv()?;
        }
        Ok(identifier)
    }
}

impl fmt::Display for Oid<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut arcs = Reader::new(self.arcs);
        match self.nickname.map(|nickname| (nickname, catalog::prefix(self.variant, nickname))) {
            Some((_, Some((model, branch)))) => {
                write!(out, "{}.{model}", catalog::DOTTED_ROOT)?;
                branch.map_or(Ok(()), |branch| write!(out, ".{branch}"))?;
            }
            Some((nickname, None)) => write!(out, "[{nickname}]")?,
            None => match arcs.sdnv() {
                Ok(packed) => write!(out, "{}.{}", packed.min(80) / 40, packed - packed.min(80) / 40 * 40)?,
                Err(_) => return crate::text::write_hex(out, Str::new(self.arcs)),
            },
        }
        while !arcs.is_at_end() {
            let rest = arcs.rest();
            match arcs.sdnv() {
                Ok(arc) => write!(out, ".{arc}")?,
                Err(_) => {
                    return out.write_str(".").and_then(|()| crate::text::write_hex(out, Str::new(rest)));
                }
            }
        }
        Ok(())
    }
}

impl<'a, V: Visitor<'a>> Decoder<'a, '_, '_, V> {
    /// The body of an MC.
    pub(super) fn identifiers(&mut self, role: Role) -> Result<()> {
        self.each(|decoder| decoder.identifier(role).map(drop))
    }

    pub(super) fn identifier(&mut self, role: Role) -> Result<Identifier<'a>> {
        let flags = { self.reader }.byte()?;
        let mut identifier = Identifier::new(flags, self.variant);
        self.nest(role, WireType::Untyped, Value::Reference(Scheme::Mid(self.variant)), |decoder| {
            decoder.leaf(Role::Flags, WireType::Untyped, |decoder| {
                decoder.reader.byte().map(|_| Value::Uint(flags.into()))
            })?;
            if flags & ISSUER != 0 {
                decoder.number(Role::Issuer)?;
            }
            if flags & NICKNAME != 0 {
                identifier.oid.nickname = { decoder.reader }.sdnv().ok();
                decoder.number(Role::Nickname)?;
            }
            decoder.leaf(Role::Object, WireType::Untyped, |decoder| {
                identifier.oid.arcs = decoder.reader.blob()?.rest();
                Ok(Value::Bytes(Str::new(identifier.oid.arcs)))
            })?;
            let definition = identifier.definition();
            let has_usual_form = identifier.oid.nickname.is_none() == decoder.variant.is_dtnmp();
            decoder.evidence.known += u32::from(definition.is_some() && has_usual_form);
            decoder.evidence.odd += u32::from(identifier.kind.is_none() || identifier.oid.arcs.is_empty());
            if flags & PARAMETERS != 0 {
                let formal = definition.map_or(&[][..], |definition| definition.entry.parameters);
                decoder.nest(Role::Parameters, WireType::Untyped, Value::List, |decoder| {
                    decoder.parameters(formal)
                })?;
            }
            if flags & TAG != 0 { decoder.number(Role::Tag) } else { Ok(()) }
        })?;
        Ok(identifier)
    }
}
