//! How a user names objects, in `diff --ignore` and `export --object`.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use wildmatch::WildMatch;

/// A name such as `num-msg-tx`, a path or `TABLE.COLUMN`, which may have `*` and `?`.
pub struct ObjectPattern {
    pub typed: String,
    /// As it was typed, and as the end of a path.
    matchers: [WildMatch; 2],
    has_matched: AtomicBool,
}

impl ObjectPattern {
    pub fn new(typed: &str) -> Self {
        let pattern = typed.trim().trim_start_matches("ari:");
        let matchers = [pattern, &format!("*/{pattern}")].map(WildMatch::new_case_insensitive);
        Self { typed: typed.into(), matchers, has_matched: false.into() }
    }

    /// Parameters count only if the pattern has some. They may name other objects, which are not meant.
    pub fn matches(&self, object: &str, column: Option<&str>) -> bool {
        let path = object.split_once('(').map_or(object, |(path, _parameters)| path);
        let object = if self.typed.contains('(') { object } else { path };
        let name =
            column.map_or(object.into(), |column| std::borrow::Cow::Owned(format!("{object}.{column}")));
        let is_match = !object.is_empty() && self.matchers.iter().any(|matcher| matcher.matches(&name));
        self.has_matched.fetch_or(is_match, Relaxed);
        is_match
    }

    /// A pattern that never has is most likely misspelled.
    pub fn has_matched(&self) -> bool {
        self.has_matched.load(Relaxed)
    }
}
