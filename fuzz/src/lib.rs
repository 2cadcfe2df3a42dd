//! What the fuzz targets share.

pub mod traffic;

use std::{fmt::Write, path::Path, sync::LazyLock};

use dtnma_parser::{
    Dialect, Hints, Options, Role,
    adm::{Catalog, Knowledge, Lessons, Meanings, Moment, Numbering, Reported, Resolver, load},
    detect, text,
};

static CATALOG: LazyLock<Catalog> = LazyLock::new(|| Catalog::new(Vec::new(), Numbering::Ion));

/// Takes a payload all the way that the plugin does, twice, so that the second time uses what the first taught.
pub fn decode(input: &[u8], dialects: impl IntoIterator<Item = Dialect>) {
    let mut hints = Hints::default();
    hints.is_amp = true;
    assert!(detect(input, hints).is_some());
    for dialect in dialects {
        let mut knowledge = Knowledge::default();
        for order in 0..2 {
            let (recall, mut options, mut resolver) =
                (knowledge.recall(order), Options::default(), Resolver::new(&CATALOG));
            (options.custom_reports, resolver.learned) = (Some(&recall as _), Some(recall));
            let (mut storage, mut text) = (Vec::new(), String::new());
            let tree = dialect.parse_with(input, options, &mut storage);
            let meanings = Meanings::of(&tree, resolver);
            for node in tree.nodes() {
                let span = node.span();
                assert!(span.start() <= span.end() && span.end() <= input.len());
                let mut parts = node.children().filter(|child| child.role() != Role::Fault);
                assert!(
                    parts.all(|part| span.start() <= part.span().start() && part.span().end() <= span.end())
                );
            }
            for root in tree.roots() {
                text::write(&mut text, root, &meanings)
                    .and_then(|()| meanings.write_brief(&mut text, root))
                    .unwrap();
                Reported::for_each(root, |value| {
                    meanings
                        .subject(value.item)
                        .into_iter()
                        .for_each(|subject| write!(text, "{subject}").unwrap())
                });
            }
            assert!(!text.contains(char::is_control));
            let lessons: Vec<_> = tree.messages().map(|message| Lessons::of(message, &meanings)).collect();
            if lessons.iter().all(Lessons::is_empty) {
                break;
            }
            lessons
                .into_iter()
                .for_each(|lessons| knowledge.learn(lessons, &CATALOG, Moment { order, frame: 1 }));
        }
    }
}

/// A model file gives models or a message, and the message is one line.
pub fn load_model(name: &str, input: &[u8]) {
    let loaded = load::from_bytes(Path::new(name), input);
    assert!(loaded.errors.iter().all(|error| !error.to_string().contains(char::is_control)));
    if !loaded.models.is_empty() {
        Catalog::new(loaded.models, Numbering::Ion);
    }
}
