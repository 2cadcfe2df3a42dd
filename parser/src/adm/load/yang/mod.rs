//! YANG modules that define data models.
//!
//! Two syntaxes are read, and may be mixed. The published models use the extensions of `ietf-amm` for everything.
//! The editors' copy of draft-ietf-dtn-adm-yang-08 has YANG's own `leaf`, `typedef`, `type` and `union` in place of
//! `amm:edd`, `amm:typedef`, `amm:type` and `amm:union`.

mod body;
mod file;
mod lexer;
mod library;
mod lint;
mod module;
mod reference;
mod resolver;
mod size;
mod statement;
mod template;
mod types;

use std::vec::Vec;

use file::File;
use library::Library;
use resolver::Resolver;
use statement::Tree;

use super::{
    error::{LoadError, successes},
    parallel,
    source::{Source, precedence},
};
use crate::adm::Model;

/// Every model in these files, older revisions included, with the rank of its file.
pub(super) fn load(sources: &[&Source], errors: &mut Vec<LoadError>) -> Vec<(usize, Model)> {
    let trees = successes(parallel::map(sources, |source| Tree::parse(source)), errors);
    let mut files = successes(parallel::map(&trees, File::read), errors);
    files.sort_by_cached_key(|file| precedence(file.source().rank, &file.revision));
    lint::check_keywords(&files);
    let library = Library::new(&files, errors);

    let modules: Vec<_> = library.modules.iter().enumerate().collect();
    let models = parallel::map(&modules, |&(index, module)| {
        let model = Resolver::new(&library).model(index, module.identity.as_ref()?);
        Some(model.map(|model| (module.main().source().rank, model)))
    });
    successes(models.into_iter().flatten(), errors)
}
