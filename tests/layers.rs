//! Imports run one way: no module of any crate imports one that imports it, however indirectly.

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
        let own = if matches!(name, "mod" | "lib" | "main") {
            parent.clone()
        } else {
            [&parent[..], &[name.into()]].concat()
        };
        if path.is_dir() {
            read_modules(&path, &own, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") && name != "tests" {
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

/// What a module's `use` items name within its crate, each from the crate's root.
fn used_paths(module: &Module, modules: &BTreeMap<Module, String>) -> Vec<Module> {
    let code =
        modules[module].lines().map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n");
    let trees = code.split("use ").skip(1).filter_map(|rest| rest.split_once(';'));
    let absolute = trees.flat_map(|(tree, _)| paths(tree)).filter_map(|path| {
        let levels = path.iter().take_while(|part| *part == "super").count();
        match path.first()?.as_str() {
            "crate" => Some(path[1..].to_vec()),
            "super" => Some([&module[..module.len() - levels], &path[levels..]].concat()),
            _ => modules
                .contains_key(&[&module[..], &path[..1]].concat())
                .then(|| [&module[..], &path].concat()),
        }
    });
    absolute.collect()
}

/// The module that defines what a path names, however often that is exported again.
fn definer(path: &[String], uses: &BTreeMap<Module, Vec<Module>>) -> Module {
    let length = (0..=path.len()).rfind(|end| uses.contains_key(&path[..*end])).unwrap();
    let (module, rest) = path.split_at(length);
    let import = uses[module].iter().find(|used| used.last() == rest.first() && !path.starts_with(used));
    import.map_or(module.into(), |used| definer(&[used, &rest[1..]].concat(), uses))
}

fn imports(module: &Module, uses: &BTreeMap<Module, Vec<Module>>) -> BTreeSet<Module> {
    let imported = uses[module].iter().map(|path| definer(path, uses)).filter(|other| other != module);
    let children =
        uses.keys().filter(|other| other.split_last().is_some_and(|(_, parent)| parent == &module[..]));
    imported.chain(children.cloned()).collect()
}

#[test]
fn no_modules_import_each_other() {
    for folder in ["dissector", "traffic/src", "parser/src", "cli/src"] {
        let mut modules = BTreeMap::new();
        read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &Module::new(), &mut modules);
        let uses = modules.keys().map(|module| (module.clone(), used_paths(module, &modules))).collect();
        let mut left: BTreeMap<_, _> =
            modules.keys().map(|module| (module.clone(), imports(module, &uses))).collect();
        assert!(
            left.values().map(BTreeSet::len).sum::<usize>() > 2 * modules.len(),
            "{folder}: the imports were not found"
        );
        // Whatever imports nothing that is left can go, and so can what nothing imports. Only circles stay.
        loop {
            let before = left.clone();
            left.values_mut().for_each(|imports| imports.retain(|other| before.contains_key(other)));
            left.retain(|module, imports| {
                !imports.is_empty() && before.values().any(|it| it.contains(module))
            });
            if left == before {
                break;
            }
        }
        assert_eq!(left, BTreeMap::new(), "{folder}");
    }
}
