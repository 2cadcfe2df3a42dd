//! The state of a decoder, and the choice among the forms of an ARI.

use crate::{
    Cause, Role, Value, Visitor,
    read::cbor::{Item, Members, Reader},
    tree::{fault::Result, visit::Emitter},
};

/// What an ARI turned out to be, as far as its parent cares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Literal,
    List,
    Reference,
    Namespace,
    /// It was stepped over, and a fault says why.
    Skipped,
}

pub(crate) struct Decoder<'a, 'v, V> {
    pub reader: Reader<'a>,
    pub out: Emitter<'v, V>,
    pub(super) in_message: bool,
    #[cfg(test)]
    pub(super) is_general_only: bool,
}

impl<'a, 'v, V: Visitor<'a>> Decoder<'a, 'v, V> {
    #[inline]
    pub fn run(input: &'a [u8], visitor: &'v mut V, body: impl FnOnce(&mut Self) -> Result<()>) {
        let mut decoder = Self {
            reader: Reader::new(input),
            out: Emitter::new(visitor),
            in_message: true,
            #[cfg(test)]
            is_general_only: false,
        };
        let outcome = Emitter::<V>::check_length(input).and_then(|()| body(&mut decoder));
        decoder.out.finish(outcome, input.len());
    }

    /// Decodes the ARI that lies inside `depth` containers.
    pub fn ari(&mut self, role: Role, depth: usize) -> Result<Form> {
        let start = self.reader.at;
        match self.reader.item()? {
            Item::Array(members) => {
                self.reader.descend(depth, start)?;
                match members.left().unwrap_or_else(|| self.indefinite_form(members)) {
                    2 => self.typed_literal(role, members, depth),
                    4..=6 => self.reference(role, members, depth),
                    _ => self.step_over(role, start, depth, Cause::NotAnAri),
                }
            }
            item => self.untyped_literal(role, item, start, depth),
        }
    }

    /// Decodes an ARI that must be an object reference or a list, and notes `cause` if it is not.
    #[inline(always)]
    pub(super) fn object_or_list(&mut self, role: Role, depth: usize, cause: Cause) -> Result<()> {
        let start = self.reader.at;
        let form = self.ari(role, depth)?;
        self.out.note_if(matches!(form, Form::Literal | Form::Namespace), cause, self.reader.since(start))
    }

    /// The length of a definite array of the same form. Looking further ahead would take quadratic time.
    #[cold]
    pub(super) fn indefinite_form(&self, mut members: Members) -> u64 {
        let mut ahead = self.reader;
        for seen in 0..3 {
            match ahead.more(&mut members).and_then(|more| more.then(|| ahead.item()).transpose()) {
                Ok(None) => return seen,
                Ok(Some(item)) if seen < 2 && item.is_nested() => return seen + 1,
                Ok(Some(_)) => {}
                Err(_) => return 2,
            }
        }
        4
    }

    #[inline(always)]
    pub(super) fn untyped_literal(
        &mut self,
        role: Role,
        item: Item<'a>,
        start: usize,
        depth: usize,
    ) -> Result<Form> {
        let Some(value) = item.literal() else {
            let cause = if item.integer().is_some() { Cause::OutOfRange } else { Cause::NotAnAri };
            return self.step_over(role, start, depth, cause);
        };
        let span = self.reader.since(start);
        self.out.untyped(role, value, span)?;
        if let Value::Text(text) = value {
            self.out.note_if(!text.is_utf8(), Cause::BadUtf8, span)?;
        }
        Ok(Form::Literal)
    }

    /// Goes back to the item at `start`, keeps its bytes as they are, and says why.
    #[cold]
    pub fn step_over(&mut self, role: Role, start: usize, depth: usize, cause: Cause) -> Result<Form> {
        self.reader.at = start;
        self.reader.skip(depth)?;
        let span = self.reader.since(start);
        self.out.untyped(role, Value::Skipped(self.reader.bytes_since(start)), span)?;
        self.out.note(cause, span)?;
        Ok(Form::Skipped)
    }

    /// Ends an array whose form has no more elements, and the node that it opened.
    #[inline(always)]
    pub fn close(&mut self, mut members: Members, depth: usize) -> Result<()> {
        while self.reader.more(&mut members)? {
            let start = self.reader.at;
            self.reader.skip(depth + 1)?;
            self.out.note(Cause::Surplus, self.reader.since(start))?;
        }
        self.out.close(self.reader.at);
        Ok(())
    }
}
