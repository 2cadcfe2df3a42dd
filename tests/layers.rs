//! Imports run one way: no module of the plugin or of the traffic crate imports one that imports it, however indirectly.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

type Module = Vec<String>;

/// The text of each module below a folder, without its tests.
fn read_modules(folder: &Path, parent: &Module, modules: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let own = if matches!(name, "mod" | "lib") {
            parent.clone()
        } else {
            [&parent[..], &[name.into()]].concat()
        };
        if path.is_dir() {
            read_modules(&path, &own, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            modules
                .insert(own, fs::read_to_string(path).unwrap().split("#[cfg(test)]").next().unwrap().into());
        }
    }
}

/// Every path of a `use` tree such as `a::{b, c::d}`.
fn paths(tree: &str) -> Vec<Module> {
    let (mut paths, mut prefixes, mut path) = (Vec::new(), Vec::new(), Module::new());
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let words =
            piece.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|word| !word.is_empty());
        path.extend(words.map(String::from));
        if piece.ends_with('{') {
            prefixes.push(path.clone());
            continue;
        }
        if prefixes.last() != Some(&path) {
            paths.push(path);
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
        path = prefixes.last().cloned().unwrap_or_default();
    }
    paths
}

fn imports(module: &Module, modules: &BTreeMap<Module, String>) -> BTreeSet<Module> {
    let trees = modules[module].split("use ").skip(1).filter_map(|rest| rest.split_once(';'));
    let absolute = trees.flat_map(|(tree, _)| paths(tree)).filter_map(|path| match path.first()?.as_str() {
        "crate" => Some(path[1..].to_vec()),
        "super" => Some([&module[..module.len() - 1], &path[1..]].concat()),
        _ => None,
    });
    let imported = absolute.filter_map(|path| {
        (0..=path.len()).rev().map(|end| path[..end].to_vec()).find(|it| modules.contains_key(it))
    });
    let children =
        modules.keys().filter(|other| other.split_last().is_some_and(|(_, parent)| parent == &module[..]));
    imported.chain(children.cloned()).collect()
}

#[test]
fn no_modules_import_each_other() {
    for folder in ["dissector", "traffic/src"] {
        let mut modules = BTreeMap::new();
        read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &Module::new(), &mut modules);
        let mut left: BTreeMap<_, _> =
            modules.keys().map(|module| (module.clone(), imports(module, &modules))).collect();
        assert!(
            left.values().map(BTreeSet::len).sum::<usize>() > 2 * modules.len(),
            "{folder}: the imports were not found"
        );
        // Whatever imports nothing that is left can go. Only circles, and what imports them, stay.
        while let Some(free) = left
            .iter()
            .find(|(_, imports)| imports.iter().all(|it| !left.contains_key(it)))
            .map(|(it, _)| it.clone())
        {
            left.remove(&free);
        }
        assert_eq!(left, BTreeMap::new(), "{folder}");
    }
}
