//! The group and its messages.
//!
//! See draft-birrane-dtn-amp-00, 8, and draft-irtf-dtnrg-dtnmp-00, 5.

use super::{Decoder, Variant, decoder::Layout};
use crate::{
    Cause, MessageKind, ObjectKind, Role, Str, Value, Visitor, WireType, header, tree::fault::Result,
};

const DRAFT_ACK_NACK_ACL: [u8; 3] = [0x20, 0x40, 0x80];
const ION_ACK_NACK_ACL: [u8; 3] = [0x04, 0x02, 0x01];
const PERFORM_CONTROL: u8 = 0x1a;
const POLICY_RESERVED: u8 = 0xf0;

fn kind(number: u8, variant: Variant) -> MessageKind {
    use MessageKind::*;
    match number {
        0x00 => RegisterAgent,
        0x12 => DataReport,
        PERFORM_CONTROL => PerformControl,
        _ if !variant.is_dtnmp() => Unknown,
        0x01 => StatusReportingPolicy,
        0x02 => StatusMessage,
        0x08 => DefineCustomReport,
        0x09 => DefineComputedData,
        0x0a => DefineMacro,
        0x10 => DataList,
        0x11 => DataDefinitions,
        0x13 => ProductionScheduleReport,
        0x18 => PeriodicProduction,
        0x19 => PredicateProduction,
        _ => Unknown,
    }
}

impl<'a, V: Visitor<'a>> Decoder<'a, '_, '_, V> {
    pub(super) fn group(&mut self) -> Result<()> {
        let count = self.reader.sdnv()?;
        self.out.note_if(count == 0, Cause::NoMessages, self.reader.since(0))?;
        self.timestamp(Role::GroupTime)?;
        for left in (0..count).rev() {
            self.message(left == 0)?;
        }
        self.reader.expect_end()
    }

    fn message(&mut self, is_last: bool) -> Result<()> {
        let start = self.reader.at;
        let first = { self.reader }.byte()?;
        let (number, flags) = match first {
            0x20 if self.choice().control_is_0x20 => (PERFORM_CONTROL, first.into()),
            _ if self.variant.is_draft() => (first & 0x1f, header::pack(first, DRAFT_ACK_NACK_ACL)),
            _ => (first & 0x18 | first >> 5, header::pack(first, ION_ACK_NACK_ACL)),
        };
        self.evidence.flags += (flags & !header::AS_SENT).count_ones();
        let kind = kind(number, self.variant);
        self.nest(Role::Message, WireType::Untyped, Value::Message(kind), |decoder| {
            decoder.leaf(Role::Header, WireType::Untyped, |decoder| {
                decoder.reader.byte().map(|_| Value::Uint(flags))
            })?;
            if kind == MessageKind::Unknown {
                return Err(decoder.reader.fault(Cause::UnknownOpcode, start));
            }
            decoder.body(kind)?;
            // A trailer has no length, so only the last message's can be found.
            if flags & header::ACL != 0 && is_last && !decoder.reader.is_at_end() {
                decoder.evidence.trailer = true;
                decoder.opaque(Role::Trailer)?;
            }
            Ok(())
        })
    }

    fn body(&mut self, kind: MessageKind) -> Result<()> {
        use MessageKind::*;
        match kind {
            RegisterAgent if self.variant.is_draft() => self.number(Role::Agent),
            RegisterAgent => self.endpoint(Role::Agent),
            StatusReportingPolicy => self.leaf(Role::Mask, WireType::Untyped, |decoder| {
                let mask = decoder.reader.byte()?;
                decoder.evidence.odd += u32::from(mask & POLICY_RESERVED != 0);
                Ok(Value::Uint(mask.into()))
            }),
            StatusMessage => {
                self.identifier(Role::Id)?;
                self.timestamp(Role::Time)?;
                self.identifiers(Role::Element)
            }
            DefineCustomReport | DefineMacro | DefineComputedData => {
                self.identifier(Role::Id)?;
                self.value(
                    Role::Definition,
                    if kind == DefineComputedData { WireType::Expr } else { WireType::Mc },
                )
            }
            DataList => self.identifiers(Role::Element),
            DataDefinitions => self.each(|decoder| {
                decoder.nest(Role::Element, WireType::Def, Value::Structure, |decoder| {
                    decoder.identifier(Role::Id)?;
                    let has_priority = decoder.choice().definitions_have_priority;
                    decoder.value(Role::Definition, if has_priority { WireType::Expr } else { WireType::Mc })
                })
            }),
            DataReport => self.data_report(),
            ProductionScheduleReport => self.each(Self::scheduled_rule),
            PeriodicProduction | PredicateProduction => {
                self.schedule(kind == PredicateProduction)?;
                self.identifiers(Role::Target)
            }
            _ => {
                self.timestamp(Role::Start)?;
                self.each(|decoder| {
                    let is_runnable = matches!(
                        decoder.identifier(Role::Target)?.kind,
                        Some(ObjectKind::Ctrl | ObjectKind::Mac)
                    );
                    decoder.evidence.odd += u32::from(!is_runnable);
                    Ok(())
                })
            }
        }
    }

    fn endpoint(&mut self, role: Role) -> Result<()> {
        self.leaf(role, WireType::Untyped, |decoder| {
            let text = decoder.reader.blob()?.rest();
            decoder.evidence.odd += u32::from(text.is_empty() || !text.iter().all(u8::is_ascii_graphic));
            Ok(Value::Text(Str::new(text)))
        })
    }

    fn data_report(&mut self) -> Result<()> {
        if matches!(self.variant, Variant::Amp00Ion | Variant::Amp03Ion) {
            self.endpoint(Role::Recipient)?;
        }
        self.timestamp(Role::Time)?;
        self.each(|decoder| decoder.report(Role::Report, WireType::Untyped))
    }

    pub(super) fn report(&mut self, role: Role, wire_type: WireType) -> Result<()> {
        self.nest(role, wire_type, Value::Report, |decoder| {
            let start = decoder.reader.at;
            let source = decoder.identifier(Role::Source)?;
            if !decoder.variant.is_dtnmp() {
                return decoder.typed_collection(Role::Item, Layout::of(decoder.variant), &[]);
            }
            let encoded = decoder.reader.bytes_since(start);
            let data = decoder.reader.blob()?;
            decoder.host_data(source, encoded, data)
        })
    }

    fn scheduled_rule(&mut self) -> Result<()> {
        let start = self.reader.at;
        let wire_type = match { self.reader }.byte()? {
            0 => WireType::Trl,
            1 => WireType::Srl,
            _ => return Err(Cause::UnknownType.at(start, start + 1)),
        };
        self.nest(Role::Element, wire_type, Value::Structure, |decoder| {
            decoder.reader.byte()?;
            decoder.schedule(wire_type == WireType::Srl)?;
            decoder.value(Role::Action, WireType::Mc)
        })
    }
}
