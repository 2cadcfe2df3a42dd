//! The bodies of execution sets and reporting sets. In each, `depth` counts the body itself.

use super::Decoder;
use crate::{
    Cause, MessageKind, Role, Value, Visitor, WireType,
    read::cbor::{Item, Members},
    tree::fault::Result,
};

impl<'a, V: Visitor<'a>> Decoder<'a, '_, V> {
    pub fn set_body(&mut self, kind: MessageKind, mut members: Members, depth: usize) -> Result<()> {
        let start = members.start();
        if !self.reader.more(&mut members)? {
            return self.out.note(Cause::MissingNonce, self.reader.since(start));
        }
        self.nonce(depth)?;
        let executes = kind == MessageKind::ExecSet;
        if !executes {
            if !self.reader.more(&mut members)? {
                return self.out.note(Cause::MissingReferenceTime, self.reader.since(start));
            }
            self.time(Role::ReferenceTime, WireType::Tp, depth)?;
        }
        let mut empty = true;
        while self.reader.more(&mut members)? {
            empty = false;
            if executes {
                self.object_or_list(Role::Target, depth, Cause::BadTarget)
            } else {
                self.report(depth)
            }?;
        }
        self.out.note_if(
            empty,
            if executes { Cause::NoTargets } else { Cause::NoReports },
            self.reader.since(start),
        )
    }

    #[inline]
    fn nonce(&mut self, depth: usize) -> Result<()> {
        let start = self.reader.at;
        let Some(nonce) = self.reader.item()?.literal() else {
            return self.step_over(Role::Nonce, start, depth, Cause::BadNonce).map(drop);
        };
        let span = self.reader.since(start);
        self.out.untyped(Role::Nonce, nonce, span)?;
        self.out.note_if(
            !matches!(nonce, Value::Null | Value::Uint(_) | Value::Bytes(_)),
            Cause::BadNonce,
            span,
        )
    }

    fn report(&mut self, depth: usize) -> Result<()> {
        let start = self.reader.at;
        let Item::Array(mut members) = self.reader.item()? else {
            return self.step_over(Role::Report, start, depth, Cause::BadReport).map(drop);
        };
        let depth = self.reader.descend(depth, start)?;
        self.out.open(Role::Report, WireType::Untyped, Value::Report, start)?;
        if self.reader.more(&mut members)? {
            self.time(Role::RelativeTime, WireType::Td, depth)?;
        }
        if self.reader.more(&mut members)? {
            self.object_or_list(Role::Source, depth, Cause::BadSource)?;
            self.list(Role::Item, members, depth)?;
        } else {
            self.out.note(Cause::BadReport, self.reader.since(start))?;
        }
        self.out.close(self.reader.at);
        Ok(())
    }
}
