//! The statements of one YANG file, as a flat tree of offsets into its text.

use std::{borrow::Cow, collections::BTreeMap, format, ops::Range, string::String, vec::Vec};

use super::lexer::{self, Lexer};
use crate::adm::load::{
    error::{LoadError, Quoted, Result},
    names,
    source::Source,
};

/// How deep statements may nest.
const MAX_NESTING: usize = 64;

/// A little under the average in the published models, so that the nodes seldom need to move.
const TYPICAL_STATEMENT_BYTES: usize = 40;

/// The module that defines the extensions for data models.
const AMM_MODULE: &str = "ietf-amm";

/// A statement's keyword, whatever prefix the file gives to `ietf-amm`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keyword<'a> {
    /// A keyword of YANG itself, or another module's extension with its prefix.
    Yang(&'a str),
    /// An extension of `ietf-amm`, without its prefix.
    Amm(&'a str),
}

/// Offsets fit in 32 bits because the size of a file is limited.
struct Node {
    keyword: Range<u32>,
    argument: Range<u32>,
    /// The index after its last descendant.
    end: u32,
    joined: bool,
    amm: bool,
}

pub(super) struct Tree<'a> {
    source: &'a Source,
    /// In the order of the text. Never empty.
    nodes: Vec<Node>,
}

impl<'a> Tree<'a> {
    pub fn parse(source: &'a Source) -> Result<Self> {
        let mut tree =
            Self { source, nodes: Vec::with_capacity(source.text.len() / TYPICAL_STATEMENT_BYTES) };
        tree.read_nodes()?;
        tree.mark_extensions()?;
        Ok(tree)
    }

    /// The `module` or `submodule` statement.
    pub fn root(&self) -> Statement<'_> {
        Statement { tree: self, index: 0 }
    }

    fn read_nodes(&mut self) -> Result<()> {
        let source = self.source;
        let failed = |(offset, cause): lexer::Fault| source.error(offset, cause);
        let narrow = |range: Range<usize>| range.start as u32..range.end as u32;
        let mut lexer = Lexer::new(&source.text);
        let mut open: Vec<usize> = Vec::new();
        while self.nodes.is_empty() || !open.is_empty() {
            match (lexer.peek().map_err(failed)?, open.last()) {
                (None, Some(&index)) => {
                    let start = self.nodes[index].keyword.start as usize;
                    return Err(source.error(start, "the file ends before this statement's `}`"));
                }
                (Some(b'}'), Some(&index)) => {
                    self.nodes[index].end = self.nodes.len() as u32;
                    open.pop();
                    lexer.offset += 1;
                    continue;
                }
                _ => {}
            }
            let keyword = lexer.word();
            let word = &source.text[keyword.clone()];
            if open.is_empty() && word != "module" && word != "submodule" {
                return Err(self.unexpected(keyword.start, "`module` or `submodule`"));
            }
            if !word.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_') {
                return Err(self.unexpected(keyword.start, "a keyword"));
            }
            let (argument, joined) = lexer.argument().map_err(failed)?;
            match lexer.peek().map_err(failed)? {
                Some(b';') => {}
                Some(b'{') if open.len() < MAX_NESTING => open.push(self.nodes.len()),
                Some(b'{') => {
                    return Err(
                        source.error(keyword.start, format!("statements nest more than {MAX_NESTING} deep"))
                    );
                }
                _ => {
                    let expected = format!("`;` or `{{` to end {}", Quoted(word));
                    let cause = self.unexpected(lexer.offset, &expected).cause;
                    return Err(source.error(argument.end, cause));
                }
            }
            lexer.offset += 1;
            let end = self.nodes.len() as u32 + 1;
            self.nodes.push(Node {
                keyword: narrow(keyword),
                argument: narrow(argument),
                end,
                joined,
                amm: false,
            });
        }
        match lexer.peek().map_err(failed)? {
            Some(_) => Err(self.unexpected(lexer.offset, "the end of the file")),
            None => Ok(()),
        }
    }

    fn unexpected(&self, offset: usize, expected: &str) -> LoadError {
        let cause = match self.source.text[offset..].split_ascii_whitespace().next() {
            Some(found) => format!("expected {expected}, found {}", Quoted(found)),
            None => format!("expected {expected}, found the end of the file"),
        };
        self.source.error(offset, cause)
    }

    /// Strips the prefix from the extensions of `ietf-amm`.
    fn mark_extensions(&mut self) -> Result<()> {
        let root = self.root();
        let declarations =
            root.children().filter(|it| matches!(it.keyword(), Keyword::Yang("import" | "belongs-to")));
        let prefixes: BTreeMap<String, bool> = declarations
            .chain([root])
            .filter_map(|it| {
                Some((it.child(Keyword::Yang("prefix"))?.argument().into(), it.argument() == AMM_MODULE))
            })
            .collect();
        for node in &mut self.nodes {
            let keyword = slice(self.source, &node.keyword);
            let Some(colon) = keyword.bytes().position(|it| it == b':') else { continue };
            node.amm = *prefixes.get(&keyword[..colon]).ok_or_else(|| {
                let cause = format!("no import has the prefix {}", Quoted(&keyword[..colon]));
                self.source.error(node.keyword.start as usize, cause)
            })?;
            if node.amm {
                node.keyword.start += colon as u32 + 1;
            }
        }
        Ok(())
    }
}

fn slice<'a>(source: &'a Source, range: &Range<u32>) -> &'a str {
    &source.text[range.start as usize..range.end as usize]
}

#[derive(Clone, Copy)]
pub(super) struct Statement<'a> {
    tree: &'a Tree<'a>,
    index: usize,
}

impl<'a> Statement<'a> {
    fn node(self) -> &'a Node {
        &self.tree.nodes[self.index]
    }

    pub fn source(self) -> &'a Source {
        self.tree.source
    }

    pub fn keyword(self) -> Keyword<'a> {
        let word = slice(self.source(), &self.node().keyword);
        if self.node().amm { Keyword::Amm(word) } else { Keyword::Yang(word) }
    }

    /// Empty if there is none.
    pub fn argument(self) -> Cow<'a, str> {
        lexer::argument_value(slice(self.source(), &self.node().argument), self.node().joined)
    }

    /// The argument, which must be an identifier.
    pub fn name(self) -> Result<String> {
        names::identifier(self.argument().trim_ascii()).map(String::from).map_err(|cause| self.error(cause))
    }

    /// The argument, which must be an integer that fits in `T`.
    pub fn integer<T: core::str::FromStr + Into<i64>>(self) -> Result<i64> {
        let (text, bits) = (self.argument(), 8 * size_of::<T>());
        let number = text.trim_ascii().parse::<T>().map(T::into);
        number.map_err(|_| self.error(format!("{} is not a {bits}-bit integer", Quoted(&text))))
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let (mut next, end) = (self.index + 1, self.node().end as usize);
        core::iter::from_fn(move || {
            let child = (next < end).then_some(Self { index: next, ..self })?;
            next = child.node().end as usize;
            Some(child)
        })
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index + 1..self.node().end as usize).map(move |index| Self { index, ..self })
    }

    pub fn child(self, keyword: Keyword<'_>) -> Option<Self> {
        self.children().find(|child| child.keyword() == keyword)
    }

    pub fn warn(self, cause: String) {
        self.source().warn(self.node().keyword.start as usize, cause);
    }

    pub fn error(self, cause: impl Into<String>) -> LoadError {
        self.source().error(self.node().keyword.start as usize, cause)
    }
}
