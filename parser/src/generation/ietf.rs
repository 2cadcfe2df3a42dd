//! The message of today's AMP (draft-ietf-dtn-amp, 3): `[identity] version set set ...`.

use crate::{
    Cause, MessageKind, ObjectKind, Role, Span, Value, Visitor, WireType,
    ari::{self, Decoder, Form},
    read::cbor::{Item, Members, Reader},
    tree::fault::Result,
};

const VERSION: u64 = 1;

pub(crate) fn visit<'a>(input: &'a [u8], visitor: &mut impl Visitor<'a>) {
    Decoder::run(input, visitor, |decoder| {
        if matches!(decoder.reader.peek(), Some(0x60..=0x9f)) {
            let is_valid = is_identity(decoder.reader);
            let form = decoder.ari(Role::Identity, 0)?;
            decoder.out.note_if(
                !is_valid && form != Form::Skipped,
                Cause::BadIdentity,
                decoder.reader.since(0),
            )?;
        }
        let start = decoder.reader.at;
        let Item::Uint(version) = decoder.reader.item()? else {
            return Err(decoder.reader.fault(Cause::ExpectedVersion, start));
        };
        let span = decoder.reader.since(start);
        decoder.out.untyped(Role::Version, Value::Uint(version), span)?;
        if version != VERSION {
            return decoder.out.note(Cause::UnknownVersion, span);
        }
        decoder.out.note_if(decoder.reader.is_at_end(), Cause::NoSets, span)?;
        sets(decoder)
    });
}

pub(crate) fn visit_sets<'a>(input: &'a [u8], visitor: &mut impl Visitor<'a>) {
    Decoder::run(input, visitor, sets);
}

fn sets<'a, V: Visitor<'a>>(decoder: &mut Decoder<'a, '_, V>) -> Result<()> {
    while !decoder.reader.is_at_end() {
        set(decoder)?;
    }
    Ok(())
}

fn set<'a, V: Visitor<'a>>(decoder: &mut Decoder<'a, '_, V>) -> Result<()> {
    let start = decoder.reader.at;
    let Some((kind, mut outer)) = set_head(&mut decoder.reader) else {
        decoder.reader.at = start;
        decoder.ari(Role::Element, 0)?;
        return decoder.out.note(Cause::NotASet, decoder.reader.since(start));
    };
    let wire_type = if kind == MessageKind::ExecSet { WireType::ExecSet } else { WireType::RptSet };
    decoder.out.open(Role::Message, wire_type, Value::Message(kind), start)?;
    if matches!(decoder.reader.peek(), Some(0x80..=0x9f)) && decoder.reader.more(&mut outer)? {
        let inner = decoder.reader.array()?;
        decoder.set_body(kind, inner, 2)?;
        decoder.close(outer, 0)
    } else {
        let head = Span::new(start, decoder.reader.at);
        decoder.set_body(kind, outer, 1)?;
        decoder.out.note(Cause::FlatSet, head)?;
        decoder.out.close(decoder.reader.at);
        Ok(())
    }
}

/// Reads the head of an array and the type number of a set.
#[inline(always)]
fn set_head(reader: &mut Reader<'_>) -> Option<(MessageKind, Members)> {
    let mut members = reader.array().ok()?;
    match reader.member(&mut members).ok()?.uint().ok()? {
        20 => Some((MessageKind::ExecSet, members)),
        21 => Some((MessageKind::RptSet, members)),
        _ => None,
    }
}

/// Whether the next item is a text string, typed or not, or a reference to an IDENT.
fn is_identity(mut reader: Reader<'_>) -> bool {
    const TEXTSTR: u64 = 10;
    let mut next = || reader.item().ok();
    match next() {
        Some(Item::Text(_)) => true,
        Some(Item::Array(parts)) => match (next(), next()) {
            (Some(Item::Uint(TEXTSTR)), Some(Item::Text(_))) if parts.left().is_none_or(|left| left == 2) => {
                true
            }
            _ => {
                let object_type = next().and_then(Item::literal);
                parts.left().is_none_or(|left| left >= 4)
                    && object_type.and_then(ari::object_kind) == Some(ObjectKind::Ident)
            }
        },
        _ => false,
    }
}

/// Whether the input starts with an optional identity, a version and the head of a set.
///
/// Three bytes are thin evidence, so anything but version 1 with a set in its proper form needs more,
/// unless AMP `is_expected`.
pub(crate) fn opens(input: &[u8], is_expected: bool) -> bool {
    let mut reader = Reader::new(input);
    if matches!(reader.peek(), Some(0x60..=0x9f)) && !(is_identity(reader) && reader.skip(0).is_ok()) {
        return false;
    }
    let Ok(version) = reader.uint() else { return false };
    let Some((kind, members)) = set_head(&mut reader) else { return false };
    if is_expected || (version == VERSION && members.left().is_none_or(|left| left == 1)) {
        return true;
    }
    let is_nested = members.left().is_none_or(|left| left == 1) && reader.array().is_ok();

    let has_nonce = matches!(reader.item(), Ok(Item::Null | Item::Uint(_) | Item::Bytes(_)));
    let has_time = kind == MessageKind::ExecSet
        || (matches!(reader.peek_item(), Some(Item::Uint(_) | Item::Negative(_) | Item::Array(_)))
            && reader.skip(0).is_ok());
    has_nonce && has_time && reader.array().is_ok() && (is_nested || version == VERSION)
}
