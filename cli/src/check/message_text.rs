//! The words in the text of a message, which is all that an expected file keeps of it.

use dtnma_parser::{
    adm::{Family, Model, Object},
    text::read::{self, Term},
};

/// Text that has been edited beyond reading is one word.
pub fn parse(text: &str) -> Term<'_> {
    Term::parse(text).unwrap_or_else(|_| Term::opaque(text))
}

/// Each value, type, path and key, in order.
pub fn words(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    parse(text).walk(&mut |term| words.push(term.word));
    words
}

/// The text with another word in place of each for which `replace`, given its position too, has one.
pub fn replace_words<'r>(text: &str, mut replace: impl FnMut(usize, &str) -> Option<&'r str>) -> String {
    let (mut replaced, mut copied) = (String::new(), 0);
    for (position, word) in words(text).into_iter().enumerate() {
        if let Some(other) = replace(position, word) {
            let start = word.as_ptr().addr() - text.as_ptr().addr();
            replaced.extend([&text[copied..start], other]);
            copied = start + word.len();
        }
    }
    replaced + &text[copied..]
}

/// A reference of any generation.
pub struct Reference<'t> {
    path: read::Reference<'t>,
    kind: &'t str,
    /// Empty in a reference to a whole model.
    pub object: &'t str,
}

impl<'t> Reference<'t> {
    pub fn parse(word: &'t str) -> Option<Self> {
        let path = read::Reference::parse(word).or_else(|| read::Reference::parse_from_model(word))?;
        let (kind, object) = path.object.unwrap_or_default();
        Some(Self { path, kind, object })
    }

    /// Whether it differs from `old` only in parts that `old` left as they were `sent`.
    pub fn only_adds_names_to(&self, old: &Self, sent: &Self) -> bool {
        (self.path.revision, self.kind) == (old.path.revision, old.kind)
            && [self.path.organization, sent.path.organization].contains(&old.path.organization)
            && [self.path.model, sent.path.model].contains(&old.path.model)
            && [self.object, sent.object].contains(&old.object)
    }

    pub fn is_in(&self, model: &Model) -> bool {
        let organization = model.organization.as_ref().filter(|_| model.family == Family::Ietf);
        self.path.model == Some(&model.name) && self.path.organization == organization.map(|own| &*own.name)
    }

    pub fn is_to(&self, object: &Object) -> bool {
        self.object == object.name && self.kind.eq_ignore_ascii_case(object.kind.name())
    }
}
