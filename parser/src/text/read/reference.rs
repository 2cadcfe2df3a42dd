//! The path of an object or a namespace reference (draft-ietf-dtn-ari-09, "Object References").

/// The parts of a reference as they are written, without its parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reference<'t> {
    /// The organisation. A relative reference has none, nor has one of an older generation.
    pub organization: Option<&'t str>,
    /// The model, unless the reference starts with `./`.
    pub model: Option<&'t str>,
    /// The date after the model's `@`.
    pub revision: Option<&'t str>,
    /// The object's type and the object. A namespace reference has neither.
    pub object: Option<(&'t str, &'t str)>,
}

impl<'t> Reference<'t> {
    /// Whether a word starts as a reference of today's AMP does, and not as a literal.
    pub fn opens(word: &str) -> bool {
        ["//", "./", "../"].iter().any(|start| word.starts_with(start))
    }

    /// Takes apart `//org/model@revision/TYPE/object`, `../model/TYPE/object` or `./TYPE/object`, or one of these
    /// that ends after its namespace.
    pub fn parse(word: &'t str) -> Option<Self> {
        if let Some(rest) = word.strip_prefix("./") {
            return Self::default().with_object(rest);
        }
        if let Some(rest) = word.strip_prefix("../") {
            return Self::parse_from_model(rest);
        }
        let (organization, rest) = word.strip_prefix("//")?.split_once('/')?;
        Some(Self { organization: Some(organization), ..Self::parse_from_model(rest)? })
    }

    /// Takes apart `model/TYPE/object`, which is how this crate writes a reference of an older generation.
    pub fn parse_from_model(word: &'t str) -> Option<Self> {
        let (model, rest) = word.split_once('/').unwrap_or((word, ""));
        let (model, revision) =
            model.split_once('@').map_or((model, None), |(name, date)| (name, Some(date)));
        Self { model: Some(model), revision, ..Self::default() }
            .with_object(rest)
            .filter(|_| !model.is_empty())
    }

    fn with_object(self, rest: &'t str) -> Option<Self> {
        Some(Self { object: if rest.is_empty() { None } else { Some(rest.split_once('/')?) }, ..self })
    }
}
