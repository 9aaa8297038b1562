//! No two modules of a crate import each other, directly or round a circle.
//!
//! An import counts against the file that defines the item, whichever module re-exports it. Folders
//! are checked too: what one imports from another, that one must not import back.

use std::collections::{BTreeMap, BTreeSet};

use crate::crate_graph::{crates, names};
use crate::*;

/// A module's path within its crate.
type Module = Vec<String>;
type Graph = BTreeMap<Module, BTreeSet<Module>>;

#[derive(Default)]
struct Source {
    /// Every path in the code, but those that are only re-exported.
    used: Vec<Module>,
    /// Every path after a `use`, which makes its last name one of this module's.
    imported: Vec<Module>,
}

/// The paths of a tree such as `a::{b, c::{d, e}}`.
fn expand(tree: &str) -> Vec<Module> {
    let mut prefixes = vec![String::new()];
    let mut paths = Vec::new();
    for piece in format!("{tree},").split_inclusive([',', '{', '}']) {
        let (text, mark) = piece.split_at(piece.len() - 1);
        let name = text.split(" as ").next().unwrap().trim();
        let path = format!("{}{name}", prefixes.last().unwrap());
        if mark == "{" {
            prefixes.push(path);
            continue;
        } else if mark == "}" {
            prefixes.pop();
        }
        if !name.is_empty() {
            paths.push(path.split("::").map(String::from).collect());
        }
    }
    paths
}

fn parse(text: &str) -> Source {
    let code = text.split("#[cfg(test)]\nmod tests").next().unwrap();
    let mut lines = code.lines().map(|line| line.split("//").next().unwrap().trim());
    let mut source = Source::default();
    while let Some(line) = lines.next() {
        let starts = ["use ", "pub use ", "pub(crate) use ", "pub(super) use "];
        let Some(start) = starts.into_iter().find(|start| line.starts_with(start)) else {
            let words = line.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
            source.used.extend(words.filter(|word| word.contains("::")).flat_map(expand));
            continue;
        };
        let mut tree = line[start.len()..].to_owned();
        while !tree.ends_with(';') {
            tree += lines.next().unwrap();
        }
        let paths = expand(tree.trim_end_matches(';'));
        source.used.extend(paths.iter().filter(|_| start == "use ").cloned());
        source.imported.extend(paths);
    }
    source
}

fn read(path: &Path, module: &Module, sources: &mut BTreeMap<Module, Source>) {
    for entry in std::fs::read_dir(path).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let mut inner = module.clone();
        if !["lib", "mod"].contains(&stem) {
            inner.push(stem.into());
        }
        if path.is_dir() {
            read(&path, &inner, sources);
        } else {
            sources.insert(inner, parse(&std::fs::read_to_string(path).unwrap()));
        }
    }
}

/// The module that defines what a path names. `None` if it lies outside the crate.
fn resolve(sources: &BTreeMap<Module, Source>, from: &Module, path: &[String]) -> Option<Module> {
    let mut module = from.clone();
    for (index, name) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(name)].concat();
        match name.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            "self" => {}
            _ if sources.contains_key(&child) => module = child,
            _ if index == 0 => return None,
            _ => {
                let mut imports = sources[&module].imported.iter();
                let Some(import) = imports.find(|import| import.last() == Some(name)) else {
                    break;
                };
                return resolve(sources, &module, &[import, &path[index + 1..]].concat());
            }
        }
    }
    Some(module)
}

/// A module that reaches itself, among files or among the children of one folder.
fn circle(sources: &BTreeMap<Module, Source>) -> Option<Module> {
    let mut files = Graph::new();
    let mut folders = Graph::new();
    for (from, source) in sources {
        let targets = source.used.iter().filter_map(|path| resolve(sources, from, path));
        for to in targets.filter(|to| to != from) {
            if let Some(fork) = from.iter().zip(&to).position(|(a, b)| a != b) {
                folders.entry(from[..=fork].into()).or_default().insert(to[..=fork].into());
            }
            files.entry(from.clone()).or_default().insert(to);
        }
    }
    let reaches_itself = |graph: &Graph, start: &Module| {
        let mut seen = BTreeSet::new();
        let mut open = vec![start];
        while let Some(module) = open.pop() {
            open.extend(graph.get(module).into_iter().flatten().filter(|&next| seen.insert(next)));
        }
        seen.contains(start)
    };
    let first = |graph: Graph| graph.keys().find(|start| reaches_itself(&graph, start)).cloned();
    [files, folders].into_iter().find_map(first)
}

#[test]
fn no_modules_import_each_other() {
    for name in names() {
        let mut sources = BTreeMap::new();
        read(&crates().join(&name).join("src"), &Module::new(), &mut sources);
        assert_eq!(circle(&sources), None, "this module of {name} is on a circle of imports");
    }
}

#[test]
fn a_circle_is_found_through_re_exports_parents_and_folders() {
    let has_circle = |files: &[(&str, &str)]| {
        let module = |name: &str| name.split_terminator('/').map(String::from).collect();
        circle(&files.iter().map(|&(name, text)| (module(name), parse(text))).collect()).is_some()
    };
    let root = ("", "pub use a::A;\npub use b::B;");
    assert!(!has_circle(&[root, ("a", "use crate::B;"), ("b", "// crate::A")]));
    assert!(has_circle(&[
        root,
        ("a", "use crate::{\n x::{Y, Z},\n B,\n};"),
        ("b", "crate::A::new()")
    ]));
    assert!(has_circle(&[root, ("a", "x::run();"), ("a/x", "use super::A;"), ("b", "")]));
    let across = [("a/x", "use crate::B;"), ("b/y", "use crate::A;")];
    assert!(has_circle(&[root, ("a", ""), ("b", ""), across[0], across[1]]));
}
