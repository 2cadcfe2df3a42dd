//! Takes apart the text of a message, which is all that an expected file keeps of it.

use dtnma_parser::adm::{Family, Model, Object};

/// No name or value holds one of these, since the text has them percent-encoded there.
pub const PUNCTUATION: [char; 5] = ['(', ')', ',', ';', '='];

/// Each value, reference and key, with the punctuation that follows it.
pub fn words(text: &str) -> Vec<&str> {
    text.split_inclusive(PUNCTUATION).collect()
}

/// `//ORGANIZATION/MODEL/KIND/OBJECT`, or an older generation's `MODEL/KIND/OBJECT`.
pub struct Reference<'t> {
    organization: Option<&'t str>,
    model: &'t str,
    revision: &'t str,
    kind: &'t str,
    /// Empty in a reference to a whole model.
    pub object: &'t str,
    punctuation: &'t str,
}

impl<'t> Reference<'t> {
    pub fn parse(word: &'t str) -> Option<Self> {
        let (path, punctuation) = word.split_at(word.trim_end_matches(PUNCTUATION).len());
        let (organization, path) = match path.strip_prefix("//") {
            Some(path) => path.split_once('/').map(|(organization, rest)| (Some(organization), rest))?,
            None => (None, path),
        };
        let (model, path) = path.split_once('/')?;
        let (model, revision) = model.split_once('@').unwrap_or((model, ""));
        let (kind, object) = path.split_once('/').unwrap_or((path, ""));
        Some(Self { organization, model, revision, kind, object, punctuation })
    }

    /// Whether it differs from `old` only in parts that `old` left as they were `sent`.
    pub fn only_adds_names_to(&self, old: &Self, sent: &Self) -> bool {
        (self.revision, self.kind, self.punctuation) == (old.revision, old.kind, old.punctuation)
            && [self.organization, sent.organization].contains(&old.organization)
            && [self.model, sent.model].contains(&old.model)
            && [self.object, sent.object].contains(&old.object)
    }

    pub fn is_in(&self, model: &Model) -> bool {
        let organization = model.organization.as_ref().filter(|_| model.family == Family::Ietf);
        self.model == model.name && self.organization == organization.map(|own| own.name.as_str())
    }

    pub fn is_to(&self, object: &Object) -> bool {
        self.object == object.name && self.kind.eq_ignore_ascii_case(object.kind.name())
    }
}
