//! YANG modules that use the `ietf-amm` extensions.

mod body;
mod file;
mod lexer;
mod library;
mod module;
mod reference;
mod resolver;
mod size;
mod statement;
mod template;
mod types;

use std::vec::Vec;

pub(crate) use body::Grouping;
use file::File;
use library::Library;
use resolver::Resolver;
use statement::Tree;

use super::{
    error::{LoadError, successes},
    source::{Source, precedence},
};
use crate::adm::Model;

/// Every model in these files, older revisions included, with the rank of its file.
pub(super) fn load(sources: &[&Source], errors: &mut Vec<LoadError>) -> Vec<(usize, Model)> {
    let trees = successes(sources.iter().map(|source| Tree::parse(source)), errors);
    let mut files = successes(trees.iter().map(File::read), errors);
    files.sort_by_cached_key(|file| precedence(file.source().rank, &file.revision));
    let library = Library::new(&files, errors);

    let mut resolver = Resolver::new(&library);
    let models = library.modules.iter().enumerate().filter_map(|(index, module)| {
        let identity = module.identity.as_ref()?;
        let rank = module.main().source().rank;
        Some(resolver.model(index, identity).map(|model| (rank, model)))
    });
    successes(models, errors)
}
